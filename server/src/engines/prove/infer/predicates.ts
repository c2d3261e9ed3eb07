// The vocabulary of invariants: atoms over a relation's variables, taken from the program and its claims.
import { atMostZero, scale } from "../logic/arithmetic";
import { conjuncts, iff, not } from "../logic/boolean";
import { same } from "../logic/containers";
import { offsetOf, tagOf } from "../logic/pointers";
import { substitution } from "../logic/substitute";
import { eachPart, freeVariables, isArray, operand, sizeOf, type Term } from "../logic/term";
import type { Relation, Rule } from "../system";

const LARGEST_ATOM = 24;

export function atomsOf(terms: Iterable<Term>): Term[] {
  const atoms: Term[] = [];
  eachPart(
    terms,
    (part) => {
      if (part.sort === "Bool" && ["variable", "atMost", "isZero", "forall"].includes(part.operator)) atoms.push(part);
    },
    ({ operator }) => operator !== "forall",
  );
  return atoms;
}

/** Whether the term speaks of the relation's data alone. */
export function speaksOf({ variables, positions }: Relation): (term: Term) => boolean {
  const data = new Set(variables.filter((each) => !positions.has(each)));
  return (term) => freeVariables(term).size > 0 && [...freeVariables(term)].every((free) => data.has(free));
}

export function isPlain(atom: Term): boolean {
  let plain = true;
  eachPart([atom], ({ operator }) => (plain &&= operator !== "forall"));
  return plain && sizeOf(atom) <= LARGEST_ATOM;
}

/** An equation as the two inequalities that it is. */
export function sidesOf(atom: Term): Term[] {
  if (atom.operator !== "isZero") return [atom];
  return [atMostZero(operand(atom, 0)), atMostZero(scale(operand(atom, 0), -1n))];
}

export function unsigned(literal: Term): Term {
  return literal.operator === "not" ? not(literal) : literal;
}

/** For each new value, a variable that holds it: the first of several. */
export function holders(changes: readonly (readonly [Term, Term])[]): Map<Term, Term> {
  const named = new Map<Term, Term>();
  const name = (value: Term, holder: Term): void => {
    if (freeVariables(value).size > 0 && !named.has(value)) named.set(value, holder);
  };
  for (const [each, value] of changes) {
    name(value, each);
    if (each.sort === "Pointer") for (const part of [tagOf, offsetOf]) name(part(value), part(each));
  }
  return named;
}

/** What plainly holds after a rule: its guard and its assignments, in terms of the new values. */
export function consequencesOf({ guard, head }: Rule): Term[] {
  const changes = [...head.values].filter(([each]) => !head.relation.positions.has(each));
  return [holders(changes), holders(changes.toReversed())].flatMap((named) => {
    const assignments = changes.flatMap(([each, value]) => {
      const holder = named.get(value) ?? value;
      if (each.sort === "Bool") return [iff(each, holder)];
      if (isArray(each)) return holder.operator === "variable" ? [same(each, holder)] : [];
      const parts = substitution(new Map([...named].filter(([term]) => term !== value)))(value);
      return [...conjuncts(same(each, parts)), ...conjuncts(same(each, holder))];
    });
    return [...conjuncts(guard).map(substitution(named)), ...assignments];
  });
}
