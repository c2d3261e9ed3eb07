// Both racers are many steps beyond the end of the slice's run, and the nearest pair of accesses is no race.
// expect data-race: violated
// expect small: proved
#include <pthread.h>
int x, y, notes[40];
//@ invariant small: y <= 2;

void *swap(void *unused) {
  __sync_val_compare_and_swap(&x, 0, 2);
  y = x;
  return 0;
}

void *look(void *unused) {
  for (int i = 0; i < 40; i++) notes[i] = i;
  return (void *)(long)x;
}

int main(void) {
  pthread_t first, second;
  pthread_create(&first, 0, swap, 0);
  pthread_create(&second, 0, look, 0);
  __sync_val_compare_and_swap(&x, 0, 2);
  pthread_join(first, 0);
}
