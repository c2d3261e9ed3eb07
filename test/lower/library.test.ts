import { describe, expect, test } from "vitest";
import { compileText } from "../helpers";
import { HEADERS, testTwins } from "./judge";

/** `main` starts a thread for each body, runs `middle`, joins them and runs `after`. */
function threads({ globals = "", before = "", bodies, middle = "", after = "" }) {
  const each = (write) => bodies.map(write).join("\n");
  return `int x; pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER; pthread_cond_t c = PTHREAD_COND_INITIALIZER; ${globals}
    #define LOCK pthread_mutex_lock(&m);
    #define UNLOCK pthread_mutex_unlock(&m);
    ${each((body, index) => `void *run${index}(void *argument) { ${body} return 0; }`)}
    int main(void) {
      pthread_t t[${bodies.length}]; void *result; ${before}
      ${each((_, index) => `pthread_create(&t[${index}], 0, run${index}, 0);`)}
      ${middle}
      ${each((_, index) => `pthread_join(t[${index}], &result);`)}
      ${after}
    }`;
}

const NO_SPURIOUS = { spuriousWakeups: false };
const WAITER = "LOCK while (!x) pthread_cond_wait(&c, &m); UNLOCK";
const typed = (type) =>
  `pthread_mutexattr_t a; pthread_mutexattr_init(&a); pthread_mutexattr_settype(&a, PTHREAD_MUTEX_${type}); pthread_mutex_init(&m, &a);`;

describe("threads", () => {
  testTwins([
    [
      "join gives the result",
      "assertion",
      threads({ bodies: ["pthread_exit((void *)«5¦6»);"], after: "assert(result == (void *)5);" }),
    ],
    ["join orders accesses", "data-race", threads({ bodies: ["x++;"], middle: "«¦x++;»", after: "x++;" })],
    ["a second join", "lock-misuse", threads({ bodies: [""], after: "«¦pthread_join(t[0], 0);»" })],
    ["joining a detached thread", "lock-misuse", threads({ bodies: [""], middle: "«¦pthread_detach(t[0]);»" })],
    [
      "the return of main ends threads",
      "deadlock",
      threads({ bodies: ["LOCK"], before: "LOCK", middle: "«return 0;¦pthread_exit(0);»" }),
    ],
    [
      "thread-local variables",
      "data-race",
      threads({ globals: "«_Thread_local¦» int own;", bodies: ["own++;", "own++;"] }),
    ],
    [
      "once",
      "assertion",
      threads({
        globals: "pthread_once_t o = PTHREAD_ONCE_INIT; void add(void) { x++; }",
        bodies: ["pthread_once(&o, add); assert(x == 1);", "«pthread_once(&o, add)¦add()»;"],
        after: "assert(x == 1);",
      }),
    ],
    [
      "keys and their destructors",
      "assertion",
      threads({
        globals: "pthread_key_t k; void drop(void *p) { *(int *)p = 1; }",
        before: "pthread_key_create(&k, «drop¦0»);",
        bodies: ["pthread_setspecific(k, &x);"],
        after: "assert(x == 1 && !pthread_getspecific(k));",
      }),
    ],
    [
      "cancellation runs the handlers with the mutex held",
      "deadlock",
      threads({
        globals: "void undo(void *p) { «pthread_mutex_unlock(p);¦» }",
        bodies: ["LOCK pthread_cleanup_push(undo, &m); for (;;) pthread_cond_wait(&c, &m); pthread_cleanup_pop(0);"],
        middle: "pthread_cancel(t[0]);",
        after: "assert(result == PTHREAD_CANCELED); LOCK",
      }),
    ],
    [
      "disabled cancellation",
      "assertion",
      threads({
        bodies: ["pthread_setcancelstate(PTHREAD_CANCEL_«DISABLE¦ENABLE», 0); sleep(1); x = 1;"],
        middle: "pthread_cancel(t[0]);",
        after: "assert(x);",
      }),
    ],
    [
      "asynchronous cancellation",
      "assertion",
      threads({
        bodies: ["pthread_setcanceltype(PTHREAD_CANCEL_«DEFERRED¦ASYNCHRONOUS», 0); x = 1; x = 2;"],
        middle: "pthread_cancel(t[0]);",
        after: "assert(x != 1);",
      }),
    ],
    ["atexit", "assertion", "int x; void last(void) { assert(x); } int main(void) { atexit(last); x = «1¦0»; }"],
    [
      "C11 threads",
      "data-race",
      `#include <threads.h>
       mtx_t m; int x;
       int run(void *p) { «mtx_lock(&m); mtx_lock(&m);¦» x++; «mtx_unlock(&m); mtx_unlock(&m);¦» return 7; }
       int main(void) { thrd_t t; int r; mtx_init(&m, mtx_recursive); thrd_create(&t, run, 0); run(0); thrd_join(t, &r); assert(r == 7); }`,
    ],
  ]);
});

