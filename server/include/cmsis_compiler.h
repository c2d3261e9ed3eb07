#ifndef __HEDDLE_CMSIS_COMPILER_H
#define __HEDDLE_CMSIS_COMPILER_H

#include <stdint.h>

#define __I volatile const
#define __O volatile
#define __IO volatile
#define __IM volatile const
#define __OM volatile
#define __IOM volatile
#define __STATIC_INLINE static inline
#define __STATIC_FORCEINLINE static inline
#define __WEAK __attribute__((weak))

void __disable_irq(void);
void __enable_irq(void);
uint32_t __get_PRIMASK(void);
void __set_PRIMASK(uint32_t);
uint32_t __get_BASEPRI(void);
void __set_BASEPRI(uint32_t);
void __NOP(void);
void __WFI(void);
void __WFE(void);
void __SEV(void);
void __DMB(void);
void __DSB(void);
void __ISB(void);
void NVIC_EnableIRQ(int);
void NVIC_DisableIRQ(int);
uint32_t NVIC_GetEnableIRQ(int);
void NVIC_SetPriority(int, uint32_t);
void NVIC_SetPendingIRQ(int);
void NVIC_ClearPendingIRQ(int);

#endif
