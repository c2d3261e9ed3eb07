// Deleting from a doubly linked ring: deleteR in Flon, "On the Design and Verification of Operating Systems",
// section 3.11. As printed it is wrong: the head is never unlinked, a ring of two is taken for a ring of one, and the
// second swap reads a link that the first has changed. -D FIXED=1 gives a correct one.
#ifndef FIXED
#define FIXED 0
#endif
#define PROCESSES 4

static int succ[PROCESSES + 1] = {0, 1, 2, 3, 4};
static int pred[PROCESSES + 1] = {0, 1, 2, 3, 4};
static int first;

/*@ predicate Process(int j) = 1 <= j <= PROCESSES;
    data invariant ring: (first == 0 || Process(first))
      && \forall int j; Process(j) ==> Process(succ[j]) && Process(pred[j])
                                       && pred[succ[j]] == j && succ[pred[j]] == j;
*/

static void swap(int *a, int *b) {
  int kept = *a;
  *a = *b;
  *b = kept;
}

/*@ requires Process(k) && succ[k] == k && first != k;
    ensures last: pred[first] == k;
*/
void appendR(int k) {
  if (first == 0) {
    first = k;
  } else {
    swap(&succ[k], &succ[pred[first]]);
    swap(&pred[k], &pred[first]);
  }
}

/*@ requires Process(k) && first != 0;
    ensures unlinked: succ[k] == k && pred[k] == k && first != k;
    ensures closed: \old(succ[k]) != k ==> first != 0 && succ[\old(pred[k])] == \old(succ[k]);
*/
void deleteR(int k) {
#if FIXED
  int before = pred[k], after = succ[k];
  if (first == k)
    first = after == k ? 0 : after;
  swap(&succ[k], &succ[before]);
  swap(&pred[k], &pred[after]);
#else
  if (first == k) {
    first = succ[k] == pred[k] ? 0 : succ[k];
  } else {
    swap(&succ[k], &succ[pred[k]]);
    swap(&pred[k], &pred[succ[k]]);
  }
#endif
}
