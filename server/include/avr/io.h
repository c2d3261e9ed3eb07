#ifndef __HEDDLE_AVR_IO_H
#define __HEDDLE_AVR_IO_H

#include <stdint.h>

#define _BV(bit) (1 << (bit))
#define _SFR_MEM8(address) (*(volatile uint8_t *)(address))
#define _SFR_MEM16(address) (*(volatile uint16_t *)(address))
#define _SFR_IO8(address) _SFR_MEM8((address) + 0x20)
#define bit_is_set(sfr, bit) ((sfr) & _BV(bit))
#define bit_is_clear(sfr, bit) (!((sfr) & _BV(bit)))
#define loop_until_bit_is_set(sfr, bit) do {} while (bit_is_clear(sfr, bit))
#define loop_until_bit_is_clear(sfr, bit) do {} while (bit_is_set(sfr, bit))

/* Reading and writing it reads and sets the interrupt mask. */
extern volatile uint8_t SREG;

#endif
