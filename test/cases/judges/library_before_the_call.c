// A function alone finds the library in whatever state earlier calls have left it.
// expect always_free: violated
// expect free_after_use: proved
// expect free_among_others: violated
// expect always_readable: violated
// expect always_empty: violated
// expect posted: proved
// expect posted_among_others: violated
// expect no_error: violated
// expect cleared: proved
// expect unmasked: violated
// expect restored: proved
// expect no_value: bounded
// expect again: violated
// expect no_operand: unknown
#include <cmsis_compiler.h>
#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdarg.h>

pthread_mutex_t mutex;
pthread_rwlock_t table;
sem_t tokens;
pthread_key_t key;
int x;
struct { int count; pthread_mutex_t lock; } nested = {0, PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP};

//@ ensures always_free: \result == 0;
int try_lock(void) { return pthread_mutex_trylock(&mutex); }

static int use_and_try(void) {
  pthread_mutex_lock(&mutex);
  pthread_mutex_unlock(&mutex);
  return pthread_mutex_trylock(&mutex);
}

//@ ensures free_after_use: \result == 0;
int try_again(void) { return use_and_try(); }

//@ rely x == \old(x); ensures free_among_others: \result == 0;
int try_among_others(void) { return use_and_try(); }

//@ ensures always_readable: \result == 0;
int try_read(void) { return pthread_rwlock_tryrdlock(&table); }

//@ ensures always_empty: \result == -1;
int try_take(void) { return sem_trywait(&tokens); }

//@ ensures posted: \result == 0;
int post_and_take(void) { return sem_post(&tokens) + sem_trywait(&tokens); }

//@ rely x == \old(x); ensures posted_among_others: \result == 0;
int post_among_others(void) { return sem_post(&tokens) + sem_trywait(&tokens); }

//@ ensures no_error: \result == 0;
int last_error(void) { return errno; }

//@ ensures cleared: \result == 0;
int clear_error(void) {
  errno = 0;
  return errno;
}

//@ ensures unmasked: \result == 0;
int mask(void) { return __get_PRIMASK(); }

//@ ensures restored: \result == 1;
int mask_for_a_while(void) {
  unsigned before = __get_PRIMASK();
  __disable_irq();
  __set_PRIMASK(before);
  return __get_PRIMASK() == before;
}

//@ ensures no_value: \result == 0;
int has_value(void) { return pthread_getspecific(key) != 0; }

//@ ensures again: \result == 0;
int lock_twice(void) {
  pthread_mutex_lock(&nested.lock);
  pthread_mutex_lock(&nested.lock);
  return 1;
}

//@ ensures no_operand: \result == 0;
int first_operand(int count, ...) {
  va_list list;
  va_start(list, count);
  return va_arg(list, int);
}
