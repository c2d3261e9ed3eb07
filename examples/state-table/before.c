// The state table of a surgical robot library: one writer, any number of readers, no locks. After Kouskoulas,
// Fu, Shao and Kazanzides, "Certifying the Concurrent State Table Implementation in a Surgical Robotic System".
// As it first shipped, a slow reader can copy a slot that is stamped but still being filled. To mend it, add
//   int wr = writeindex;
//   if (rd == wr) return 0;
// after Read has taken `before`.
#ifndef N
#define N 2 // values in a state vector
#endif
#ifndef H
#define H 3 // slots in the table
#endif

int Vector[N][H];
int version[H] = {0, 1};
int readindex = 0, writeindex = 1;

/*@ racy Vector, version, readindex, writeindex;

    action Fill    = \only(Vector[0 .. N - 1][writeindex]);
    action Advance = \only(writeindex) && writeindex == (\old(writeindex) + 1) % H;
    action Stamp   = \only(version[writeindex]) && version[writeindex] > \old(version[writeindex]);
    action Publish = \only(readindex) && 0 <= readindex < H;

    predicate Stamped = !\since(Advance, !Stamp);
    predicate WriterStep = Advance || Stamp || Publish || (Fill && Stamped);

    invariant in_range: 0 <= readindex < H && 0 <= writeindex < H;
*/

/*@ thread; repeat;
    rely alone: \only();
    guarantee protocol: WriterStep;
*/
void Write(const int data[N]) {
  int old = writeindex;
  for (int i = 0; i < N; i++)
    Vector[i][old] = data[i];
  int wr = (old + 1) % H;
  writeindex = wr;
  int tmp = version[old] + 1;
  version[wr] = tmp;
  readindex = old;
}

/*@ thread *; repeat;
    rely writer: WriterStep;
    guarantee passive: \only();
*/
int Read(int data[N]) {
  int rd = readindex;
  int before = version[rd];
copy:
  for (int i = 0; i < N; i++)
    data[i] = Vector[i][rd];
copied:
  if (version[rd] != before)
    return 0;
  /*@ assert integrity: \forall int i;
        0 <= i < N ==> \during(copy, copied, Vector[i][rd] == data[i]); */
  return 1;
}

// The paper's lemmas.

/*@ invariant cyclical_update:
      (Stamp ==> \prev(Advance)) && (Publish ==> \prev(Stamp)) && (Fill ==> !\prev(Advance || Stamp));

    invariant monotonic_version: \forall int h, x, y;
      0 <= h < H && \then(version[h] == x, version[h] == y) ==> x <= y;

    invariant constant_version: \forall int h, x, y;
      0 <= h < H && \then(version[h] == x, version[h] == y, version[h] == x) ==> x == y;

    invariant continuously_constant_version: \forall int h, x;
      0 <= h < H && version[h] == x ==> !\then(version[h] == x, version[h] != x);

    invariant improved_stable_data: \forall int h, i, x, d;
      0 <= h < H && 0 <= i < N
      && \then(version[h] == x, writeindex != h, Vector[i][h] == d) && version[h] == x
      ==> Vector[i][h] == d;
*/

// The lemma that the authors first tried. It is false, which is how they found the bug.

/*@ invariant stable_data: \forall int h, i, x, d;
      0 <= h < H && 0 <= i < N
      && \then(version[h] == x, Vector[i][h] == d) && version[h] == x
      ==> Vector[i][h] == d;
*/
