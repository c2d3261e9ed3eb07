// A thread relies on its clause from its start, before it has made a move.
// expect steady: violated
#include <pthread.h>

int x;

//@ rely steady: x == \old(x);
void *worker(void *unused) {
  x = 1;
  return 0;
}

int main(void) {
  pthread_t first, second;
  pthread_create(&first, 0, worker, 0);
  x = 2;
  pthread_create(&second, 0, worker, 0);
  x = 2;
  return 0;
}
