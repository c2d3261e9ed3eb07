// A definition that never ends is contradictory, so nothing may be proved from it.
// expect empty: bounded
//@ logic int next(int n) = next(n) + 1;

//@ ensures empty: \result == next(n);
int same(int n) { return n; }
