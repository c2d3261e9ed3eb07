import type { EngineContext } from "../../model/finding";
import type { FlatProgram } from "../../model/program";
import type { Kind, Property, PropertyId } from "../../model/property";
import { Unsupported } from "../../model/unsupported";
import { at, contains } from "../../model/walk";
import type { Solver } from "../../solver/solver";
import { Attempt, type Method } from "./attempt";
import type { Explanation } from "./explain";
import { OutOfTime, Session } from "./logic/session";
import { forgetTerms } from "./logic/term";

/** The prover slices the program anew for each set of goals, and may prove what was not asked as a lemma. */
export interface ProofTask {
  readonly properties: readonly Property[];
  readonly goals: readonly PropertyId[];
  /** The relies, guarantees and invariants that may be true. */
  readonly lemmas: readonly PropertyId[];
  /** The loop invariants and assertions that may serve as a proof outline. They are guesses, never assumed. */
  readonly outline: readonly PropertyId[];
  /** The goals that need arbitrary constants of their own. */
  readonly solitary: ReadonlySet<PropertyId>;
  flat(goals: readonly PropertyId[]): FlatProgram;
  refuted(property: PropertyId): boolean;
}

const BY_CONTRACT: Method = { contracts: true, product: false, horn: false, lean: true };
const FALLBACKS: readonly Method[] = [
  { contracts: true, product: false, horn: false },
  { contracts: false, product: false, horn: false },
  { contracts: false, product: true, horn: false },
  { contracts: true, product: false, horn: true },
  { contracts: false, product: true, horn: true },
];

/** Most goals that get this far have no proof, and the user is waiting. */
const FALLBACK_SHARE = 1 / 6;

/** Goals of one family need the same view of the threads. */
const FAMILIES: readonly (readonly Kind[])[] = [
  ["data-race", "deadlock", "partial-deadlock"],
  ["termination", "starvation"],
  ["overflow"],
];

class Prover {
  private readonly session: Session;
  /** The lemmas that are proved, and what their proofs have assumed. */
  private readonly established = new Set<PropertyId>();
  private readonly historical = new Set<PropertyId>();
  private readonly grounds = new Set<FlatProgram>();
  private readonly proved = new Set<PropertyId>();
  private readonly explained = new Set<PropertyId>();

  constructor(
    private readonly task: ProofTask,
    private readonly context: EngineContext,
    solver: Solver,
  ) {
    this.session = new Session(solver, () => context.remaining());
  }

  run(): void {
    this.establishLemmas();
    const invariant = (goal: PropertyId): boolean => at(this.task.properties, goal).kind === "invariant";
    for (const goals of this.groups()) {
      if (this.established.size > 0) this.tryGoals(goals.filter(invariant), { ...BY_CONTRACT, observed: true }, 1 / 2);
      this.tryGoals(goals, BY_CONTRACT, 1 / 2);
    }
    FALLBACKS.forEach((method) => {
      const redundant = !method.contracts && !method.product && this.established.size === 0;
      for (const goals of redundant ? [] : this.groups()) this.tryGoals(goals, method, FALLBACK_SHARE);
    });
  }

  private open(goal: PropertyId): boolean {
    return this.context.wanted(goal) && !this.proved.has(goal) && at(this.task.properties, goal).kind !== "ltl";
  }

  private groups(): PropertyId[][] {
    const groups = new Map<unknown, PropertyId[]>();
    for (const goal of this.task.goals.filter((each) => this.open(each))) {
      const key = this.task.solitary.has(goal)
        ? goal
        : FAMILIES.find((kinds) => kinds.includes(at(this.task.properties, goal).kind));
      groups.set(key, [...(groups.get(key) ?? []), goal]);
    }
    return [...groups.values()].sort(
      (left, right) => Number(this.task.solitary.has(at(left, 0))) - Number(this.task.solitary.has(at(right, 0))),
    );
  }

