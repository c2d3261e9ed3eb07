import { describe, expect, test } from "vitest";
import { compileText } from "../helpers";
import { testTwins } from "./judge";

describe("threads and ghosts", () => {
  testTwins([
    [
      "a ghost joins the step before an assertion",
      "same",
      `int x, y;
       /*@ racy x; ghost int g; invariant same: x == g; */
       //@ thread;
       void f(void) { x = 1;
         //@ assert x == 1;
         «¦y = 1;»
         //@ ghost g = 1;
       }`,
    ],
    [
      "an assertion before a ghost sees its old value",
      "alone",
      `int busy;
       //@ ghost int inside;
       //@ thread 2;
       void f(void) {
         //@ when «!busy¦1»;
         { busy = 1; }
         //@ assert alone: !inside;
         //@ ghost inside = 1;
         //@ atomic;
         { busy = 0; }
         //@ ghost inside = 0;
       }`,
    ],
    [
      "arguments meet requires",
      "small",
      `/*@ thread 2; requires me == \\me && 3 <= n < «5¦6»; */
       void f(int me, int n) { /*@ assert small: me + n < 6; */ }`,
    ],
    [
      "initially",
      "small",
      `int x;
       /*@ initially 5 <= x <= «6¦7»; finally small: x < 7; */
       //@ thread;
       void f(void) {}`,
    ],
    [
      "a predicate's argument is a value",
      "seen",
      `int x, y = 9;
       /*@ predicate Was(int v) = \\once(x == v); finally seen: Was(y); */
       //@ thread;
       void f(void) { x = 1; x = 2; y = «1¦3»; }`,
    ],
    [
      "a return leaves an atomic statement",
      "assertion",
      `int x;
       //@ racy x;
       int get(void) {
         //@ atomic;
         { return x; }
       }
       //@ thread;
       void f(void) { int a = get(), b = get(); assert(a «<=¦==» b); }
       //@ thread;
       void g(void) { x = 1; }`,
    ],
  ]);
});

