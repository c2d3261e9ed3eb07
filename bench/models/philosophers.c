// Dining philosophers who take the lower-numbered fork first. Its twin is philosophers.pml.
#ifndef N
#define N 5
#endif
int taken[N], eating[N];
//@ racy taken, eating;

/*@ thread N; repeat;
    requires me == \me;
*/
void philosopher(int me) {
  int next = (me + 1) % N;
  int first = me < next ? me : next, second = me < next ? next : me;
  //@ when !taken[first];
  { taken[first] = 1; }
  //@ when !taken[second];
  { taken[second] = 1; }
  eating[me] = 1;
  //@ assert alone: !eating[next];
  eating[me] = 0;
  taken[second] = 0;
  taken[first] = 0;
}