describe("locks", () => {
  const rw = { globals: "pthread_rwlock_t l = PTHREAD_RWLOCK_INITIALIZER;" };
  testTwins([
    ["a mutex excludes", "data-race", threads({ bodies: ["LOCK x++; UNLOCK", "«LOCK¦» x++; «UNLOCK¦»"] })],
    ["unlocking another's mutex", "lock-misuse", threads({ before: "«¦LOCK»", bodies: ["«LOCK¦» UNLOCK"] })],
    [
      "destroying a held mutex",
      "lock-misuse",
      threads({ bodies: ["LOCK «UNLOCK¦»"], after: "pthread_mutex_destroy(&m);" }),
    ],
    [
      "a recursive mutex",
      "deadlock",
      threads({ before: typed("«RECURSIVE¦NORMAL»"), bodies: ["LOCK LOCK UNLOCK UNLOCK", "LOCK UNLOCK"] }),
    ],
    [
      "an error-checking mutex",
      "assertion",
      threads({ before: typed("«ERRORCHECK¦RECURSIVE»"), bodies: ["LOCK assert(pthread_mutex_lock(&m) == EDEADLK);"] }),
    ],
    [
      "a recursive initialiser",
      "deadlock",
      "pthread_mutex_t m[2] = {[«1¦0»] = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP}; int main(void) { pthread_mutex_lock(m + 1); pthread_mutex_lock(m + 1); }",
    ],
    [
      "trylock",
      "data-race",
      threads({ bodies: ["LOCK x++; UNLOCK", "if (pthread_mutex_trylock(&m) == «0¦EBUSY») { x++; UNLOCK }"] }),
    ],
    [
      "a timed lock gives up",
      "deadlock",
      threads({ before: "LOCK", bodies: ["«pthread_mutex_timedlock(&m, 0);¦LOCK»"] }),
    ],
    [
      "a pointer that was never set",
      "data-race",
      threads({
        bodies: ["LOCK x++; UNLOCK", "pthread_mutex_t *p«= &m¦»; pthread_mutex_lock(p); x++; pthread_mutex_unlock(p);"],
      }),
    ],
    [
      "readers share and writers do not",
      "data-race",
      threads({
        ...rw,
        bodies: [
          "pthread_rwlock_rdlock(&l); int y = x; pthread_rwlock_unlock(&l);",
          "pthread_rwlock_«wr¦rd»lock(&l); x++; pthread_rwlock_unlock(&l);",
        ],
      }),
    ],
    [
      "unlocking another's read lock",
      "lock-misuse",
      threads({
        ...rw,
        before: "pthread_rwlock_rdlock(&l);",
        bodies: ["«pthread_rwlock_rdlock(&l);¦» pthread_rwlock_unlock(&l);"],
      }),
    ],
    [
      "a spin lock",
      "deadlock",
      threads({
        globals: "pthread_spinlock_t s;",
        before: "pthread_spin_init(&s, 0);",
        bodies: [
          "pthread_spin_lock(&s); x++; «pthread_spin_unlock(&s);¦»",
          "pthread_spin_lock(&s); x++; pthread_spin_unlock(&s);",
        ],
      }),
    ],
    ...["&l[0]", "&l[x]"].map((lock) => [
      `the program's own lock at ${lock}`,
      "data-race",
      threads({
        globals: "int l[2], y;\n//@ acquires p;\nvoid take(int *p);\n//@ releases p;\nvoid give(int *p);",
        bodies: [`take(${lock}); y++; give(${lock});`, "take(&l[«0¦1»]); y++; give(&l[«0¦1»]);"],
      }),
    ]),
    [
      "the verifiers' atomic functions",
      "assertion",
      threads({
        globals: "void «__VERIFIER_atomic_¦»add(void) { x++; }",
        bodies: ["«__VERIFIER_atomic_¦»add();", "__ESBMC_atomic_begin(); x++; __ESBMC_atomic_end();"],
        after: "assert(x == 2);",
      }),
    ],
    [
      "atomic updates",
      "assertion",
      threads({ globals: "atomic_int n;", bodies: ["n++;", "«n += 1¦n = n + 1»;"], after: "assert(n == 2);" }),
    ],
    [
      "a weak exchange may fail",
      "assertion",
      "atomic_int n; int main(void) { int e = 0; assert(atomic_compare_exchange_«strong¦weak»(&n, &e, 1)); }",
    ],
    [
      "adjacent bit-fields",
      "data-race",
      threads({ globals: "struct { int a : 4; «char b¦int b : 12»; } s;", bodies: ["s.a = 1;", "s.b = 1;"] }),
    ],
    [
      "memcpy can be torn",
      "assertion",
      threads({
        globals: "int pair[2], ones[2] = {1, 1};\n//@ racy pair;\n",
        bodies: [
          "«LOCK¦» memcpy(pair, ones, sizeof pair); «UNLOCK¦»",
          "int own[2]; LOCK memcpy(own, pair, sizeof own); UNLOCK assert(own[0] == own[1]);",
        ],
      }),
    ],
  ]);

  test("a mutex that a preprocessed header declares has the library's cells", async () => {
    const { programs } = await compileText(`
      typedef union { struct { int __lock; unsigned __count; int __owner, __nusers, __kind; } __data; char __size[40]; } pthread_mutex_t;
      pthread_mutex_t m = {{0, 0, 0, 0, 1}};
      int pthread_mutex_lock(pthread_mutex_t *);
      int main(void) { return pthread_mutex_lock(&m); }`);
    const { shape, initial } = programs[0].objects.find(({ name }) => name === "m");
    expect(shape).toMatchObject({ opaque: true, size: 40 });
    expect(initial).toMatchObject([{ offset: shape.fields.find(({ name }) => name === "kind").offset }]);
  });

  test("a plain lock pays for no other feature", async () => {
    const { programs } = await compileText(`${HEADERS}pthread_mutex_t m; int main(void) { pthread_mutex_lock(&m); }`);
    const kinds = programs[0].functions
      .filter(({ library }) => library)
      .flatMap(({ code }) => code.map(({ kind }) => kind));
    const effects = kinds.filter((kind) => !["assign", "call", "return"].includes(kind));
    expect(effects).toEqual(["atomicBegin", "atomicEnd", "load", "await", "store", "lock"]);
  });
});

