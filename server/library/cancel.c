/* Cancellation, clean-up handlers, and the sleeps, which do nothing but test for cancellation. */
#include "library.h"

#define HANDLERS 8

static _Thread_local int requested;
static _Thread_local int disabled;
static _Thread_local int asynchronous;
/* Requested, enabled and asynchronous. */
static _Thread_local int doomed;

static _Thread_local int handler_count;
static _Thread_local void (*handlers[HANDLERS])(void *);
static _Thread_local void *arguments[HANDLERS];

int __cancel_pending(void) { return requested && !disabled; }

void __cancel_disable(void) {
  begin_step();
  disabled = 1;
  if (uses("pthread_setcanceltype"))
    doomed = 0;
  end_step();
}

void *__cancel_guard(void *(*routine)(void *), void *argument) {
  void *result = (void *)-1;
  begin_unless(&doomed);
  result = routine(argument);
  end_unless();
  return result;
}

int pthread_cancel(unsigned long id) {
  int thread = id;
  EXPECT_KNOWN(thread)
  begin_step();
  int found = thread > 0 && started(thread);
  if (found) {
    OF(thread, requested) = 1;
    if (uses("pthread_setcanceltype"))
      OF(thread, doomed) = OF(thread, asynchronous) && !OF(thread, disabled);
  }
  end_step();
  return found ? 0 : ESRCH;
}

void pthread_testcancel(void) {
  if (CANCELLED)
    ACT_ON_CANCEL();
}

static int configure(int *setting, int value, int *previous) {
  if (value != 0 && value != 1)
    return EINVAL;
  begin_step();
  int before = *setting;
  *setting = value;
  if (uses("pthread_setcanceltype"))
    doomed = requested && asynchronous && !disabled;
  end_step();
  if (previous)
    *previous = before;
  return 0;
}

int pthread_setcancelstate(int value, int *previous) { return configure(&disabled, value, previous); }

int pthread_setcanceltype(int value, int *previous) { return configure(&asynchronous, value, previous); }

void __cleanup_push(void (*handler)(void *), void *argument) {
  if (handler_count == HANDLERS)
    limit("at most 8 clean-up handlers in a thread");
  handlers[handler_count] = handler;
  arguments[handler_count] = argument;
  handler_count++;
}

void __cleanup_pop(int execute) {
  int top = --handler_count;
  if (execute)
    handlers[top](arguments[top]);
}

void __cancel_unwind(void) {
  while (handler_count > 0)
    __cleanup_pop(1);
}

int __cancel_sleep(void) {
  pthread_testcancel();
  return 0;
}
