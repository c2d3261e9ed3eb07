/* The parts of <stdlib.h>, <ctype.h> and <math.h> that are plain computation, and GCC's bit counts. */
#include "library.h"

#define ERANGE 34

typedef unsigned long long widest;

extern _Thread_local int errno;
void *memcpy(void *to, const void *from, size_t size);
void free(void *block);

/* The rest of `realloc`, once the new block exists. */
void __move_block(char *to, char *from, size_t size) {
  if (!from)
    return;
  size_t kept = 0;
  if (valid(from, size))
    kept = size;
  else
    while (valid(from + kept, 1))
      kept++;
  memcpy(to, from, kept);
  free(from);
}

int abs(int value) { return value < 0 ? -value : value; }

long labs(long value) { return value < 0 ? -value : value; }

long long llabs(long long value) { return value < 0 ? -value : value; }

double fabs(double value) { return value == 0 ? 0 : value < 0 ? -value : value; }

float fabsf(float value) { return fabs(value); }

double fmin(double left, double right) { return left < right || right != right ? left : right; }

double fmax(double left, double right) { return left > right || right != right ? left : right; }

int isdigit(int c) { return c >= '0' && c <= '9'; }

int isupper(int c) { return c >= 'A' && c <= 'Z'; }

int islower(int c) { return c >= 'a' && c <= 'z'; }

int isalpha(int c) { return isupper(c) || islower(c); }

int isalnum(int c) { return isalpha(c) || isdigit(c); }

int isxdigit(int c) { return isdigit(c) || (c >= 'a' && c <= 'f') || (c >= 'A' && c <= 'F'); }

int isblank(int c) { return c == ' ' || c == '\t'; }

int isspace(int c) { return c == ' ' || (c >= '\t' && c <= '\r'); }

int isprint(int c) { return c >= ' ' && c <= '~'; }

int isgraph(int c) { return c > ' ' && c <= '~'; }

int ispunct(int c) { return isgraph(c) && !isalnum(c); }

int iscntrl(int c) { return (c >= 0 && c < ' ') || c == 127; }

int tolower(int c) { return isupper(c) ? c + ('a' - 'A') : c; }

int toupper(int c) { return islower(c) ? c - ('a' - 'A') : c; }

static int digit_of(int c) { return isdigit(c) ? c - '0' : isalpha(c) ? tolower(c) - 'a' + 10 : 36; }

static widest parse(char *text, char **end, int radix, widest largest, int is_signed) {
  char *next = text;
  while (isspace(*next))
    next++;
  int negative = *next == '-';
  if (negative || *next == '+')
    next++;
  int base = radix;
  if ((radix == 0 || radix == 16) && next[0] == '0' && tolower(next[1]) == 'x' && isxdigit(next[2])) {
    base = 16;
    next += 2;
  } else if (radix == 0) {
    base = *next == '0' ? 8 : 10;
  }
  widest most = largest + (is_signed && negative);
  widest value = 0;
  int too_large = 0;
  char *first = next;
  for (int digit; (digit = digit_of(*next)) < base; next++) {
    too_large = too_large || value > (most - digit) / base;
    value = value * base + digit;
  }
  if (end)
    *end = next == first ? text : next;
  if (!too_large)
    return negative ? -value : value;
  errno = ERANGE;
  return most;
}

long strtol(char *text, char **end, int base) { return parse(text, end, base, -1ul / 2, 1); }

long long strtoll(char *text, char **end, int base) { return parse(text, end, base, -1ull / 2, 1); }

unsigned long strtoul(char *text, char **end, int base) { return parse(text, end, base, -1ul, 0); }

widest strtoull(char *text, char **end, int base) { return parse(text, end, base, -1ull, 0); }

int atoi(char *text) { return strtol(text, NULL, 10); }

long atol(char *text) { return strtol(text, NULL, 10); }

long long atoll(char *text) { return strtoll(text, NULL, 10); }

void qsort(char *items, size_t count, size_t size, int (*order)(const void *, const void *)) {
  for (size_t sorted = 1; sorted < count; sorted++)
    for (char *item = items + sorted * size; item != items && order(item - size, item) > 0; item -= size)
      for (size_t index = 0; index < size; index++) {
        char kept = item[index];
        item[index] = (item - size)[index];
        (item - size)[index] = kept;
      }
}

void *bsearch(const void *key, char *items, size_t count, size_t size, int (*order)(const void *, const void *)) {
  size_t low = 0;
  size_t high = count;
  while (low < high) {
    size_t middle = low + (high - low) / 2;
    int side = order(key, items + middle * size);
    if (side == 0)
      return items + middle * size;
    if (side < 0)
      high = middle;
    else
      low = middle + 1;
  }
  return NULL;
}

int __builtin_popcountll(widest bits) {
  int count = 0;
  for (; bits; bits &= bits - 1)
    count++;
  return count;
}

int __builtin_popcountl(unsigned long bits) { return __builtin_popcountll(bits); }

int __builtin_popcount(unsigned bits) { return __builtin_popcountll(bits); }

int __builtin_ctzll(widest bits) { return __builtin_popcountll(~bits & (bits - 1)); }

int __builtin_ctzl(unsigned long bits) { return __builtin_ctzll(bits); }

int __builtin_ctz(unsigned bits) { return __builtin_ctzll(bits); }

int __builtin_ffs(unsigned bits) { return bits ? __builtin_ctzll(bits) + 1 : 0; }

static int leading_zeros(widest bits, int width) {
  for (; bits; bits >>= 1)
    width--;
  return width;
}

int __builtin_clzll(widest bits) { return leading_zeros(bits, 64); }

int __builtin_clzl(unsigned long bits) { return leading_zeros(bits, sizeof bits * 8); }

int __builtin_clz(unsigned bits) { return leading_zeros(bits, sizeof bits * 8); }

unsigned short __builtin_bswap16(unsigned short bits) { return bits << 8 | bits >> 8; }

unsigned long __builtin_bswap32(unsigned long bits) {
  return (unsigned long)__builtin_bswap16(bits) << 16 | __builtin_bswap16(bits >> 16);
}

widest __builtin_bswap64(widest bits) { return (widest)__builtin_bswap32(bits) << 32 | __builtin_bswap32(bits >> 32); }
