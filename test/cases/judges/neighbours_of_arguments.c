// An argument may point into a longer row than its contract asks for.
// expect next: violated
// expect adjacent: violated
// expect copied: violated
// expect passed: violated
// expect beyond: unproved
// expect within: proved
/*@ requires \valid(p); ensures next: p[1] == 0; */
void keep(int *p) {}

/*@ requires \valid(p) && \valid(q); ensures adjacent: \result == 0; */
int follows(int *p, int *q) { return q == p + 1; }

/*@ requires \valid(p + (0 .. 3));
    ensures beyond: \forall int i; 0 <= i <= 4 ==> p[i] == 0;
    ensures within: \forall int i; 0 <= i < 4 ==> p[i] == 0; */
void clear(int *p) {
  for (int i = 0; i < 4; i++) p[i] = 0;
}

/*@ requires \valid(p) && \valid(q); ensures copied: \result == 0; */
int by_copy(int *p, int *q) {
  int *r = p;
  return q == r + 1;
}

static int is_next(int *a, int *b) { return b == a + 1; }

/*@ requires \valid(p) && \valid(q); ensures passed: \result == 0; */
int by_call(int *p, int *q) { return is_next(p, q); }
