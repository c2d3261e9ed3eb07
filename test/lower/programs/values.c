// Every assertion holds in C, and the end of main is reached.
#include <assert.h>
#include <limits.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

void reach_error(void);

struct point { int x, y; };
struct flags { unsigned low : 3; int middle : 7; bool set : 1; unsigned long long wide : 40; char after; };
union word { uint32_t whole; uint8_t bytes[4]; };
struct node { struct node *next; int value; };

static struct flags preset = {5, -3, true, 0x123456789a, 'a'};
static struct node ring = {&ring, 7};
static int table[2][3] = {[1] = {[2] = 9}};
static int *last = &table[1][2];
static const char *names[] = {"zero", "one"};
static const int limit = 4;
static int calls, cleaned;

static int count(void) { return ++calls; }
static int twice(int n) { return 2 * n; }
static int factorial(int n) { return n < 2 ? 1 : n * factorial(n - 1); }
static void clean(int *value) { cleaned = cleaned * 10 + *value; }
static int old_style(c, n) char c; int n; { return c + n; }

static struct point mirrored(struct point p) {
  int x = p.x;
  p.x = p.y;
  p.y = x;
  return p;
}

static long sum(int n, ...) {
  va_list rest;
  va_start(rest, n);
  long total = va_arg(rest, struct point).y + (long)va_arg(rest, double);
  while (n--)
    total += va_arg(rest, int);
  va_end(rest);
  return total;
}

static int next_id(void) {
  static int id = 10;
  return id++;
}

static int classify(int n) {
  int result = 0;
  switch (n) {
    int unset;
  case 1:
    unset = 1;
    result += unset;
  default:
    result += 10;
    break;
  case 5 ... 7:
    return 100;
  }
  return result;
}

static void integers(void) {
  unsigned char byte = 250;
  byte += 10;
  assert(byte == 4);
  int minus = -7;
  assert(minus / 2 == -3 && minus % 2 == -1 && minus >> 1 == -4 && ~minus == 6);
  assert((unsigned)minus > 7u && (signed char)(byte + 250) == -2);
  bool truth = byte;
  truth++;
  assert(truth == 1 && (bool)(minus * 256) == 1);
  int before = minus++, after = ++minus;
  assert(before == -7 && after == -5);
  unsigned long long big = ULLONG_MAX;
  assert(big + 1 == 0 && -big == 1 && big >> 63 == 1);
  int result;
  assert(__builtin_add_overflow(INT_MAX, byte, &result) && result == INT_MIN + 3);
  assert(!__builtin_mul_overflow(minus, 3, &result) && result == -15);
  assert(__builtin_popcount(byte + 3) == 3 && __builtin_ctz(byte) == 2 && __builtin_clz(byte) == 29);
  double half = 1;
  half /= 2;
  assert(half == 0.5 && (int)(half * -5) == -2 && (float)0.1 != 0.1 && !!half && 1 / -(half - half) < 0);
}

static void control(void) {
  int zero = 0;
  assert(!(zero && count()) && (!zero || count()) && calls == 0);
  int value = (zero || count()) + (zero ? count() : 5) + (calls && limit);
  assert(value == 7 && calls == 1);
  assert(classify(1) == 11 && classify(2) == 10 && classify(6) == 100);
  int total = 0;
  for (int i = 0; i < 10; i++) {
    if (i % 2)
      continue;
    if (i > limit)
      break;
    do
      total += i;
    while (0);
  }
  assert(total == 6);
  goto inside;
  {
    int kept[2];
  inside:
    kept[1] = 3;
    assert(kept[1] == 3);
  }
  for (int i = 1; i < 3; i++) {
    int guard __attribute__((cleanup(clean))) = i;
    if (i == 2)
      break;
  }
  assert(cleaned == 12);
  assert(({ int inner = 2; inner * 3; }) == 6);
  int (*operations[])(int) = {twice, factorial};
  assert(operations[zero](4) == 8 && (*operations[1])(4) == 24);
  assert(next_id() == 10 && next_id() == 11 && old_style(257, 1) == 2);
}

static void memory(void) {
  struct point p = {1, 2}, q = mirrored(p);
  assert(p.x == 1 && q.x == 2 && mirrored(q).y == 2);
  q = p = (struct point){.y = 5};
  assert(q.x == 0 && q.y == 5 && sum(2, q, 1.5, 10, 20) == 36);
  assert(preset.low == 5 && preset.middle == -3 && preset.set && preset.wide == 0x123456789a && preset.after == 'a');
  struct flags own = {.middle = 63};
  own.middle++;
  assert((own.low = 9) == 1 && own.middle == -64 && own.wide == 0 && !own.set);
  union word word = {0x01020304};
  word.bytes[3] = 0xff;
  assert(word.bytes[0] == 4 && word.whole == 0xff020304);
  assert(ring.next->next->value == 7 && *last == 9 && last - table[1] == 2 && names[1][2] == 'e');
  int *inner = &p.y;
  assert(((struct point *)((char *)inner - offsetof(struct point, y)))->y == 5);
  assert(*(int *)(uintptr_t)inner == 5 && (int)(intptr_t)(void *)(intptr_t)-3 == -3);
  size_t back = 1;
  assert((last - back)[1] == 9);
  int rows = 2, columns = 3;
  int grid[rows][columns];
  grid[1][2] = 8;
  grid[0][2] = 1;
  assert(sizeof grid == 6 * sizeof(int) && grid[1][2] == 8 && &grid[1][0] - &grid[0][0] == 3);
}

int main(void) {
  integers();
  control();
  memory();
  reach_error();
}
