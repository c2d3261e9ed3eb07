// C's values as mathematical integers. Signed arithmetic is taken not to overflow; unsigned arithmetic wraps.
import type { Arithmetic, Comparison } from "../../../model/expression";
import { highest, INT, type IntType, lowest, type Type } from "../../../model/types";
import {
  add,
  atMost,
  between,
  div,
  equal,
  isZero,
  less,
  mod,
  multiply,
  number,
  scale,
  subtract,
  valueOf,
  within,
} from "../logic/arithmetic";
import { iff, ite, not } from "../logic/boolean";
import { same } from "../logic/containers";
import { isNull, moved, offsetOf, tagOf } from "../logic/pointers";
import { make, type Range, type Sort, type Term, variable } from "../logic/term";

export function rangeOf(type: Type): Range {
  return type.kind === "int" ? { low: lowest(type), high: highest(type) } : {};
}

function sortOf({ kind }: Type): Sort {
  if (kind === "pointer") return "Pointer";
  return kind === "list" ? "List" : "Int";
}

export function anyValue(type: Type, name?: string): Term {
  return variable(sortOf(type), { ...rangeOf(type), name });
}

export function truth(term: Term): Term {
  if (term.sort === "Bool") return term;
  return not(term.sort === "Pointer" ? isNull(term) : isZero(term));
}

export function integer(term: Term): Term {
  return term.sort === "Bool" ? ite(term, number(1), number(0)) : term;
}

export function typeName(type: Type): string {
  if (type.kind === "int") return `${type.signed ? "i" : "u"}${type.bits}`;
  return type.kind === "float" ? `f${type.bits}` : type.kind;
}

/** Some function of the operands, of which only the range is known. */
export function opaque(name: string, operands: readonly Term[], type: Type): Term {
  const plain = operands.map((each) => (each.sort === "Pointer" ? moved(each, 0n) : each));
  return make("uninterpreted", sortOf(type), plain, {
    name: `${name}.${typeName(type)}`,
    ...rangeOf(type),
  });
}

export function wrap(term: Term, type: Type): Term {
  if (type.kind !== "int") return term;
  const [low, high] = [lowest(type), highest(type)];
  const size = high - low + 1n;
  if (within(term, low, high)) return term;
  if (!within(term, low - size, high + size)) return add(mod(add(term, -low), number(size)), low);
  return ite(less(term, number(low)), add(term, size), ite(less(number(high), term), add(term, -size), term));
}

export function convertInteger(term: Term, from: Type, to: IntType): Term {
  const widens = from.kind === "int" && lowest(to) <= lowest(from) && highest(from) <= highest(to);
  return widens ? term : wrap(term, to);
}

export function fitsIn(term: Term, type: IntType): Term {
  return between(number(lowest(type)), term, number(highest(type) + 1n));
}

function magnitude(term: Term): Term {
  return ite(less(term, number(0)), scale(term, -1n), term);
}

function quotient(left: Term, right: Term): Term {
  const [negative, opposed] = [less(left, number(0)), less(right, number(0))];
  const by = magnitude(right);
  const truncated = ite(negative, scale(div(scale(left, -1n), by), -1n), div(left, by));
  return ite(isZero(right), number(0), ite(opposed, scale(truncated, -1n), truncated));
}

function remainder(left: Term, right: Term): Term {
  const by = magnitude(right);
  return ite(isZero(right), left, ite(less(left, number(0)), scale(mod(scale(left, -1n), by), -1n), mod(left, by)));
}

/** `term & mask` in two's complement, as a sum over the runs of ones in the mask. */
function masked(term: Term, mask: bigint): Term {
  if (mask < 0n) return subtract(term, masked(term, ~mask));
  let total = number(0);
  for (let start = 0n; mask >> start > 0n; start++) {
    let end = start;
    while ((mask >> end) & 1n) end++;
    if (end > start)
      total = add(total, scale(mod(div(term, number(1n << start)), number(1n << (end - start))), 1n << start));
    start = end;
  }
  return total;
}

function bitwise(operator: "&" | "|" | "^", left: Term, right: Term, type: Type): Term {
  const [first, second] = [valueOf(left), valueOf(right)];
  let common: Term;
  if (second !== undefined) common = masked(left, second);
  else if (first !== undefined) common = masked(right, first);
  else if (within(left, 0n, 1n) && within(right, 0n, 1n)) common = ite(truth(left), right, number(0));
  else return opaque({ "&": "and", "|": "or", "^": "xor" }[operator], [left, right], type);
  return operator === "&" ? common : subtract(add(left, right), scale(common, operator === "|" ? 1n : 2n));
}

function shift(leftwards: boolean, term: Term, by: Term, type: Type): Term | undefined {
  const given = valueOf(by);
  if (given === undefined) return undefined;
  const count = type.kind === "int" ? given & BigInt(type.bits - 1) : given;
  if (count < 0n || count > 256n) return undefined;
  return leftwards ? scale(term, 1n << count) : div(term, number(1n << count));
}

/** The result before any wrapping, where it can be told. */
export function exactly(operator: Arithmetic, left: Term, right: Term, type: Type): Term | undefined {
  switch (operator) {
    case "+":
      return add(left, right);
    case "-":
      return subtract(left, right);
    case "*":
      return multiply(left, right);
    case "/":
      return quotient(left, right);
    case "%":
      return remainder(left, right);
    case "<<":
    case ">>":
      return shift(operator === "<<", left, right, type);
    default:
      return bitwise(operator, left, right, type);
  }
}

/** A symbol for the solver. */
export function operatorName(operator: string): string {
  return `op${[...operator].map((character) => character.charCodeAt(0)).join("_")}`;
}

export function arithmetic(operator: Arithmetic, left: Term, right: Term, type: Type): Term {
  const exact = type.kind === "float" ? undefined : exactly(operator, left, right, type);
  if (!exact) return opaque(operatorName(operator), [left, right], type);
  const wraps = operator === "<<" || (type.kind === "int" && !type.signed && "+-*".includes(operator));
  return wraps ? wrap(exact, type) : exact;
}

export function compare(operator: Comparison, left: Term, right: Term): Term {
  if (operator === "!=") return not(compare("==", left, right));

  if (operator === "==" && left.sort === "Bool" && right.sort === "Bool") return iff(left, right);
  const [first, second] = [integer(left), integer(right)];
  if (operator === "==") return same(first, second);
  if (first.sort === "Pointer") {
    // C gives pointers into different objects no order.
    const unordered = truth(opaque(`order.${operatorName(operator)}`, [first, second], INT));
    return ite(equal(tagOf(first), tagOf(second)), compare(operator, offsetOf(first), offsetOf(second)), unordered);
  }
  if (operator === "<" || operator === "<=") return (operator === "<" ? less : atMost)(first, second);
  return (operator === ">" ? less : atMost)(second, first);
}
