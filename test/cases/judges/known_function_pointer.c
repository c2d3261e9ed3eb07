// A function pointer of unknown value may be one that the program names.
// expect quiet: violated
// expect at_most_one: proved
int count;
static void bump(void) { count = 1; }

/*@ requires count == 0 && (hook == 0 || hook == bump);
    ensures quiet: count == 0;
    ensures at_most_one: count <= 1; */
void run(void (*hook)(void)) {
  if (hook) hook();
}
