// A bounded queue that implements a sequence, after Flon, "On the Design and Verification of Operating Systems",
// section 2.2.4. With -D FAULT=1 the precondition of enqueue lets one item too many in.
#ifndef FAULT
#define FAULT 0
#endif
#define CAPACITY 4

static int slots[CAPACITY];
static int head, count;

/*@ ghost \list<int> items = \Nil;
    data invariant shape: 0 <= head < CAPACITY && 0 <= count <= CAPACITY;
    data invariant abstraction: \length(items) == count
      && \forall int k; 0 <= k < count ==> \nth(items, k) == slots[(head + k) % CAPACITY];
*/

/*@ requires \length(items) < CAPACITY + FAULT;
    assigns slots[0 .. CAPACITY - 1], count, items;
    ensures appended: items == (\old(items) ^ [| value |]);
*/
void enqueue(int value) {
  slots[(head + count) % CAPACITY] = value;
  count++;
  //@ ghost items = items ^ [| value |];
}

/*@ requires \length(items) > 0;
    assigns head, count, items;
    ensures removed: \old(items) == ([| \result |] ^ items);
*/
int dequeue(void) {
  int value = slots[head];
  head = (head + 1) % CAPACITY;
  count--;
  //@ ghost items = \tail(items);
  return value;
}

/*@ assigns \nothing;
    ensures counted: \result == \length(items);
*/
int size(void) { return count; }
