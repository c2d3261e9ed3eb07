/* Read-write locks. A waiting writer does not keep new readers out, which is glibc's default. */
#include "library.h"

enum { FREE = 0, DESTROYED = -2 };

#define DESTROYS uses("pthread_rwlock_destroy")
#define SLOTS 4

struct rwlock {
  int writer;
  int readers;
};

/* The locks that this thread holds for reading, once for each time. */
static _Thread_local struct rwlock *reading[SLOTS];

static int slot_of(struct rwlock *lock) {
  return reading[0] == lock ? 0 : reading[1] == lock ? 1 : reading[2] == lock ? 2 : reading[3] == lock ? 3 : SLOTS;
}

int pthread_rwlock_init(struct rwlock *lock) {
  begin_step();
  lock->writer = FREE;
  lock->readers = 0;
  end_step();
  return 0;
}

int pthread_rwlock_destroy(struct rwlock *lock) {
  begin_step();
  int writer = lock->writer;
  int busy = (writer != FREE && writer != DESTROYED) || lock->readers != 0;
  expect(writer != DESTROYED, "destroys a lock twice");
  expect(!busy, "destroys a lock that is held");
  if (!busy)
    lock->writer = DESTROYED;
  end_step();
  return busy ? EBUSY : 0;
}

static int take(struct rwlock *lock, int writes, enum patience patience) {
  REJECT_WILD(lock)
  begin_step();
  int writer = lock->writer;
  int available = (writer == FREE || (DESTROYS && writer == DESTROYED)) && (!writes || lock->readers == 0);
  if (patience != WAIT && ALONE)
    announce("tries locks");
  if (patience == WAIT) {
    await_lock(available, lock);
  } else if (!available || (AMONG_OTHERS && any_below(2))) {
    end_step();
    return patience == TRY ? EBUSY : ETIMEDOUT;
  }
  if (DESTROYS)
    expect(writer != DESTROYED, "locks a lock that has been destroyed");
  if (writes) {
    lock->writer = holder();
    acquired(lock);
  } else {
    int slot = slot_of(NULL);
    if (slot == SLOTS)
      limit("at most 4 read locks held by a thread");
    reading[slot] = lock;
    lock->readers++;
    shared(lock);
  }
  end_step();
  return 0;
}

int pthread_rwlock_rdlock(struct rwlock *lock) { return take(lock, 0, WAIT); }

int pthread_rwlock_tryrdlock(struct rwlock *lock) { return take(lock, 0, TRY); }

int pthread_rwlock_timedrdlock(struct rwlock *lock) { return take(lock, 0, TIMED); }

int pthread_rwlock_wrlock(struct rwlock *lock) { return take(lock, 1, WAIT); }

int pthread_rwlock_trywrlock(struct rwlock *lock) { return take(lock, 1, TRY); }

int pthread_rwlock_timedwrlock(struct rwlock *lock) { return take(lock, 1, TIMED); }

int pthread_rwlock_unlock(struct rwlock *lock) {
  REJECT_WILD(lock)
  int error = 0;
  begin_step();
  if (lock->writer == holder()) {
    lock->writer = FREE;
  } else {
    int slot = slot_of(lock);
    if (slot < SLOTS) {
      reading[slot] = NULL;
      lock->readers--;
    } else {
      expect(0, "unlocks a lock that it does not hold");
      error = EPERM;
    }
  }
  released(lock);
  end_step();
  return error;
}
