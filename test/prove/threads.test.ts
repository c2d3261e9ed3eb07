import { describe } from "vitest";
import { testTwins } from "./twins";

const r = String.raw;

describe("threads", () =>
  testTwins([
    [
      "an invariant for any number of threads",
      "p",
      `
      int x;
      //@ invariant p: x >= 0;
      //@ thread *; repeat;
      void up(void) { /*@ atomic; */ { x++; } }
      //@ thread *; repeat;
      void down(void) { /*@ when x «>¦>=» 0; */ { x--; } }`,
    ],
    [
      "an assertion that is stable under a rely",
      "p",
      r`
      int x;
      /*@ thread; repeat; guarantee x > \old(x) «¦|| x < \old(x)»; */
      void tick(void) { x = x «+¦-» 1; }
      /*@ thread *; repeat; rely x >= \old(x) «¦|| x < \old(x)»; */
      void look(void) { int seen = x; /*@ assert p: x >= seen; */ }`,
    ],
    [
      "a rely that the others do not keep is not assumed",
      "p",
      r`
      int x;
      //@ thread; repeat;
      void other(void) { x = x «+¦-» 1; }
      /*@ thread; rely x >= \old(x); */
      void look(void) { int seen = x; /*@ assert p: x >= seen; */ }`,
    ],
    [
      "a thread interferes with its own copies",
      "p",
      `
      int x;
      //@ thread «1¦2»; repeat;
      void set(int value) { x = value; /*@ assert p: x == value; */ }`,
    ],
    [
      "a write is seen although its thread stops after it",
      "p",
      r`
      void abort(void);
      int x;
      //@ invariant p: x == 0;
      //@ thread;
      void set(int value) { x = «0¦1»; int nothing = 0; /*@ assume nothing; */ }`,
    ],
    [
      "unsigned arithmetic wraps",
      "p",
      `
      «int¦unsigned char» x = 250;
      //@ invariant p: x >= 250;
      //@ thread; repeat;
      void up(void) { x = x + 1; }`,
    ],
    [
      "a linear relation that nobody wrote",
      "p",
      `
      int x, y;
      //@ thread;
      void run(int n) {
        int a = 0, b = 0;
        while (a < n) { a += 1; b += «2¦1»; }
        while (a > 0) { a -= 1; b -= 2; }
        //@ assert p: b == 0;
      }`,
    ],
    [
      "two threads together",
      "p",
      `
      int x;
      /*@ initially 0 <= x <= 1000000;
          finally p: x == \\at(x, Init) + 2; */
      //@ thread 2;
      void add(void) { «/*@ atomic; */¦» { x++; } }`,
    ],
    [
      "a ghost joins the step before it",
      "p",
      `
      int x;
      /*@ ghost int copy = 0;
          invariant p: copy == x; */
      //@ thread; repeat;
      void set(int value) {
        x = value;
        «//@ ghost copy = value;¦//@ ghost copy = 1;»
      }`,
    ],
    [
      "a lock keeps a counter from racing",
      "data-race",
      `
      #include <pthread.h>
      pthread_mutex_t lock;
      int counter;
      //@ thread *; repeat;
      void add(void) { pthread_mutex_lock(&lock); counter++; pthread_mutex_unlock(&lock); «¦counter--;» }`,
    ],
    [
      "threads that main starts without end",
      "assertion",
      `
      #include <assert.h>
      #include <pthread.h>
      int x;
      void *add(void *unused) { x = x «+¦-» 1; assert(x > 0); return 0; }
      int main(void) { pthread_t t; for (;;) pthread_create(&t, 0, add, 0); }`,
    ],
    [
      "an index stays in its array",
      "memory",
      `
      int slots[8], next;
      //@ thread *; repeat;
      void put(int value) { int at = next; slots[at] = value; next = (at + 1) % «8¦9»; }`,
    ],
    [
      "a divisor is never zero",
      "division",
      `
      int rate = 1, mean;
      //@ thread *; repeat;
      void set(int value) { if (value «>¦>=» 0) rate = value; mean = 100 / rate; }`,
    ],
    [
      "a handler is not interrupted by what it outranks",
      "p",
      `
      int x;
      //@ interrupt priority «2¦1»;
      void high(void) { int seen = x; /*@ assert p: x == seen; */ }
      //@ interrupt priority «1¦2»;
      void low(void) { x = x + 1; }`,
    ],
  ]));

