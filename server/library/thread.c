/* The life of a thread. A `pthread_t` is the model's thread id. */
#include "library.h"

enum { RUNNING, ENDED, JOINED };

#define DETACHES (uses("pthread_detach") || uses("pthread_attr_setdetachstate"))
#define WATCHED (uses("joining") || DETACHES)

struct attributes {
  int detached;
};

static _Thread_local int state;
static _Thread_local int detached;
static _Thread_local void *outcome;

void __cancel_disable(void);
void __cancel_unwind(void);
void *__cancel_guard(void *(*routine)(void *), void *argument);
void __key_destroy_values(void);

static void finish(void *result) {
  if (uses("pthread_cancel"))
    __cancel_disable();
  if (uses("__cleanup_push"))
    __cancel_unwind();
  if (uses("pthread_key_create"))
    __key_destroy_values();
  if (WATCHED) {
    begin_step();
    if (uses("thread results"))
      outcome = result;
    state = ENDED;
    end_step();
  }
}

static void run(void *(*routine)(void *), void *argument) {
  if (uses("pthread_setcanceltype"))
    finish(__cancel_guard(routine, argument));
  else
    finish(routine(argument));
}

static void run_c11(int (*routine)(void *), void *argument) { finish((void *)(intptr_t)routine(argument)); }

/* As in glibc and musl, the id is stored before the new thread can look at it. */
int pthread_create(unsigned long *id, const struct attributes *attributes, void *(*routine)(void *), void *argument) {
  int detach = uses("pthread_attr_setdetachstate") && attributes && attributes->detached;
  touch(id, sizeof *id);
  begin_step();
  int thread = spawn(run, routine, argument);
  *id = thread;
  if (uses("pthread_attr_setdetachstate") && detach)
    OF(thread, detached) = 1;
  end_step();
  return 0;
}

int thrd_create(unsigned long *id, int (*routine)(void *), void *argument) {
  touch(id, sizeof *id);
  begin_step();
  *id = spawn(run_c11, routine, argument);
  end_step();
  return 0;
}

void pthread_exit(void *result) {
  finish(result);
  end_thread();
}

unsigned long pthread_self(void) { return self(); }

int pthread_equal(unsigned long left, unsigned long right) { return left == right; }

static int join(int thread, void **result, enum patience patience) {
  announce("joining");
  EXPECT_KNOWN(thread)
  if (thread == self())
    return EDEADLK;
  begin_step();
  if (thread <= 0 || !started(thread)) {
    expect(0, "joins a thread that was never started");
    end_step();
    return ESRCH;
  }
  if (DETACHES && OF(thread, detached)) {
    expect(0, "joins a detached thread");
    end_step();
    return EINVAL;
  }
  int found = OF(thread, state);
  int cancelled = patience != TRY && CANCELLED;
  if (patience == WAIT)
    await(found != RUNNING || cancelled);
  if (uses("pthread_cancel") && cancelled && (found == RUNNING || any_below(2))) {
    end_step();
    ACT_ON_CANCEL();
  }
  if (patience != WAIT && found == RUNNING) {
    end_step();
    return patience == TRY ? EBUSY : ETIMEDOUT;
  }
  expect(found != JOINED, "joins a thread that was already joined");
  OF(thread, state) = JOINED;
  if (result) {
    announce("thread results");
    void *value = OF(thread, outcome);
    end_step();
    *result = value;
    return 0;
  }
  end_step();
  return 0;
}

int pthread_join(unsigned long thread, void **result) { return join(thread, result, WAIT); }

int pthread_tryjoin_np(unsigned long thread, void **result) { return join(thread, result, TRY); }

int pthread_timedjoin_np(unsigned long thread, void **result) { return join(thread, result, TIMED); }

int pthread_detach(unsigned long id) {
  int thread = id;
  int error = 0;
  EXPECT_KNOWN(thread)
  begin_step();
  if (thread <= 0 || !started(thread) || OF(thread, state) == JOINED)
    error = ESRCH;
  else if (OF(thread, detached))
    error = OF(thread, state) == RUNNING ? EINVAL : ESRCH;
  else
    OF(thread, detached) = 1;
  expect(error == 0, "detaches a thread that is not joinable");
  end_step();
  return error;
}

int pthread_attr_init(struct attributes *attributes) {
  attributes->detached = 0;
  return 0;
}

int pthread_attr_setdetachstate(struct attributes *attributes, int value) {
  if (value != 0 && value != 1)
    return EINVAL;
  attributes->detached = value;
  return 0;
}

int pthread_attr_getdetachstate(const struct attributes *attributes, int *value) {
  *value = attributes->detached;
  return 0;
}
