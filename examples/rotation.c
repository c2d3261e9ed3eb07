// Three guarded regions, from Flon, "On the Design and Verification of Operating Systems", section 5.4.
// `heddle wp examples/rotation.c` finds the starting states from which nothing blocks and x ends as a.
int x, a;

//@ finally reaches_a: x == a;

//@ thread;
void from_zero(void) {
  //@ when x == 0;
  { x = 2; }
}

//@ thread;
void from_one(void) {
  //@ when x == 1;
  { x = 0; }
}

//@ thread;
void from_two(void) {
  //@ when x == 2;
  { x = 1; }
}