describe("history", () =>
  testTwins([
    [
      "a value once seen",
      "p",
      r`
      int x;
      //@ invariant p: \forall int v; \once(x == v) ==> x >= v;
      //@ thread; repeat;
      void up(void) { x = x < 5 «|| 1¦» ? x + 1 : 0; }`,
    ],
    [
      "the entry before",
      "p",
      r`
      int x, y;
      //@ invariant p: y != \old(y) ==> \prev(x != \old(x));
      //@ thread; repeat;
      void both(void) { x = x + «1¦0»; y = y + 1; }`,
    ],
    [
      "an interval between labels",
      "p",
      r`
      int x, on;
      //@ thread; repeat;
      void writer(void) { /*@ when «!on¦1»; */ { x++; } }
      //@ thread; repeat;
      void reader(void) {
        on = 1;
        from:;
        int seen = x;
        to:
        on = 0;
        //@ assert p: \during(from, to, x == seen);
      }`,
    ],
  ]));

describe("progress", () =>
  testTwins([
    [
      "an invariant excludes blocking",
      "deadlock",
      `
      int n, x, y;
      /*@ predicate Some = x >= 0 && y >= 0 && x + y «>¦>=» 0;
          initially Some;
          invariant Some; */
      //@ thread; repeat;
      void give(void) { /*@ when x > 0; */ { x--; y++; } }
      //@ thread; repeat;
      void take(void) { /*@ when y > 0; */ { y--; x++; } }`,
    ],
    [
      "another thread lowers the variant",
      "termination",
      `
      int x;
      //@ initially x > 0;
      //@ thread;
      void wait(void) { /*@ loop variant x; */ while (x > 0) {} }
      //@ thread;
      void lower(void) { while (x > «0¦1») x = x - 1; }`,
    ],
    [
      "nested loops",
      "termination",
      `
      //@ terminates;
      int area(int n, int m) {
        int last = 0;
        for (int i = 0; i < n; i++)
          for (int j = 0; j < m; j += «1¦0») last = j;
        return last;
      }`,
    ],
  ]));

describe("lock-free idioms", () =>
  testTwins([
    [
      "a sequence lock",
      "consistent",
      r`
      int sequence, a, b;
      /*@ racy sequence, a, b;
          invariant settled: sequence >= 0 && (sequence % 2 == 0 ==> a == b);
          predicate Writer = sequence >= \old(sequence) && (a != \old(a) || b != \old(b) ==> sequence % 2 == 1 && sequence == \old(sequence));
      */
      /*@ thread; repeat; rely \only(); guarantee keeps: Writer; */
      void put(int value) {
        sequence = sequence + 1;
        a = value;
        b = value;
        sequence = sequence + 1;
      }
      /*@ thread *; repeat; rely Writer; */
      void get(void) {
        int start = sequence;
        if (start & «1¦0») return;
        int x = a;
        int y = b;
        if (sequence == start) {
          //@ assert consistent: x == y;
        }
      }`,
    ],
    [
      "a ring buffer whose counters never wrap",
      "fifo",
      r`
      #define M 4
      int slot[M], head, tail;
      /*@ racy head, tail;
          invariant shape: 0 <= head <= tail <= head + M;
          invariant content: \forall int k; head <= k < tail ==> slot[k % M] == k; */
      /*@ thread; repeat; rely \only(head) && head >= \old(head); */
      void produce(void) {
        int t = tail;
        if (t - head == M «¦+ 1») return;
        slot[t % M] = t;
        tail = t + 1;
      }
      /*@ thread; repeat; rely head == \old(head) && tail >= \old(tail); */
      void consume(void) {
        int h = head;
        if (h == tail) return;
        int v = slot[h % M];
        //@ assert fifo: v == h;
        head = h + 1;
      }`,
    ],
    [
      "a maximum by compare-and-swap",
      "done",
      r`
      #include <stdatomic.h>
      atomic_int best;
      /*@ thread *; repeat; rely up: best >= \old(best); guarantee best >= \old(best); ensures done: best >= v; */
      void offer(int v) {
        int seen = atomic_load(&best);
        «while¦if» (seen < v && !atomic_compare_exchange_weak(&best, &seen, v)) {}
      }`,
    ],
  ]));
