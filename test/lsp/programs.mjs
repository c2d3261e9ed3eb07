// The programs that the tests of the command line and of the editor share.

export const LOST_UPDATE = `int x;

/*@ racy x;
    predicate Both = x == 2;
    finally counted: Both;
*/

//@ thread 2;
void add(void) {
  x = x + 1;
}
`;

export const ATOMIC_UPDATE = LOST_UPDATE.replace("  x = x + 1;", "  //@ atomic;\n  x = x + 1;");

export const RACE = `#include <pthread.h>
pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
int hits; // so far

void *count(void *unused) {
  pthread_mutex_lock(&lock);
  hits = 1;
  pthread_mutex_unlock(&lock);
  return unused;
}

int main(void) {
  pthread_t other;
  pthread_create(&other, NULL, count, NULL);
  hits = 2;
  pthread_join(other, NULL);
  return 0;
}
`;

/** No engine decides this in a test's time: it asks for the inverse of a hash. */
export const ENDLESS = `unsigned long state = 1;

//@ thread; repeat;
void mix(unsigned long input) {
  unsigned long value = state + input;
  for (int round = 0; round < 40; round++)
    value = (value ^ (value >> 29)) * value * 0x9e3779b97f4a7c15 + input * input + round;
  state = value;
  //@ assert never: value != 0x123456789abcdef0;
}
`;

export const MARKUP = "<img src=x onerror=alert(1)></script>[go](command:evil)`|**b**";

/** Its failing step has markup in its source line. */
export const HOSTILE = `#include <string.h>
int x;
//@ racy x;
//@ thread;
void put(void) { x = sizeof("${MARKUP}") > 0; }
//@ thread;
void get(void) {
  //@ assert unset: x == 0;
}
`;

export const TASKS = `int count, busy;
//@ racy count, busy;

//@ task priority 2 period 4 wcet 1 arrival 1;
void fast(void) {
  busy = 1;
  count = 1 - count;
  busy = 0;
}

//@ task priority 1 period 8 wcet 2;
void slow(void) {
  int first = count;
  int seen = busy;
  int second = count;
  //@ assert never_midway: seen == 0;
  //@ assert never_preempted: second == first;
}
`;
