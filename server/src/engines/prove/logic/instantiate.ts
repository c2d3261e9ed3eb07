// Quantifiers never reach the solver. Each stands as a Boolean constant, tied to its body at a witness and
// at the indices that the query reads, after Bradley, Manna and Sipma, "What's Decidable About Arrays?".
// Every such fact is valid, so `unsat` can be trusted, and a query that is `sat` says so quickly.
import { div, linear, number, scale, subtract } from "./arithmetic";
import { implies, not } from "./boolean";
import { replace } from "./substitute";
import { eachPart, freeVariables, operand, type Term, twin } from "./term";

export const POSITIVE = 1;
export const NEGATIVE = 2;
export const BOTH = 3;

/** A fact that defines an application of a function, if there is one. */
export type Unfold = (application: Term) => Term | undefined;

const LISTS = -1;
const UNINDEXED = -2;
const ARGUMENTS = -3;
const DIVIDENDS = -4;
/** Terms that come from instances are used for more instances only this deep. */
const GENERATIONS = 2;
const MOST_INSTANCES = 4000;

interface Trigger {
  readonly family: number;
  readonly factor: bigint;
  readonly rest: Term;
}

function indicesOf(term: Term): { family: number; index: Term }[] {
  if (term.operator === "uninterpreted")
    return term.operands.filter(({ sort }) => sort === "Int").map((index) => ({ family: ARGUMENTS, index }));
  if (term.operator === "mod") return [{ family: DIVIDENDS, index: operand(term, 0) }];
  if (term.operator !== "select" && term.operator !== "nth") return [];
  return [{ family: term.operator === "nth" ? LISTS : (operand(term, 0).family ?? 0), index: operand(term, 1) }];
}

function triggersOf(quantifier: Term): Trigger[] {
  const bound = operand(quantifier, 0);
  const outer = freeVariables(quantifier);
  const triggers: Trigger[] = [];
  eachPart([operand(quantifier, 1)], (part) => {
    for (const { family, index } of indicesOf(part)) {
      const factor = linear(index).parts.get(bound);
      if (factor === undefined) continue;
      const rest = subtract(index, scale(bound, factor));
      const ground = [...freeVariables(rest)].every((free) => outer.has(free));
      if (ground && !triggers.some((other) => other.family === family && other.rest === rest))
        triggers.push({ family, factor, rest });
    }
  });
  // A remainder is a last resort: it is how a ring buffer is indexed, but also how pointers are aligned.
  const direct = triggers.filter(({ family }) => family !== DIVIDENDS);
  return direct.length > 0 ? direct : triggers.filter(({ factor }) => factor > 0n);
}

/** Gathers the facts about quantifiers and logic functions that a set of formulas needs. */
export class Instantiator {
  private readonly polarities = new Map<Term, number>();
  private readonly indices = new Map<number, Map<Term, number>>();
  private readonly universals = new Map<Term, { triggers: Trigger[]; generation: number; used: Set<Term> }>();
  private facts: Term[] = [];
  private instances = 0;

  constructor(private readonly unfold?: Unfold) {}

  /** Notes a formula that the query may take to be true (`POSITIVE`), false, or either. */
  add(term: Term, polarity: number, generation = 0): void {
    const fresh = polarity & ~(this.polarities.get(term) ?? 0);
    if (fresh === 0) return;
    const first = !this.polarities.has(term);
    this.polarities.set(term, (this.polarities.get(term) ?? 0) | polarity);
    if (term.operator === "forall") return this.addQuantifier(term, fresh, generation);
    if (term.operator === "not") return this.add(operand(term, 0), fresh === BOTH ? BOTH : BOTH ^ fresh, generation);
    const keeps = term.operator === "and" || term.operator === "or";
    for (const part of term.operands) this.add(part, keeps ? fresh : BOTH, generation);
    if (!first || generation >= GENERATIONS) return;
    for (const { family, index } of indicesOf(term)) this.addIndex(family, index, generation);
    if (term.operator === "uninterpreted") this.state(this.unfold?.(term), generation + 1);
  }

  /** The facts that have become needed since the last call. */
  take(): Term[] {
    for (let before = -1; before !== this.instances && this.instances < MOST_INSTANCES;) {
      before = this.instances;
      for (const [quantifier, { triggers, generation, used }] of this.universals)
        for (const { family, factor, rest } of triggers)
          for (const [index, age] of [...(this.indices.get(family) ?? [])]) {
            const distance = subtract(index, rest);
            const value = factor < 0n ? div(scale(distance, -1n), number(-factor)) : div(distance, number(factor));
            // A match that leaves the trigger's own terms in the value is a long shot, and leads no further.
            const close = [...linear(rest).parts.keys()].every((part) => !linear(distance).parts.has(part));
            if ((!close && age > 0) || used.has(value) || this.instances >= MOST_INSTANCES) continue;
            used.add(value);
            this.instances++;
            const instance = replace(operand(quantifier, 1), operand(quantifier, 0), value);
            this.state(implies(quantifier, instance), close ? Math.max(age + 1, generation) : GENERATIONS);
          }
    }
    const { facts } = this;
    this.facts = [];
    return facts;
  }

  private addQuantifier(quantifier: Term, polarity: number, generation: number): void {
    const [bound, body] = [operand(quantifier, 0), operand(quantifier, 1)];
    if (polarity & NEGATIVE) {
      const witness = twin(bound);
      if (generation < GENERATIONS && bound.sort === "Int") this.addIndex(UNINDEXED, witness, generation);
      this.state(implies(not(quantifier), not(replace(body, bound, witness))), generation);
    }
    if (!(polarity & POSITIVE) || bound.sort !== "Int") return;
    const triggers = triggersOf(quantifier);
    if (triggers.length === 0) {
      triggers.push({ family: UNINDEXED, factor: 1n, rest: number(0) });
      this.addIndex(UNINDEXED, number(0), 0);
      for (const free of freeVariables(quantifier)) if (free.sort === "Int") this.addIndex(UNINDEXED, free, generation);
    }
    this.universals.set(quantifier, { triggers, generation, used: new Set() });
  }

  private addIndex(family: number, index: Term, generation: number): void {
    const known = this.indices.get(family) ?? new Map<Term, number>();
    this.indices.set(family, known);
    if (!known.has(index)) known.set(index, generation);
  }

  private state(fact: Term | undefined, generation: number): void {
    if (!fact) return;
    this.facts.push(fact);
    this.add(fact, POSITIVE, generation);
  }
}
