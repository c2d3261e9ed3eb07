#ifndef __HEDDLE_FREERTOS_H
#define __HEDDLE_FREERTOS_H

#include <stddef.h>
#include <stdint.h>

typedef long BaseType_t;
typedef unsigned long UBaseType_t;
typedef uint32_t TickType_t;

#define pdFALSE ((BaseType_t)0)
#define pdTRUE ((BaseType_t)1)
#define pdFAIL pdFALSE
#define pdPASS pdTRUE
#define portMAX_DELAY ((TickType_t)-1)
#define portTICK_PERIOD_MS ((TickType_t)1)
#define pdMS_TO_TICKS(milliseconds) ((TickType_t)(milliseconds))
#define portYIELD_FROM_ISR(needed) ((void)(needed))

void portENTER_CRITICAL(void);
void portEXIT_CRITICAL(void);
void portDISABLE_INTERRUPTS(void);
void portENABLE_INTERRUPTS(void);
UBaseType_t portSET_INTERRUPT_MASK_FROM_ISR(void);
void portCLEAR_INTERRUPT_MASK_FROM_ISR(UBaseType_t);
void *pvPortMalloc(size_t);
void vPortFree(void *);

#endif
