// A function that is checked alone starts where its invariants hold, those about history too.
// expect wrong: violated
// expect right: proved
int x;
//@ invariant was_zero: \once(x == 0);

/*@ ensures wrong: \result == 1;
    ensures right: \result == 0; */
int get(void) { return 0; }
