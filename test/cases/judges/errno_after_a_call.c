// A call that fails sets errno, and none clears it.
// expect after_read: violated
// expect after_open: violated
// expect after_input: violated
// expect untouched: proved
// expect never_cleared: proved
#include <errno.h>
#include <stdio.h>
#include <unistd.h>

int main(void) {
  char byte;
  errno = 0;
  //@ assert untouched: errno == 0;
  int count = read(0, &byte, 1);
  //@ assert after_read: count >= 0 || errno != EINTR;
  errno = 0;
  FILE *file = fopen("name", "r");
  //@ assert after_open: file || errno == 0;
  errno = 0;
  getchar();
  //@ assert after_input: errno == 0;
  errno = 1;
  write(1, &byte, 1);
  //@ assert never_cleared: errno != 0;
}
