#pragma once
#include <bits/integers.h>
#include <bits/pthreadtypes.h>
#include <bits/types.h>
typedef unsigned char u_char, u_int8_t;
typedef unsigned short u_short, ushort, u_int16_t;
typedef unsigned u_int, uint;
typedef unsigned long u_long, ulong;
typedef uint32_t u_int32_t;
typedef uint64_t u_int64_t;
typedef long long off64_t, loff_t;
typedef char *caddr_t;
