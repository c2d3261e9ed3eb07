// The thread must get past a read that the slice drops before the handler begins.
// expect data-race: violated
// expect small: proved
int x, y;
//@ invariant small: x <= 1;

//@ thread;
void reader(void) {
  int r = y;
  //@ atomic;
  { r = x; }
}

//@ interrupt priority 1;
void handler(void) { x = 1; }
