import { expect, test } from "vitest";
import { arithmetic, compare, integer } from "../../server/src/engines/prove/encode/values";
import { number } from "../../server/src/engines/prove/logic/arithmetic";
import { substitution } from "../../server/src/engines/prove/logic/substitute";
import { variable } from "../../server/src/engines/prove/logic/term";

const MEANINGS = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => (b === 0n ? 0n : a / b),
  "%": (a, b) => (b === 0n ? a : a % b),
  "&": (a, b) => a & b,
  "|": (a, b) => a | b,
  "^": (a, b) => a ^ b,
  "<": (a, b) => BigInt(a < b),
  "<=": (a, b) => BigInt(a <= b),
  "==": (a, b) => BigInt(a === b),
};

test.each([
  ["mathematical", { kind: "integer" }, -9n, (value) => value],
  ["unsigned", { kind: "int", bits: 8, signed: false }, 0n, (value) => BigInt.asUintN(8, value)],
])("simplifying %s terms keeps their values", (_, type, low, wrap) => {
  let seed = 1;
  const random = (bound) => (seed = (seed * 48271) % 2147483647) % bound;
  const unknowns = [variable("Int", { low, high: low + 18n }), variable("Int", { low, high: low + 3n })];
  const constant = () => low + BigInt(random(19));
  const grow = (depth, values) => {
    const choice = random(3);
    if (depth === 0 && choice < 2) return [unknowns[choice], values[choice]];
    const literal = constant();
    if (depth === 0) return [number(literal), literal];
    const operator = Object.keys(MEANINGS)[random(11)];
    const [left, a] = grow(depth - 1, values);
    const [right, b] = "&|^".includes(operator) ? [number(literal), literal] : grow(random(depth), values);
    const term = /[<=]/.test(operator)
      ? integer(compare(operator, left, right))
      : arithmetic(operator, left, right, type);
    return [term, wrap(MEANINGS[operator](a, b))];
  };
  for (let round = 0; round < 5000; round++) {
    const values = [constant(), low + BigInt(random(4))];
    const [term, expected] = grow(1 + random(4), values);
    const ground = substitution(new Map(unknowns.map((unknown, index) => [unknown, number(values[index])])))(term);
    expect(ground, `round ${round}`).toBe(number(expected));
  }
});
