/* Thread-specific data, and one-time initialisation. Keys count from 1 and are not used again. */
#include "library.h"

#define KEYS 8
#define DESTRUCTOR_ITERATIONS 4

static int key_count;
static int deleted[KEYS];
static void (*destructors[KEYS])(void *);
static _Thread_local void *values[KEYS];

int pthread_key_create(unsigned *key, void (*destructor)(void *)) {
  begin_step();
  int index = key_count++;
  if (index == KEYS)
    limit("at most 8 keys of thread-specific data");
  if (destructor) {
    announce("key destructors");
    destructors[index] = destructor;
  }
  end_step();
  *key = index + 1;
  return 0;
}

static int exists(unsigned key) {
  if (ALONE && (key < 1 || key > key_count))
    limit("no key of thread-specific data was made before the call");
  return key >= 1 && key <= key_count && !(uses("pthread_key_delete") && deleted[key - 1]);
}

int pthread_key_delete(unsigned key) {
  begin_step();
  int found = exists(key);
  if (found)
    deleted[key - 1] = 1;
  end_step();
  return found ? 0 : EINVAL;
}

void *pthread_getspecific(unsigned key) { return exists(key) ? values[key - 1] : NULL; }

int pthread_setspecific(unsigned key, void *value) {
  if (!exists(key))
    return EINVAL;
  values[key - 1] = value;
  return 0;
}

void __key_destroy_values(void) {
  if (!uses("key destructors"))
    return;
  int again = 1;
  for (int round = 0; again && round < DESTRUCTOR_ITERATIONS; round++) {
    again = 0;
    for (int index = 0; index < KEYS; index++) {
      void *value = values[index];
      if (value && destructors[index] && exists(index + 1)) {
        values[index] = NULL;
        destructors[index](value);
        again = 1;
      }
    }
  }
}

enum { NOT_YET, UNDER_WAY, DONE };

void __cleanup_push(void (*handler)(void *), void *argument);
void __cleanup_pop(int execute);

static void abandon(void *once) {
  begin_step();
  *(int *)once = NOT_YET;
  end_step();
}

int pthread_once(int *once, void (*routine)(void)) {
  begin_step();
  int found = *once;
  await(found != UNDER_WAY);
  if (found != NOT_YET) {
    end_step();
    return 0;
  }
  *once = UNDER_WAY;
  end_step();
  if (uses("pthread_cancel"))
    __cleanup_push(abandon, once);
  routine();
  if (uses("pthread_cancel"))
    __cleanup_pop(0);
  begin_step();
  *once = DONE;
  end_step();
  return 0;
}