  private attempt(goals: readonly PropertyId[], assumed: ReadonlySet<PropertyId>, method: Method): Attempt {
    const outline = this.task.outline.filter((hint) => !this.task.refuted(hint) && !this.task.solitary.has(hint));
    const program = this.task.flat([...new Set([...assumed, ...goals, ...outline])]);
    return new Attempt(program, assumed, this.established, method, this.session, this.context.settings.fairness);
  }

  /**
   * Each lemma is shown of every step on the assumption that all of them held until then, which is an
   * induction over time. When one fails, the others are shown again without it.
   */
  private establishLemmas(): void {
    const { task, session } = this;
    let hoped = task.lemmas.filter((lemma) => !task.solitary.has(lemma));
    while ((hoped = hoped.filter((lemma) => !task.refuted(lemma))).length > 0) {
      const assumed = new Set(hoped);
      const attempt = this.supported(hoped, () => this.attempt([], assumed, BY_CONTRACT));
      if (!attempt) return;
      const failed = hoped.find(
        (lemma) =>
          task.refuted(lemma) ||
          !this.supported([lemma], () => session.limited(session.remaining() / 4, () => attempt.proves(lemma))),
      );
      if (failed === undefined) {
        for (const lemma of hoped) this.succeed(lemma, attempt.program);
        return;
      }
      hoped = hoped.filter((lemma) => lemma !== failed);
    }
  }

  private tryGoals(goals: readonly PropertyId[], method: Method, share: number): void {
    const { session } = this;
    const wanted = goals.filter((goal) => this.open(goal));
    // An invariant about history brings its monitors into every query, so the first attempts do without it.

    const assumed = new Set([...this.established].filter((lemma) => !method.lean || !this.historical.has(lemma)));
    const attempt = wanted.length > 0 ? this.supported(wanted, () => this.attempt(wanted, assumed, method)) : undefined;
    if (!attempt) return;
    for (const goal of wanted) {
      if (!this.open(goal)) continue;
      const outer = session.remaining;
      session.remaining = () => (this.open(goal) ? outer() : 0);
      const proved = this.supported([goal], () => this.within(share * outer(), () => attempt.proves(goal)));
      session.remaining = outer;
      if (proved) this.succeed(goal, attempt.program);
      else if (this.open(goal) && !this.explained.has(goal)) this.doubt(goal, attempt.explain(goal));
    }
  }

  private within(milliseconds: number, work: () => boolean): boolean {
    try {
      return this.session.limited(milliseconds, work) === true;
    } catch (error) {
      if (error instanceof OutOfTime) return false;
      throw error;
    }
  }

  private supported<Value>(goals: readonly PropertyId[], work: () => Value): Value | undefined {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof Unsupported)) throw error;
      for (const goal of goals)
        if (!this.explained.has(goal)) this.doubt(goal, { reason: error.message, span: error.span });
      return undefined;
    }
  }

  private doubt(property: PropertyId, explanation: Explanation | undefined): void {
    if (!explanation) return;
    this.explained.add(property);
    this.context.report({ property, outcome: "unknown", ...explanation });
  }

  private succeed(property: PropertyId, program: FlatProgram): void {
    this.proved.add(property);
    const programs = [program, ...this.grounds];
    const assumptions = [...new Set(programs.flatMap((each) => each.assumptions))];
    this.context.report({
      property,
      outcome: "proved",
      assumptions,
      restsOn: [...new Set(programs.flatMap((each) => each.restsOn))],
    });
    if (!this.task.lemmas.includes(property) || this.task.solitary.has(property)) return;
    this.established.add(property);
    this.grounds.add(program);
    const stated = program.invariants.find((claim) => claim.property === property);
    if (stated && contains(stated.formula, ({ kind }) => kind === "monitor")) this.historical.add(property);
  }
}

/** Proves goals for unbounded data, time and threads. It never finds a violation. */
export function prove(task: ProofTask, context: EngineContext, solver: Solver): void {
  try {
    new Prover(task, context, solver).run();
  } catch (error) {
    if (!(error instanceof OutOfTime)) throw error;
  } finally {
    forgetTerms();
  }
}
