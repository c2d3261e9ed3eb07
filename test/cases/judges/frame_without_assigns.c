// With no assigns clause, a function without a body may still write all that its contract speaks of.
// expect untouched: violated
// expect filled: proved
// expect buffer_kept: violated
// expect neighbour_kept: proved
// expect far_kept: unknown
// expect far_set: proved
struct box { int *item; };

//@ ensures \forall int i; 0 <= i < n ==> p[i] == 1;
void fill(int *p, int n);
//@ ensures \result <= n;
int receive(char *buffer, int n);
//@ ensures *letter != 0;
void next(char *letter);
//@ ensures *box->item == 1;
void set(struct box *box);
//@ assigns *box->item; ensures *box->item == 1;
void set_stated(struct box *box);

//@ ensures untouched: \result == 0; ensures filled: \result == 1;
int last(void) {
  int row[3] = {0};
  fill(row, 3);
  return row[2];
}

//@ ensures buffer_kept: \result == 0;
int second_byte(void) {
  char text[4] = {0};
  receive(text, 4);
  return text[1];
}

//@ ensures neighbour_kept: \result == 0;
int beside(void) {
  struct { char letter, flag; } both = {0};
  next(&both.letter);
  return both.flag;
}

//@ ensures far_kept: \result == 0;
int far(void) {
  int item = 0;
  set(&(struct box){&item});
  return item;
}

//@ ensures far_set: \result == 1;
int far_stated(void) {
  int item = 0;
  set_stated(&(struct box){&item});
  return item;
}
