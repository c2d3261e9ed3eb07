// What only the calling thread can see is part of a frame too.
// expect of_thread: violated
// expect of_thread_stated: proved
// expect of_caller: violated
// expect of_caller_stated: proved
_Thread_local int depth;
struct box { int *item; };

//@ assigns of_thread: \nothing;
static void enter(void) { depth = 1; }

//@ assigns of_thread_stated: depth;
static void leave(void) { depth = 0; }

//@ requires \valid(box.item); assigns of_caller: \nothing;
static void set(struct box box) { *box.item = 1; }

//@ requires \valid(box.item); assigns of_caller_stated: *box.item;
static void clear(struct box box) { *box.item = 0; }

//@ thread;
void work(void) {
  int item = 0;
  enter();
  set((struct box){&item});
  clear((struct box){&item});
  leave();
}
