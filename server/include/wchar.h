#pragma once
#include <stddef.h>
typedef unsigned wint_t;
#define WEOF ((wint_t)-1)
size_t wcslen(const wchar_t *);
int wcscmp(const wchar_t *, const wchar_t *);
wchar_t *wcscpy(wchar_t *, const wchar_t *);
int wprintf(const wchar_t *, ...);
typedef struct { int __count, __value; } mbstate_t;