describe("functions alone", () => {
  testTwins([
    [
      "globals start with any value",
      "zero",
      "int g;\n/*@ «requires g == 0;¦» ensures zero: \\result == 0; */ int f(void) { return g; }",
    ],
    [
      "ensures sees the arguments as they came",
      "same",
      "/*@ requires n < 9; ensures same: \\result == n«+ 1¦»; */ int f(int n) { n++; return n; }",
    ],
    [
      "pointers may alias",
      "kept",
      "/*@ requires \\valid(p) && \\valid(q) «&& \\separated(p, q)¦»; ensures kept: *p == 1; */ void f(int *p, int *q) { *p = 1; *q = 2; }",
    ],
    [
      "a pointer may point into a global",
      "kept",
      "struct { «char¦int» a[2]; } g;\n/*@ requires \\valid(p); ensures kept: *p == 1; */ void f(int *p) { *p = 1; g.a[1] = 2; }",
    ],
    [
      "a pointer to characters may point into anything",
      "kept",
      "int g;\n/*@ requires \\valid(p); ensures kept: g == 1; */ void f(«short¦char» *p) { g = 1; *p = 2; }",
    ],
    [
      "rows may overlap",
      "kept",
      `/*@ requires \\valid(p + (0 .. 1)) && \\valid(q + (0 .. 1)) && «\\separated(p + (0 .. 1), q + (0 .. 1))¦p != q»;
           ensures kept: p[0] == 1; */
       void f(int *p, int *q) { p[0] = 1; q[1] = 2; }`,
    ],
    [
      "a row is as long as it is valid",
      "memory",
      "/*@ requires 0 < n < 4 && \\valid(p + (0 .. n - 1)); */ int f(int *p, int n) { return p[n«- 1¦»]; }",
    ],
    ["a pointer may be null", "memory", "/*@ ensures \\true; */ int f(int *p) { «if (!p) return 0;¦» return *p; }"],
    [
      "a pointer in memory may point to something",
      "one",
      "int *g;\n/*@ requires \\valid(g); ensures one: \\result == 1; */ int f(void) { *g = «1¦2»; return *g; }",
    ],
    [
      "assigns names the places at the call",
      "assigns",
      "int a[3], i;\n/*@ requires 0 <= i < 2; assigns i, a[i]; */ void f(void) { i++; a[i«- 1¦»] = 7; }",
    ],
    [
      "assigns covers a caller's locals",
      "assigns",
      "/*@ requires \\valid(p + (0 .. 1)); assigns p[0]; */ void f(int *p) { p[«0¦1»] = 7; }\nint main(void) { int a[2]; f(a); }",
    ],
    [
      "others do what the rely allows",
      "stable",
      "int g;\n/*@ rely g «==¦>=» \\old(g); */ void f(void) { int a = g; /*@ assert stable: a == g; */ }",
    ],
    [
      "the past is arbitrary",
      "never",
      "int g;\n«/*@ invariant g != 1; */¦»\n/*@ requires g == 0; */ void f(void) { /*@ assert never: !\\once(g == 1); */ }",
      { limits: { depth: 5 } },
    ],
    [
      "a data invariant holds at the start",
      "small",
      "static int n = «0¦5»;\n//@ data invariant small: n < 2;\nint get(void) { return n; }",
    ],
    [
      "main keeps a data invariant for each call",
      "small",
      "static int n;\n//@ data invariant small: n < 2;\nint get(void) { return n; }\nint main(void) { n = «1¦5»; get(); }",
    ],
    [
      "a void pointer may be a number",
      "other",
      "/*@ requires «p == 0¦1»; ensures other: \\result != 2; */ long f(void *p) { return (long)p; }",
    ],
    [
      "a contract without a body keeps the data invariants",
      "small",
      "int n;\n//@ data invariant small: n < 2;\n/*@ «requires n < 1;¦» assigns n; ensures n == \\old(n) + 1; */ void add(void);",
    ],
    [
      "a call to a contract",
      "assertion",
      "int n;\n/*@ ensures n == \\old(n) + 1 && \\result == n; */ int add(void);\nint main(void) { assert(add() == «1¦0»); }",
    ],
  ]);

  const pair = (body) => `int g;
    /*@ requires g < 9; assigns g; ensures up: g > \\old(g); */ void inner(void) { ${body} }
    /*@ requires g < 5; ensures g > \\old(g); */ void outer(void) { inner(); }
    /*@ ensures \\result == 0; */ int other(void) { return 0; }`;

  test("a caller may use a summary, and rests on the callee's contract", async () => {
    const { programs, properties } = await compileText(pair("g++;"));
    const outer = programs.find(({ subject }) => subject === "outer");
    const { summary } = outer.functions.find(({ name, library }) => name === "inner" && !library);
    expect(summary.restsOn.map((id) => properties[id].kind)).toEqual(["assigns", "requires", "ensures"]);
    expect(outer.goals.map((id) => properties[id].name)).not.toContain("up");
  });

  test.each([
    ["its own contract at a recursive call", "assigns \\nothing;", "n ? f(n - 1, p) : 0", true],
    ["the globals that a body names as its frame", "", "n ? f(n - 1, p) : (g = 0)", true],
    ["no summary of a body that writes through a pointer", "", "n ? f(n - 1, p) : (*p = 0)", false],
  ])("a function gets %s", async (_, frame, value, summarised) => {
    const { programs } = await compileText(
      `int g;\n/*@ ${frame} ensures \\result == 0; */ int f(int n, int *p) { return ${value}; }`,
    );
    expect(programs[0].functions.some(({ summary }) => summary)).toBe(summarised);
  });

  test("an edit to one body leaves an unrelated program as it was", async () => {
    const [before, after] = await Promise.all(["g++;", "g += 2;"].map((body) => compileText(pair(body))));
    expect({ ...after.programs.at(-1), properties: [] }).toEqual({ ...before.programs.at(-1), properties: [] });
    expect(after.programs[0].functions).not.toEqual(before.programs[0].functions);
  });

  test("\\me outside a thread is an error", async () => {
    const { errors } = await compileText("int x;\n//@ invariant x == \\me;\nint main(void) {}");
    expect(errors).toMatchObject([{ span: { line: 2 }, message: expect.stringContaining("\\me") }]);
  });
});
