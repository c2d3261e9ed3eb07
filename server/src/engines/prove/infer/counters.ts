/** Guesses about integers and pointers that move by constant steps. */
import type { World } from "../encode/world";
import { atMost, equal, isZero, linear, mod, number, scale, subtract, valueOf } from "../logic/arithmetic";
import { implies } from "../logic/boolean";
import { offsetOf, tagOf } from "../logic/pointers";
import { substitution } from "../logic/substitute";
import { freeVariables, operand, type Term } from "../logic/term";
import type { Relation, Rule } from "../system";
import { holders } from "./predicates";

interface Counter {
  readonly variable: Term;
  /** The variable, or its offset if it is a pointer. */
  readonly measure: Term;
  readonly step: bigint;
}

/** The sum as it is where it does not wrap. */
function unwrapped(term: Term): Term {
  if (term.operator !== "ite") return term;
  const [first, second] = [unwrapped(operand(term, 1)), unwrapped(operand(term, 2))];
  const size = (each: Term): number => Math.abs(Number(linear(each).constant));
  return size(first) < size(second) ? first : second;
}

function countersOf({ head }: Rule, relation: Relation): Counter[] {
  return [...head.values].flatMap(([variable, value]) => {
    if (relation.positions.has(variable) || (variable.sort !== "Int" && variable.sort !== "Pointer")) return [];
    const [measure, next] = variable.sort === "Int" ? [variable, value] : [offsetOf(variable), offsetOf(value)];
    const step = valueOf(subtract(unwrapped(next), measure));
    return step ? [{ variable, measure, step }] : [];
  });
}

/** What the term is after each rule that sets it afresh, also in terms of the other variables that the rule sets. */
function startsOf(term: Term, rules: readonly Rule[]): Term[] {
  const own = freeVariables(term);
  return rules.flatMap(({ head }) => {
    const start = head.rewrite(term);
    if ([...own].some((free) => freeVariables(start).has(free))) return [];
    const others = [...head.values].filter(([each]) => !own.has(each) && !head.relation.positions.has(each));
    const named = substitution(holders(others));
    const values = new Map([...own].map((free) => [free, named(head.rewrite(free))]));
    return [start, substitution(values)(term)];
  });
}

/** Where a rule moves two variables by constants, some combination of them keeps the value that it started with. */
export function balances(rules: readonly Rule[], relation: Relation): Term[] {
  const forms = new Set<Term>();
  for (const rule of rules) {
    const counters = countersOf(rule, relation);
    for (const [index, first] of counters.entries())
      for (const second of counters.slice(index + 1))
        forms.add(subtract(scale(first.measure, second.step), scale(second.measure, first.step)));
  }
  return [...forms].flatMap((form) =>
    startsOf(form, rules).flatMap((start) => [atMost(form, start), atMost(start, form)]),
  );
}

/** A pointer that walks stays in its object and on a multiple of its step, as do those that mark where it stops. */
export function walks({ memory }: World, rules: readonly Rule[], relation: Relation): Term[] {
  const walkers = rules
    .flatMap((rule) => countersOf(rule, relation))
    .filter(({ variable }) => variable.sort === "Pointer");
  const pointers = walkers.length > 0 ? relation.variables.filter(({ sort }) => sort === "Pointer") : [];
  const rows = [...memory.objects.values()].filter(({ object, multiple }) => object.storage === "heap" && !multiple);
  const inside = pointers.flatMap((pointer) =>
    rows.map(({ id, size }) => implies(equal(tagOf(pointer), tagOf(memory.base(id))), atMost(offsetOf(pointer), size))),
  );
  const stepping = walkers.flatMap(({ variable, measure, step }) => [
    ...pointers.map((pointer) => isZero(mod(offsetOf(pointer), number(step < 0n ? -step : step)))),
    ...startsOf(variable, rules).flatMap((start) => [
      equal(tagOf(variable), tagOf(start)),
      step > 0n ? atMost(offsetOf(start), measure) : atMost(measure, offsetOf(start)),
    ]),
  ]);
  return [...inside, ...stepping];
}
