import type { Answer, Solver } from "../../../solver/solver";
import { BOTH, Instantiator, POSITIVE, type Unfold } from "./instantiate";
import { definitionOf, isLiteral, nameOf, PRELUDE, rangeFacts, SORTS } from "./print";
import { FALSE, type Term } from "./term";

export class OutOfTime extends Error {}

/** Enough for any query that the inference should wait for. */
const MOST_CONFLICTS = 20_000;
/** Even a small linear query may branch on its integers for ever without a conflict, so there is a limit in time too. */
const HARD_MILLISECONDS = 4000;
/** Most queries need less work than this, and then no timer. */
const SMALL_EFFORT = 150_000;

/** One set of formulas in the solver, with questions about it. */
export class Query {
  private readonly declared = new Set<Term | string>();
  private readonly flags = new Set<Term>();
  private readonly instantiator: Instantiator;
  private readonly facts: Term[] = [];
  private hard = false;

  constructor(
    private readonly session: Session,
    unfold: Unfold | undefined,
  ) {
    this.instantiator = new Instantiator(unfold);
  }

  assert(formula: Term): void {
    this.instantiator.add(formula, POSITIVE);
    this.session.solver.send(`(assert ${this.define(formula)})`);
  }

  /** A literal to assume or to look up. `polarity` says which of its truth values must be trustworthy. */
  flag(formula: Term, polarity = BOTH): string {
    this.instantiator.add(formula, polarity);
    const name = `b${formula.id}`;
    if (!this.flags.has(formula)) {
      const defined = this.define(formula);
      this.session.solver.send(`(declare-const ${name} Bool)(assert (= ${name} ${defined}))`);
      this.flags.add(formula);
    }
    return name;
  }

  /** Makes the term known, so that `values` can ask for it after the next check. */
  define(term: Term): string {
    const name = nameOf(term);
    if (isLiteral(term) || this.declared.has(term)) return name;
    this.declared.add(term);
    const { solver } = this.session;
    const sort = SORTS[term.sort];
    if (term.operator === "variable" || term.operator === "forall") solver.send(`(declare-const ${name} ${sort})`);
    else {
      for (const part of term.operands) this.define(part);
      this.hard ||= ["product", "div", "mod"].includes(term.operator) && !term.operands.some(isLiteral);

      if (term.operator === "uninterpreted" && term.name && !this.declared.has(term.name)) {
        this.declared.add(term.name);
        solver.send(
          `(declare-fun f.${term.name} (${term.operands.map((part) => SORTS[part.sort]).join(" ")}) ${sort})`,
        );
      }
      solver.send(`(define-fun ${name} () ${sort} ${definitionOf(term)})`);
    }
    for (const fact of rangeFacts(term, this.session.thorough)) solver.send(`(assert ${fact})`);
    return name;
  }

  /** A Boolean constant of the caller's. */
  declare(name: string): string {
    this.session.solver.send(`(declare-const ${name} Bool)`);
    return name;
  }

  /** Asserts a formula over flags and such constants. */
  tell(formula: string): void {
    this.session.solver.send(`(assert ${formula})`);
  }

  /** Asserts the facts about quantifiers that have become needed, and gives all so far. */
  instances(): readonly Term[] {
    for (const fact of this.instantiator.take()) {
      this.tell(this.define(fact));
      this.facts.push(fact);
    }
    return this.facts;
  }

  core(): string[] {
    return this.session.solver.core();
  }

  check(assuming: readonly string[] = []): Answer {
    this.session.tick();
    this.instances();
    const { solver } = this.session;
    const answer = this.hard ? "unknown" : solver.check({ assuming, effort: SMALL_EFFORT });
    if (answer !== "unknown") return answer;
    this.hard = true;
    return solver.check({ assuming, milliseconds: Math.min(HARD_MILLISECONDS, this.session.remaining()) });
  }

  values(names: readonly string[]): bigint[] {
    return this.session.solver.values(names);
  }
}

/** The prover's use of the solver. It throws `OutOfTime` once no time remains. */
export class Session {
  unfold: Unfold | undefined;
  /** Whether the solver knows the limits of every type, and uses its slower arithmetic, which is better at products. */
  thorough = true;

  constructor(
    readonly solver: Solver,
    public remaining: () => number,
  ) {
    this.restart();
  }

  restart(thorough = this.thorough): void {
    this.thorough = thorough;
    this.solver.reset();
    if (!thorough) this.solver.send("(set-option :smt.arith.solver 2)");
    this.solver.send(
      `(set-option :produce-unsat-cores true)(set-option :smt.max_conflicts ${MOST_CONFLICTS})${PRELUDE}`,
    );
  }

  tick(): void {
    if (this.remaining() <= 0) throw new OutOfTime();
  }

  query<Value>(work: (query: Query) => Value): Value {
    return this.solver.scoped(() => work(new Query(this, this.unfold)));
  }

  /** False only if the formula is certainly unsatisfiable. */
  possible(formula: Term): boolean {
    if (formula === FALSE) return false;
    return this.query((query) => {
      query.assert(formula);
      return query.check() !== "unsat";
    });
  }

  /** Does the work within a part of the time that remains, or gives undefined. */
  limited<Value>(milliseconds: number, work: () => Value): Value | undefined {
    const outer = this.remaining;
    const until = Date.now() + milliseconds;
    this.remaining = () => Math.min(outer(), until - Date.now());
    try {
      return work();
    } catch (error) {
      if (error instanceof OutOfTime && outer() > 0) return undefined;
      throw error;
    } finally {
      this.remaining = outer;
    }
  }
}
