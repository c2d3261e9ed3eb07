// A receive buffer that a UART's interrupt handler fills and the main loop drains.
// With -D FAULT=1 the main loop takes a byte without disabling the interrupt.
#include <cmsis_compiler.h>
#include <stdbool.h>

#ifndef FAULT
#define FAULT 0
#endif

typedef struct {
  __IO uint32_t status, data, control;
} Uart;

#define UART ((Uart *)0x40011000)
enum { UART_IRQn = 37, RECEIVED = 1 << 5, RECEIVE_INTERRUPT = 1 << 5, CAPACITY = 4 };

static volatile uint8_t buffer[CAPACITY];
static volatile uint8_t head, tail, count;

void handle_byte(uint8_t byte);

//@ interrupt priority 1 line UART_IRQn;
void UART_IRQHandler(void) {
  if (!(UART->status & RECEIVED))
    return;
  uint8_t byte = UART->data;
  if (count == CAPACITY)
    return;
  buffer[head] = byte;
  head = (head + 1) % CAPACITY;
  count++;
}

static bool receive(uint8_t *byte) {
  if (!FAULT)
    NVIC_DisableIRQ(UART_IRQn);
  bool available = count > 0;
  if (available) {
    *byte = buffer[tail];
    tail = (tail + 1) % CAPACITY;
    count--;
  }
  if (!FAULT)
    NVIC_EnableIRQ(UART_IRQn);
  return available;
}

int main(void) {
  UART->control |= RECEIVE_INTERRUPT;
  NVIC_EnableIRQ(UART_IRQn);
  for (;;) {
    uint8_t byte;
    if (receive(&byte))
      handle_byte(byte);
    //@ assert counted: count <= CAPACITY && (tail + count) % CAPACITY == head;
  }
}
