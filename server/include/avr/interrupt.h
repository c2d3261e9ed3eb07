#ifndef __HEDDLE_AVR_INTERRUPT_H
#define __HEDDLE_AVR_INTERRUPT_H

#include <avr/io.h>

void cli(void);
void sei(void);
#define ISR(vector, ...) void vector(void)

#endif
