// The contracts speak of a value from before the call, which no code has read.
// expect still: violated
// expect exact: violated
// expect more: proved
int x;
/*@ guarantee \only(x) && x == \old(x) + 1; ensures x > \old(x); */
void raise_x(void);
/*@ assigns x; ensures x == \old(x) + 2; */
void add_two(void);

/*@ guarantee still: \only(); */
void quiet(void) { raise_x(); }

/*@ ensures exact: x == \old(x) + 1;
    ensures more: x > \old(x); */
void step(void) { add_two(); }
