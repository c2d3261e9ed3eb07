// Peterson's filter lock for N threads. Its twin is filter.pml.
#ifndef N
#define N 3
#endif
int level[N], victim[N], inside;
//@ racy level, victim, inside;

/*@ thread N; repeat;
    requires me == \me;
*/
void process(int me) {
  for (int stage = 1; stage < N; stage++) {
    level[me] = stage;
    victim[stage] = me;
    for (int other = 0; other < N; other++)
      while (other != me && level[other] >= stage && victim[stage] == me) {}
  }
  //@ atomic;
  { inside++; }
  //@ assert exclusion: inside == 1;
  //@ atomic;
  { inside--; }
  level[me] = 0;
}
