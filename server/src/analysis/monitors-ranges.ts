import type { Binder, Expression } from "../model/expression";
import { highest, lowest } from "../model/types";

/** The value of a closed integer expression, where no wrapping is involved. */
function valueOf(node: Expression): bigint | undefined {
  if (node.kind === "constant") return node.value;
  if (node.kind === "convert") return node.type.kind === "integer" ? valueOf(node.operand) : undefined;
  if (node.kind !== "arithmetic") return undefined;
  const [left, right] = [valueOf(node.left), valueOf(node.right)];
  if (left === undefined || right === undefined) return undefined;
  const value = ({ "+": left + right, "-": left - right, "*": left * right } as Record<string, bigint>)[node.operator];
  if (value === undefined || node.type.kind !== "int") return value;
  return lowest(node.type) <= value && value <= highest(node.type) ? value : undefined;
}

/** Formulas that are true whenever `node` has the given truth value. */
function consequences(node: Expression, truth: boolean): Expression[] {
  if (node.kind === "not") return consequences(node.operand, !truth);
  if (node.kind === (truth ? "and" : "or"))
    return [...consequences(node.left, truth), ...consequences(node.right, truth)];
  if (node.kind === (truth ? "exists" : "forall")) return consequences(node.body, truth);
  return truth ? [node] : [];
}

/** The values of `binder` for which `body` can have the given truth value, if there are at most `limit`. */
export function valuesWhere(binder: Binder, body: Expression, truth: boolean, limit: number): bigint[] | undefined {
  const isBinder = (node: Expression): boolean => node.kind === "bound" && node.binder.id === binder.id;
  let low: bigint | undefined;
  let high: bigint | undefined;
  for (const fact of consequences(body, truth)) {
    if (fact.kind !== "compare" || fact.operator === "!=") continue;
    const onLeft = isBinder(fact.left);
    const other = onLeft || isBinder(fact.right) ? valueOf(onLeft ? fact.right : fact.left) : undefined;
    if (other === undefined) continue;
    const gap = fact.operator.length === 1 ? 1n : 0n;
    const below = fact.operator.startsWith("<") === onLeft;
    if ((fact.operator === "==" || below) && (high === undefined || other - gap < high)) high = other - gap;
    if ((fact.operator === "==" || !below) && (low === undefined || other + gap > low)) low = other + gap;
  }
  if (low === undefined || high === undefined || high - low >= limit) return undefined;
  const first = low;
  return Array.from({ length: Math.max(0, Number(high - low) + 1) }, (_, index) => first + BigInt(index));
}
