import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { describeType } from "../../server/src/c/ctypes";
import { isInstalled, withFile } from "../judges/tools";
import { errorsOf, marked, read, show } from "./read";

describe("constants and layouts", () => {
  const rows = [
    ["sizeof(struct { char c; long l; short s; })", 24],
    ["sizeof(struct { char c; int : 0; char d; })", 5],
    ["sizeof(struct { char c; int b : 30; char d; })", 12],
    ["sizeof(struct __attribute__((packed)) { char c; long l; })", 9],
    ["sizeof(struct { char c; _Alignas(32) char d; })", 64],
    ["sizeof(union { char c[5]; int i; })", 8],
    ["sizeof(struct { int n; long rest[]; })", 8],
    ["sizeof(enum __attribute__((packed)) { SMALL = 200 })", 1],
    ["__builtin_offsetof(struct { int i; struct { char c; short b[3]; } a; }, a.b[1])", 8],
    ["sizeof(int (*[3])(void))", 24],
    ['sizeof "a\\n\\x41é" "b"', 7],
    ['sizeof L"ab"', 12],
    ["sizeof((char[]){[4] = 1, 2})", 6],
    ["sizeof((int[][2]){1, 2, 3})", 16],
    ["-1 < 0u", 0],
    ["-1L < 0u", 1],
    ["(unsigned char)300 + '\\377'", 43],
    ["-7 / 2 * 10 + -7 % 2", -31],
    ["sizeof 2147483648 + sizeof 0x80000000", 12],
    ["(int)0x1.8p3 + 0b101 + 010", 25],
    ["_Generic((char)1, char: 1, signed char: 2, default: 3) + _Generic(1 ? 1u : 1L, long: 10)", 11],
    ["__builtin_types_compatible_p(typeof(1 + 1u), unsigned) + (0 ?: 4)", 5],
  ];
  const assertions = rows.map(([text, value]) => `_Static_assert((${text}) == ${value}, "");`);

  test.each(rows)("%s is %i", async (text, value) => {
    expect(await errorsOf(`_Static_assert((${text}) == ${value}, "");`)).toEqual([]);
    expect((await errorsOf(`_Static_assert((${text}) == ${value} + 1, "");`)).join()).toContain(
      "static assertion fails",
    );
  });

  test.runIf(isInstalled("gcc") && process.arch === "x64")("gcc has the same values", () => {
    expect(withFile("main.c", assertions.join("\n"), (run) => run("gcc", "-w", "-fsyntax-only", "main.c"))).toEqual({
      ok: true,
      output: "",
    });
  });

  test.each([
    ["LP64", "4 8 8 16"],
    ["ILP32", "4 4 4 12"],
    ["INT16", "2 4 4 12"],
  ])("the sizes of %s", async (dataModel, sizes) => {
    const text =
      "#include <stdint.h>\nint v[] = {sizeof(int), sizeof(long), sizeof(intptr_t), sizeof(struct { char c; int64_t i; })};";
    const { program } = await read(text, { dataModel });
    expect(program.variables[0].initialiser.map(({ value }) => value.value).join(" ")).toBe(sizes);
  });

  test("a bit-field's unit stays clear of the members around it", async () => {
    const { program } = await read("struct { char before; int a : 3, b : 9; char after; } s;");
    const units = program.variables[0].type.record.layout.members.map(({ offset, bits }) => [
      offset,
      bits?.size,
      bits?.shift,
    ]);
    expect(units).toEqual([
      [0, undefined, undefined],
      [1, 2, 0],
      [1, 2, 3],
      [3, undefined, undefined],
    ]);
  });

  test("#pragma pack holds until it is popped", async () => {
    const text =
      '#pragma pack(push, 2)\nstruct a { char c; long l; };\n#pragma pack(pop)\nstruct b { char c; long l; };\n_Static_assert(sizeof(struct a) == 10 && sizeof(struct b) == 16, "");';
    expect(await errorsOf(text)).toEqual([]);
  });
});

test.each([
  ["(t)-a", "(- a)"],
  ["(a)-b", "(- a b)"],
  ["(t)(a)", "a"],
  ["a * b", "(* a b)"],
  ["-a++", "(- (post+ a 1))"],
  ["!*p++", "(! (dereference (post+ p 1)))"],
  ["*p++ = a = b", "(assign (dereference (post+ p 1)) (assign a b))"],
  ["*(t *)p = 1", "(assign (dereference p) 1)"],
  ["*++p = 1", "(assign (dereference (+ p 1)) 1)"],
  ["sizeof(a) * b", "(* 4 b)"],
  ["sizeof(t) - a", "(- 4 a)"],
  ["a ? b : a ? 1 : 2", "(conditional a b (conditional a 1 2))"],
  ["a & b == 1 | a << 2 + b", "(| (& a (== b 1)) (<< a (+ 2 b)))"],
  ["p[a, b]", "(index p (comma a b))"],
  ["a[p]", "(index p a)"],
])("%s is read as C reads it", async (text, expected) => {
  const { program, errors } = await read(`typedef int t; void f(int a, int b, int *p) { ${text}; }`);
  expect(errors).toEqual([]);
  expect(show(program.functions[0].body.body[0].expression)).toBe(expected);
});

