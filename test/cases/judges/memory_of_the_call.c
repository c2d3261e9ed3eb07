// A function's locals are gone when it has returned, and what it shares others may change.
// expect of_local: violated
// expect of_parameter: violated
// expect of_static: proved
// expect by_value: proved
// expect shared_kept: bounded
// expect shared_out_of_reach: proved
// expect private_kept: proved
#include <stdlib.h>
int ticks, *latest;

//@ ensures of_local: \valid(\result);
int *local(void) {
  int x = 0, *p = &x;
  return p;
}

//@ ensures of_parameter: \valid(\result);
int *parameter(int x) {
  int *p = &x;
  return p;
}

//@ ensures of_static: \valid(\result);
int *lasting(void) {
  static int x;
  return &x;
}

struct row { int items[2]; };

//@ ensures by_value: \result == row.items[1];
int second(struct row row) { return row.items[1]; }

static int publish(int **place) {
  int *item = malloc(sizeof *item);
  *item = 0;
  *place = item;
  return *item;
}

//@ rely ticks >= \old(ticks); ensures shared_kept: \result == 0;
int share(void) { return publish(&latest); }

//@ rely \only(ticks); ensures shared_out_of_reach: \result == 0;
int share_safely(void) { return publish(&latest); }

//@ rely ticks >= \old(ticks); ensures private_kept: \result == 0;
int keep(void) {
  int *own;
  return publish(&own);
}
