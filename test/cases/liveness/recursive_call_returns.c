// Every inner call returns, but the outer one does not.
// expect termination: violated
int beat;

//@ terminates;
static void work(int outer) {
  while (outer)
    work(0);
  beat = !beat;
}

//@ thread;
void run(void) { work(1); }
