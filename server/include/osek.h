#ifndef __HEDDLE_OSEK_H
#define __HEDDLE_OSEK_H

typedef unsigned char StatusType;
typedef void (*TaskType)(void);
typedef const struct __resource { char __unused; } *ResourceType;
typedef unsigned long EventMaskType;
typedef unsigned long TickType;
typedef int AppModeType;

#define E_OK 0
#define OSDEFAULTAPPMODE 0
#define TASK(name) void name(void)
#define ISR(name) void name(void)
#define DeclareTask(name) void name(void)
#define DeclareResource(name) const struct __resource name[1]
#define DeclareCounter(name) extern const int name
#define DeclareAlarm(name) extern const int name
#define DeclareEvent(name) extern const EventMaskType name

extern const struct __resource RES_SCHEDULER[1];

StatusType GetResource(ResourceType);
StatusType ReleaseResource(ResourceType);
StatusType TerminateTask(void);
StatusType ActivateTask(TaskType);
StatusType ChainTask(TaskType);
StatusType Schedule(void);
StatusType SetEvent(TaskType, EventMaskType);
StatusType WaitEvent(EventMaskType);
StatusType ClearEvent(EventMaskType);
void DisableAllInterrupts(void);
void EnableAllInterrupts(void);
void SuspendAllInterrupts(void);
void ResumeAllInterrupts(void);
void SuspendOSInterrupts(void);
void ResumeOSInterrupts(void);
void StartOS(AppModeType);
void ShutdownOS(StatusType);

#endif
