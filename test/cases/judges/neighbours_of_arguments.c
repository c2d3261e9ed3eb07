// An argument may point into a longer row than its contract asks for.
// expect next: violated
// expect adjacent: violated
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
