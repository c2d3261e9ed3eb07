import { describe, expect, test } from "vitest";
import { sharedAccesses } from "../../server/src/analysis/accesses";
import { flatten } from "../../server/src/analysis/flatten";
import { sliceSpans } from "../../server/src/analysis/slice-lines";
import { load, runEngine } from "../bounded/engine";

const HEADERS =
  "#include <assert.h>\n#include <pthread.h>\n#include <stdint.h>\n#include <stdlib.h>\n#include <string.h>\n";

async function sliced(text, ...keys) {
  const flat = flatten((await load(HEADERS + text)).only(...keys), { contracts: false, slicing: true });
  const code = flat.routines.flatMap((routine) => routine.code);
  const kindsOn = (name) => [
    ...new Set(
      code.filter((node) => node.targets?.some((id) => flat.objects[id].name === name)).map((node) => node.kind),
    ),
  ];
  return { flat, code, kindsOn };
}

async function verdict(text, key) {
  const { only, sources } = await load(HEADERS + text);
  const { verdicts } = await runEngine("explore", only(key), sources);
  return [...verdicts.values()].join();
}

describe("shared objects", () => {
  test.each([
    ["an argument of a thread", "pthread_create(&t, 0, run, &mine);", true],
    ["an integer", "word = (intptr_t)&mine;", true],
    ["a copy of bytes", "int *near = &mine; memcpy(&word, &near, sizeof near);", true],
    ["a heap cell", "int **cell = malloc(sizeof *cell); *cell = &mine; pthread_create(&t, 0, run, cell);", true],
    ["a function pointer", "void (*through)(int *) = publish; through(&mine);", true],
    ["a callee that keeps it", "keep(&mine);", false],
    ["another field of its holder", "struct { int *a, *b; } s; s.a = &mine; s.b = 0; publish(s.b);", false],
  ])("a local that is passed through %s", async (_, statement, shared) => {
    const { program } = await load(`${HEADERS}intptr_t word;
      void publish(int *p) { word = (intptr_t)p; }
      void keep(int *p) { *p = 1; }
      void *run(void *p) { return 0; }
      int main(void) { pthread_t t; int mine = 0; ${statement} return 0; }`);
    expect(program.objects.find(({ name }) => name === "mine").shared === true).toBe(shared);
  });
});

describe("slicing", () => {
  const counter = (guard) => `
    struct { pthread_mutex_t lock; long count; } s = {PTHREAD_MUTEX_INITIALIZER};
    long other;
    //@ thread 2; repeat;
    void add(void) { pthread_mutex_lock(&s.lock); s.count++; pthread_mutex_unlock(&s.lock); ${guard} }`;

  test("a counter that never stops leaves a finite program for races", async () => {
    expect(await verdict(counter(""), "data-race")).toBe("proved");
    expect(await verdict(counter("other = s.count;"), "data-race")).toBe("violated");
  });

  test("an access that can only race becomes a touch", async () => {
    expect((await sliced(counter("other++;"), "data-race")).kindsOn("other")).toEqual(["touch"]);
    expect((await sliced(counter("other++;"), "deadlock")).kindsOn("other")).toEqual([]);
  });

  test("a step clause depends on every shared write", async () => {
    const text = "int a, b;\n/*@ thread; guarantee g: \\only(a); */ void run(void) { a = 1; b = 1; }";
    expect((await sliced(text, "g")).kindsOn("b")).toEqual(["store"]);
  });

  test("ghost code does not join an earlier step when the one before it is dropped", async () => {
    const text = (between) => `int a, b;\n//@ ghost int g = 0; invariant same: a == g;
      //@ thread;
      void run(void) { a = 1; ${between}\n//@ ghost g = 1;\n}`;
    expect(await verdict(text("b = 1;"), "same")).toBe("violated");
    expect(await verdict(text(""), "same")).toBe("proved");
  });

  test("a dropped loop is assumed to end, unless it plainly does", async () => {
    const text = (loop) => `int n = 5, level, noise;\n//@ invariant low: level < 2;
      //@ thread;
      void run(void) { ${loop} noise++; level = 1; }`;
    const assumed = async (loop) =>
      (await sliced(text(loop), "low")).flat.assumptions.filter((line) => /loop/.test(line));
    expect(await assumed("while (noise != 7)")).toEqual(["the loop at line 9 ends"]);
    expect(await assumed("for (int i = 0; i < 1000; i++)")).toEqual([]);
  });

  test("spinning on a variable that nothing writes is still a deadlock", async () => {
    expect(await verdict("int flag;\n//@ thread;\nvoid run(void) { while (!flag) {} }", "deadlock")).toBe("violated");
    expect(await verdict("int flag = 1;\n//@ thread;\nvoid run(void) { while (!flag) {} }", "deadlock")).toBe("proved");
  });

  test.each([
    ["int a;", "violated"],
    ["int a = 1;", "proved"],
    ["int a;\n//@ thread;\nvoid other(void) { a = 2; }", "violated"],
    ["int a;\n//@ thread;\nvoid other(void) { a = 1; }", "proved"],
  ])("a spin loop is told from the loop of its repeat: %s", async (rest, expected) => {
    const text = `${rest}\nint b;\n//@ thread; repeat;\nvoid run(void) { while (a != 1) {} b = 0; }`;
    expect(await verdict(text, "deadlock")).toBe(expected);
  });

  test("a loop that waits for another thread stays", async () => {
    const text = (order) => `int flag, data;\n//@ thread;\nvoid put(void) { ${order} }
      //@ thread;
      void get(void) { while (!flag) {} assert(data); }`;
    expect(await verdict(text("data = 1; flag = 1;"), "assertion")).toBe("proved");
    expect(await verdict(text("flag = 1; data = 1;"), "assertion")).toBe("violated");
  });

  test("one copy of a helper may be dropped and another kept", async () => {
    const text = `int __VERIFIER_nondet_int(void); int noise;
      static int pick(void) { return __VERIFIER_nondet_int(); }
      int main(void) { noise = pick(); assert(pick() != 41); }`;
    expect(await verdict(text, "assertion")).toBe("violated");
  });

  test("the lines of a slice", async () => {
    const { only, program } = await load(`int a, b;
      //@ invariant small: a < 9;
      //@ thread;
      void run(void) {
        int step = 2;
        b = b + 1;
        a = a + step;
      }`);
    const { kept, dropped } = sliceSpans(program, only("small").goals);
    expect(kept.map(({ line }) => line)).toEqual(expect.arrayContaining([5, 7]));
    expect(dropped.map(({ line }) => line)).toContain(6);
  });
});

