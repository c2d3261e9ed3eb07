// A handler races with the thread that it interrupts, though its first step is the access.
// expect data-race: violated
int x;

//@ thread;
void background(void) { x = 0; }

//@ interrupt priority 2;
void handler(void) {
  int zero = 0;
  x = zero;
}
