// Memory that is promised only under a condition may be missing.
// expect memory: violated
//@ requires \valid(p) && (n > 0 ==> \valid(p + (0 .. 3)));
int last(int *p, int n) { return p[3]; }
