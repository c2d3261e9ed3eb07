import type { EngineContext } from "../../model/finding";
import type { FlatProgram } from "../../model/program";
import { LIVENESS_KINDS, type PropertyId } from "../../model/property";
import { Unsupported } from "../../model/unsupported";
import { at } from "../../model/walk";
import { schedulerFor } from "../../trace/scheduler";
import { Findings } from "./findings";
import { Beyond } from "./layout";
import { Study } from "./study";
import { Survey } from "./survey";
import type { Variant } from "./system";

/** The work goes in rounds, whose length in milliseconds doubles from the first to the last. */
const FIRST_ROUND = 3;
const LONGEST_ROUND = 100;
/** Random runs get a good part of the time. After this long, if a proof is in reach, they get only a little. */
const EAGER_MILLISECONDS = 200;
const LATE_WALK_SHARE = 0.06;
/** With no proof in reach, the engine leaves the cores to the others after this much of its budget. */
const HOPELESS_SHARE = 0.3;
const HOPELESS_MILLISECONDS = { least: 300, most: 4000 };
/** On a busy machine it stays up to this many times longer, until it has made this many moves. */
const BUSY_FACTOR = 3;
const LEAST_MOVES = 40_000;
const WALKS_AFTER_SEARCH = 200;
/** The numbers of threads for `thread *`. The large ones get random runs only. */
const COPIES = [1, 2, 3, 20];
const MOST_SEARCHED_COPIES = 3;
/** Growing a table needs room for the old one and the new. */
const USABLE_MEMORY = 0.6 * 2 ** 20;

/** Shares the time among the variants of a program, and between searching and random runs. */
class Campaign {
  private readonly findings: Findings;
  private readonly waiting: Variant[] = [];
  private readonly started = performance.now();
  private readonly patience: number;
  private readonly periodic: boolean;
  private readonly credits = new Map<Study, number>();
  private survey?: Survey;
  private reported = 0;

  constructor(
    private readonly flat: FlatProgram,
    private readonly context: EngineContext,
  ) {
    const table = schedulerFor(flat)?.table;
    const horizon = table?.tasks.length ? table.horizon : undefined;
    this.periodic = horizon !== undefined;
    this.findings = new Findings(flat, context, (goal) => horizon !== undefined && !this.needsCycles(goal));
    const { open } = this.findings;
    const races = open.has(flat.builtin["data-race"]);
    const recalls = context.settings.reductions;
    const liveness = [...open].some((goal) => this.isLiveness(goal)) ? context.settings.fairness : undefined;
    for (const copies of flat.threads.some(({ count }) => count === "any") ? COPIES : [1]) {
      if (horizon !== undefined) this.waiting.push({ copies, races, recalls, horizon });
      this.waiting.push({ copies, races, recalls, liveness });
    }
    const { least, most } = HOPELESS_MILLISECONDS;
    this.patience = Math.min(most, Math.max(least, HOPELESS_SHARE * context.remaining()));
  }

  run(): void {
    const { findings, context } = this;
    for (
      let round = FIRST_ROUND;
      findings.open.size > 0 && context.remaining() > 0;
      round = Math.min(2 * round, LONGEST_ROUND)
    ) {
      this.admit(round);
      const active = findings.studies.filter((study) => this.searches(study) || this.walks(study));
      if (active.length === 0 && this.waiting.length === 0) break;
      const weightOf = ({ system }: Study): number => 1 / Math.min(system.variant.copies, MOST_SEARCHED_COPIES) ** 2;
      const total = active.reduce((sum, study) => sum + weightOf(study), 0);
      for (const study of active) this.work(study, (round * weightOf(study)) / total);
      findings.refresh();
      const bytes = findings.studies.reduce((sum, study) => sum + study.bytes, 0);
      if (bytes > USABLE_MEMORY * context.settings.memoryMegabytes || this.hasDoneEnough()) break;
      if (this.elapsed() > 2 * this.reported + EAGER_MILLISECONDS) this.report();
    }
    this.report();
  }

  private elapsed(): number {
    return performance.now() - this.started;
  }

