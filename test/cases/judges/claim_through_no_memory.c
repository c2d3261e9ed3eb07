// What a claim reads through a null or dangling pointer proves nothing, although it may break the claim.
// expect through_null: bounded
// expect guarded: proved
// expect broken: violated
// expect through_freed: bounded
// expect before_free: proved
#include <stdlib.h>

int main(void) {
  int *none = 0, *item = calloc(1, sizeof *item);
  //@ assert through_null: *none == 0;
  //@ assert guarded: none ==> *none == 1;
  //@ assert broken: *none == 1;
  //@ assert before_free: *item == 0;
  free(item);
  //@ assert through_freed: *item == 0;
}