test.each([
  ["static x = 3;", "int x"],
  ["int typedef w; w x;", "w x"],
  ["typedef int t; t (*x)[3];", "t (*x)[3]"],
  ["long y; typeof(y) unsigned_long, x;", "long x"],
  ["_Atomic(int) x;", "_Atomic int x"],
  ["long unsigned const long x;", "const unsigned long long x"],
  ["void (*(*x)(int, char[]))(void);", "void (*(*x)(int, char *))(void)"],
  ['int __attribute__((unused)) * __restrict const x __asm__("y") __attribute__((used)) = 0;', "int *const x"],
  ["typedef int t; void f(void) { static char t, x[sizeof(t)]; }", "char x[1]"],
  ['char x[] = {"abc"};', "char x[4]"],
  ["extern int x[]; int x[5];", "int x[5]"],
])("%s", async (text, expected) => {
  const { program, errors } = await read(text);
  expect(errors).toEqual([]);
  expect(describeType(program.variables.find(({ name }) => name === "x").type, "x")).toBe(expected);
});

test.each([
  ["int x[2][2] = {1, 2, 3};", "0=1 4=2 8=3"],
  ["struct { int a; struct { int b, c; }; int d; } x = {.c = 1, 2, .a = 3};", "8=1 12=2 0=3"],
  ["struct { int a[2]; } x[2] = {[0].a[1] = 1, [0] = {{2}}};", "0=2"],
  ["short x[4] = {[1 ... 3] = 7};", "6=7 2=7 4=7"],
  ["union { int i; char c; } x = {.i = 256, .c = 1};", "0=1"],
  ['struct { char s[2]; char t; } x = {"ab", 300};', "0=97 1=98 2=44"],
  ["const int n = 4; int x = n * 2;", "0=8"],
])("the values of %s", async (text, expected) => {
  const { initialiser } = (await read(text)).program.variables.find(({ name }) => name === "x");
  expect(initialiser.map(({ offset, value }) => `${offset}=${value.value}`).join(" ")).toBe(expected);
});

test.each([
  "main() { return later(1); } later(a) char a; { return a; }",
  'void f(void) { char *p = malloc(4); _Static_assert(sizeof malloc(1) == 8, ""); }',
  "void f(int n, int m[n][n]) { int v[n + 1]; v[0] = sizeof v + sizeof(int[n]) + m[1][1]; }",
  "void f(int x) { switch (x) case 1 ... 3: default: x++; switch (x) { case 1: __attribute__((fallthrough)); case 2: } end: }",
  "int f(void) { return ({ __label__ out; __auto_type v = 1L; goto out; out: v; }); }",
  "int f(int a) { int inner(void) { return a; } return inner(); }",
  'void f(int x) { __asm__ volatile("" : "=r"(x) : "r"(x + 1) : "memory"); }',
  "#include <stdio.h>\n#include <time.h>\nint time, remove; typedef char FILE; struct tm { int own; };",
  "void f(void) {\n#include <math.h>\n isnan(1.0); }",
  "int a<:2:> = <%1, 2%>; int größe;",
])("accepts %s", async (text) => {
  expect(await errorsOf(text)).toEqual([]);
});

