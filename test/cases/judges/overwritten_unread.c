// The others overwrite y, under a rely that asks for a value which no code has read.
// expect changed: violated
// args: --engine bounded
int x, y;
/*@ rely \old(y) == 9;
    ensures changed: x == 2; */
void set(void) { x = 2; }
