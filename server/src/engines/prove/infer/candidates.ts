import type { Expression } from "../../../model/expression";
import { at, contains } from "../../../model/walk";
import type { Component } from "../encode/component";
import { holds } from "../encode/evaluate";
import { Store } from "../encode/state";
import type { World } from "../encode/world";
import { add, atMost, atMostZero, scale, subtract } from "../logic/arithmetic";
import { conjuncts, forall, implies, not, or } from "../logic/boolean";
import { select } from "../logic/containers";
import { substitution } from "../logic/substitute";
import { eachPart, FALSE, freeVariables, operand, type Term, variable } from "../logic/term";
import type { Relation, Rule, System } from "../system";
import { balances, walks } from "./counters";
import { atomsOf, consequencesOf, isPlain, sidesOf, speaksOf } from "./predicates";

const MOST_GUESSES = 260;
const MOST_SUFFICIENT = 24;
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
function written(world: World, component: Component): Term[] {
  const { routine } = component;
  const stated = routine.code.flatMap((node) =>
    node.kind === "assume" || (node.kind === "check" && !isBuiltin(world, node.property)) ? [node.condition] : [],
  );
  const claims = [...world.program.invariants, ...world.program.finals].map(({ formula }) => formula);
  return clausesIn(world, component, [...stated, ...claims]);
}

function clausesIn(world: World, { frame }: Component, formulas: readonly Expression[]): Term[] {
  return formulas.flatMap((formula) => clausesOf(holds(formula, { world, frame, state: new Store() })));
}

/** For an inequality: the term that it says is at most zero. */
function excessOf(literal: Term): Term[] {
  if (literal.operator === "atMost") return [operand(literal, 0)];
  const negated = literal.operator === "not" ? excessOf(operand(literal, 0)) : [];
  return negated.map((term) => add(scale(term, -1n), 1n));
}

/**
 * What makes a callee's `ensures` enough for a claim. If it gives `x >= e`, the claim `x >= f` needs `e >= f`, which is
 * a claim in its turn where the `\old` values in `e` were saved.
 */
function sufficient(world: World, component: Component, rules: readonly Rule[], outline: readonly Term[]): Term[] {
  const assumed = component.routine.code.flatMap((node) =>
    node.kind === "assume" && node.calls?.length ? [node.condition] : [],
  );
  const given = clausesIn(world, component, assumed).flatMap(excessOf);
  const saved = rules.flatMap(({ head }) =>
    [...head.values].filter(([each, value]) => component.variables.includes(each) && world.shared.includes(value)),
  );
  const unsave = substitution(new Map(saved));
  const speaksOfShared = (term: Term): boolean => [...freeVariables(term)].some((free) => world.shared.includes(free));
  const claims = new Set(outline.flatMap(excessOf).filter((term) => !given.includes(term) && speaksOfShared(term)));
  const found = new Set<Term>();
  for (const claim of claims)
    for (const fact of found.size < MOST_SUFFICIENT ? given.filter(speaksOfShared) : []) {
      const enough = subtract(claim, fact);
      if (speaksOfShared(enough)) continue;
      const earlier = unsave(enough);
      found.add(atMostZero(enough)).add(atMostZero(earlier));
      if (speaksOfShared(earlier)) claims.add(earlier);
    }
  return [...found];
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
export function candidatesFor(
  world: World,
  system: System,
  relation: Relation,
  component: Component,
  thorough: boolean,
): Term[] {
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
  // Quantified guesses multiply each other's instances. Where the user has written some, they are tried alone first.
  const quantified = component.routine.code.some(
    (node) =>
      node.kind === "check" &&
      at(world.program.properties, node.property).kind === "loop-invariant" &&
      contains(node.condition, ({ kind }) => kind === "forall" || kind === "exists"),
  );
  const modest = quantified && !thorough;
  const inferred = [
    ...consequences,
    ...sufficient(world, component, rules, outline),
    ...balances(rules, relation),
    ...walks(world, rules, relation),
    ...(modest ? [] : [...extremes(terms, relation), ...prefixes(outline, atoms)]),
    ...guesses,
  ].filter(own);
  return [...new Set([FALSE, ...outline, ...[...new Set(inferred)].slice(0, MOST_GUESSES)])];
}
