// Once `stop` is set, the worker leaves instead of writing.
// expect data-race: proved
int x, stop;
//@ racy stop;

//@ thread;
void work(void) {
  //@ unless stop;
  { x = 1; }
}

//@ thread;
void halt(void) {
  stop = 1;
  x = 2;
}
