/* The twin of buffer.c. */
#ifndef N
#define N 2
#endif
#ifndef SLOTS
#define SLOTS 4
#endif
byte slot[SLOTS], head, tail, room = SLOTS, items, putting, taking;

active [N] proctype producer() {
  byte at;
  do
  :: d_step { room > 0 -> room-- };
     d_step { !putting -> putting = 1 };
     at = tail;
     assert(slot[at] == 0);
     slot[at] = _pid + 1;
     d_step { tail = (at + 1) % SLOTS; at = 0 };
     putting = 0;
     items++
  od
}

active [N] proctype consumer() {
  byte at;
  do
  :: d_step { items > 0 -> items-- };
     d_step { !taking -> taking = 1 };
     at = head;
     assert(1 <= slot[at] && slot[at] <= N);
     slot[at] = 0;
     d_step { head = (at + 1) % SLOTS; at = 0 };
     taking = 0;
     room++
  od
}
