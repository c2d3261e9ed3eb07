// A set of Horn clauses. Each relation is the reachable states of one thread, or of all of them together.
import type { PropertyId } from "../../model/property";
import type { Span } from "../../model/source";
import type { Component } from "./encode/component";
import { equal, number, valueOf } from "./logic/arithmetic";
import { and, implies, or } from "./logic/boolean";
import { type Rewrite, substitution } from "./logic/substitute";
import { type Term, TRUE } from "./logic/term";

export interface Relation {
  readonly variables: readonly Term[];
  /** The variable for each thread's location, with the locations that it has. */
  readonly positions: ReadonlyMap<Term, readonly number[]>;
  readonly component?: Component;
  /** What is known to hold at each location of the one thread. */
  readonly facts: Map<number, Term>;
  /** What is known to hold everywhere. */
  readonly lemmas: Term[];
}

/** A relation, applied to terms. A variable that `values` leaves out stands for itself. */
export class Application {
  readonly rewrite: Rewrite;

  constructor(
    readonly relation: Relation,
    readonly values: ReadonlyMap<Term, Term>,
  ) {
    this.rewrite = substitution(values);
  }

  /** The one thread's location, where that is fixed. */
  get location(): number | undefined {
    const position = this.relation.component?.position;
    const value = position && valueOf(this.values.get(position) ?? position);
    return value === undefined ? undefined : Number(value);
  }
}

/** Something that happens from a state of some relations. */
export interface Situation {
  /** A relation over its own variables, at some locations. */
  readonly own?: Application;
  readonly others: readonly Application[];
  readonly guard: Term;
  /** The assumed invariants, which only narrow the search. */
  readonly given?: Term;
}

/** Whose step a rule stands for, where that is not the relation's own thread. */
export interface Interference {
  readonly source: string;
  readonly span?: Span;
}

export interface Rule extends Situation {
  readonly head: Application;
  readonly interference?: Interference;
}

/** The property holds if none of its obligations can happen. */
export interface Obligation extends Situation {
  readonly property: PropertyId;
  readonly span?: Span;
  readonly reason?: string;
}

export interface System {
  readonly relations: readonly Relation[];
  readonly rules: readonly Rule[];
  readonly obligations: readonly Obligation[];
}

export function premisesOf({ own, others }: Situation): Application[] {
  return own ? [own, ...others] : [...others];
}

/** All that is known of the relation, over its own variables. */
export function invariantOf({ component, positions, facts, lemmas }: Relation): Term {
  const located = [...facts].map(([location, fact]) =>
    component ? implies(isAt(component.position, location), fact) : TRUE,
  );
  const somewhere = [...positions].map(([position, locations]) => or(...locations.map((each) => isAt(position, each))));
  return and(...somewhere, ...located, ...lemmas);
}

export function known(application: Application): Term {
  const { relation, location, rewrite } = application;
  if (location === undefined) return rewrite(invariantOf(relation));
  return rewrite(and(relation.facts.get(location) ?? TRUE, ...relation.lemmas));
}

/** That the situation arises, as far as the known invariants can tell. */
export function conditionOf(situation: Situation): Term {
  return and(situation.guard, situation.given ?? TRUE, ...premisesOf(situation).map(known));
}

export function isAt(position: Term, location: number): Term {
  return equal(position, number(location));
}
