#pragma once
#define FIONREAD 0x541b
int ioctl(int, unsigned long, ...);
