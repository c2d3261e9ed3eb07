// Every assertion holds in C, and the end of main is reached.
#include <assert.h>
#include <ctype.h>
#include <errno.h>
#include <limits.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

void reach_error(void);

static int order(const void *left, const void *right) { return *(const int *)left - *(const int *)right; }

static void strings(void) {
  char text[16];
  strcat(strcpy(text, "ab"), "cb");
  assert(strlen(text) == 4 && strcmp(text, "abcb") == 0 && strcmp(text, "abd") < 0 && strncmp(text, "abd", 2) == 0);
  assert(strchr(text, 'b') == text + 1 && strrchr(text, 'b') == text + 3 && !strchr(text, 'z'));
  assert(strstr(text, "cb") == text + 2 && strspn(text, "ab") == 2 && memchr(text, 'c', 4) == text + 2);
  char *copy = strdup(text);
  strncpy(text, "x", 3);
  assert(text[2] == 0 && text[3] == 'b' && memcmp(copy, "abcb", 5) == 0 && toupper(*copy) == 'A');
  free(copy);
  char *end;
  assert(atoi(" -42x") == -42 && strtol("0x1fz", &end, 0) == 31 && *end == 'z');
  assert(strtoll("-99999999999999999999", NULL, 10) == LLONG_MIN && errno == ERANGE);
}

static void blocks(void) {
  int numbers[4] = {3, 1, 2};
  memmove(numbers + 1, numbers, 3 * sizeof(int));
  assert(numbers[1] == 3 && numbers[3] == 2);
  qsort(numbers, 4, sizeof(int), order);
  assert(numbers[0] == 1 && numbers[3] == 3 && bsearch(&(int){2}, numbers, 4, sizeof(int), order) == numbers + 1);
  memset(numbers, 1, sizeof numbers);
  assert(numbers[2] == 0x01010101);
  int *block = calloc(2, sizeof *block);
  block[1] = 5;
  block = realloc(block, 4 * sizeof *block);
  block[3] = 6;
  assert(block[0] == 0 && block[1] == 5);
  void (*release)(void *) = free;
  release(block);
}

static void atomics(void) {
  atomic_int counter = INT_MAX;
  assert(atomic_fetch_add(&counter, 1) == INT_MAX && counter == INT_MIN && (counter |= 1) == INT_MIN + 1);
  int expected = 0;
  assert(!atomic_compare_exchange_strong(&counter, &expected, 2) && expected == INT_MIN + 1);
  assert(atomic_compare_exchange_strong(&counter, &expected, 2) && atomic_exchange(&counter, 3) == 2);
  atomic_flag flag = ATOMIC_FLAG_INIT;
  assert(!atomic_flag_test_and_set(&flag) && atomic_flag_test_and_set(&flag));
  int plain = 6;
  assert(__sync_fetch_and_and(&plain, 3) == 6 && __sync_add_and_fetch(&plain, 1) == 3);
  assert(__atomic_nand_fetch(&plain, 1, __ATOMIC_SEQ_CST) == -2 && __sync_val_compare_and_swap(&plain, -2, 0) == -2);
  assert(__sync_bool_compare_and_swap(&plain, 0, 1) && __sync_and_and_fetch(&plain, 2) == 0);
}

int main(void) {
  strings();
  blocks();
  atomics();
  reach_error();
}
