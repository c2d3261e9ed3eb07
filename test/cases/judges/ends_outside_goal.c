// A run that ends repeats its last state, here with z at 2.
// expect settles: violated
// expect small: proved
unsigned char z;
//@ ltl settles: <>[](z < 2);
//@ ltl small: <>[](z < 3);

//@ thread;
void step(void) { z = (z + 1) % 3; }

//@ thread;
void set(void) {
  //@ when z < 2;
  { z = 1; }
}
