/* Unnamed POSIX semaphores. */
#include "library.h"

#define DESTROYED (-1)
#define DESTROYS uses("sem_destroy")

extern _Thread_local int errno;

static void expect_alive(int value) {
  if (DESTROYS)
    expect(value != DESTROYED, "uses a semaphore that has been destroyed");
}

static int fail(int error) {
  errno = error;
  return -1;
}

int sem_init(int *semaphore, int between_processes, int value) {
  if (value < 0)
    return fail(EINVAL);
  begin_step();
  *semaphore = value;
  end_step();
  return 0;
}

int sem_destroy(int *semaphore) {
  begin_step();
  expect_alive(*semaphore);
  *semaphore = DESTROYED;
  end_step();
  return 0;
}

/* Other threads may have posted or taken any number of times. */
#define VALUE(semaphore) (AMONG_OTHERS ? any_below(1 << 30) : *(semaphore))

static int take(int *semaphore, enum patience patience) {
  begin_step();
  int value = VALUE(semaphore);
  if (patience != TRY && CANCELLED) {
    end_step();
    ACT_ON_CANCEL();
  }
  expect_alive(value);
  if (patience == WAIT)
    await(value != 0);
  if ((patience != WAIT || DESTROYS) && value <= 0) {
    end_step();
    return fail(value < 0 ? EINVAL : patience == TRY ? EAGAIN : ETIMEDOUT);
  }
  *semaphore = value - 1;
  end_step();
  return 0;
}

int sem_wait(int *semaphore) { return take(semaphore, WAIT); }

int sem_trywait(int *semaphore) { return take(semaphore, TRY); }

int sem_timedwait(int *semaphore) { return take(semaphore, TIMED); }

int sem_post(int *semaphore) {
  begin_step();
  int value = *semaphore;
  expect_alive(value);
  *semaphore = value + 1;
  end_step();
  return 0;
}

int sem_getvalue(int *semaphore, int *result) {
  begin_step();
  int value = VALUE(semaphore);
  end_step();
  *result = value;
  return 0;
}
