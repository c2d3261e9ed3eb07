// A rely is in force once its thread stands inside the function. Every run of the first thread is dropped before that.
// expect never_asked: proved
// expect asked: violated
// args: --engine explore
int x, y;
//@ racy x, y;

//@ thread; rely never_asked: \only(y);
void dropped(void) {
  //@ assume \false;
}

//@ thread; rely asked: \only(y);
void reader(void) { y = 1; }

//@ thread;
void writer(void) { x = 1; }
