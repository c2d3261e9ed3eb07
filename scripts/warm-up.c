// The build checks this program, to have V8 compile the code that an everyday check runs.
#include <assert.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#define WORKERS 2

struct tally {
  pthread_mutex_t lock;
  int total;
};

static struct tally tally = {PTHREAD_MUTEX_INITIALIZER, 0};
static int finished;

static void *work(void *argument) {
  int *amount = (int *)argument;
  pthread_mutex_lock(&tally.lock);
  tally.total += *amount;
  pthread_mutex_unlock(&tally.lock);
  finished++;
  return NULL;
}

int main(void) {
  pthread_t workers[WORKERS];
  int *amounts = malloc(WORKERS * sizeof(int));
  if (!amounts)
    return 1;
  for (int i = 0; i < WORKERS; i++) {
    amounts[i] = i + 1;
    pthread_create(&workers[i], NULL, work, &amounts[i]);
  }
  for (int i = 0; i < WORKERS; i++)
    pthread_join(workers[i], NULL);
  assert(tally.total == 3);
  printf("%d\n", finished);
  free(amounts);
  return 0;
}
