// No start breaks an invariant that is assumed there.
// expect kept: holds
// expect any: violated
int x, y;
//@ invariant kept: !\then(x == 1, x != 0);

//@ ensures any: x == 0;
void set(void) { y = 7; }
