import { seeded } from "./engine";

/** A small concurrent program that ends, with most of what the slicer and the encoding have to get right. */
export function randomProgram(seed) {
  const { below, pick, oneOf, times } = seeded(seed);
  const declared = below(2) === 0;
  const racy = below(3) > 0;
  let names = 0;
  const small = () => below(3);
  const place = () => pick("x", "x", "y", "y", "z", "cells[r & 1]", "cells[1]", "*p", "pair.low", "pair.high", "*own");
  const value = () =>
    oneOf(
      small,
      small,
      () => "r",
      () => "r + 1",
      place,
      () => `${place()} + 1`,
      () => `twice(${pick("r", "x")})`,
    );
  const test = () => `${pick(place(), "r")} ${pick("==", "!=", "<", ">")} ${small()}`;
  const atom = () =>
    `${pick("x", "y", "z", "g", "cells[0]", "*p", "pair.low")} ${pick("==", "!=", "<=", ">=")} ${pick(0, 1, 2, "x", "y")}`;
  const formula = () =>
    oneOf(
      atom,
      () => `${atom()} || ${atom()}`,
      () => `${atom()} || ${atom()} || ${atom()}`,
      () => `\\forall int i; 0 <= i < 2 ==> cells[i] <= ${small()} + x`,
    );
  const past = () =>
    oneOf(
      formula,
      formula,
      () => `${atom()} ==> ${pick("\\once", "\\prev", "\\historically")}(${atom()})`,
      () => `${atom()} || \\since(${atom()}, ${atom()})`,
    );
  const step = () =>
    oneOf(
      () => "x >= \\old(x)",
      () => "\\only(x, y, g, cells[0 .. 1])",
      () => `y == \\old(y) || ${atom()}`,
      () => "\\only(x) || \\only(y, z)",
    );
  const plain = () =>
    oneOf(
      () => `${place()} = ${value()};`,
      () => `${place()} = ${value()};`,
      () => `r = ${place()};`,
    );
  const statement = (depth) => {
    const inner = () => statement(depth + 1);
    const leaves = [
      plain,
      plain,
      plain,
      () => `p = ${pick("&x", "&y", "&cells[1]", "own", below(4) ? "&pair.low" : "0")};`,
      () => `bump(&${pick("x", "y", "r", "cells[0]")});`,
      () => `${plain()}\n//@ ghost g = ${pick("g + 1", "x", "r", 0)};\n`,
      () => `\n//@ assert a${names++}: ${pick(formula(), `r != ${small()} || ${atom()}`)};\n`,
      () => `assert(${test()} || ${test()});`,
      () => `r = __VERIFIER_nondet_bool();`,
      () => `\n//@ atomic;\n{ ${plain()} ${plain()} }`,
      () =>
        oneOf(
          () => `\n//@ when ${atom()};\n{ ${plain()} }`,
          () => `__VERIFIER_assume(${test()});`,
          () => "r = cells[r];",
          () => "r = 2 / (r - 1);",
        ),
      () =>
        oneOf(
          () => "pair = (struct pair){1, 2};",
          () => "memset(cells, 0, sizeof cells);",
          () => "memcpy(&pair, cells, sizeof pair);",
          () => "__sync_fetch_and_add(&z, 1);",
        ),
    ];
    const nested = [
      () => `if (${test()}) { ${inner()} } else { ${inner()} }`,
      () => `if (${test()}) { ${inner()} }`,
      () => `for (int i = 0; i < 2; i++) { ${plain()} if (${test()}) ${pick("break", "continue")}; }`,
      () => {
        const lock = pick("&a", "&a", "&b");
        return `pthread_mutex_lock(${lock}); ${inner()} pthread_mutex_unlock(${lock});`;
      },
      () =>
        oneOf(
          () => `\n//@ unless ${atom()};\n{ ${plain()} ${plain()} }`,
          () => `{ int *h = malloc(sizeof *h); if (h) { *h = 1; p = h; ${inner()} free(h); } }`,
        ),
    ];
    return oneOf(...leaves, ...(depth < 2 ? nested : []));
  };
  const guarded = below(4) === 0;
  const section = () => {
    const slip = pick("", "", "", "", "", "pthread_mutex_unlock(&a);", "pthread_mutex_init(&a, 0);");
    return `${slip} pthread_mutex_lock(&${pick("a", "a", "a", "b")}); ${statement(1)} pthread_mutex_unlock(&a);`;
  };
  const body = () =>
    `int r = 0, mine = 0, *own = &mine;\n${times(1 + below(3), () => (guarded ? section() : statement(0))).join("\n")}`;
  const clauses = () => (below(4) ? "" : `${pick("guarantee", "rely")} s${names++}: ${step()};`);
  const threads = times(2, (index) =>
    declared
      ? `/*@ thread; ${clauses()} */\nvoid t${index}(void) {\n${body()}\n}`
      : `void *t${index}(void *unused) {\n${body()}\nreturn unused; }`,
  );
  const main = `int main(void) { pthread_t first, second; int r = 0, mine = 0, *own = &mine; ${plain()}
    pthread_create(&first, 0, t0, 0); ${plain()} pthread_create(&second, 0, ${pick("t1", "t1", "t0")}, 0);
    pthread_join(first, 0); ${below(3) ? "pthread_join(second, 0);" : ""} assert(${test()} || ${test()}); return 0; }`;
  return `#include <assert.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
_Bool __VERIFIER_nondet_bool(void);
void __VERIFIER_assume(int);
int x, y = ${small()}, z, cells[2], *p = &z;
struct pair { int low, high; } pair;
pthread_mutex_t a = PTHREAD_MUTEX_INITIALIZER, b = PTHREAD_MUTEX_INITIALIZER;
//@ ghost int g = 0;
${racy ? "//@ racy x, y, p;" : ""}
${below(2) ? `//@ invariant always: ${past()};` : ""}
${below(3) ? "" : `//@ finally last: ${formula()};`}
static int twice(int n) { return n > 1 ? n : 2 * n; }
static void bump(int *n) { ++*n; }
${threads.join("\n")}
${declared ? "" : main}
`;
}

/** Periodic tasks with ceiling and processor locks. */
export function randomTasks(seed) {
  const { below, pick, oneOf, times } = seeded(seed);
  const count = 2 + below(2);
  let names = 0;
  const variable = () => pick("x", "y", "z");
  const plain = () =>
    oneOf(
      () => `${variable()} = ${pick(0, 1, 2, "r")};`,
      () => `${variable()} = (${variable()} + 1) % 4;`,
      () => `r = ${variable()};`,
    );
  const claim = () =>
    `\n//@ assert a${names++}: ${pick(variable(), "r")} ${pick("==", "!=", "<=")} ${pick(variable(), below(3))} || ${variable()} == ${below(3)};\n`;
  const statement = () =>
    oneOf(
      plain,
      plain,
      claim,
      () => `if (${variable()} == ${below(3)}) ${plain()}`,
      () => `pthread_mutex_lock(&all); ${plain()} ${plain()} ${claim()} pthread_mutex_unlock(&all);`,
      () => `__disable_irq(); ${plain()} ${plain()} __enable_irq();`,
    );
  const tasks = times(count, (index) => {
    const period = [24, 12, pick(8, 12)][index];
    const priority = below(6) === 0 ? 2 : index + 1;
    return `//@ task priority ${priority} period ${period} wcet ${1 + below(index === 0 ? 5 : 2)} arrival ${index === 0 ? below(2) : pick(2, 2, below(5))};
void t${index}(void) { int r = 0;\n${times(1 + below(3), statement).join("\n")}\n${claim()}}`;
  });
  return `#include <pthread.h>
void __disable_irq(void);
void __enable_irq(void);
int x, y, z;
//@ time_bound 24; ${pick("", "racy x, y;")}
${below(2) ? `//@ invariant always: x != ${below(3)} || y != ${1 + below(2)};` : ""}
//@ ceiling 3;
pthread_mutex_t all = PTHREAD_MUTEX_INITIALIZER;
${tasks.join("\n")}
${below(4) ? "" : `int main(void) { int r = 0; ${plain()} ${plain()} ${claim()} }`}
`;
}
