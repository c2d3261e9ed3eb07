// A bounded buffer with N producers and N consumers, on semaphores. Its twin is buffer.pml.
#ifndef N
#define N 2
#endif
#ifndef SLOTS
#define SLOTS 4
#endif
int slot[SLOTS], head, tail, room = SLOTS, items, putting, taking;
//@ racy slot, head, tail, putting, taking;

/*@ thread N; repeat;
    requires me == \me;
*/
void producer(int me) {
  //@ when room > 0;
  { room--; }
  //@ when !putting;
  { putting = 1; }
  int at = tail;
  //@ assert vacant: slot[at] == 0;
  slot[at] = me + 1;
  tail = (at + 1) % SLOTS;
  putting = 0;
  //@ atomic;
  { items++; }
}

//@ thread N; repeat;
void consumer(void) {
  //@ when items > 0;
  { items--; }
  //@ when !taking;
  { taking = 1; }
  int at = head;
  //@ assert filled: 1 <= slot[at] <= N;
  slot[at] = 0;
  head = (at + 1) % SLOTS;
  taking = 0;
  //@ atomic;
  { room++; }
}
