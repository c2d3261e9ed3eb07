import type { Arithmetic, Comparison } from "./expression";
import type { Type } from "./types";

/** A longer shift would fill the memory. */
const LONGEST_SHIFT = 4096n;

export function relate(operator: Comparison, left: bigint | number, right: bigint | number): boolean {
  switch (operator) {
    case "==":
      return left === right;
    case "!=":
      return left !== right;
    case "<":
      return left < right;
    case "<=":
      return left <= right;
    case ">":
      return left > right;
    case ">=":
      return left >= right;
  }
}

/** The exact result of one of C's arithmetic operators, if it has one. */
export function calculate(operator: string, left: bigint, right: bigint): bigint | undefined {
  switch (operator) {
    case "+":
      return left + right;
    case "-":
      return left - right;
    case "*":
      return left * right;
    case "/":
      return right === 0n ? undefined : left / right;
    case "%":
      return right === 0n ? undefined : left % right;
    case "&":
      return left & right;
    case "|":
      return left | right;
    case "^":
      return left ^ right;
    case "<<":
    case ">>":
      if (right < 0n || right > LONGEST_SHIFT) return undefined;
      return operator === "<<" ? left << right : left >> right;
    default:
      return undefined;
  }
}

/** The model's result before it wraps. Only a wild shift of a mathematical integer has none. */
export function exactResult(operator: Arithmetic, left: bigint, right: bigint, type: Type): bigint | undefined {
  if (right === 0n && (operator === "/" || operator === "%")) return operator === "/" ? 0n : left;
  const masked = (operator === "<<" || operator === ">>") && type.kind === "int";
  return calculate(operator, left, masked ? right & BigInt(type.bits - 1) : right);
}

const COMPARISONS: ReadonlySet<string> = new Set(["==", "!=", "<", "<=", ">", ">="]);

export function isComparison(operator: string): operator is Comparison {
  return COMPARISONS.has(operator);
}
