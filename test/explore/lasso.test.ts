import { expect, test } from "vitest";
import { dice, formulaText, randomFormula, searchText } from "./harness";

const ATOMS = { "x == 0": (x) => x === 0, "x == 1": (x) => x === 1, "x >= 2": (x) => x >= 2, "x != 3": (x) => x !== 3 };

/** The definition: from any position, twice the run's length covers all that can follow. */
function holds(formula, values, start, position) {
  if (formula.atom) return ATOMS[formula.atom](values[position]);
  const future = [position];
  while (future.length < 2 * values.length) future.push(future.at(-1) + 1 < values.length ? future.at(-1) + 1 : start);
  const [left, right] = formula.operands.map((operand) => (at) => holds(operand, values, start, at));
  return {
    "!": () => !left(position),
    "&&": () => left(position) && right(position),
    "||": () => left(position) || right(position),
    "==>": () => !left(position) || right(position),
    "[]": () => future.every(left),
    "<>": () => future.some(left),
    U: () => future.some((at, index) => right(at) && future.slice(0, index).every(left)),
  }[formula.operator]();
}

test("the ltl checker agrees with the definitions on random lassos", async () => {
  const verdicts = { proved: 0, violated: 0 };
  for (let seed = 0; seed < 60; seed++) {
    const roll = dice(seed);
    const some = (least) => Array.from({ length: least + roll.below(4) }, () => roll.below(4));
    const [prefix, loop] = [some(1), some(0)];
    const formulas = Array.from({ length: 8 }, () => randomFormula(roll, Object.keys(ATOMS), 4));
    const stores = (values) => values.map((value) => `x = ${value};`).join(" ");
    const text = `int x = ${prefix[0]};
      ${formulas.map((formula, index) => `//@ ltl f${index}: ${formulaText(formula)};`).join("\n")}
      //@ thread;
      void run(void) { ${stores(prefix.slice(1))} ${loop.length > 0 ? `for (;;) { ${stores(loop)} }` : ""} }`;
    const found = await searchText(text, { only: ["ltl"] });
    const start = loop.length > 0 ? prefix.length : prefix.length - 1;
    formulas.forEach((formula, index) => {
      const expected = holds(formula, [...prefix, ...loop], start, 0) ? "proved" : "violated";
      expect(found.verdict(`f${index}`), `f${index} in ${text}`).toBe(expected);
      verdicts[expected]++;
    });
  }
  expect(Math.min(verdicts.proved, verdicts.violated)).toBeGreaterThan(100);
}, 60_000);
