/* <string.h> and <strings.h>, a byte at a time. `memcpy`, `memmove` and `memset` are model instructions. */
#include "library.h"

typedef unsigned char byte;

void *malloc(size_t size);
void *memcpy(void *to, const void *from, size_t size);
int tolower(int character);

size_t strlen(const char *text) {
  size_t length = 0;
  while (text[length])
    length++;
  return length;
}

size_t strnlen(const char *text, size_t most) {
  size_t length = 0;
  while (length < most && text[length])
    length++;
  return length;
}

char *stpcpy(char *to, const char *from) {
  size_t index = 0;
  while ((to[index] = from[index]))
    index++;
  return to + index;
}

char *strcpy(char *to, const char *from) {
  stpcpy(to, from);
  return to;
}

char *strncpy(char *to, const char *from, size_t size) {
  char last = 1;
  for (size_t index = 0; index < size; index++)
    to[index] = last = last ? from[index] : 0;
  return to;
}

char *strcat(char *to, const char *from) {
  stpcpy(to + strlen(to), from);
  return to;
}

static char *copy_prefix(char *to, const char *from, size_t length) {
  memcpy(to, from, length);
  to[length] = 0;
  return to;
}

char *strncat(char *to, const char *from, size_t most) {
  copy_prefix(to + strlen(to), from, strnlen(from, most));
  return to;
}

char *strndup(const char *text, size_t most) {
  size_t length = strnlen(text, most);
  return copy_prefix(malloc(length + 1), text, length);
}

char *strdup(const char *text) { return strndup(text, (size_t)-1); }

static int order(const byte *left, const byte *right, size_t most, int text, int fold) {
  for (size_t index = 0; index < most; index++) {
    int first = fold ? tolower(left[index]) : left[index];
    int second = fold ? tolower(right[index]) : right[index];
    if (first != second)
      return first - second;
    if (text && !first)
      break;
  }
  return 0;
}

int memcmp(const void *left, const void *right, size_t size) { return order(left, right, size, 0, 0); }

int strncmp(const void *left, const void *right, size_t most) { return order(left, right, most, 1, 0); }

int strcmp(const void *left, const void *right) { return order(left, right, (size_t)-1, 1, 0); }

int strncasecmp(const void *left, const void *right, size_t most) { return order(left, right, most, 1, 1); }

int strcasecmp(const void *left, const void *right) { return order(left, right, (size_t)-1, 1, 1); }

void *memchr(byte *bytes, int wanted, size_t size) {
  for (size_t index = 0; index < size; index++)
    if (bytes[index] == (byte)wanted)
      return bytes + index;
  return NULL;
}

char *strchr(char *text, int wanted) {
  for (;; text++) {
    char found = *text;
    if (found == (char)wanted)
      return text;
    if (!found)
      return NULL;
  }
}

char *strrchr(char *text, int wanted) {
  char *last = NULL;
  for (;; text++) {
    char found = *text;
    if (found == (char)wanted)
      last = text;
    if (!found)
      return last;
  }
}

char *strstr(char *text, const char *wanted) {
  size_t length = strlen(wanted);
  for (;; text++) {
    if (strncmp(text, wanted, length) == 0)
      return text;
    if (!*text)
      return NULL;
  }
}

static size_t run_length(const char *text, char *set, int inside) {
  size_t length = 0;
  while (text[length] && (strchr(set, text[length]) != NULL) == inside)
    length++;
  return length;
}

size_t strspn(const char *text, char *set) { return run_length(text, set, 1); }

size_t strcspn(const char *text, char *set) { return run_length(text, set, 0); }

char *strpbrk(char *text, char *set) {
  char *found = text + strcspn(text, set);
  return *found ? found : NULL;
}

char *strtok_r(char *text, char *separators, char **rest) {
  char *start = text ? text : *rest;
  start += strspn(start, separators);
  char *end = start + strcspn(start, separators);
  *rest = *end ? end + 1 : end;
  if (start == end)
    return NULL;
  *end = 0;
  return start;
}
