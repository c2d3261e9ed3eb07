// The invariant lets the pointer stand just past the array.
// expect memory: proved
// expect inside: proved
int buffer[4], *head = buffer;
//@ data invariant inside: buffer <= head <= buffer + 4;

void put(int value) {
  if (head != buffer + 4) *head++ = value;
}
