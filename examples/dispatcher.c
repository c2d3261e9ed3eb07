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

// Processes and priorities count from 1; process 0 is none.
static int state[PROCESSES + 1], priority[PROCESSES + 1], loaded[PROCESSES + 1];
static int succ[PROCESSES + 1], pred[PROCESSES + 1];
static int first[PRIORITIES + 1];
static int current;

/*@ // Flon's sequences R: the process p is at R[priority[p]][place[p]].
    ghost int place[PROCESSES + 1];
    ghost int length[PRIORITIES + 1];

    predicate Process(int p) = 1 <= p <= PROCESSES;
    predicate Level(int l) = 1 <= l <= PRIORITIES;
    predicate Ready(int p) = Process(p) && state[p] == READY;
    predicate Peers(int p, int q) = Ready(p) && Ready(q) && priority[p] == priority[q];
    predicate Last(int p) = Ready(p) && place[p] == length[priority[p]] - 1;

    data invariant one_running: Process(current) && \forall int p; Process(p) ==>
      Level(priority[p]) && WAITING <= state[p] <= RUNNING
      && (state[p] == RUNNING <==> p == current) && loaded[p] == (p == current);

    data invariant highest: \forall int p; Ready(p) ==> priority[p] <= priority[current];

    data invariant listed_once:
      (\forall int l; Level(l) ==> 0 <= length[l] < PROCESSES
        && (length[l] == 0 ? first[l] == 0 : Ready(first[l]) && priority[first[l]] == l && place[first[l]] == 0))
      && (\forall int p; Process(p) && !Ready(p) ==> succ[p] == p && pred[p] == p)
      && (\forall int p; Ready(p) ==> 0 <= place[p] < length[priority[p]]
        && Peers(p, succ[p]) && Peers(p, pred[p]) && pred[succ[p]] == p && succ[pred[p]] == p
        && place[succ[p]] == (Last(p) ? 0 : place[p] + 1))
      && (\forall int p, q; 1 <= p <= PROCESSES && 1 <= q <= PROCESSES && Peers(p, q) && place[p] == place[q] ==> p == q);

    // The theorem of section 3.8.2. Take any two processes a and b. While neither waits and their priorities are
    // equal, they are dispatched in turn: `latest` is the one that was last, and `twice` would record a repeat.
    ghost int a, b, latest, twice;
    initially Process(a) && Process(b) && a != b;
    predicate Rivals = state[a] != WAITING && state[b] != WAITING && priority[a] == priority[b];
    predicate Ahead(int p, int q) = Ready(p) && (q == current || place[p] < place[q]);
    data invariant round_robin: Process(a) && Process(b) && a != b && !twice
      && (latest == 0 || (Rivals && ((latest == a && Ahead(b, a)) || (latest == b && Ahead(a, b)))));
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

static void swap(int *left, int *right) {
  int kept = *left;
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
  //@ ghost place[p] = length[level];
  //@ ghost length[level] = length[level] + 1;
}

#if FAULT == 2
static void prepend(int p) {
  append(p);
  first[priority[p]] = p;
  //@ ghost for (int q = 1; q <= PROCESSES; q++) if (Peers(p, q)) place[q] = q == p ? 0 : place[q] + 1;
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
  //@ ghost for (int q = 1; q <= PROCESSES; q++) if (Peers(p, q) && place[q] > place[p]) place[q] = place[q] - 1;
  //@ ghost length[level] = length[level] - 1;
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

/*@ requires Ready(p) || (p == current && \exists int q; 1 <= q <= PROCESSES && Ready(q));
    ensures unready_other: p != \old(current) ==> state[p] == WAITING && current == \old(current);
    ensures unready_current: p == \old(current) ==> state[p] == WAITING
      && \forall int q; 1 <= q <= PROCESSES && q == current ==> \old(Ready(q) && place[q] == 0);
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

/*@ ensures preempt_alone: \old(length[priority[current]]) == 0 ==> current == \old(current);
    ensures preempt_peer: \old(length[priority[current]]) > 0 ==>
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