test.each([
  ["int counter; void f(void) { ‸conuter++; }", "Did you mean counter?"],
  ["void f(int a) {\n a = ‸1\n a = 2;\n}", "A ; is missing"],
  ["struct s { int first; } v; void f(void) { v.‸frist = 1; }", "Did you mean first?"],
  ["struct s { int m; } *p; void f(void) { p.‸m = 1; }", "Did you mean ->?"],
  ["typedef int counter_t; ‸countr_t x; int y = sizeof x;", "Did you mean counter_t?"],
  ["void f(void) ‸{ if (1) { }", "has no closing }"],
  ["void f(int a) { ‸f(); }", "f takes 1 argument, not 0"],
  ["const int k = 1; void f(void) { ‸k = 2; }", "k is const"],
  ["int x; long ‸x;", "another type at line 1"],
  ["void f(void) {} void ‸f(void) {}", "already defined"],
  ["int y; int x = ‸y;", "must be a constant"],
  ["void f(void) { goto ‸dnoe; done:; }", "Did you mean done?"],
  ["void f(void) { ‸break; }", "not inside a loop"],
  ["void f(int x) { switch (x) { case 1: ‸case 1:; } }", "already has this case"],
  ["struct s { int m; } v; int f(void) { return ‸v; }", "struct s cannot be converted to int"],
  ['#include ‸"missing.h"\nmissing_t x;', "missing.h was not found. Name its folder with -I"],
  ["#define TWO(a, b) a\nint x = ‸TWO(1) 1;", "takes 2 arguments, not 1"],
  ["#‸if 1\nint x;", "has no #endif"],
  ["#‸error no board chosen", "no board chosen"],
  ["int x; ‸/* open", "never closed"],
  ["#define BUMP (missing++)\nvoid f(void) {\n  ‸BUMP;\n}", "missing is not declared"],
  ["#define ID(x) x\nint y = ID(1 +\n  ‸missing);", "missing is not declared"],
])("reports one error in %s", async (source, message) => {
  const { text, place } = marked(source);
  const errors = await errorsOf(text);
  expect(errors).toEqual([expect.stringContaining(message)]);
  expect(errors[0].split(" ")[0]).toBe(place);
});

test("an error in one statement does not hide the next", async () => {
  expect(await errorsOf("void f(void) {\n first = 1;\n if (second) third = 1;\n}")).toHaveLength(3);
});

describe("several files", () => {
  const header = "#pragma once\nextern int shared;\n//@ invariant shared >= 0;\n//@ requires n > 0;\nvoid add(int n);";
  const files = {
    "inc/api.h": header,
    "other.c": "#include <api.h>\nint shared = 1; static int own;\nvoid add(int amount) { shared += amount + own; }",
  };
  const main = '#include "api.h"\n#include "api.h"\nstatic int own;\nint main(void) { add(own); }';

  test("share their external names and a header's clauses, but not their static names", async () => {
    const { program, errors } = await read(main, { files, paths: ["main.c", "other.c"], includePaths: ["inc"] });
    expect(errors).toEqual([]);
    expect(program.variables.map(({ name, defined }) => `${name} ${defined}`)).toEqual([
      "shared true",
      "own true",
      "own true",
    ]);
    expect(program.clauses).toHaveLength(1);
    expect(program.functions[0].clauses.map(({ formula }) => show(formula.expression))).toEqual(["(> amount 0)"]);
  });

  test("cannot define one function twice", async () => {
    const errors = await errorsOf("void add(int n) {}", { files, paths: ["main.c", "other.c"], includePaths: ["inc"] });
    expect(errors).toEqual(["3:6 add is already defined, at main.c:1."]);
  });

  test("are found beside a Windows path", async () => {
    const windows = { "C:\\my café\\a.c": '#include "sub/b.h"\nint x = B;', "C:\\my café\\sub\\b.h": "#define B 1" };
    expect(await errorsOf("", { files: windows, paths: ["C:\\my café\\a.c"] })).toEqual([]);
  });
});

describe("headers", () => {
  const headers = readdirSync("server/include", { recursive: true })
    .filter((name) => name.endsWith(".h"))
    .map((name) => name.replaceAll("\\", "/"));

  test("add only what the program names", async () => {
    const { program } = await read('#include <stdio.h>\n#include <pthread.h>\nint main(void) { puts(""); }');
    expect(program.functions.map(({ name }) => name)).toEqual(["main", "puts"]);
  });

  test.each(["LP64", "INT16"])("each can be included alone, in %s", async (dataModel) => {
    for (const name of headers) expect(await errorsOf(`#include <${name}>`, { dataModel }), name).toEqual([]);
  });

  test.runIf(isInstalled("gcc"))(
    "every declaration in them is valid, and so are those of the system's own",
    async () => {
      const standard =
        "assert ctype errno math pthread semaphore signal stdatomic stdio stdlib string time unistd sys/socket sys/stat".split(
          " ",
        );
      const input = standard.map((name) => `#include <${name}.h>\n`).join("");
      const expand = (text, ...options) =>
        spawnSync("gcc", ["-E", ...options, "-xc", "-"], { input: text, encoding: "utf8", maxBuffer: 1 << 26 }).stdout;
      const everything = headers.map((name) => `#include <${name}>\n`).join("");
      const use =
        "int main(void) { pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER; assert(errno == 0); return pthread_mutex_lock(&m); }";
      for (const text of [
        expand(everything, "-P", "-nostdinc", "-Iserver/include"),
        expand(input + use, "-P", "-O2"),
        expand(input + use),
      ]) {
        expect(text).toContain("pthread_create");
        expect(await errorsOf(text)).toEqual([]);
      }
    },
  );
});
