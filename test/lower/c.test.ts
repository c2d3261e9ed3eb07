import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { compileText } from "../helpers";
import { broken, HEADERS, testTwins } from "./judge";

describe("sequential C", () => {
  test.each([
    ["values.c", "LP64"],
    ["values.c", "ILP32"],
    ["strings.c", "LP64"],
    ["strings.c", "ILP32"],
  ])("%s computes what C does under %s", async (name, dataModel) => {
    const found = await broken(readFileSync(`${__dirname}/programs/${name}`, "utf8"), { dataModel });
    expect(found.map(({ kind, text }) => text || kind)).toEqual(["reach_error() is not reached"]);
  });
});

describe("the order of evaluation", () => {
  const setter = "int x, y; int set(void) { x = 1; return 0; } int add(int a, int b) { return a + b; }";
  testTwins([["of arguments is either", "assertion", `${setter} int main(void) { assert(!add(«y¦x», set())); }`]]);

  test("of operators is an assumption where a call may change an operand", async () => {
    const assumed = async (sum) =>
      (await compileText(`${setter} int main(void) { return ${sum}; }`)).programs[0].assumptions;
    expect(await assumed("x + set()")).toEqual([expect.stringContaining("from left to right")]);
    expect(await assumed("x + add(1, 2)")).toEqual([]);
  });
});

describe("undefined behaviour", () => {
  const main = (body) => `int main(void) { ${body} return 0; }`;
  testTwins([
    ["an index into an inner array", "memory", main("struct { int a[2], b; } s; int i = «1¦2»; s.a[i] = 0;")],
    ["a row of a matrix", "memory", main("int m[2][2]; int i = «1¦2»; m[0][i] = 0; int *end = &m[0][2];")],
    ["a local that is out of scope", "memory", main("int *p; «¦{» int x; p = &x; «¦}» *p = 1;")],
    ["a variable-length array", "memory", main("int n = 2; int a[n]; a[«1¦2»] = 0;")],
    ["the old block of realloc", "memory", main("int *p = malloc(4), *q = realloc(p, 8); *«q¦p» = 1;")],
    ["a string that is printed after free", "memory", main('char *s = strdup("a"); «¦free(s);» printf("%s", s);')],
    ["division", "division", main("int d = «1¦0», q = 4; q %= d;")],
    ["signed overflow", "overflow", main("«unsigned¦int» x = 2147483647; x++;")],
    ["the least integer over -1", "overflow", main("int x = -2147483647 - «0¦1», d = -1; x = x / d;")],
    ["a local that is never set", "assertion", main("int x«= 0¦»; assert(x == 0);")],
    [
      "a local that is declared anew",
      "assertion",
      main("«int x;¦» for (int i = 0; i < 2; i++) { «¦int x;» if (!i) x = 0; assert(!x); }"),
    ],
  ]);
});

describe("functions without a body", () => {
  testTwins([
    ["write through pointers", "assertion", "void f(«const¦» int *); int main(void) { int x = 0; f(&x); assert(!x); }"],
    [
      "write only the member that they are given",
      "assertion",
      "void f(int *); int main(void) { struct { int a, b; } s = {0}; f(&s.a); assert(!s.«b¦a»); }",
    ],
    [
      "leave locks alone",
      "deadlock",
      "extern struct s { int a; pthread_mutex_t m; } s; void f(struct s *); int main(void) { pthread_mutex_lock(&s.m); f(&s); «pthread_mutex_unlock(&s.m);¦» pthread_mutex_lock(&s.m); }",
    ],
    [
      "tell any time",
      "assertion",
      "int main(void) { struct timespec t = {0}; assert(!clock_gettime(0, &t)«¦ && !t.tv_sec»); }",
    ],
    ["may find no variable", "memory", 'int main(void) { char *e = getenv("A"); return «e &&¦» e[15]; }'],
    ["return a truth value", "assertion", "«_Bool¦int» f(void); int main(void) { assert(f() <= 1); }"],
    [
      "may return the same memory twice",
      "assertion",
      "int *f(void); int main(void) { int *p = f(), *q = f(); if (p && q «&& p != q¦») { *p = 1; *q = 2; assert(*p == 1); } }",
    ],
    [
      "lose to the program's own",
      "assertion",
      "«int rand(void) { return 0; }¦» int main(void) { assert(rand() % 2 == 0); }",
    ],
    ["read input", "assertion", 'int main(void) { int x = 0, y = 0; scanf("%d", &x); assert(!«y¦x»); }'],
  ]);

  test.each([
    ["a longjmp", "int setjmp(void *); int main(void) { return setjmp(0); }", "cut"],
    ["inline assembly", 'int main(void) { __asm__("xchg %eax, %ebx"); }', "cut"],
    ["128-bit arithmetic", "int main(void) { __int128 x = 1; return x + x; }", "havoc"],
    ["a square root", "double sqrt(double); int main(void) { return sqrt(2); }", "havoc"],
  ])("%s is marked as not modelled", async (_, text, kind) => {
    const { programs } = await compileText(text);
    const marked = programs[0].functions.flatMap(({ code }) => code).filter((item) => item.unmodelled || item.reason);
    expect(marked[0]?.kind).toBe(kind);
  });

  test("a callback that is never made is a bound", async () => {
    const bounds = async (given) =>
      (await compileText(`void on(void (*)(void)); void f(void) {} int main(void) { on(${given}); }`)).programs[0]
        .bounds;
    expect(await bounds("f")).toEqual(["on never calls a function that it is given"]);
    expect(await bounds("0")).toEqual([]);
  });

  test("what is assumed is listed, and weak orders are a bound", async () => {
    const text = (order) => `${HEADERS}int sense(void); atomic_int x;
      int main(void) { atomic_store_explicit(&x, sense(), memory_order_${order}); }`;
    const [strong, weak] = await Promise.all(["seq_cst", "release"].map((order) => compileText(text(order))));
    expect(strong.programs[0].assumptions).toEqual([expect.stringContaining("sense, which has no body")]);
    expect(strong.programs[0].bounds).toEqual([]);
    expect(weak.programs[0].bounds).toEqual([expect.stringContaining("sequentially consistent")]);
  });
});

test.each([
  ["struct box box = {&item}; use(&box);", "nothing through the pointers within what it is given"],
  ["struct box boxes[2] = {0}; use(&boxes[0]);", "one struct through a pointer, not a row"],
  ["const int *p = &item; use((int *)p);", "nothing through a pointer whose const is cast away"],
])("what a function without a body is taken to leave alone is listed: %s", async (code, spared) => {
  const text = (body) => `struct box { int *item; }; void use(void *); int main(void) { int item = 0; ${body} }`;
  const assumptionsOf = async (body) => (await compileText(text(body))).programs[0].assumptions;
  expect(await assumptionsOf(code)).toContain(`use writes ${spared}`);
  expect(await assumptionsOf("use(&item);")).not.toContain(`use writes ${spared}`);
});
