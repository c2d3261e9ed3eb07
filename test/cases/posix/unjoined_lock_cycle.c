// main returns without joining. A worker that waits for work then is no fault, but two that hold each other's locks are.
// expect partial-deadlock: violated
// expect deadlock: proved
#include <pthread.h>
#include <semaphore.h>

static pthread_mutex_t a = PTHREAD_MUTEX_INITIALIZER, b = PTHREAD_MUTEX_INITIALIZER;
static sem_t work;

static void both(pthread_mutex_t *first, pthread_mutex_t *second) {
  pthread_mutex_lock(first);
  pthread_mutex_lock(second);
  pthread_mutex_unlock(second);
  pthread_mutex_unlock(first);
  sem_wait(&work);
}

static void *one(void *unused) { both(&a, &b); return unused; }
static void *other(void *unused) { both(&b, &a); return unused; }

int main(void) {
  pthread_t first, second;
  sem_init(&work, 0, 0);
  pthread_create(&first, NULL, one, NULL);
  pthread_create(&second, NULL, other, NULL);
  return 0;
}
