// Dekker's mutual exclusion with a full proof outline, after Flon, "On the Design and Verification of Operating
// Systems", section 4.3.3. Each assertion holds whatever the other process does meanwhile.
// With -D FAULT=1 a process that has backed off does not announce itself again.
#ifndef FAULT
#define FAULT 0
#endif

int in[2], turn;

/*@ racy in, turn;
    ghost int critical[2];

    predicate Announced(int p) = critical[p] ==> in[p];
    predicate Outside(int p) = !in[p] && !critical[p] && Announced(1 - p);
    predicate Trying(int p) = in[p] && !critical[p] && Announced(1 - p);

    invariant exclusion: !(critical[0] && critical[1]);
    ltl served: [](in[0] ==> <>critical[0]) && [](in[1] ==> <>critical[1]);
*/

// Flon's `critA <- not inB`: the test and the auxiliary variable are one step.
static int may_enter(int me) {
  int other_is_in = in[1 - me];
  //@ ghost critical[me] = !other_is_in;
  return !other_is_in;
}

/*@ thread 2; repeat;
    requires me == \me;
*/
void process(int me) {
  int other = 1 - me;
  //@ assert thinking: Outside(me);
  in[me] = 1;
  /*@ loop invariant trying: Trying(me);
      loop terminates;
  */
  while (!may_enter(me)) {
    //@ assert refused: Trying(me);
    if (turn == other) {
      in[me] = 0;
      /*@ loop invariant backed_off: Outside(me);
          loop terminates;
      */
      while (turn == other) {}
      //@ assert favoured: Outside(me) && turn == me;
      in[me] = !FAULT;
      //@ assert back: Trying(me) && turn == me;
    }
  }
  //@ assert alone: in[me] && critical[me] && !critical[other];
  in[me] = 0;
  //@ ghost critical[me] = 0;
  //@ assert left: Outside(me);
  turn = other;
}
