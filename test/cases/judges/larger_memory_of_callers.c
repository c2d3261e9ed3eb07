// A caller's memory may go on where the contract's ends, and another argument may lie there.
// expect no_more: violated
// expect all_that_exist: violated
// expect all_promised: proved
// expect not_adjacent: violated
// expect not_same: proved
// expect dropped: violated
// expect further_apart: violated
// expect apart: proved
// expect beyond_kept: unproved
// expect beyond_link_kept: unproved
// expect within_kept: proved
/*@ requires \valid(p + (0 .. 1));
    ensures no_more: !\valid(p + 2);
    ensures all_that_exist: \forall int i; 0 <= i < 8 && \valid(p + i) ==> p[i] == 0; */
void clear(int *p) { p[0] = p[1] = 0; }

/*@ requires \valid(p + (0 .. 1));
    ensures all_promised: \forall int i; 0 <= i < 2 && \valid(p + i) ==> p[i] == 0; */
void clear_again(int *p) { p[0] = p[1] = 0; }

//@ predicate Apart(int *p, int *q) = \valid(p + (0 .. 1)) && \valid(q) && \separated(p + (0 .. 1), q);

//@ requires Apart(p, q); ensures not_adjacent: \result == 0;
int follows(int *p, int *q) { return q == p + 2; }

//@ requires Apart(p, q); ensures not_same: \result == 0;
int overlaps(int *p, int *q) { return q == p + 1; }

//@ requires \valid(p + (0 .. 1)); ensures dropped: \result == 0;
int assumes_more(int *p, int n) {
  if (!n) return 0;
  //@ assume \valid(p + 3);
  return 1;
}

/*@ requires Apart(p, q);
    ensures further_apart: \separated(p + (0 .. 2), q);
    ensures apart: \separated(p + 1, q); */
void nothing(int *p, int *q) {}

/*@ requires Apart(p, q);
    ensures beyond_kept: p[2] == \old(p[2]);
    ensures within_kept: p[1] == \old(p[1]); */
void set(int *p, int *q) { *q = 1; }

/*@ requires \valid(p) && \valid(*p) && \valid(q) && *p != q;
    ensures beyond_link_kept: (*p)[1] == \old((*p)[1]); */
void set_beside_link(int **p, int *q) { *q = 1; }
