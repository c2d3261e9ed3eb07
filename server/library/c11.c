/* <threads.h>, in terms of POSIX threads. `thrd_create` is in thread.c. */
#include "library.h"

enum { SUCCESS, BUSY, ERROR, NO_MEMORY, TIMED_OUT };
enum { PLAIN, RECURSIVE };

unsigned long pthread_self(void);
int pthread_join(unsigned long thread, void **result);
int pthread_detach(unsigned long thread);
int __mutex_init(void *mutex, int kind);
int pthread_mutex_lock(void *mutex);
int pthread_mutex_trylock(void *mutex);
int pthread_mutex_timedlock(void *mutex);
int pthread_mutex_unlock(void *mutex);
int pthread_mutex_destroy(void *mutex);
int pthread_cond_init(void *condition);
int pthread_cond_wait(void *condition, void *mutex);
int pthread_cond_timedwait(void *condition, void *mutex);
int pthread_cond_signal(void *condition);
int pthread_cond_broadcast(void *condition);
int pthread_cond_destroy(void *condition);
int pthread_once(int *once, void (*routine)(void));
int pthread_key_create(unsigned *key, void (*destructor)(void *));
int pthread_key_delete(unsigned key);
void *pthread_getspecific(unsigned key);
int pthread_setspecific(unsigned key, void *value);

static int status(int error) { return error == 0 ? SUCCESS : error == EBUSY ? BUSY : error == ETIMEDOUT ? TIMED_OUT : ERROR; }

unsigned long thrd_current(void) { return pthread_self(); }

int thrd_equal(unsigned long left, unsigned long right) { return left == right; }

void thrd_exit(int result) { pthread_exit((void *)(intptr_t)result); }

int thrd_detach(unsigned long thread) { return status(pthread_detach(thread)); }

int thrd_join(unsigned long thread, int *result) {
  if (!result)
    return status(pthread_join(thread, NULL));
  void *value;
  if (pthread_join(thread, &value))
    return ERROR;
  *result = (intptr_t)value;
  return SUCCESS;
}

int mtx_init(void *mutex, int type) {
  if (type & RECURSIVE)
    announce("mutex types");
  return __mutex_init(mutex, type & RECURSIVE);
}

int mtx_lock(void *mutex) { return status(pthread_mutex_lock(mutex)); }

int mtx_trylock(void *mutex) { return status(pthread_mutex_trylock(mutex)); }

int mtx_timedlock(void *mutex) { return status(pthread_mutex_timedlock(mutex)); }

/* Unlike POSIX, C11 leaves it undefined to unlock a recursive mutex that is not held. */
int mtx_unlock(void *mutex) {
  int error = pthread_mutex_unlock(mutex);
  expect(error != EPERM, "unlocks a lock that it does not hold");
  return status(error);
}

void mtx_destroy(void *mutex) { pthread_mutex_destroy(mutex); }

int cnd_init(void *condition) { return pthread_cond_init(condition); }

int cnd_wait(void *condition, void *mutex) { return status(pthread_cond_wait(condition, mutex)); }

int cnd_timedwait(void *condition, void *mutex) { return status(pthread_cond_timedwait(condition, mutex)); }

int cnd_signal(void *condition) { return pthread_cond_signal(condition); }

int cnd_broadcast(void *condition) { return pthread_cond_broadcast(condition); }

void cnd_destroy(void *condition) { pthread_cond_destroy(condition); }

void call_once(int *once, void (*routine)(void)) { pthread_once(once, routine); }

int tss_create(unsigned *key, void (*destructor)(void *)) { return pthread_key_create(key, destructor); }

void tss_delete(unsigned key) { pthread_key_delete(key); }

void *tss_get(unsigned key) { return pthread_getspecific(key); }

int tss_set(unsigned key, void *value) { return status(pthread_setspecific(key, value)); }
