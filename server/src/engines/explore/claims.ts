import type { Expression } from "../../model/expression";
import type { StepClause } from "../../model/instruction";
import type { Claim, Monitor } from "../../model/program";
import type { PropertyId } from "../../model/property";
import { Unsupported } from "../../model/unsupported";
import { mapTemporal } from "../../model/walk";
import { keyOf } from "../../model/key";
import type { Code } from "./code";
import { toWord } from "./emit-expression";
import { Footprint, HISTORY } from "./footprint";
import { word } from "./pool";
import type { Run } from "./run";
import type { Survey } from "./survey";

const MOST_ATOMS = 30;

/** Keeps the monitors up to date and judges all that is claimed of steps and states, at the end of each move. */
export class Claims {
  /** What the claims about states have read. A move that writes any of it can be seen by them. */
  readonly observed = new Footprint();
  /** The state formulas of the temporal claims, by their text. */
  readonly atoms = new Map<string, Expression>();
  /** The routines whose threads watch the steps of others. */
  readonly watchers = new Set<number>();
  /** The points where no rely is in force yet. */
  private readonly unstarted: ReadonlySet<number>;
  private readonly remembers: boolean;
  private readonly first?: () => void;
  private readonly update?: () => void;

  constructor(
    private readonly survey: Survey,
    private readonly run: Run,
    private readonly code: Code,
    /** The properties that are still to be decided. */
    private readonly open: ReadonlySet<PropertyId>,
  ) {
    const { monitors, temporals, environment } = survey.flat;
    this.unstarted = new Set(survey.entries.filter((entry) => survey.isBeforeStart(entry)));
    this.first = this.monitorCode("setQuietly", ({ first }) => first);
    this.update = this.monitorCode("setWord", ({ next }) => next);
    this.remembers = monitors.some(({ next }) => next) || survey.clauses.size > 0 || environment.length > 0;
    if (survey.clauses.size > 0)
      for (const { node, routine } of survey.points)
        if (node.clauses?.some(({ steps }) => steps === "others")) this.watchers.add(routine);
    for (const { formula } of temporals) mapTemporal(formula, (atom) => (this.atoms.set(keyOf(atom), atom), atom));
    if (this.atoms.size > MOST_ATOMS) throw new Unsupported(`the ltl clauses have more than ${MOST_ATOMS} conditions`);
  }

  atFirstEntry(): void {
    this.run.layout.store.settle();
    this.first?.();
  }

  /** After a move that adds an entry. `before` is the number of threads that it found. Gives whether it is allowed. */
  atEntry(environment: boolean, before: number): boolean {
    if (!this.remembers) return true;
    const { run, survey } = this;
    const { thread: mover, states } = run;
    run.footprint.write(HISTORY);
    this.update?.();
    if (environment && !survey.flat.environment.every((formula) => this.code.test(formula)())) return false;
    for (const { point, locals } of run.owed) {
      states.locals.set(locals);
      this.judgeClauses(point, "own");
    }
    for (let thread = 1; thread < before && this.watchers.size > 0; thread++) {
      const point = states.pointOf(word(run.next, thread));
      if (thread === mover || point < 0 || !this.watchers.has(survey.point(point).routine)) continue;
      if (this.unstarted.has(point)) continue;
      states.load(word(run.next, thread));
      run.thread = thread;
      this.judgeClauses(point, "others");
    }
    run.thread = mover;
    return true;
  }

  /** Judges the claims about the state after a move, and gives the truth of the atoms as bits. */
  atState(changed: boolean, finished: boolean): number {
    const { invariants, finals } = this.survey.flat;
    const { memory, footprint } = this.run;
    if (finished) for (const claim of finals) this.judge(claim);
    if (this.atoms.size === 0 && (!changed || invariants.length === 0)) return 0;
    memory.footprint = this.observed;
    try {
      if (changed) for (const claim of invariants) this.judge(claim);
      let [bits, bit] = [0, 1];
      for (const atom of this.atoms.values()) {
        if (this.code.test(atom)()) bits |= bit;
        bit <<= 1;
      }
      return bits;
    } finally {
      memory.footprint = footprint;
    }
  }

  private judgeClauses(point: number, steps: StepClause["steps"]): void {
    for (const clause of this.survey.point(point).node.clauses ?? []) if (clause.steps === steps) this.judge(clause);
  }

  private judge({ property, formula }: Claim): void {
    if (this.open.has(property) && !this.run.judge(property, false, this.code.test(formula)))
      this.run.fail(property, -1);
  }

  private monitorCode(
    set: "setQuietly" | "setWord",
    formulaOf: (monitor: Monitor) => Expression | undefined,
  ): (() => void) | undefined {
    const statements = this.survey.flat.monitors.flatMap((monitor, index) => {
      const formula = formulaOf(monitor);
      if (!formula) return [];
      const position = this.run.firstMonitor + index;
      return [
        `bits=${toWord(this.code.terms.value(formula), monitor.type)}|0;if(bits!==memory.getWord(${position}))memory.${set}(${position},bits);`,
      ];
    });
    return statements.length > 0 ? this.code.compile("", `let bits=0;${statements.join("\n")}`) : undefined;
  }
}
