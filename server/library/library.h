/*
 * What the library is written in. Each function without a body here is one model instruction or term: see
 * server/src/lower/primitives.ts. A library function is specialised for its constant arguments, and a branch on a
 * constant is decided at once, so code under `uses` costs nothing in programs that lack the feature.
 */
typedef __SIZE_TYPE__ size_t;
typedef __INTPTR_TYPE__ intptr_t;

#define NULL ((void *)0)
#define EPERM 1
#define ESRCH 3
#define EAGAIN 11
#define EBUSY 16
#define EINVAL 22
#define EDEADLK 35
#define ETIMEDOUT 110

/* Whether the program calls the function, or has the feature, of this name. */
int uses(const char *name);
/* Says that the program has this feature. */
void announce(const char *feature);

void begin_step(void);
void end_step(void);
void await(int condition);
void await_lock(int condition, const void *lock);
void await_spuriously(int condition);
/* Any number from 0 to `count` - 1. */
int any_below(int count);
/* Breaks `lock-misuse` unless `condition` holds. The run goes on. */
void expect(int condition, const char *fault);
/* Breaks `memory`. The run goes on. */
void memory_fault(const char *fault);
/* A table of the library is full: no answer is better than `bounded`. */
void limit(const char *reason);
int valid(const void *address, size_t size);
/* Races as a plain write does, and changes nothing. */
void touch(void *address, size_t size);

int self(void);
/* The same as `self`, but never 0, which is what a free lock holds. */
int holder(void);
int started(int thread);
int in_job(void);
int spawn(void (*start)(), ...);
void end_thread(void);
/* Between these, each step first leaves for the end if `*flag` is set. */
void begin_unless(int *flag);
void end_unless(void);
/* Another thread's copy of a thread-local variable. */
void *copy_of(void *variable, int thread);
#define OF(thread, variable) (*(__typeof__(&variable))copy_of(&variable, thread))

void acquired(const void *lock);
void shared(const void *lock);
void released(const void *lock);
void acquired_processor(const void *lock);
void released_processor(const void *lock);

/* A lock that is reached through a pointer that was never set is reported, and guards nothing. */
#define REJECT_WILD(lock)                                             \
  if (uses("uninitialised pointers") && !valid(lock, sizeof(int))) {  \
    memory_fault("uses a lock through a pointer that is not valid");  \
    return EINVAL;                                                    \
  }

/* A function is checked on its own, so calls that came before it are not known; and it has a rely. */
#define ALONE uses("alone")
#define AMONG_OTHERS uses("other threads")

#define EXPECT_KNOWN(thread)                         \
  if (ALONE && ((thread) <= 0 || !started(thread))) \
    limit("no thread was started before the call");

/* How long a call waits for what it wants. */
enum patience { WAIT, TRY, TIMED };

void pthread_exit(void *result);
int __cancel_pending(void);
#define CANCELLED (uses("pthread_cancel") && __cancel_pending())
#define ACT_ON_CANCEL() pthread_exit((void *)-1)
