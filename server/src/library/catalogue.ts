/** Which file of `server/library` defines what, and what is known of the functions that none defines. */
import { type Library, openLibrary } from "../annotations";
import type { CFunction, Variable } from "../c/syntax";
import type { DataModel } from "../model/source";

/** The first match wins. */
const FAMILIES: readonly (readonly [RegExp, string])[] = [
  [/^(pthread_(mutex|spin)|__mutex_)/, "mutex.c"],
  [/^pthread_cond_/, "condition.c"],
  [/^pthread_rwlock_/, "rwlock.c"],
  [/^pthread_barrier_/, "barrier.c"],
  [/^(pthread_(key_|[gs]etspecific|once)|__key_)/, "key.c"],
  [/^(pthread_(set|test)?cancel|__cancel_|__cleanup_)/, "cancel.c"],
  [/^(pthread_|thrd_create$)/, "thread.c"],
  [/^sem_/, "semaphore.c"],
  [/^(thrd_|mtx_|cnd_|tss_|call_once$)/, "c11.c"],
  [/^(errno|__errno_location|__may_set_errno|std(in|out|err)|atexit|__run_exit_handlers|fopen|strerror)$/, "process.c"],
  [/^(ato(i|ll?)|strtou?ll?|l{0,2}abs|fabsf?|fmin|fmax|qsort|bsearch|__move_block)$/, "stdlib.c"],
  [/^(is(x?digit|alpha|alnum|blank|space|print|graph|punct|cntrl)|(is|to)(upper|lower))$/, "stdlib.c"],
  [/^__builtin_(popcount|c[lt]z|ffs|bswap)/, "stdlib.c"],
  [/^(str[a-z_]+|stpcpy|memcmp|memchr)$/, "string.c"],
  [/^(__(dis|en)able_irq|__[gs]et_PRIMASK|sei|__\w+_SREG|__masked|__scheduler_locked)$/, "interrupts.c"],
  [/^((Suspend|Resume)AllInterrupts|taskENTER_CRITICAL_FROM_ISR|vTaskSuspendAll|xTaskResumeAll)$/, "interrupts.c"],
];

const SYNONYMS: Readonly<Record<string, string>> = {
  __disable_irq: "cli __disable_interrupt DisableAllInterrupts taskDISABLE_INTERRUPTS portDISABLE_INTERRUPTS",
  __enable_irq: "__enable_interrupt EnableAllInterrupts taskENABLE_INTERRUPTS portENABLE_INTERRUPTS",
  SuspendAllInterrupts: "SuspendOSInterrupts taskENTER_CRITICAL portENTER_CRITICAL vPortEnterCritical",
  ResumeAllInterrupts: "ResumeOSInterrupts taskEXIT_CRITICAL portEXIT_CRITICAL vPortExitCritical",
  taskENTER_CRITICAL_FROM_ISR: "portSET_INTERRUPT_MASK_FROM_ISR",
  __set_PRIMASK: "taskEXIT_CRITICAL_FROM_ISR portCLEAR_INTERRUPT_MASK_FROM_ISR",
  NVIC_EnableIRQ: "__NVIC_EnableIRQ HAL_NVIC_EnableIRQ",
  NVIC_DisableIRQ: "__NVIC_DisableIRQ HAL_NVIC_DisableIRQ",
  NVIC_GetEnableIRQ: "__NVIC_GetEnableIRQ",
  assert: "__heddle_assert __VERIFIER_assert __CPROVER_assert __ESBMC_assert",
  reach_error: "__VERIFIER_error __assert_fail __assert_rtn __assert_func __assert __builtin_unreachable",
  assume: "__VERIFIER_assume __CPROVER_assume __ESBMC_assume __builtin_assume assume_abort_if_not",
  __VERIFIER_atomic_begin: "__CPROVER_atomic_begin __ESBMC_atomic_begin",
  __VERIFIER_atomic_end: "__CPROVER_atomic_end __ESBMC_atomic_end",
  abort: "__builtin_trap",
  _Exit: "_exit quick_exit ShutdownOS",
  malloc: "pvPortMalloc valloc",
  aligned_alloc: "memalign",
  free: "vPortFree",
  memcmp: "bcmp",
  rand: "random lrand48",
  sleep: "usleep nanosleep clock_nanosleep thrd_sleep",
  scanf: "__isoc99_scanf",
  sscanf: "__isoc99_sscanf",
  fscanf: "__isoc99_fscanf",
};

const CANONICAL = new Map(
  Object.entries(SYNONYMS).flatMap(([name, others]) => others.split(" ").map((other) => [other, name] as const)),
);

/** The name under which the library knows a function. */
export function canonicalName(name: string): string {
  return CANONICAL.get(name) ?? name;
}

