/* The ends of a process, and the variables that the C library owns. */
#include "library.h"

#define HANDLERS 8

_Thread_local int errno;

/* Streams are handles that nothing looks behind. */
void *const stdin = (void *)1;
void *const stdout = (void *)2;
void *const stderr = (void *)3;

static int handler_count;
static void (*handlers[HANDLERS])(void);

int *__errno_location(void) { return &errno; }

/* Any call that can fail may set errno, even if it succeeds. None clears it. */
void __may_set_errno(void) {
  if ((uses("errno") || uses("__errno_location")) && any_below(2))
    errno = 1 + any_below(4095);
}

int atexit(void (*handler)(void)) {
  begin_step();
  if (handler_count == HANDLERS)
    limit("at most 8 functions given to atexit");
  handlers[handler_count++] = handler;
  end_step();
  return 0;
}

void __run_exit_handlers(void) {
  while (handler_count > 0)
    handlers[--handler_count]();
}

void *fopen(void) {
  __may_set_errno();
  return any_below(2) ? (void *)4 : NULL;
}

char *strerror(void) { return "error"; }
