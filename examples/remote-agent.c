// The executive of Deep Space 1, after section 4 of Havelund, Lowry and Penix, "Formal Analysis of a Space Craft
// Controller using SPIN". Tasks lock a property of the spacecraft, achieve it and rely on it; a daemon aborts them
// if the environment breaks it.
//
// As it stands it has all the paper's errors. Each macro switches one fix on, as in -D FIX_WAIT=1, and -D FIXED=1
// switches on all those that are not set to 0.
//
//   Fix               Without it                                                    Breaks
//   FIX_RELEASE       error 1: an abort lands in the clean-up                       release
//   FIX_WAIT          error 2: an event comes between deciding to wait and waiting  abort, abort_or_repair
//   FIX_RECOVERY      error 3: a violation is repaired and nobody is told           abort
//   FIX_ACHIEVE       error 4: a property breaks before it is marked as achieved    abort, abort_or_repair
//   FIX_DOUBLE_CHECK  error 5: each event makes the daemon check twice              checks_once
//   FIX_READY         tasks start before the daemon has begun to wait               abort, abort_or_repair
#include <stdbool.h>

#ifndef FIXED
#define FIXED 0
#endif
#ifndef FIX_RELEASE
#define FIX_RELEASE FIXED
#endif
#ifndef FIX_WAIT
#define FIX_WAIT FIXED
#endif
#ifndef FIX_RECOVERY
#define FIX_RECOVERY FIXED
#endif
#ifndef FIX_ACHIEVE
#define FIX_ACHIEVE FIXED
#endif
#ifndef FIX_DOUBLE_CHECK
#define FIX_DOUBLE_CHECK FIXED
#endif
#ifndef FIX_READY
#define FIX_READY FIXED
#endif

enum { PROPERTIES = 2, TASKS = 3, DAEMON = 0, UNDEFINED = 0 };
enum event { MEMORY_EVENT, LOCK_EVENT, EVENTS };
enum state { RUNNING, SUSPENDED, ABORTED, TERMINATED };

struct lock {
  int value;
  bool achieved;
  int owner;
  bool subscribed[TASKS];
};

struct task {
  enum state state;
  bool waits_for[EVENTS];
  // It is restarted only when the database has this value for this property, or the value is UNDEFINED.
  int name, value;
};

int database[PROPERTIES];
struct lock locks[PROPERTIES];
struct task tasks[TASKS];
int signalled[EVENTS];
bool daemon_ready;

/*@ racy database, locks, tasks, signalled, daemon_ready;

    predicate Broken = locks[0].value == 1 && locks[0].achieved && database[0] == 0;
    predicate Ended = tasks[1].state == TERMINATED || tasks[1].state == ABORTED;
    predicate Repaired = locks[0].value == database[0];

    ltl abort: [](Broken ==> <>Ended);
    ltl abort_or_repair: [](Broken ==> <>(Ended || Repaired));
*/

bool achieving_fails(void);
bool job_is_long(void);

static void signal_event(enum event event) {
  //@ atomic;
  {
    signalled[event]++;
    for (int id = 0; id < TASKS; id++) {
      struct task *task = &tasks[id];
      if (task->waits_for[event] && (task->value == UNDEFINED || database[task->name] == task->value)) {
        task->waits_for[MEMORY_EVENT] = task->waits_for[LOCK_EVENT] = false;
        task->state = RUNNING;
      }
    }
  }
}

static void suspend(int id, bool memory, bool lock, int name, int value) {
  //@ atomic;
  { tasks[id] = (struct task){SUSPENDED, {memory, lock}, name, value}; }
}

static bool lock_property(int id, int name, int value) {
  struct lock *lock = &locks[name];
  //@ atomic;
  {
    if (lock->value != UNDEFINED && lock->value != value)
      return false;
    lock->subscribed[id] = true;
    if (lock->value == UNDEFINED) {
      lock->value = value;
      lock->owner = id;
      lock->achieved = database[name] == value;
    }
    signal_event(LOCK_EVENT);
  }
  return true;
}

static bool achieve_property(int id, int name, int value) {
  if (locks[name].owner != id) {
    suspend(id, true, false, name, value);
    //@ when tasks[id].state == RUNNING;
    { return true; }
  }
#if FIX_ACHIEVE
  //@ atomic;
#endif
  {
    if (database[name] != value) {
      if (achieving_fails())
        return false;
      database[name] = value;
    }
    locks[name].achieved = true;
  }
  return true;
}

// A job that takes long is one that does not end by itself.
static void do_job(void) {
  if (job_is_long()) {
    //@ when \false;
    {}
  }
}

static void release_lock(int id, int name) {
  struct lock *lock = &locks[name];
  //@ atomic;
  {
    lock->subscribed[id] = false;
    if (!lock->subscribed[1] && !lock->subscribed[2])
      lock->value = UNDEFINED;
  }
}

// Task 1 wants property 0 to be 1, and task 2 wants it to be 2.
/*@ thread 2; daemon;
    requires id == \me + 1;
*/
void achieving_task(int id) {
#if FIX_READY
  //@ when daemon_ready;
  {}
#endif
  //@ unless tasks[id].state == ABORTED;
  {
    if (lock_property(id, 0, id) && achieve_property(id, 0, id))
      do_job();
  }
  tasks[id].state = TERMINATED;
#if !FIX_RELEASE
  //@ unless tasks[id].state == ABORTED;
#endif
  { release_lock(id, 0); }
  //@ assert release: !locks[0].subscribed[id];
}

static bool is_violated(int name) {
  //@ atomic;
  { return locks[name].value != UNDEFINED && locks[name].achieved && database[name] != locks[name].value; }
}

static void abort_subscribers(int name) {
  bool first, second;
  //@ atomic;
  {
    first = locks[name].subscribed[1];
    second = locks[name].subscribed[2];
  }
  if (first)
    tasks[1].state = ABORTED;
  if (second)
    tasks[2].state = ABORTED;
}

// Tells whether a violation is left once the subscribers have been dealt with.
static bool check_locks(void) {
  for (int name = 0; name < PROPERTIES; name++)
    if (is_violated(name))
      abort_subscribers(name);
  for (int name = 0; name < PROPERTIES; name++)
    if (is_violated(name)) {
      if (FIX_RECOVERY)
        abort_subscribers(name);
      return true;
    }
  return false;
}

static void recover(void) {
  //@ atomic;
  for (int name = 0; name < PROPERTIES; name++)
    if (is_violated(name))
      database[name] = locks[name].value;
}

static int count_events(void) {
  //@ atomic;
  { return signalled[MEMORY_EVENT] + signalled[LOCK_EVENT]; }
}

//@ thread; daemon;
void maintain_properties(void) {
  bool first_time = true;
  int event_count = 0;
  //@ ghost int checked_at = -1;
  for (;;) {
    if (check_locks())
      recover();
#if FIX_WAIT
    //@ atomic;
#endif
    {
      if (!first_time && count_events() != event_count) {
        event_count = count_events();
      } else {
        first_time = false;
        //@ atomic;
        {
          suspend(DAEMON, true, true, 0, UNDEFINED);
          daemon_ready = true;
        }
      }
    }
    //@ when tasks[DAEMON].state == RUNNING;
    {
      int events = count_events();
      if (FIX_DOUBLE_CHECK)
        event_count = events;
      //@ assert checks_once: events != checked_at;
      //@ ghost checked_at = events;
    }
  }
}

//@ thread;
void environment(void) {
#if FIX_READY
  //@ when daemon_ready;
  {}
#endif
  //@ atomic;
  {
    database[0] = 0;
    signal_event(MEMORY_EVENT);
  }
}