function anyOf(...patterns: readonly string[]): RegExp {
  return new RegExp(`^(${patterns.join("|")})$`);
}

/** They succeed, and change nothing that the program can see. */
export const HARMLESS = anyOf(
  "pthread_(\\w+_)?\\w*attr_(init|destroy|set(?!robust)\\w+)",
  "pthread_(yield|setname_np|setconcurrency|setschedp\\w+|setaffinity_np|sigmask)",
  "sched_yield|thrd_yield|__ESBMC_yield|srand|srandom|srand48|fflush|fclose|setv?buf",
  "__(NOP|WFI|WFE|SEV|DMB|DSB|ISB)|_mm_pause|__builtin_(ia32_pause|prefetch)|_delay_[mu]s",
  "(__|HAL_)?NVIC_(SetPriority|SetPendingIRQ|ClearPendingIRQ)|Schedule",
);

/** They succeed, and write any values through their pointers. */
export const QUERIES = anyOf(
  "gettimeofday|clock_get(time|res)|getrusage|pthread_\\w*attr_get\\w+|pthread_getschedparam",
);

type Range = readonly [least: number, most: number];

const ANY_COUNT = 2 ** 31 - 1;

/** What POSIX promises of these functions' results, and of these members of the structs that its functions fill. */
export const RANGES: ReadonlyMap<string, Range> = new Map<string, Range>([
  ...["getpid", "getppid", "gettid", "sysconf", "getpagesize", "get_nprocs"].map(
    (name) => [name, [1, ANY_COUNT]] as const,
  ),
  ...["time", "clock", "tv_sec"].map((name) => [name, [0, Number.MAX_SAFE_INTEGER]] as const),
  ["rand_r", [0, ANY_COUNT]],
  ["tv_nsec", [0, 999_999_999]],
  ["tv_usec", [0, 999_999]],
  ["tm_sec", [0, 60]],
  ["tm_min", [0, 59]],
  ["tm_hour", [0, 23]],
  ["tm_mday", [1, 31]],
  ["tm_mon", [0, 11]],
  ["tm_wday", [0, 6]],
  ["tm_yday", [0, 365]],
]);

/** Pure functions whose results Heddle does not compute. */
export const UNCOMPUTED = anyOf(
  "(a?(sin|cos|tan)h?|atan2|sqrt|cbrt|hypot|pow|exp2?|expm1|log(2|10|1p)?|erfc?|[lt]gamma|ldexp)[fl]?",
  "(ceil|floor|trunc|l{0,2}round|l{0,2}rint|nearbyint|fmod|remainder|fma|fm(in|ax)|fabs|copysign)[fl]?",
  "atof|difftime|[de]rand48|(hton|ntoh)[sl]|__builtin_(isnan|isinf|isfinite|signbit|fpclassify|nan|inf|huge_val|parity)\\w*",
);

/** To take these as functions that only return a value would hide what they do to threads or to control. */
export const UNMODELLED = anyOf(
  "_*(sig)?(set|long)jmp|(make|swap|set)context|v?fork|clone|raise|kill|sigwait\\w*|pause|syscall|futex",
  "pthread_(?!\\w*attr_get|get)\\w+|__pthread_\\w+|sem_(open|clockwait)|__builtin_\\w+",
  "__[gs]et_(BASEPRI\\w*|FAULTMASK)|ActivateTask|ChainTask|(Set|Wait|Clear|Get)Event",
  "[xv]Task(Create|Delete|Suspend|Resume|Notify|StartScheduler)\\w*|x(Semaphore|Queue)\\w+",
);

/** Lowering has met a name whose file is not open yet. */
export class NotLoaded extends Error {
  constructor(readonly wanted: string) {
    super(`the library file that defines ${wanted} is not open`);
  }
}

function familyOf(name: string): string | undefined {
  return FAMILIES.find(([pattern]) => pattern.test(name))?.[1];
}

/** The files of the library that one compilation needs. */
export class Shelf {
  private readonly open = new Map<string, Library>();

  constructor(private readonly dataModel: DataModel) {}

  async load(names: Iterable<string>): Promise<void> {
    for (const name of names) {
      const file = familyOf(name);
      if (file && !this.open.has(file))
        this.open.set(file, await openLibrary(file, { dataModel: this.dataModel, defines: [] }));
    }
  }

  private find(name: string): CFunction | Variable | undefined {
    const file = familyOf(name);
    if (!file) return undefined;
    const library = this.open.get(file);
    if (!library) throw new NotLoaded(name);
    return library.lookup(name);
  }

  function(name: string): CFunction | undefined {
    const found = this.find(name);
    return found?.kind === "function" && found.body && !found.static ? found : undefined;
  }

  variable(name: string): Variable | undefined {
    const found = this.find(name);
    return found?.kind === "variable" && found.defined ? found : undefined;
  }
}
