/*
 * Condition variables. A signal turns a waiter into a wake-up, which any of the waiting threads may take. No thread
 * starts to wait while wake-ups are left, so none takes one that came before it. That loses no behaviour: taking a
 * wake-up never blocks and no other thread sees it, so it can always happen straight after the signal.
 */
#include "library.h"

#define DESTROYS uses("pthread_cond_destroy")

struct condition {
  int waiters;
  int wakeups;
  int destroyed;
};

int pthread_mutex_lock(void *mutex);
int pthread_mutex_unlock(void *mutex);

static void expect_alive(struct condition *condition) {
  if (DESTROYS)
    expect(!condition->destroyed, "uses a condition variable that has been destroyed");
}

int pthread_cond_init(struct condition *condition) {
  begin_step();
  condition->waiters = 0;
  condition->wakeups = 0;
  if (DESTROYS)
    condition->destroyed = 0;
  end_step();
  return 0;
}

int pthread_cond_destroy(struct condition *condition) {
  begin_step();
  await(condition->wakeups == 0);
  expect_alive(condition);
  int busy = condition->waiters != 0;
  expect(!busy, "destroys a condition variable on which a thread waits");
  condition->destroyed = !busy;
  end_step();
  return busy ? EBUSY : 0;
}

static int wait_for(struct condition *condition, void *mutex, enum patience patience) {
  begin_step();
  await(condition->wakeups == 0);
  expect_alive(condition);
  int error = pthread_mutex_unlock(mutex);
  if (uses("mutex types") && error) {
    end_step();
    return error;
  }
  condition->waiters++;
  end_step();

  begin_step();
  int wakeups = condition->wakeups;
  int cancelled = CANCELLED;
  if (patience == WAIT && uses("spurious wake-ups"))
    await_spuriously(wakeups > 0 || cancelled);
  else if (patience == WAIT)
    await(wakeups > 0 || cancelled);
  /* A thread that is cancelled leaves the signal to another waiter, if there is one. */
  int woken = wakeups > 0 && !(uses("pthread_cancel") && cancelled && condition->waiters > 0);
  if (woken)
    condition->wakeups = wakeups - 1;
  else
    condition->waiters--;
  end_step();

  pthread_mutex_lock(mutex);
  if (uses("pthread_cancel") && cancelled)
    ACT_ON_CANCEL();
  if (patience == WAIT || woken || (uses("spurious wake-ups") && any_below(2)))
    return 0;
  return ETIMEDOUT;
}

int pthread_cond_wait(struct condition *condition, void *mutex) { return wait_for(condition, mutex, WAIT); }

int pthread_cond_timedwait(struct condition *condition, void *mutex) { return wait_for(condition, mutex, TIMED); }

int pthread_cond_clockwait(struct condition *condition, void *mutex) { return wait_for(condition, mutex, TIMED); }

int pthread_cond_signal(struct condition *condition) {
  begin_step();
  expect_alive(condition);
  int waiters = condition->waiters;
  if (waiters > 0) {
    condition->waiters = waiters - 1;
    condition->wakeups++;
  }
  end_step();
  return 0;
}

int pthread_cond_broadcast(struct condition *condition) {
  begin_step();
  expect_alive(condition);
  condition->wakeups += condition->waiters;
  condition->waiters = 0;
  end_step();
  return 0;
}