describe("waiting", () => {
  testTwins([
    [
      "spurious wake-ups",
      "assertion",
      threads({
        bodies: ["LOCK «while¦if» (!x) pthread_cond_wait(&c, &m); assert(x); UNLOCK"],
        middle: "LOCK x = 1; pthread_cond_signal(&c); UNLOCK",
      }),
    ],
    [
      "a signal wakes one",
      "deadlock",
      threads({ bodies: [WAITER, WAITER], middle: "LOCK x = 1; pthread_cond_«broadcast¦signal»(&c); UNLOCK" }),
      NO_SPURIOUS,
    ],
    [
      "a signal with no waiter is lost",
      "deadlock",
      threads({
        bodies: [`«${WAITER}¦LOCK pthread_cond_wait(&c, &m); UNLOCK»`],
        middle: "LOCK x = 1; pthread_cond_signal(&c); UNLOCK",
      }),
    ],
    [
      "a later waiter does not take a signal",
      "assertion",
      threads({
        globals: "int waiting;",
        bodies: ["LOCK waiting = 1; pthread_cond_wait(&c, &m); x = 1; pthread_cond_signal(&c); UNLOCK"],
        middle:
          "LOCK if (!waiting) exit(0); pthread_cond_signal(&c); «pthread_cond_wait(&c, &m)¦pthread_cond_timedwait(&c, &m, 0)»; assert(x); UNLOCK",
      }),
      NO_SPURIOUS,
    ],
    [
      "a barrier can be used again",
      "data-race",
      threads({
        globals: "pthread_barrier_t b;",
        before: "pthread_barrier_init(&b, 0, «2¦1»);",
        bodies: [
          "x++; pthread_barrier_wait(&b); pthread_barrier_wait(&b); x++;",
          "pthread_barrier_wait(&b); x++; pthread_barrier_wait(&b);",
        ],
      }),
    ],
    [
      "a semaphore counts",
      "data-race",
      threads({
        globals: "sem_t s;",
        before: "sem_init(&s, 0, «1¦2»);",
        bodies: ["sem_wait(&s); x++; sem_post(&s);", "sem_wait(&s); x++; sem_post(&s);"],
      }),
    ],
    [
      "sem_trywait sets errno",
      "assertion",
      "sem_t s; int main(void) { sem_init(&s, 0, «0¦1»); assert(sem_trywait(&s) == -1 && errno == EAGAIN); }",
    ],
  ]);
});

