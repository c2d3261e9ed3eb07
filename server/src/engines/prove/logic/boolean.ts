import { FALSE, freeVariables, make, operand, type Term, TRUE } from "./term";

export function not(term: Term): Term {
  if (term === TRUE || term === FALSE) return term === TRUE ? FALSE : TRUE;
  return term.operator === "not" ? operand(term, 0) : make("not", "Bool", [term]);
}

/** Whether the parts say that one term has two different values. */
function equatesTwice(parts: ReadonlySet<Term>): boolean {
  const equated = [...parts].flatMap((part) => {
    const term = part.operator === "isZero" ? operand(part, 0) : undefined;
    if (term?.operator !== "sum") return term ? [term] : [];
    return term.operands.length === 1 ? [operand(term, 0)] : [];
  });
  return new Set(equated).size < equated.length;
}

function junction(operator: "and" | "or", terms: readonly Term[]): Term {
  const [neutral, absorbing] = operator === "and" ? [TRUE, FALSE] : [FALSE, TRUE];
  const parts = new Set<Term>();
  for (const term of terms) {
    if (term === absorbing) return absorbing;
    if (term.operator === operator) for (const part of term.operands) parts.add(part);
    else if (term !== neutral) parts.add(term);
  }
  for (const part of parts) if (part.operator === "not" && parts.has(operand(part, 0))) return absorbing;
  if (operator === "and" && equatesTwice(parts)) return FALSE;
  const sorted = [...parts].sort((left, right) => left.id - right.id);
  return sorted.length > 1 ? make(operator, "Bool", sorted) : (sorted[0] ?? neutral);
}

export function and(...terms: readonly Term[]): Term {
  return junction("and", terms);
}

export function or(...terms: readonly Term[]): Term {
  return junction("or", terms);
}

export function implies(condition: Term, consequence: Term): Term {
  return or(not(condition), consequence);
}

export function iff(left: Term, right: Term): Term {
  return left === right ? TRUE : ite(left, right, not(right));
}

export function ite(condition: Term, yes: Term, no: Term): Term {
  if (condition === TRUE || yes === no) return yes;
  if (condition === FALSE) return no;
  if (condition.operator === "not") return ite(operand(condition, 0), no, yes);
  if (yes.operator === "ite" && operand(yes, 0) === condition) return ite(condition, operand(yes, 1), no);
  if (no.operator === "ite" && operand(no, 0) === condition) return ite(condition, yes, operand(no, 2));
  if (yes === TRUE || yes === FALSE) return yes === TRUE ? or(condition, no) : and(not(condition), no);
  if (no === TRUE || no === FALSE) return no === TRUE ? implies(condition, yes) : and(condition, yes);
  const either = (left: bigint | undefined, right: bigint | undefined, lower: boolean): bigint | undefined => {
    if (left === undefined || right === undefined) return undefined;
    return left < right === lower ? left : right;
  };
  const range = { low: either(yes.low, no.low, true), high: either(yes.high, no.high, false) };
  return make("ite", yes.sort, [condition, yes, no], { ...range, family: yes.family ?? no.family });
}

export function forall(bound: Term, body: Term): Term {
  return freeVariables(body).has(bound) ? make("forall", "Bool", [bound, body]) : body;
}

export function exists(bound: Term, body: Term): Term {
  return not(forall(bound, not(body)));
}

/** Formulas whose conjunction is the term. */
export function conjuncts(term: Term): Term[] {
  if (term.operator === "and") return term.operands.flatMap(conjuncts);
  if (term.operator === "not" && operand(term, 0).operator === "or")
    return operand(term, 0).operands.flatMap((part) => conjuncts(not(part)));
  return term === TRUE ? [] : [term];
}
