/* The twin of filter.c: each statement reads or writes one shared variable. */
#ifndef N
#define N 3
#endif
byte level[N], victim[N], inside;

active [N] proctype process() {
  byte stage, other;
  do
  :: stage = 1;
     do
     :: stage < N ->
        level[_pid] = stage;
        victim[stage] = _pid;
        do
        :: other == _pid -> other++
        :: other != _pid && other < N ->
           do
           :: level[other] >= stage ->
              if
              :: victim[stage] == _pid
              :: else -> break
              fi
           :: else -> break
           od;
           other++
        :: other == N -> other = 0; break
        od;
        stage++
     :: else -> stage = 0; break
     od;
     inside++;
     assert(inside == 1);
     inside--;
     level[_pid] = 0
  od
}
