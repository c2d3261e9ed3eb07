import { expect, test } from "vitest";
import { DEFAULT_OPTIONS } from "../../server/src/verify/options";
import { weakestPrecondition } from "../../server/src/verify/wp";
import { compileText } from "../helpers";

const region = (name, guard, effect) => `//@ thread;\nvoid ${name}(void) { /*@ when ${guard}; */ { ${effect}; } }\n`;
const rotation = region("p", "x == 0", "x = 2") + region("q", "x == 1", "x = 0") + region("r", "x == 2", "x = 1");
const wp = async (text) => weakestPrecondition(await compileText(text), { ...DEFAULT_OPTIONS, timeoutSeconds: 100 });

test.each([
  [
    "Flon's section 5.4",
    `//@ finally x == a;\n${rotation}`,
    (x, a) => (x === 0 && a === 0) || (x === 1 && a === 1) || (x === 2 && a === 2),
  ],
  ["blocking alone", rotation, (x) => 0 <= x && x <= 2],
  ["a lost update", "//@ finally x == a;\n//@ thread 2;\nvoid add(void) { x++; }", () => false],
  [
    "atomic updates",
    "//@ finally x == a;\n//@ thread 2;\nvoid add(void) { /*@ atomic; */ x++; }",
    (x, a) => x + 2 === a,
  ],
  [
    "a counted loop",
    `//@ thread;\nvoid take(void) { for (int i = 0; i < 3; i++) { /*@ when x > a; */ x--; } }`,
    (x, a) => x - 3 >= a,
  ],
  ["a remainder", `//@ finally x % 2 == 0;\n${region("p", "a > 0", "x += 1")}`, (x, a) => a > 0 && x % 2 !== 0],
])("%s", { timeout: 120_000 }, async (_, text, expected) => {
  const { annotation } = await wp(`int x, a;\n${text}`);
  const condition = annotation.match(/^initially (.*);$/)[1].replaceAll("\\", "");
  const printed = new Function("x", "a", `return Boolean(${condition})`);
  for (let x = -5; x <= 5; x++)
    for (let a = -5; a <= 5; a++) expect(printed(x, a), `${condition} at ${x}, ${a}`).toBe(expected(x, a));
  expect((await compileText(`int x, a;\n//@ ${annotation}\n${text}`)).errors).toEqual([]);
});

test("threads that may not end are refused", { timeout: 120_000 }, async () => {
  expect((await wp("int x;\n//@ thread;\nvoid down(void) { while (x > 0) x--; }")).problem).toContain("loop");
});
