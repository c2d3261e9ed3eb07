// A function that is checked alone may be called just after any step.
// expect one: violated
// expect same: proved
int x;
//@ action Up = x > \old(x);

/*@ requires Up;
    ensures one: x == 1;
    ensures same: \result == x; */
int get(void) { return x; }