describe("simplification", () => {
  test("checks that ranges decide are removed", async () => {
    const text = (end) =>
      `int a[8];\n//@ thread;\nvoid run(void) { for (int i = 0; i < ${end}; i++) a[i] = 8 / (i + 1); }`;
    const isLeft = ({ kind }) => kind === "check" || kind === "touch";
    expect((await sliced(text(8), "memory", "division")).code.some(isLeft)).toBe(false);
    expect((await sliced(text(9), "memory", "division")).code.some(isLeft)).toBe(true);
  });

  test.each([
    ["if (v > 10) x = 1; assert(x != 2);", "proved"],
    ["if (v == 1234567) x = 2; assert(x != 2);", "violated"],
    ["if (v < 0 || v > 20) abort(); x = v * v; assert(x <= 400);", "proved"],
    ["if (v < 0 || v > 21) abort(); x = v * v; assert(x <= 400);", "violated"],
    ["x = v % 7; assert(x < 7 && x > -7);", "proved"],
    ["x = v % 7; assert(x != -6);", "violated"],
  ])("an arbitrary value is narrowed exactly: %s", async (body, expected) => {
    const text = `int __VERIFIER_nondet_int(void); int x; int main(void) { int v = __VERIFIER_nondet_int(); ${body} }`;
    expect(await verdict(text, "assertion")).toBe(expected);
  });

  test("recursion is followed, and cut where it goes on", async () => {
    const text = (n) => `int sum(int n) { return n ? n + sum(n - 1) : 0; } int main(void) { assert(sum(${n}) > 0); }`;
    expect(await verdict(text(5), "assertion")).toBe("proved");
    expect(await verdict(text(5000), "assertion")).toBe("bounded");
  });

  test("unless hides no race", async () => {
    const text = (racy) =>
      `int stop, x;\n//@ racy ${racy};\n//@ thread 2;\nvoid run(void) {\n//@ unless stop;\n{ x = 1; } stop = 1; }`;
    expect(await verdict(text("stop"), "data-race")).toBe("violated");
    expect(await verdict(text("stop, x"), "data-race")).toBe("proved");
  });
});

test("accesses name their threads and the locks that are surely held", async () => {
  const { program } = await load(`${HEADERS}int total; pthread_mutex_t guard = PTHREAD_MUTEX_INITIALIZER;
    //@ thread;
    void add(void) { pthread_mutex_lock(&guard); total = 1; pthread_mutex_unlock(&guard); }
    //@ thread;
    int look(void) { return total; }`);
  const found = sharedAccesses(program).filter(({ object }) => program.objects[object].name === "total");
  expect(found).toMatchObject([
    { function: "add", threads: ["add"], writes: true, locks: ["guard"] },
    { function: "look", threads: ["look"], writes: false, locks: [] },
  ]);
});
