/* Mutexes and spin locks. A spin lock is the `owner` of a mutex alone. */
#include "library.h"

enum { FREE = 0, DESTROYED = -2 };
enum { NORMAL, RECURSIVE, ERRORCHECK, ADAPTIVE };

#define TYPED uses("mutex types")
#define DESTROYS uses("lock destruction")

struct mutex {
  int owner;
  int kind;
  /* How often the owner of a recursive mutex has locked it again. */
  int depth;
};

struct attributes {
  int kind;
};

/* These three are called inside a step. */
static int take(int *owner, enum patience patience) {
  int found = *owner;
  int available = found == FREE || (DESTROYS && found == DESTROYED);
  if (patience != WAIT && ALONE)
    announce("tries locks");
  if (patience == WAIT)
    await_lock(available, owner);
  else if (!available || (AMONG_OTHERS && any_below(2)))
    return patience == TRY ? EBUSY : ETIMEDOUT;
  if (DESTROYS)
    expect(found != DESTROYED, "locks a lock that has been destroyed");
  *owner = holder();
  acquired(owner);
  return 0;
}

static void give(int *owner) {
  expect(*owner == holder(), "unlocks a lock that it does not hold");
  *owner = FREE;
  released(owner);
}

static int destroy(int *owner) {
  announce("lock destruction");
  int found = *owner;
  expect(found != DESTROYED, "destroys a lock twice");
  if (found != FREE && found != DESTROYED) {
    expect(0, "destroys a lock that is held");
    return EBUSY;
  }
  *owner = DESTROYED;
  return 0;
}

static int lock(struct mutex *mutex, enum patience patience) {
  REJECT_WILD(mutex)
  announce("mutexes");
  int error = 0;
  begin_step();
  if (TYPED && mutex->kind == RECURSIVE && mutex->owner == holder())
    mutex->depth++;
  else if (TYPED && patience != TRY && mutex->kind == ERRORCHECK && mutex->owner == holder())
    error = EDEADLK;
  else
    error = take(&mutex->owner, patience);
  end_step();
  return error;
}

int pthread_mutex_lock(struct mutex *mutex) { return lock(mutex, WAIT); }

int pthread_mutex_trylock(struct mutex *mutex) { return lock(mutex, TRY); }

int pthread_mutex_timedlock(struct mutex *mutex) { return lock(mutex, TIMED); }

int pthread_mutex_clocklock(struct mutex *mutex) { return lock(mutex, TIMED); }

int pthread_mutex_unlock(struct mutex *mutex) {
  REJECT_WILD(mutex)
  int error = 0;
  begin_step();
  if (TYPED && (mutex->kind == RECURSIVE || mutex->kind == ERRORCHECK) && mutex->owner != holder())
    error = EPERM;
  else if (TYPED && mutex->depth > 0)
    mutex->depth--;
  else
    give(&mutex->owner);
  end_step();
  return error;
}

int __mutex_init(struct mutex *mutex, int kind) {
  begin_step();
  mutex->owner = FREE;
  if (TYPED) {
    mutex->kind = kind;
    mutex->depth = 0;
  }
  end_step();
  return 0;
}

int pthread_mutex_init(struct mutex *mutex, const struct attributes *attributes) {
  return __mutex_init(mutex, TYPED && attributes ? attributes->kind : NORMAL);
}

int pthread_spin_destroy(int *owner) {
  begin_step();
  int error = destroy(owner);
  end_step();
  return error;
}

int pthread_mutex_destroy(struct mutex *mutex) { return pthread_spin_destroy(&mutex->owner); }

int pthread_mutexattr_init(struct attributes *attributes) {
  attributes->kind = NORMAL;
  return 0;
}

int pthread_mutexattr_settype(struct attributes *attributes, int kind) {
  announce("mutex types");
  if (kind < NORMAL || kind > ADAPTIVE)
    return EINVAL;
  attributes->kind = kind;
  return 0;
}

int pthread_mutexattr_gettype(const struct attributes *attributes, int *kind) {
  *kind = attributes->kind;
  return 0;
}

int pthread_spin_init(int *owner) {
  begin_step();
  *owner = FREE;
  end_step();
  return 0;
}

static int spin(int *owner, enum patience patience) {
  begin_step();
  int error = take(owner, patience);
  end_step();
  return error;
}

int pthread_spin_lock(int *owner) { return spin(owner, WAIT); }

int pthread_spin_trylock(int *owner) { return spin(owner, TRY); }

int pthread_spin_unlock(int *owner) {
  begin_step();
  give(owner);
  end_step();
  return 0;
}

/*
 * The locks of `acquires` and `releases`, whose memory is the user's. If every such lock is at a fixed address, each
 * has a hidden spin lock. Otherwise those that are held are kept in this table.
 */
#define SLOTS 8

static const void *held[SLOTS];
static int holders[SLOTS];

static int slot_of(const void *address) {
  int slot = 0;
  while (slot < SLOTS && held[slot] != address)
    slot++;
  return slot;
}

void __mutex_acquire(const void *address, int *owner) {
  begin_step();
  if (owner) {
    await_lock(*owner == FREE, address);
    *owner = holder();
  } else {
    await_lock(slot_of(address) == SLOTS, address);
    int slot = slot_of(NULL);
    if (slot == SLOTS)
      limit("at most 8 of the program's own locks held at once");
    held[slot] = address;
    holders[slot] = holder();
  }
  acquired(address);
  end_step();
}

void __mutex_release(const void *address, int *owner) {
  begin_step();
  if (owner) {
    expect(*owner == holder(), "releases a lock that it does not hold");
    *owner = FREE;
  } else {
    int slot = slot_of(address);
    expect(slot < SLOTS && holders[slot] == holder(), "releases a lock that it does not hold");
    if (slot < SLOTS) {
      held[slot] = NULL;
      holders[slot] = FREE;
    }
  }
  released(address);
  end_step();
}
