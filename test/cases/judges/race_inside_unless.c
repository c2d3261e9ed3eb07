// The write before `stop` is set races with the worker.
// expect data-race: violated
int x, stop;
//@ racy stop;

//@ thread;
void work(void) {
  //@ unless stop;
  { x = 1; }
}

//@ thread;
void halt(void) {
  x = 2;
  stop = 1;
}
