import type { Component } from "../encode/component";
import { holds } from "../encode/evaluate";
import { Store } from "../encode/state";
import type { World } from "../encode/world";
import { add, atMost, atMostZero, scale } from "../logic/arithmetic";
import { conjuncts, forall, implies, not, or } from "../logic/boolean";
import { select } from "../logic/containers";
import { eachPart, FALSE, freeVariables, operand, type Term, variable } from "../logic/term";
import type { Relation, System } from "../system";
import { atomsOf, consequencesOf, isPlain, sidesOf, speaksOf } from "./predicates";

const MOST_GUESSES = 260;
const CELL = variable("Int");

/** Conjuncts, also of what an implication promises. */
function clausesOf(formula: Term): Term[] {
  return conjuncts(formula).flatMap((part) => {
    const nested = part.operator === "or" ? part.operands.filter(({ operator }) => operator === "and") : [];
    const [only] = nested;
    if (!only || nested.length > 1) return [part];
    return only.operands.map((each) => or(each, ...part.operands.filter((other) => other !== only)));
  });
}

/** What the user has written: the assertions are a proof outline, whether or not each of them is true. */
function written(world: World, { routine, frame }: Component): Term[] {
  const stated = routine.code.flatMap((node) =>
    node.kind === "assume" || (node.kind === "check" && !isBuiltin(world, node.property)) ? [node.condition] : [],
  );
  const claims = [...world.program.invariants, ...world.program.finals].map(({ formula }) => formula);
  return [...stated, ...claims].flatMap((formula) => clausesOf(holds(formula, { world, frame, state: new Store() })));
}

function isBuiltin({ program }: World, property: number): boolean {
  return Object.values(program.builtin).includes(property);
}

/** For an array that is read at a variable's index: that no item is above, or below, that one. */
function extremes(terms: readonly Term[], relation: Relation): Term[] {
  const own = speaksOf(relation);
  const guesses: Term[] = [];
  eachPart(terms, (part) => {
    if (part.operator !== "select" || part.sort !== "Int" || operand(part, 1).operator !== "variable" || !own(part))
      return;
    const other = select(operand(part, 0), CELL);
    guesses.push(forall(CELL, atMost(other, part)), forall(CELL, atMost(part, other)));
  });
  return guesses;
}

/** A claim about all indices below a bound is guessed to hold below each counter that is compared with it. */
function prefixes(claims: readonly Term[], atoms: readonly Term[]): Term[] {
  const comparisons = atoms
    .map((atom) => [...freeVariables(atom)])
    .filter((variables) => variables.length <= 2 && variables.every(({ sort }) => sort === "Int"));
  return claims.flatMap((claim) => {
    if (claim.operator !== "forall") return [];
    const [bound, body] = [operand(claim, 0), operand(claim, 1)];
    const counters = new Set(
      comparisons
        .filter((variables) => variables.length === 1 || variables.some((each) => freeVariables(claim).has(each)))
        .flat(),
    );
    return [...counters].map((counter) => forall(bound, implies(atMost(add(bound, 1n), counter), body)));
  });
}

/** Guesses at what holds at a thread's locations, the likeliest first. */
export function candidatesFor(world: World, system: System, relation: Relation, component: Component): Term[] {
  const own = speaksOf(relation);
  const rules = system.rules.filter(({ head }) => head.relation === relation);
  const claims = system.obligations
    .filter((obligation) => obligation.own?.relation === relation)
    .map(({ guard }) => guard);
  const outline = written(world, component).filter(own);
  const consequences = rules.flatMap(consequencesOf).filter(own);
  const terms = [...rules.flatMap(({ guard, head }) => [guard, ...head.values.values()]), ...claims];
  const atoms = atomsOf([...consequences, ...terms]).filter((atom) => own(atom) && isPlain(atom));
  const guesses = atoms.flatMap((atom) => {
    if (atom.operator !== "atMost") return [...sidesOf(atom), not(atom), ...(atom.operator === "isZero" ? [] : [atom])];
    // A counter that is tested against a bound often ends exactly at it.
    return [atom, not(atom), atMostZero(add(operand(atom, 0), -1n)), atMostZero(scale(operand(atom, 0), -1n))];
  });
  const inferred = [...consequences, ...extremes(terms, relation), ...prefixes(outline, atoms), ...guesses].filter(own);
  return [...new Set([FALSE, ...outline, ...[...new Set(inferred)].slice(0, MOST_GUESSES)])];
}
