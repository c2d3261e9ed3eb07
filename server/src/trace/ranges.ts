import { compare, constant } from "../model/build";
import type { Binder, Comparison, Expression } from "../model/expression";
import { highest, INTEGER, lowest } from "../model/types";
import { contains } from "../model/walk";

/** A value that a variable is at least or at most: that of `expression`, and `shift` more. */
export interface Limit {
  readonly expression: Expression;
  readonly shift: number;
}

export interface Limits {
  readonly lows: readonly Limit[];
  readonly highs: readonly Limit[];
}

/** `small + gap <= large`. */
export interface Inequality {
  readonly small: Expression;
  readonly large: Expression;
  readonly gap: number;
}

const NEGATED: Record<Comparison, Comparison> = { "==": "!=", "!=": "==", "<": ">=", "<=": ">", ">": "<=", ">=": "<" };

function isExact(node: Expression): boolean {
  return node.type.kind === "int" || node.type.kind === "integer";
}

/** The expression without the conversions around it that keep every value. */
export function unwidened(node: Expression): Expression {
  if (node.kind !== "convert" || !isExact(node.operand)) return node;
  const [from, to] = [node.operand.type, node.type];
  const widens = from.kind === "int" && to.kind === "int" && lowest(to) <= lowest(from) && highest(from) <= highest(to);
  return widens || to.kind === "integer" ? unwidened(node.operand) : node;
}

function isTruthValue(node: Expression): boolean {
  return ["compare", "and", "or", "not", "forall", "exists"].includes(node.kind);
}

/** What follows about integers from `formula` having the given truth value. */
export function inequalities(formula: Expression, truth: boolean): Inequality[] {
  const node = unwidened(formula);
  if (node.kind === "not") return inequalities(node.operand, !truth);
  if (node.kind === (truth ? "and" : "or"))
    return [...inequalities(node.left, truth), ...inequalities(node.right, truth)];
  if (node.kind === (truth ? "exists" : "forall")) return inequalities(node.body, truth);
  if (node.kind !== "compare")
    return truth || isTruthValue(node) ? [] : inequalities(compare("==", node, constant(0, node.type)), true);
  if (!isExact(node.left)) return [];
  const [left, right] = [unwidened(node.left), unwidened(node.right)];
  const operator = truth ? node.operator : NEGATED[node.operator];
  if (isTruthValue(left) && right.kind === "constant" && right.value === 0n && operator.endsWith("="))
    if (operator === "==" || operator === "!=") return inequalities(left, operator === "!=");
  const gap = operator.length === 1 ? 1 : 0;
  const [up, down] = [
    { small: left, large: right, gap },
    { small: right, large: left, gap },
  ];
  if (operator === "==") return [up, down];
  return operator === "!=" ? [] : [operator.startsWith("<") ? up : down];
}

/** The limits of a variable that `facts` give in terms that are `known`, through chains such as `i < j < 8`. */
export function limitsOf(
  facts: readonly Inequality[],
  isVariable: (node: Expression) => boolean,
  known: (node: Expression) => boolean,
): Limits {
  const side = (from: "small" | "large", matches: (node: Expression) => boolean, depth: number): Limit[] =>
    facts.flatMap((fact) => {
      if (!matches(fact[from])) return [];
      const other = from === "small" ? fact.large : fact.small;
      const shift = from === "small" ? -fact.gap : fact.gap;
      if (known(other)) return [{ expression: other, shift }];
      if (other.kind !== "bound" || depth === 0) return [];
      const further = side(from, (node) => node.kind === "bound" && node.binder.id === other.binder.id, depth - 1);
      return further.map((limit) => ({ ...limit, shift: limit.shift + shift }));
    });
  return { lows: side("large", isVariable, 3), highs: side("small", isVariable, 3) };
}

type Quantifier = Extract<Expression, { kind: "forall" | "exists" }>;

/** For each binder, the limits outside which it cannot decide the quantifier. They may name earlier binders. */
export function binderLimits(node: Quantifier): Limits[] {
  const facts = inequalities(node.body, node.kind === "exists");
  const inner: Binder[] = [];
  contains(node.body, (part) => "binders" in part && inner.push(...part.binders) < 0);
  return node.binders.map((binder, index) => {
    const open = new Set([...node.binders.slice(index), ...inner].map(({ id }) => id));
    const { lows, highs } = limitsOf(
      facts,
      (part) => part.kind === "bound" && part.binder.id === binder.id,
      (part) => !contains(part, (leaf) => leaf.kind === "bound" && open.has(leaf.binder.id)),
    );
    if (binder.type.kind !== "int") return { lows, highs };
    const limit = (value: bigint): Limit => ({ expression: constant(value, INTEGER), shift: 0 });
    return { lows: [...lows, limit(lowest(binder.type))], highs: [...highs, limit(highest(binder.type))] };
  });
}
