// Lamport's bakery lock. A thread whose ticket would pass LIMIT tries again. Its twin is bakery.pml.
#ifndef N
#define N 3
#endif
#ifndef LIMIT
#define LIMIT N
#endif
int choosing[N], number[N], inside;
//@ racy choosing, number, inside;

/*@ thread N; repeat;
    requires me == \me;
*/
void process(int me) {
  int ticket = 0;
  choosing[me] = 1;
  for (int other = 0; other < N; other++) {
    int seen = number[other];
    if (seen > ticket)
      ticket = seen;
  }
  if (ticket == LIMIT) {
    choosing[me] = 0;
    return;
  }
  number[me] = ++ticket;
  choosing[me] = 0;
  for (int other = 0; other < N; other++) {
    while (choosing[other]) {}
    for (;;) {
      int seen = number[other];
      if (seen == 0 || seen > ticket || (seen == ticket && other >= me))
        break;
    }
  }
  //@ atomic;
  { inside++; }
  //@ assert exclusion: inside == 1;
  //@ atomic;
  { inside--; }
  number[me] = 0;
}