  private isLiveness(goal: PropertyId): boolean {
    return LIVENESS_KINDS.includes(at(this.flat.properties, goal).kind);
  }

  /** Only an endless run can break these, so a search that ends at the time bound says nothing of them. */
  private needsCycles(goal: PropertyId): boolean {
    return this.isLiveness(goal) || goal === this.flat.builtin["partial-deadlock"];
  }

  /** Starts the next variant when those before it are done, or have had some time. */
  private admit(round: number): void {
    const { findings, waiting } = this;
    const [variant] = waiting;
    const busy = findings.studies.filter((study) => this.searches(study));
    const timeBound = busy.some(({ system }) => system.variant.horizon !== undefined);
    if (!variant || (busy.length > 0 && (round < LONGEST_ROUND || (timeBound && this.elapsed() < this.patience))))
      return;
    waiting.shift();
    const open = new Set([...findings.open].filter((goal) => variant.horizon === undefined || !this.needsCycles(goal)));
    this.survey ??= new Survey(this.flat);
    findings.studies.push(new Study(this.survey, variant, open, this.context, findings));
  }

  private searches({ complete, open, system }: Study): boolean {
    return !complete && open.size > 0 && system.variant.copies <= MOST_SEARCHED_COPIES;
  }

  private walks(study: Study): boolean {
    const { open, system, walker, complete } = study;
    if (open.size === 0 || (complete && !system.sampled)) return false;
    return this.searches(study) || walker.walks < WALKS_AFTER_SEARCH;
  }

  private hasDoneEnough(): boolean {
    const moves = this.findings.studies.reduce(
      (sum, { search, earlierStates }) => sum + search.transitions + earlierStates,
      0,
    );
    return !this.hopeful() && this.elapsed() > this.patience * (moves < LEAST_MOVES ? BUSY_FACTOR : 1);
  }

  private hopeful(): boolean {
    const { studies } = this.findings;
    // If the state of periodic tasks has not repeated early on, it most likely never will.
    const counts = ({ system }: Study): boolean => system.variant.horizon !== undefined && !system.sampled;
    const canProve = (study: Study): boolean => (this.periodic ? counts(study) : study.exhaustive);
    return studies.some((study) => this.searches(study) && canProve(study));
  }

  private work(study: Study, milliseconds: number): void {
    const { context } = this;
    const cyclesOnly = [...study.open].every((goal) => this.needsCycles(goal) || goal === this.flat.builtin.overflow);
    const walkShare =
      cyclesOnly || (study.exhaustive && this.elapsed() > EAGER_MILLISECONDS)
        ? LATE_WALK_SHARE
        : this.elapsed() > EAGER_MILLISECONDS
          ? 0.5
          : 0.3;
    const end = performance.now() + Math.min((1 - walkShare) * milliseconds, context.remaining());
    if (this.searches(study)) study.advance(() => performance.now() >= end);
    this.findings.conclude(study);
    // A run is never cut short for its share of the time, so what it overdraws is owed.
    const start = performance.now();
    const credit = (this.credits.get(study) ?? 0) + (this.searches(study) ? walkShare : 1) * milliseconds;
    const stop = (): boolean => context.remaining() <= 0 || study.open.size === 0;
    while (this.walks(study) && performance.now() - start < credit && !stop()) study.walker.walk(stop);
    this.credits.set(study, this.searches(study) ? Math.min(0, credit - (performance.now() - start)) : 0);
  }

  private report(): void {
    const { studies } = this.findings;
    const total = (figure: (study: Study) => number): number => studies.reduce((sum, study) => sum + figure(study), 0);
    this.reported = this.elapsed();
    this.context.count(
      "states",
      total(({ search }) => search.table.size),
    );
    this.context.count(
      "transitions",
      total(({ search }) => search.transitions),
    );
    this.context.count(
      "walks",
      total(({ walker }) => walker.walks),
    );
    this.findings.reportBounds();
  }
}

/** Decides the goals of a flat program by searching its states. */
export function explore(flat: FlatProgram, context: EngineContext): void {
  try {
    new Campaign(flat, context).run();
  } catch (error) {
    throw error instanceof Beyond ? new Unsupported(`the program needs more than ${error.message}`) : error;
  }
}
