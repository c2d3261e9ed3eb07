import { expect, test } from "vitest";
import { checkText } from "../helpers";

// The second form of `«sound¦empty»` must draw a warning on its own line, and the first form none.
test.each([
  ["requires", "//@ requires x > 0 && x < «5¦0»;\n//@ ensures \\result > 0;\nint same(int x) { return x; }"],
  ["assume", "//@ thread;\nvoid run(int x) {\n//@ assume x > 0 && x < «5¦0»;\n//@ assert x > 0;\n}"],
  [
    "initially",
    "int x;\n//@ initially x > 0 && x < «5¦0»;\n//@ invariant x > 0;\n//@ thread;\nvoid run(void) { x = 1; }",
  ],
  [
    "rely",
    "int x;\n//@ rely x > \\old(x) && x «!=¦<» \\old(x);\nvoid run(void) {\nint seen = x;\n//@ assert x >= seen;\n}",
  ],
  ["assertion", "//@ thread;\nvoid run(int x) {\nif (x > 0 && x < «5¦0») { /*@ assert x > 0; */ }\n}"],
])("an empty %s", { timeout: 120_000 }, async (_, text) => {
  const lines = async (side) => {
    const { warnings } = await checkText(text.replace(/«(.*)¦(.*)»/, side), { timeoutSeconds: 100 });
    return warnings.map(({ span }) => span.line);
  };
  expect(await lines("$1")).toEqual([]);
  expect(await lines("$2")).toEqual([text.slice(0, text.indexOf("«")).split("\n").length]);
});
