import type { Comparison } from "../model/expression";

const COMPARISONS: ReadonlySet<string> = new Set(["==", "!=", "<", "<=", ">", ">="]);
const LONGEST_SHIFT = 1024n;

export function isComparison(operator: string): operator is Comparison {
  return COMPARISONS.has(operator);
}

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
      return right < 0n || right > LONGEST_SHIFT ? undefined : left << right;
    case ">>":
      return right < 0n ? undefined : left >> right;
    default:
      return undefined;
  }
}
