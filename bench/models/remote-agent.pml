/*
 * The twin of examples/remote-agent.c, with the same steps and the same FIX_ macros.
 * -DRELEASE and -DCHECKS_ONCE switch the assertion of that name on. -DABORT and -DABORT_OR_REPAIR each give an
 * LTL claim, for `pan -a -f`. Tasks may wait for ever, so run the assertions with `pan -E`.
 */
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

#define PROPERTIES 2
#define TASKS 3
#define DAEMON 0
#define UNDEFINED 0
#define MEMORY_EVENT 0
#define LOCK_EVENT 1
#define RUNNING 0
#define SUSPENDED 1
#define ABORTED 2
#define TERMINATED 3

typedef Lock { byte value; bool achieved; byte owner; bool subscribed[TASKS] };
typedef Task { byte state; bool waits_for[2]; byte name; byte value };

byte database[PROPERTIES];
Lock locks[PROPERTIES];
Task tasks[TASKS];
byte signalled[2];
bool daemon_ready;
hidden byte each;

#define Broken (locks[0].value == 1 && locks[0].achieved && database[0] == 0)
#define Ended (tasks[1].state == TERMINATED || tasks[1].state == ABORTED)
#define Repaired (locks[0].value == database[0])
#define Violated(n) (locks[n].value != UNDEFINED && locks[n].achieved && database[n] != locks[n].value)
#define Events (signalled[MEMORY_EVENT] + signalled[LOCK_EVENT])

#ifdef ABORT
ltl aborts { [](Broken -> <>Ended) }
#endif
#ifdef ABORT_OR_REPAIR
ltl aborts_or_repairs { [](Broken -> <>(Ended || Repaired)) }
#endif

inline signal_event(event) {
  d_step {
    signalled[event]++;
    for (each : 0 .. TASKS - 1) {
      if
      :: tasks[each].waits_for[event] &&
           (tasks[each].value == UNDEFINED || database[tasks[each].name] == tasks[each].value) ->
         tasks[each].waits_for[MEMORY_EVENT] = false;
         tasks[each].waits_for[LOCK_EVENT] = false;
         tasks[each].state = RUNNING
      :: else
      fi
    }
    skip
  }
}

inline suspend(who, on_lock, wanted) {
  tasks[who].state = SUSPENDED;
  tasks[who].waits_for[MEMORY_EVENT] = true;
  tasks[who].waits_for[LOCK_EVENT] = on_lock;
  tasks[who].name = 0;
  tasks[who].value = wanted
}

inline achieve() {
  if
  :: database[0] != id -> if :: failed = true :: database[0] = id fi
  :: else
  fi;
  if
  :: !failed -> locks[0].achieved = true
  :: else
  fi
}

inline release_lock() {
  d_step {
    locks[0].subscribed[id] = false;
    if
    :: !locks[0].subscribed[1] && !locks[0].subscribed[2] -> locks[0].value = UNDEFINED
    :: else
    fi
  }
}

active [2] proctype achieving_task() {
  byte id = _pid + 1;
  bool failed;
#if FIX_READY
  daemon_ready;
#endif
  {
    atomic {
      if
      :: locks[0].value != UNDEFINED && locks[0].value != id -> failed = true
      :: else ->
         locks[0].subscribed[id] = true;
         if
         :: locks[0].value == UNDEFINED ->
            locks[0].value = id;
            locks[0].owner = id;
            locks[0].achieved = (database[0] == id)
         :: else
         fi;
         signal_event(LOCK_EVENT)
      fi
    }
    if
    :: failed
    :: !failed && locks[0].owner != id ->
       d_step { suspend(id, false, id) }
       tasks[id].state == RUNNING
    :: else ->
#if FIX_ACHIEVE
       atomic { achieve() }
#else
       achieve()
#endif
    fi;
    if
    :: !failed -> false
    :: true
    fi
  } unless { tasks[id].state == ABORTED };
  tasks[id].state = TERMINATED;
#if FIX_RELEASE
  release_lock();
#else
  { atomic { skip; release_lock() } } unless { tasks[id].state == ABORTED };
#endif
#ifdef RELEASE
  assert(!locks[0].subscribed[id])
#endif
}

inline abort_subscribers() {
  d_step { first = locks[name].subscribed[1]; second = locks[name].subscribed[2] }
  if
  :: first -> d_step { tasks[1].state = ABORTED; first = false }
  :: else
  fi;
  if
  :: second -> d_step { tasks[2].state = ABORTED; second = false }
  :: else
  fi
}

inline decide_to_wait() {
  if
  :: !first_time && Events != event_count -> event_count = Events
  :: else -> d_step { first_time = false; suspend(DAEMON, true, UNDEFINED); daemon_ready = true }
  fi
}

active proctype maintain_properties() {
  bool first_time = true, first, second;
  byte event_count, name;
  short checked_at = -1;
  do
  :: for (name : 0 .. PROPERTIES - 1) {
       if
       :: Violated(name) -> abort_subscribers()
       :: else
       fi
     }
     for (name : 0 .. PROPERTIES - 1) {
       if
       :: Violated(name) ->
#if FIX_RECOVERY
          abort_subscribers();
#endif
          d_step {
            for (each : 0 .. PROPERTIES - 1) {
              if
              :: Violated(each) -> database[each] = locks[each].value
              :: else
              fi
            }
            skip
          }
          skip;
          break
       :: else
       fi
     }
#if FIX_WAIT
     atomic { decide_to_wait() }
#else
     decide_to_wait();
#endif
     atomic {
       tasks[DAEMON].state == RUNNING;
#if FIX_DOUBLE_CHECK
       event_count = Events;
#endif
#ifdef CHECKS_ONCE
       assert(Events != checked_at);
#endif
       checked_at = Events
     }
  od
}

active proctype environment() {
#if FIX_READY
  daemon_ready;
#endif
  atomic { database[0] = 0; signal_event(MEMORY_EVENT) }
}
