/* The twin of philosophers.c. */
#ifndef N
#define N 5
#endif
#define NEXT ((_pid + 1) % N)
#define FIRST (_pid < NEXT -> _pid : NEXT)
#define SECOND (_pid < NEXT -> NEXT : _pid)
byte taken[N], eating[N];

active [N] proctype philosopher() {
  do
  :: d_step { !taken[FIRST] -> taken[FIRST] = 1 };
     d_step { !taken[SECOND] -> taken[SECOND] = 1 };
     eating[_pid] = 1;
     assert(!eating[NEXT]);
     eating[_pid] = 0;
     taken[SECOND] = 0;
     taken[FIRST] = 0
  od
}