describe("interrupts", () => {
  const masked = (header, enter, leave, start = "", line = "") => `#include <${header}>
    int x;
    //@ interrupt priority 1 ${line};
    void handler(void) { x = !x; }
    int main(void) { ${start} «${enter}¦» x = 0; «${leave}¦» }`;
  testTwins([
    [
      "PRIMASK",
      "data-race",
      masked("cmsis_compiler.h", "unsigned m = __get_PRIMASK(); __disable_irq();", "__set_PRIMASK(m);"),
    ],
    [
      "a line",
      "data-race",
      masked("cmsis_compiler.h", "NVIC_DisableIRQ(3); NVIC_EnableIRQ(4);", "", "NVIC_EnableIRQ(3);", "line 3"),
    ],
    [
      "SREG",
      "data-race",
      masked("avr/interrupt.h", "cli(); char s = SREG; sei(); SREG = s;", "sei();", "x = 1; sei();"),
    ],
    ["ATOMIC_BLOCK", "data-race", masked("util/atomic.h", "ATOMIC_BLOCK(ATOMIC_RESTORESTATE) {", "}", "sei();")],
    [
      "nested critical sections",
      "data-race",
      masked("task.h", "taskENTER_CRITICAL(); taskENTER_CRITICAL(); taskEXIT_CRITICAL();", "taskEXIT_CRITICAL();"),
    ],
    [
      "a resource has the ceiling of its users",
      "data-race",
      `#include <osek.h>
       DeclareResource(r); int x;
       //@ interrupt priority 2;
       ISR(high) { «GetResource(r);¦» x = 1; «ReleaseResource(r);¦» }
       //@ interrupt priority 1;
       ISR(low) { GetResource(r); x = 2; ReleaseResource(r); }`,
    ],
    [
      "a register gives any value",
      "assertion",
      "int get(volatile int *r) { *r = 0; return *r; } int own; int main(void) { get((volatile int *)0x4000); assert(!get(«&own¦(volatile int *)0x4000»)); }",
    ],
  ]);
});
