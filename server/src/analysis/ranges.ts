import type { Arithmetic, Comparison, Expression } from "../model/expression";
import { highest, lowest, type Type } from "../model/types";
import { exactResult } from "../model/arithmetic";

/** Inclusive. */
export interface Range {
  readonly low: bigint;
  readonly high: bigint;
}

export type Ranges = Map<number, Range>;

const BOOLEAN: Range = { low: 0n, high: 1n };
const OPPOSITE = { "==": "!=", "!=": "==", "<": ">=", "<=": ">", ">": "<=", ">=": "<" } as const;
const MIRRORED = { "==": "==", "!=": "!=", "<": ">", "<=": ">=", ">": "<", ">=": "<=" } as const;

export function exactly(value: bigint): Range {
  return { low: value, high: value };
}

export function spanning(...values: bigint[]): Range {
  return {
    low: values.reduce((left, right) => (left < right ? left : right)),
    high: values.reduce((left, right) => (left > right ? left : right)),
  };
}

export function typeRange(type: Type): Range | undefined {
  return type.kind === "int" ? { low: lowest(type), high: highest(type) } : undefined;
}

export function within(inner: Range, outer: Range): boolean {
  return outer.low <= inner.low && inner.high <= outer.high;
}

/** The results before they wrap. */
export function exactRange(operator: Arithmetic, left: Range, right: Range, type: Type): Range | undefined {
  const corners = (): Range | undefined => {
    const values = [left.low, left.high].flatMap((a) =>
      [right.low, right.high].map((b) => exactResult(operator, a, b, type)),
    );
    return values.every((value) => value !== undefined) ? spanning(...values) : undefined;
  };
  switch (operator) {
    case "+":
    case "-":
    case "*":
      return corners();
    case "/":
      return right.low > 0n ? corners() : undefined;
    case "%":
      if (right.low <= 0n) return undefined;
      return {
        low: left.low < 0n ? spanning(left.low, 1n - right.high).high : 0n,
        high: left.high > 0n ? spanning(left.high, right.high - 1n).low : 0n,
      };
    case "&": {
      const masks = [left, right].filter(({ low }) => low >= 0n).map(({ high }) => high);
      return masks.length > 0 ? { low: 0n, high: spanning(...masks).low } : undefined;
    }
    case "|":
    case "^":
      if (left.low < 0n || right.low < 0n) return undefined;
      return { low: 0n, high: (1n << BigInt((left.high | right.high).toString(2).length)) - 1n };
    case "<<":
    case ">>":
      return type.kind === "int" && within(right, { low: 0n, high: BigInt(type.bits - 1) }) ? corners() : undefined;
  }
}

export function compareRanges(operator: Comparison, left: Range, right: Range): boolean | undefined {
  if (operator === "==") {
    if (left.high < right.low || right.high < left.low) return false;
    return left.low === left.high && right.low === right.high ? true : undefined;
  }
  if (operator === "<") return left.high < right.low ? true : left.low >= right.high ? false : undefined;
  if (operator === ">") return compareRanges("<", right, left);
  const opposite = compareRanges(OPPOSITE[operator], left, right);
  return opposite === undefined ? undefined : !opposite;
}

export function truthIn(node: Expression, ranges: Ranges): boolean | undefined {
  const range = rangeOf(node, ranges);
  return range && compareRanges("!=", range, exactly(0n));
}

function ofTruth(truth: boolean | undefined): Range {
  return truth === undefined ? BOOLEAN : exactly(truth ? 1n : 0n);
}

/** The values that an integer expression can have; undefined if nothing bounds them. */
export function rangeOf(node: Expression, ranges: Ranges): Range | undefined {
  const all = typeRange(node.type);
  if (!all && node.type.kind !== "integer") return undefined;
  const unwrapped = (range: Range | undefined): Range | undefined =>
    range && (!all || within(range, all)) ? range : all;
  switch (node.kind) {
    case "constant":
      return exactly(node.value);
    case "local":
      return ranges.get(node.index) ?? all;
    case "convert":
      return unwrapped(rangeOf(node.operand, ranges));
    case "arithmetic":
    case "compare":
    case "fits": {
      const [left, right] = [rangeOf(node.left, ranges), rangeOf(node.right, ranges)];
      if (node.kind === "arithmetic")
        return unwrapped(left && right && exactRange(node.operator, left, right, node.type));
      if (node.kind === "compare") return ofTruth(left && right && compareRanges(node.operator, left, right));
      const exact = left && right && exactRange(node.operator, left, right, node.left.type);
      const room = typeRange(node.left.type);
      return ofTruth(exact && room && within(exact, room) ? true : undefined);
    }
    case "not": {
      const truth = truthIn(node.operand, ranges);
      return ofTruth(truth === undefined ? undefined : !truth);
    }
    case "and":
    case "or": {
      const decisive = node.kind === "or";
      const [left, right] = [truthIn(node.left, ranges), truthIn(node.right, ranges)];
      return ofTruth(left === decisive || right === decisive ? decisive : left === right ? left : undefined);
    }
    case "choose": {
      const [yes, no] = [rangeOf(node.yes, ranges), rangeOf(node.no, ranges)];
      return yes && no ? spanning(yes.low, yes.high, no.low, no.high) : all;
    }
    default:
      return all;
  }
}

function restrict(node: Expression, operator: Comparison, bound: Range | undefined, ranges: Ranges): void {
  const known = rangeOf(node, ranges);
  if (!known || !bound) return;
  if (node.kind === "convert") {
    const [inner, room] = [rangeOf(node.operand, ranges), typeRange(node.type)];
    if (inner && (!room || within(inner, room))) restrict(node.operand, operator, bound, ranges);
  }
  if (node.kind !== "local") return;
  const strict = operator === "<" || operator === ">" ? 1n : 0n;
  let { low, high } = known;
  if (operator === "!=") {
    if (bound.low === bound.high && low === bound.low) low++;
    if (bound.low === bound.high && high === bound.low) high--;
  } else {
    if (!operator.startsWith(">")) high = spanning(high, bound.high - strict).low;
    if (!operator.startsWith("<")) low = spanning(low, bound.low + strict).high;
  }
  if (low <= high) ranges.set(node.index, { low, high });
}

/** Narrows the ranges of locals to those in which the condition has this truth value. */
export function learn(condition: Expression, truth: boolean, ranges: Ranges): void {
  if (condition.kind === "not") return learn(condition.operand, !truth, ranges);
  if (condition.kind === (truth ? "and" : "or")) {
    learn(condition.left, truth, ranges);
    learn(condition.right, truth, ranges);
  } else if (condition.kind === "fits") {
    const [room, step] = [typeRange(condition.left.type), rangeOf(condition.right, ranges)];
    if (!truth || !room || !step || (condition.operator !== "+" && condition.operator !== "-")) return;
    const allowed = exactRange(condition.operator === "+" ? "-" : "+", room, step, condition.left.type);
    restrict(condition.left, "==", allowed, ranges);
  } else if (condition.kind === "compare") {
    const operator = truth ? condition.operator : OPPOSITE[condition.operator];
    restrict(condition.left, operator, rangeOf(condition.right, ranges), ranges);
    restrict(condition.right, MIRRORED[operator], rangeOf(condition.left, ranges), ranges);
  } else {
    restrict(condition, truth ? "!=" : "==", exactly(0n), ranges);
  }
}
