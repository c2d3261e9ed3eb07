#ifndef __HEDDLE_TASK_H
#define __HEDDLE_TASK_H

#include <FreeRTOS.h>

typedef struct __task *TaskHandle_t;
typedef void (*TaskFunction_t)(void *);

void taskENTER_CRITICAL(void);
void taskEXIT_CRITICAL(void);
UBaseType_t taskENTER_CRITICAL_FROM_ISR(void);
void taskEXIT_CRITICAL_FROM_ISR(UBaseType_t);
void taskDISABLE_INTERRUPTS(void);
void taskENABLE_INTERRUPTS(void);
void taskYIELD(void);
void vTaskSuspendAll(void);
BaseType_t xTaskResumeAll(void);
void vTaskDelay(TickType_t);
void vTaskDelayUntil(TickType_t *, TickType_t);
TickType_t xTaskGetTickCount(void);
BaseType_t xTaskCreate(TaskFunction_t, const char *, uint32_t, void *, UBaseType_t, TaskHandle_t *);
void vTaskStartScheduler(void);

#endif
