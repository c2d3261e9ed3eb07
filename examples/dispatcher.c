// The process dispatcher of Flon, "On the Design and Verification of Operating Systems", chapter 3. The ready list
// is one doubly linked ring for each priority. Each operation is checked alone, from every state that the data
// invariants allow.
//
// -D FAULT=n puts in a fault:
//   1  a process that is readied displaces the current one at equal priority
//   2  a displaced process goes to the front of its queue
//   3  delete is as the thesis prints it
//   4  the next process is taken from the lowest priority
//   5  a preempted process is not put back on the ready list
#ifndef FAULT
#define FAULT 0
#endif
#ifndef PROCESSES
#define PROCESSES 4
#endif
#ifndef PRIORITIES
#define PRIORITIES 3
#endif

enum { WAITING, READY, RUNNING };

typedef unsigned char Small;

// Processes and priorities count from 1; process 0 is none.
static Small state[PROCESSES + 1], priority[PROCESSES + 1], loaded[PROCESSES + 1];
static Small succ[PROCESSES + 1], pred[PROCESSES + 1];
static Small first[PRIORITIES + 1];
static Small current;

/*@ // Flon's sequences R, one for each priority, are given by the order of their members.
    ghost _Bool earlier[PROCESSES + 1][PROCESSES + 1];

    predicate Process(int p) = 1 <= p <= PROCESSES;
    predicate Level(int l) = 1 <= l <= PRIORITIES;
    predicate Ready(int p) = Process(p) && state[p] == READY;
    predicate Peers(int p, int q) = Ready(p) && Ready(q) && priority[p] == priority[q];
    predicate Ahead(int p, int q) = Peers(p, q) && p != q && earlier[p][q];
    predicate First(int p) = Ready(p) && \forall int q; Process(q) ==> !Ahead(q, p);
    predicate Last(int p) = Ready(p) && \forall int q; Process(q) ==> !Ahead(p, q);
    predicate Empty(int l) = \forall int p; Process(p) ==> !(Ready(p) && priority[p] == l);
    predicate Adjacent(int p, int q) = Ahead(p, q) && \forall int r; Process(r) ==> !(Ahead(p, r) && Ahead(r, q));
    predicate Follows(int p, int q) = Ready(p) ? Adjacent(p, q) || (Peers(p, q) && Last(p) && First(q)) : p == q;

    data invariant one_running: Process(current) && \forall int p; Process(p) ==>
      Level(priority[p]) && WAITING <= state[p] <= RUNNING
      && (state[p] == RUNNING <==> p == current) && loaded[p] == (p == current);

    data invariant highest: \forall int p; Process(p) && Ready(p) ==> priority[p] <= priority[current];

    data invariant ordered: \forall int p, q, r; Process(p) && Process(q) && Process(r) ==>
      (Peers(p, q) && p != q ==> (Ahead(p, q) <==> !Ahead(q, p))) && (Ahead(p, q) && Ahead(q, r) ==> Ahead(p, r));

    // The ring of a priority goes once through its ready processes, in their order, and through no other.
    data invariant listed_once:
      (\forall int p, q; Process(p) && Process(q) && Follows(p, q) ==> succ[p] == q && pred[q] == p)
      && (\forall int l, p; Level(l) && Process(p) && First(p) && priority[p] == l ==> first[l] == p)
      && (\forall int l; Level(l) && Empty(l) ==> first[l] == 0);

    // The theorem of section 3.8.2. Take any two processes a and b. While neither waits and their priorities are
    // equal, they are dispatched in turn: `latest` is the one that was last, and `twice` would record a repeat.
    ghost Small a, b, latest, twice;
    initially Process(a) && Process(b) && a != b;
    predicate Rivals = state[a] != WAITING && state[b] != WAITING && priority[a] == priority[b];
    predicate Due(int p, int q) = Ready(p) && (q == current || Ahead(p, q));
    data invariant round_robin: Process(a) && Process(b) && a != b && !twice
      && (latest == 0 || (Rivals && ((latest == a && Due(b, a)) || (latest == b && Due(a, b)))));
*/

