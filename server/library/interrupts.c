/*
 * Masking interrupts and holding the processor, for CMSIS, AVR, OSEK and FreeRTOS. Lowering makes each job wait for
 * the variables whose names begin with two underscores.
 */
#include "library.h"

/* No handler and no task starts. */
int __masked;
/* No task starts. */
int __scheduler_locked;

static int mask_depth;
static int masked_before;
static int scheduler_depth;

/* On one processor a critical section also keeps out the critical sections of other free threads. */
static int owner;

static void hold(int *flag, int value) {
  begin_step();
  int exclusive = uses("free threads") && !in_job();
  if (exclusive)
    await_lock(owner == 0 || owner == holder(), &__masked);
  if (value && !*flag)
    acquired_processor(flag);
  if (!value && *flag)
    released_processor(flag);
  *flag = value;
  if (exclusive)
    owner = __masked || __scheduler_locked ? holder() : 0;
  end_step();
}

static int exchange_mask(int value) {
  begin_step();
  int before = __masked;
  hold(&__masked, value);
  end_step();
  return before;
}

void __disable_irq(void) { hold(&__masked, 1); }

void __enable_irq(void) { hold(&__masked, 0); }

unsigned long __get_PRIMASK(void) {
  begin_step();
  if (uses("free threads") && !in_job())
    await(owner == 0 || owner == holder());
  int value = __masked;
  end_step();
  return value;
}

void __set_PRIMASK(unsigned long value) { hold(&__masked, value % 2); }

/* An AVR starts with interrupts off. */
void sei(void) { hold(&__masked, 0); }

/* Bit 7 of SREG is the global interrupt enable. */
unsigned char __read_SREG(void) { return __get_PRIMASK() ? 0 : 128; }

void __write_SREG(unsigned char value) { hold(&__masked, value < 128); }

void __restore_SREG(unsigned char *saved) { __write_SREG(*saved); }

unsigned long taskENTER_CRITICAL_FROM_ISR(void) { return exchange_mask(1); }

/* These nest, and the outermost pair restores what it found. */
void SuspendAllInterrupts(void) {
  begin_step();
  int before = exchange_mask(1);
  if (mask_depth++ == 0)
    masked_before = before;
  end_step();
}

void ResumeAllInterrupts(void) {
  begin_step();
  expect(mask_depth > 0, "leaves a critical section that it has not entered");
  if (mask_depth > 0 && --mask_depth == 0) {
    hold(&__masked, masked_before);
    masked_before = 0;
  }
  end_step();
}

void vTaskSuspendAll(void) {
  begin_step();
  hold(&__scheduler_locked, 1);
  scheduler_depth++;
  end_step();
}

long xTaskResumeAll(void) {
  begin_step();
  expect(scheduler_depth > 0, "resumes a scheduler that it has not suspended");
  if (scheduler_depth > 0 && --scheduler_depth == 0)
    hold(&__scheduler_locked, 0);
  end_step();
  return any_below(2);
}
