/* The cells of these types are those of server/src/library/opaque.ts. All zero is the initial state. */
#ifndef __HEDDLE_PTHREADTYPES_H
#define __HEDDLE_PTHREADTYPES_H

typedef unsigned long pthread_t;
typedef unsigned pthread_key_t;
typedef int pthread_once_t;
typedef int pthread_spinlock_t;
typedef struct { int __detached; } pthread_attr_t;
typedef struct { int __owner, __kind, __depth; } pthread_mutex_t;
typedef struct { int __kind; } pthread_mutexattr_t;
typedef struct { int __waiters, __wakeups, __destroyed; } pthread_cond_t;
typedef struct { int __unused; } pthread_condattr_t;
typedef struct { int __writer, __readers; } pthread_rwlock_t;
typedef struct { int __unused; } pthread_rwlockattr_t;
typedef struct { int __count, __arrived, __leaving; } pthread_barrier_t;
typedef struct { int __unused; } pthread_barrierattr_t;

#endif
