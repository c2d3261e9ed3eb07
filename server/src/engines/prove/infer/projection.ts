// From a formula and one of its models to a conjunction over the state alone, which the model satisfies.
import { add, atMostZero, combine, linear, scale, subtract } from "../logic/arithmetic";
import { not } from "../logic/boolean";
import { substitution } from "../logic/substitute";
import { eachPart, FALSE, freeVariables, operand, type Term, TRUE } from "../logic/term";
import { unsigned } from "./predicates";

export type Model = (atom: Term) => boolean;

/** Literals without choices in them that are true in the model and together imply the formula. */
export function implicant(formula: Term, model: Model): Term[] {
  const truths = new Map<Term, boolean>();
  const truth = (term: Term): boolean => {
    let value = truths.get(term);
    if (value !== undefined) return value;
    if (term.operator === "not") value = !truth(operand(term, 0));
    else if (term.operator === "and") value = term.operands.every(truth);
    else if (term.operator === "or") value = term.operands.some(truth);
    else if (term.operator === "ite") value = truth(operand(term, truth(operand(term, 0)) ? 1 : 2));
    else value = term === TRUE || (term !== FALSE && model(term));
    truths.set(term, value);
    return value;
  };
  const literals = new Set<Term>();
  const justified = new Set<Term>();
  const resolved = new Map<Term, Term>();
  const resolve = (term: Term): Term => {
    let plain = resolved.get(term);
    if (plain) return plain;
    if (term.operator === "ite") {
      justify(operand(term, 0));
      plain = resolve(operand(term, truth(operand(term, 0)) ? 1 : 2));
    } else if (term.operator === "forall" || term.operands.length === 0) plain = term;
    else plain = substitution(new Map(term.operands.map((part) => [part, resolve(part)])))(term);
    resolved.set(term, plain);
    return plain;
  };
  const justify = (term: Term): void => {
    if (justified.has(term)) return;
    justified.add(term);
    const value = truth(term);
    if (term.operator === "not") justify(operand(term, 0));
    else if (term.operator === "ite")
      [operand(term, 0), operand(term, truth(operand(term, 0)) ? 1 : 2)].forEach(justify);
    else if (term.operator === (value ? "and" : "or")) term.operands.forEach(justify);
    else if (term.operator === "and" || term.operator === "or") {
      const reasons = term.operands.filter((part) => truth(part) === value);
      justify(reasons.find((part) => justified.has(unsigned(part))) ?? reasons[0] ?? TRUE);
    } else literals.add(value ? resolve(term) : not(resolve(term)));
  };
  justify(formula);
  return [...literals].filter((literal) => literal !== TRUE);
}

/** The terms that a literal says are at most zero. */
function upperBounds(literal: Term): Term[] | undefined {
  const atom = unsigned(literal);
  if (atom.operator === "atMost") return [literal === atom ? operand(atom, 0) : add(scale(operand(atom, 0), -1n), 1n)];
  return literal.operator === "isZero" ? [operand(atom, 0), scale(operand(atom, 0), -1n)] : undefined;
}

function eliminate(literals: readonly Term[], unknown: Term): Term[] {
  const mentions = (term: Term): boolean => {
    let found = false;
    eachPart([term], (part) => (found ||= part === unknown));
    return found;
  };
  const factorIn = (term: Term): bigint => {
    const factor = linear(term).parts.get(unknown) ?? 0n;
    return mentions(subtract(term, scale(unknown, factor))) ? 0n : factor;
  };
  const [about, rest] = [literals.filter(mentions), literals.filter((literal) => !mentions(literal))];
  const equation = about.find(
    (literal) => literal.operator === "isZero" && [1n, -1n].includes(factorIn(operand(literal, 0))),
  );
  if (equation) {
    const term = operand(equation, 0);
    return [...rest, ...about.map(substitution(new Map([[unknown, subtract(unknown, scale(term, factorIn(term)))]])))];
  }
  // Fourier and Motzkin: each lower bound is below each upper bound.
  const bounds = about.flatMap((literal) => upperBounds(literal) ?? []);
  const [uppers, lowers] = [
    bounds.filter((bound) => factorIn(bound) > 0n),
    bounds.filter((bound) => factorIn(bound) < 0n),
  ];
  const gaps = uppers.flatMap((upper) =>
    lowers.map((lower) =>
      combine(0n, [
        [upper, -factorIn(lower)],
        [lower, factorIn(upper)],
      ]),
    ),
  );
  return [...rest, ...gaps.map(atMostZero)];
}

/** Literals over the state that the given ones imply. */
export function project(literals: readonly Term[], state: ReadonlySet<Term>): Term[] {
  const isState = (term: Term): boolean => [...freeVariables(term)].every((free) => state.has(free));
  const unknowns = new Set<Term>();
  eachPart(
    literals,
    (part) => {
      const root = ["select", "tag", "offset"].includes(part.operator) ? operand(part, 0) : part;
      if (part.sort === "Int" && root.operator === "variable" && !state.has(root)) unknowns.add(part);
    },
    ({ operator }) => operator !== "forall",
  );
  const projected = [...unknowns].toReversed().reduce(eliminate, [...literals]);
  return [...new Set(projected)].filter((literal) => literal !== TRUE && isState(literal));
}
