// The first read of x is no part of the slice, but decides its value in the replay.
// expect other: violated
// expect small: proved
// args: --engine bounded
int x, y, z;
/*@ ensures other: y != 2;
    ensures small: y < 3; */
void copy(void) {
  z = x % 3;
  y = x % 3;
}
