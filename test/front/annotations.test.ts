import { execFileSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import { errorsOf, marked, read, show } from "./read";

const GLOBALS = "int a, b, c, v[4], *p; //@ ghost \\list<int> s;\n";

test("the committed parser is that of the grammar", () => {
  expect(execFileSync(process.execPath, ["grammars/generate.mjs", "--check"], { encoding: "utf8" })).toBe("");
});

test.each([
  ["a <= b < c", "(and (<= a b) (< b c))"],
  ["(a < b) == c", "(== (< a b) c)"],
  ["a ==> b ==> c", "(or (! a) (or (! b) c))"],
  ["a || b ==> c <==> a", "(== (! (or (! (or a b)) c)) (! a))"],
  ["a && \\forall int i; v[i] || b ==> c", "(and a (forall (or (! (or (index v i) b)) c)))"],
  ["\\exists unsigned char i; i == a", "(exists (and (>= i 0) (and (< i 256) (== i a))))"],
  ["-a * b + ~c % 2", "(+ (* (- a) b) (% (~ c) 2))"],
  ["\\length(s ^ [| a, 1 |] ^ [||]) > 0", "(> (length (concat (concat s (make a 1)) make)) 0)"],
  ["\\then(a, \\once(b), \\since(b, c))", "(then a (once b) (since b c))"],
  ["IMPLIES(a, N)", "(or (! a) 2)"],
])("%s", async (text, expected) => {
  const { program, errors } = await read(
    `#define N 2\n#define IMPLIES(x, y) (x ==> y)\n${GLOBALS}//@ invariant ${text};`,
  );
  expect(errors).toEqual([]);
  expect(show(program.clauses[0].formula.expression)).toBe(expected);
  expect(program.clauses[0].formula.text).toBe(text);
});

test.each([
  ["[]a U b || c ==> <>!a", "(or (not (until (always a) b || c)) (eventually !a))"],
  ["[](a == 1 ==> <>f@here)", "(always (or (not a == 1) (eventually f@here)))"],
  ["![]<>(a && b)", "(not (always (eventually a && b)))"],
])("ltl %s", async (text, expected) => {
  const spell = (node) =>
    node.text ?? `(${node.kind} ${[node.operand, node.left, node.right].filter(Boolean).map(spell).join(" ")})`;
  const { program } = await read(`${GLOBALS}//@ ltl ${text};\nvoid f(void) { here:; }`);
  expect(spell(program.clauses[0].formula)).toBe(expected);
});

test("arithmetic in annotations is mathematical", async () => {
  const { program } = await read("unsigned u; //@ invariant u + 1 > u;");
  expect(program.clauses[0].formula.expression.left.type.kind).toBe("integer");
});

test("the numbers of clauses are constant expressions", async () => {
  const text = `enum { UART = 5 };\n#define P 4
    //@ task period 2 * P wcet (1) priority P - 1 arrival 1;\nvoid t(void) {}
    //@ interrupt priority 1 line UART;\nvoid h(void) {}
    //@ thread P / 2; repeat;\nvoid w(void) {}`;
  expect((await read(text)).program.functions.map(({ clauses }) => clauses[0])).toMatchObject([
    { kind: "task", priority: 3, period: 8, wcet: 1, arrival: 1 },
    { kind: "interrupt", priority: 1, line: 5 },
    { kind: "thread", count: 2 },
  ]);
});

test("racy gives byte ranges, and initially the globals of its predicates", async () => {
  const { program } = await read(
    "//@ racy t[1..2].y, z;\nstruct { int x, y; } t[3]; char z;\n//@ predicate P = z > 0; initially P;",
  );
  const [racy, initially] = ["racy", "initially"].map((kind) => program.clauses.find((clause) => clause.kind === kind));
  expect(racy.parts.map(({ variable, start, end }) => `${variable.name} ${start} ${end}`)).toEqual([
    "t 12 16",
    "t 20 24",
    "z 0 1",
  ]);
  expect(initially.variables.map(({ name }) => name)).toEqual(["z"]);
});

test.each([
  ["//@ atomic;\nint t = a; b = t;", "declare atomic(expression) expression"],
  ["//@ when a; assert b;\nc = 1; c = 2;", "when(block(assert expression)) expression"],
  ["if (a) b = 1; //@ ghost int g = 1;\nelse b = 2;", "if(block(expression ghost(declare)))"],
  ["//@ assert (a);\n//@ assert a\n//@   && b;\n", "assert assert"],
  ["//@ loop invariant i >= 0;\nagain: for (int i = 0; ; i++) {}", "label block(declare loop(block()))"],
])("statements: %s", async (text, expected) => {
  const outline = ({ kind, body, yes }) =>
    (body ?? yes) ? `${kind}(${[body ?? yes].flat().map(outline).join(" ")})` : kind;
  const { program, errors } = await read(`#include <assert.h>\n${GLOBALS}void f(void) {\n${text}\n}`);
  expect(errors).toEqual([]);
  expect(program.functions[0].body.body.map(outline).join(" ")).toBe(expected);
});

describe("other tools' comments", () => {
  test.each([
    "//@{",
    "/*@}*/",
    "//@brief Starts it; then waits.",
    "/*@unused@*/",
    "/*@ null @*/",
    "//@invariant The count is even",
    "/*@requires maxSet(p) >= 1;@*/",
    "//@ TODO tidy",
    "//@data the buffer",
    "/*@-mustfree@*/",
    "//@@@@@",
  ])("%s is left alone", async (comment) => {
    expect(await read(`${comment}\nint x;`)).toMatchObject({ errors: [], warnings: [], concurrent: false });
  });

  test.each(["//@ lemma positive: 1 > 0;", "//@thread", "//@ thraed"])("%s gets a warning", async (comment) => {
    const { errors, warnings } = await read(`${comment}\nint x;`);
    expect([errors.length, warnings[0].message]).toEqual([0, expect.stringContaining("ignored")]);
  });

  test.each([
    "//@invariant x > 0;",
    "/*@invariant x > 0;@*/",
    "/*@ invariant\n  @   x > 0;\n  @*/",
    "#define SPEC invariant x > 0;\n//@ SPEC",
  ])("%s is ours", async (comment) => {
    expect((await read(`int x;\n${comment}`)).program.clauses).toHaveLength(1);
  });
});

describe("errors", () => {
  test.each([
    ["//@ ‸invarient a > 0;", "//@ invariant a > 0;"],
    ["//@ invariant a > ‸0", "//@ invariant a > 0;"],
    ["/*@ invariant a > ‸0 finally b; */", "/*@ invariant a > 0; finally b; */"],
    ["//@ ‸thread repeat;\nvoid f(void) {}", "//@ thread; repeat;\nvoid f(void) {}"],
    ["//@ invariant ‸\\onse(a);", "//@ invariant \\once(a);"],
    ["//@ predicate Ready = a; invariant ‸Raedy;", "//@ predicate Ready = a; invariant Ready;"],
    ["//@ task priority 1 ‸peroid 4 wcet 1;\nvoid f(void) {}", "//@ task priority 1 period 4 wcet 1;\nvoid f(void) {}"],
    [
      "void f(void) { start:; /*@ assert \\at(a, ‸strat); */ }",
      "void f(void) { start:; /*@ assert \\at(a, start); */ }",
    ],
  ])("%s has a fix", async (source, fixed) => {
    const { text, place } = marked(GLOBALS + source);
    const { errors } = await read(text);
    expect(errors.map(({ span }) => `${span.line}:${span.column}`)).toEqual([place]);
    const { span, text: replacement } = errors[0].fix;
    const lines = text.split("\n");
    const line = lines[span.line - 1];
    expect(
      lines
        .with(span.line - 1, line.slice(0, span.column - 1) + replacement + line.slice(span.endColumn - 1))
        .join("\n"),
    ).toBe(GLOBALS + fixed);
  });

  test.each([
    ["//@ invariant ‸a = 1;", "To compare, write =="],
    ["//@ invariant ‸a < b > c;", "must go one way"],
    ["//@ invariant v[‸0 .. 1] == 0;", "A range names locations"],
    ["//@ invariant ‸[]a;", "belong in an ltl clause"],
    ["//@ predicate Mine = a == \\me; ‸invariant Mine;", "cannot use \\me"],
    ["//@ invariant \\old(‸v)[0] == 0;", "not a whole int[4]"],
    ["//@ invariant ‸\\prev(a) == 1;", "not a value"],
    ["//@ predicate ‸P = !P;", "only a logic function"],
    ["int f(void);\n//@ invariant ‸f();", "cannot call a C function"],
    ["//@ requires ‸\\result > 0;\nint f(void);", "belongs in an ensures"],
    ["//@ ‸thread;\nint x;", "just before a function"],
    ["//@ thread; ‸setup;\nvoid f(void) {}", "already has the clause thread"],
    ["//@ ‸task priority 1 period 4;\nvoid f(void) {}", "needs a wcet"],
    ["//@ racy ‸*p;", "global or static variables"],
    ["void f(void) { /*@ ghost ‸a = 1; */ }", "ghost variables only"],
    ["int f(void) { return ‸s; }", "belongs to the annotations"],
    ["void f(void) { /*@ ‸loop invariant a; */ a = 1; }", "just before a loop"],
    ["void f(void) { /*@ ‸atomic; */ }", "needs a statement"],
    ["void f(void) { /*@ assert a == ‸\\old(a); */ }", "speaks of a step"],
    ["void f(void) { a = ‸/*@ assert b; */ 1; }", "cannot stand here"],
    ["#define CHECK ‸/*@ assert a; */", "part of a directive"],
  ])("%s", async (source, message) => {
    const { text, place } = marked(GLOBALS + source);
    const errors = await errorsOf(text);
    expect(errors).toEqual([expect.stringContaining(message)]);
    expect(errors[0].split(" ")[0]).toBe(place);
  });
});

test("symbols have their uses in code and in annotations", async () => {
  const { symbols } = await read(
    "int count;\n//@ predicate Low(int n) = count < n;\nvoid f(int step) {\n  count += step;\n  //@ assert Low(step);\n}",
  );
  const lines = Object.fromEntries(
    symbols.map(({ name, kind, definition, references }) => [
      name,
      `${kind} ${definition.line}: ${references.map(({ line }) => line).sort()}`,
    ]),
  );
  expect(lines).toEqual({
    count: "global 1: 2,4",
    Low: "predicate 2: 5",
    n: "local 2: 2",
    f: "function 3: ",
    step: "local 3: 4,5",
  });
});