//@ setup;
void start(void) {
  for (int p = 1; p <= PROCESSES; p++) {
    priority[p] = 1 + p % PRIORITIES;
    succ[p] = pred[p] = p;
  }
  current = 1;
  state[current] = RUNNING;
  loaded[current] = 1;
}

static void swap(Small *left, Small *right) {
  Small kept = *left;
  *left = *right;
  *right = kept;
}

static void append(int p) {
  int level = priority[p];
  state[p] = READY;
  if (first[level] == 0) {
    first[level] = p;
  } else {
    swap(&succ[p], &succ[pred[first[level]]]);
    swap(&pred[p], &pred[first[level]]);
  }
  //@ ghost for (int q = 1; q <= PROCESSES; q++) { earlier[q][p] = 1; earlier[p][q] = 0; }
}

#if FAULT == 2
static void prepend(int p) {
  append(p);
  first[priority[p]] = p;
  //@ ghost for (int q = 1; q <= PROCESSES; q++) { earlier[q][p] = 0; earlier[p][q] = 1; }
}
#endif

static void delete(int p) {
  int level = priority[p];
#if FAULT == 3
  if (first[level] == p) {
    first[level] = succ[p] == pred[p] ? 0 : succ[p];
  } else {
    swap(&succ[p], &succ[pred[p]]);
    swap(&pred[p], &pred[succ[p]]);
  }
#else
  int before = pred[p], after = succ[p];
  if (first[level] == p)
    first[level] = after == p ? 0 : after;
  swap(&succ[p], &succ[before]);
  swap(&pred[p], &pred[after]);
#endif
}

// The first process of the highest priority, or none.
static int next_ready(void) {
  int found = 0;
  for (int level = 1; level <= PRIORITIES; level++)
    if (first[level] != 0 && !(FAULT == 4 && found != 0))
      found = first[level];
  return found;
}

static void dispatch(int p) {
  loaded[current] = 0;
  current = p;
  state[p] = RUNNING;
  loaded[p] = 1;
  //@ ghost if (p == latest) twice = 1;
  //@ ghost if ((p == a || p == b) && Rivals) latest = p;
}

/*@ requires Process(p) && state[p] == WAITING;
    ensures ready_lower: priority[p] <= priority[\old(current)] ==> current == \old(current) && Last(p);
    ensures ready_higher: priority[p] > priority[\old(current)] ==> current == p && Last(\old(current));
*/
void ready(int p) {
  if (priority[p] < priority[current] || (FAULT != 1 && priority[p] == priority[current])) {
    append(p);
    return;
  }
#if FAULT == 2
  prepend(current);
#else
  append(current);
#endif
  dispatch(p);
}

/*@ requires Ready(p) || (p == current && \exists int q; Process(q) && Ready(q));
    ensures unready_other: p != \old(current) ==> state[p] == WAITING && current == \old(current);
    ensures unready_current: p == \old(current) ==> state[p] == WAITING
      && \forall int q; Process(q) && q == current ==> \old(First(q));
*/
void unready(int p) {
  //@ ghost if (p == a || p == b) latest = 0;
  if (p != current) {
    delete(p);
    state[p] = WAITING;
    return;
  }
  int next = next_ready();
  delete(next);
  state[p] = WAITING;
  dispatch(next);
}

/*@ ensures preempt_alone: \old(Empty(priority[current])) ==> current == \old(current);
    ensures preempt_peer: !\old(Empty(priority[current])) ==>
      current == \old(first[priority[current]]) && Last(\old(current));
*/
void preempt(void) {
  int next = first[priority[current]];
  if (next == 0)
    return;
  delete(next);
  if (FAULT == 5)
    state[current] = READY;
  else
    append(current);
  dispatch(next);
}
