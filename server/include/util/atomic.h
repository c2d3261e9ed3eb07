#ifndef __HEDDLE_UTIL_ATOMIC_H
#define __HEDDLE_UTIL_ATOMIC_H

#include <avr/interrupt.h>

void __restore_SREG(uint8_t *);
#define ATOMIC_RESTORESTATE SREG
#define ATOMIC_FORCEON 128
#define NONATOMIC_RESTORESTATE SREG
#define NONATOMIC_FORCEOFF 0
#define __SREG_BLOCK(after, enter) \
  for (uint8_t __after __attribute__((cleanup(__restore_SREG))) = after, __once = (enter(), 1); __once; __once = 0)
#define ATOMIC_BLOCK(after) __SREG_BLOCK(after, cli)
#define NONATOMIC_BLOCK(after) __SREG_BLOCK(after, sei)

#endif
