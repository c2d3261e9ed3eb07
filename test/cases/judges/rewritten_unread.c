// The others' step leaves y as it is, though nothing has read it yet.
// expect changed: violated
// expect kept: proved
int x, y;
/*@ rely \only(x);
    ensures changed: \result == 2;
    ensures kept: y == 5; */
int set(void) {
  x = 2;
  int seen = x;
  y = 5;
  return seen;
}
