import { expect, test } from "vitest";
import { checkText } from "../helpers";

const COUNT = 100;
const SLOW = { timeout: 240_000 };
const OPTIONS = { timeoutSeconds: 200 };

/** Each function calls the one before it. */
function chain(bodyOf) {
  const functions = Array.from({ length: COUNT }, (_, index) => {
    const inner = index === 0 ? "x" : `f${index - 1}(x)`;
    return `/*@ assigns \\nothing; ensures \\result >= x + ${index}; */\nint f${index}(int x) { int y = ${inner}; ${bodyOf(index)} }`;
  });
  return functions.join("\n");
}

const bodyFor = (index) => `return y > x + ${1000 + index} ? y : y + 1;`;
const queries = ({ statistics }) => (statistics["prove.queries"] ?? 0) + (statistics["bounded.queries"] ?? 0);
const unproved = ({ results }) =>
  results.filter(({ verdict }) => verdict !== "proved").map((result) => result.function);

test("after an edit, only what depends on it is checked again", SLOW, async () => {
  const first = await checkText(chain(bodyFor), OPTIONS);
  expect(unproved(first)).toEqual([]);
  expect(queries(first)).toBeGreaterThanOrEqual(COUNT / 2);
  expect(first.results.findLast(({ kind }) => kind === "ensures").assumptions.join()).toContain("of f98");

  const commented = await checkText(`// A comment moves every line.\n${chain(bodyFor)}`, OPTIONS);
  expect(unproved(commented)).toEqual([]);
  expect(queries(commented)).toBe(0);

  const edited = await checkText(
    chain((index) => (index === 50 ? "return y > 0 ? y + 2 : y + 3;" : bodyFor(index))),
    OPTIONS,
  );
  expect(unproved(edited)).toEqual([]);
  expect(queries(edited)).toBeGreaterThan(0);
  expect(queries(edited)).toBeLessThanOrEqual((5 * queries(first)) / COUNT);
});

test("a remembered proof does not outlive what it rests on", SLOW, async () => {
  const program = (value) => `
    /*@ assigns \\nothing; ensures callee: \\result > 0; */
    int inner(int x) { return x > 0 ? x : ${value}; }
    //@ ensures caller: \\result > 0;
    int outer(int x) { return inner(x); }`;
  expect((await checkText(program(1))).verdict("caller")).toBe("proved");
  const broken = await checkText(program(0));
  expect([broken.verdict("callee"), broken.verdict("caller")]).toEqual(["violated", "violated"]);
  expect((await checkText(program(1))).verdict("caller")).toBe("proved");
});

test.each([
  ["an initial value", "int x = 1;", "int x = 0;"],
  ["a type", "unsigned char x = 1;", "_Bool x = 0;"],
  ["a macro", "#define START 1\nint x = START;", "#define START 0\nint x = START;"],
])("a change to %s is seen", SLOW, async (_, right, wrong) => {
  const program = (declaration) =>
    `${declaration}\n//@ invariant set: x != 0;\n//@ thread;\nvoid keep(void) { x = x; }`;
  expect((await checkText(program(right))).verdict("set")).toBe("proved");
  expect((await checkText(program(wrong))).verdict("set")).toBe("violated");
});
