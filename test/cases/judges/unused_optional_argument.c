// As in gcc, an argument inside __VA_OPT__ is expanded even where that part is left out.
// expect-error 5: takes 2 arguments
#define PAIR(a, b) a + b
#define MAYBE(first, ...) 0 __VA_OPT__(+ first)
int x = MAYBE(PAIR(1));
