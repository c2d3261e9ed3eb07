/* The twin of bakery.c. A loop that spins on one read is a guard here, as a Promela user would write it. */
#ifndef N
#define N 3
#endif
#ifndef LIMIT
#define LIMIT N
#endif
byte choosing[N], number[N], inside;

active [N] proctype process() {
  byte ticket, other;
again:
  choosing[_pid] = 1;
  do
  :: other < N -> d_step { ticket = (number[other] > ticket -> number[other] : ticket); other++ }
  :: else -> other = 0; break
  od;
  if
  :: ticket == LIMIT -> d_step { choosing[_pid] = 0; ticket = 0 }; goto again
  :: else -> ticket++
  fi;
  number[_pid] = ticket;
  choosing[_pid] = 0;
  do
  :: other < N ->
     !choosing[other];
     number[other] == 0 || number[other] > ticket || (number[other] == ticket && other >= _pid);
     other++
  :: else -> other = 0; ticket = 0; break
  od;
  inside++;
  assert(inside == 1);
  inside--;
  number[_pid] = 0;
  goto again
}
