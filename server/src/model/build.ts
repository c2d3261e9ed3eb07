import type { Comparison, Expression } from "./expression";
import { INT, type Type } from "./types";

export function constant(value: bigint | number, type: Type = INT): Expression {
  return { kind: "constant", type, value: BigInt(value) };
}

export const TRUE: Expression = constant(1);
export const FALSE: Expression = constant(0);

export function local(index: number, type: Type): Expression {
  return { kind: "local", type, index };
}

export function compare(operator: Comparison, left: Expression, right: Expression): Expression {
  return { kind: "compare", type: INT, operator, left, right };
}

export function not(operand: Expression): Expression {
  return { kind: "not", type: INT, operand };
}

export function and(...operands: readonly Expression[]): Expression {
  return operands.length === 0 ? TRUE : operands.reduce((left, right) => ({ kind: "and", type: INT, left, right }));
}

export function or(...operands: readonly Expression[]): Expression {
  return operands.length === 0 ? FALSE : operands.reduce((left, right) => ({ kind: "or", type: INT, left, right }));
}

export function implies(left: Expression, right: Expression): Expression {
  return or(not(left), right);
}

export function choose(condition: Expression, yes: Expression, no: Expression): Expression {
  return { kind: "choose", type: yes.type, condition, yes, no };
}

export function old(operand: Expression): Expression {
  return { kind: "old", type: operand.type, operand };
}

export function conjuncts(formula: Expression): Expression[] {
  return formula.kind === "and" ? [...conjuncts(formula.left), ...conjuncts(formula.right)] : [formula];
}
