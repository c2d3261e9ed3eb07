#pragma once
#include <wchar.h>
typedef __UINT16_TYPE__ char16_t;
typedef __UINT32_TYPE__ char32_t;
