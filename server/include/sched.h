#pragma once
#include <bits/types.h>
struct sched_param { int sched_priority; };
#define CPU_SETSIZE 1024
typedef struct { unsigned char __bits[CPU_SETSIZE / 8]; } cpu_set_t;
#define CPU_ZERO(set) ((void)(*(set) = (cpu_set_t){{0}}))
#define CPU_SET(cpu, set) ((void)((set)->__bits[(cpu) / 8] |= 1 << (cpu) % 8))
#define CPU_ISSET(cpu, set) ((set)->__bits[(cpu) / 8] >> (cpu) % 8 & 1)
#define SCHED_OTHER 0
#define SCHED_FIFO 1
#define SCHED_RR 2
int sched_yield(void);
int sched_getcpu(void);
int sched_get_priority_min(int);
int sched_get_priority_max(int);
int sched_setscheduler(pid_t, int, const struct sched_param *);
int sched_setaffinity(pid_t, size_t, const cpu_set_t *);
int sched_getaffinity(pid_t, size_t, cpu_set_t *);
