import type { EngineContext } from "../../model/finding";
import { LIVENESS_KINDS, type PropertyId } from "../../model/property";
import { Unsupported } from "../../model/unsupported";
import { at } from "../../model/walk";
import { findLasso, Interrupted } from "./liveness";
import type { Step } from "./outcomes";
import { findPartialDeadlock } from "./partial";
import { Reduction } from "./reduction";
import { Search, type SearchOptions } from "./search";
import type { Survey } from "./survey";
import { System, type Variant } from "./system";
import { Walker } from "./walks";

/**
 * Where values are sampled, these searches follow each other: each ends when it is complete or has its `states`. Most
 * bugs need few values that differ from the first sample, and the first searches try no others.
 */
const LEVELS = [
  { width: 2, deviations: 1, states: 20_000 },
  { width: 4, deviations: 2, states: 40_000 },
  { width: 2, deviations: 2 ** 20, states: 100_000 },
  { width: 48, deviations: 2, states: 100_000 },
  { width: 4, deviations: 2 ** 20, states: 200_000 },
  { width: 16, deviations: 2 ** 20, states: Infinity },
];
const STATES_PER_CLOCK_READING = 16;

export interface Observer {
  found(study: Study, property: PropertyId, steps: () => Step[], loopStart?: number): void;
  gaveUp(property: PropertyId, error: Unsupported): void;
}

/** The groups of declared threads that no part of the program can tell apart: each one's first id and size. */
function symmetricGroups({ survey, declarations }: System): [number, number][] {
  if (survey.kinds.has("started") || survey.flat.threads.some(({ schedule }) => schedule.kind !== "free")) return [];
  return survey.flat.threads
    .filter((declaration) => survey.anonymous.has(declaration.function))
    .map((declaration): [number, number] => [
      declarations.indexOf(declaration),
      declarations.filter((other) => other === declaration).length,
    ])
    .filter(([, count]) => count > 1);
}

/** All the work on one variant of a program: the search, the random runs, and the analyses of the graph. */
export class Study {
  readonly system: System;
  readonly walker: Walker;
  search: Search;
  /** Whether all its states have been searched and judged, for the widest samples. */
  complete = false;
  /** The states of the searches with fewer samples. */
  earlierStates = 0;
  /** Whether one of those was complete, with no limit on deviations. */
  covered = false;
  private readonly options: Omit<SearchOptions, "width" | "deviations">;
  private level = 0;
  private analysed = 0;
  private readonly outOfTime = (): boolean => this.context.remaining() <= 0;

  constructor(
    survey: Survey,
    variant: Variant,
    /** The properties that it is still to decide. */
    readonly open: Set<PropertyId>,
    private readonly context: EngineContext,
    private readonly observer: Observer,
  ) {
    const { flat } = survey;
    const system = (this.system = new System(survey, variant, open, this.outOfTime));
    const keepsEdges = variant.liveness !== undefined || open.has(flat.builtin["partial-deadlock"]);
    const groups = context.settings.reductions && !keepsEdges ? symmetricGroups(system) : [];
    const representative: number[] = [];
    for (const [first, count] of groups)
      for (let thread = first; thread < first + count; thread++) representative[thread] = first;
    // Under priorities every move decides who runs next; and `finally` is judged while the surroundings still move.
    const ordered =
      system.run.jobs.scheduler || (flat.finals.length > 0 && flat.threads.some(({ environment }) => environment));
    const reduction = context.settings.reductions && !ordered ? new Reduction(system, representative) : undefined;
    this.options = { reduction, groups, keepsEdges };
    this.search = this.newSearch();
    this.walker = new Walker(system, (property, steps) => observer.found(this, property, steps));
  }

  get bytes(): number {
    return this.system.bytes + this.search.bytes;
  }

  /** Whether a complete search leaves no run out. */
  get exhaustive(): boolean {
    const { sampled, limits, cuts, survey, variant } = this.system;
    const counted = survey.flat.threads.every(({ count }) => count !== "any");
    return !sampled && limits.size === 0 && cuts.size === 0 && counted && variant.horizon === undefined;
  }

  /** Searches until `stop` says so. */
  advance(stop: () => boolean): void {
    while (!this.complete && this.open.size > 0) {
      const done = this.search.advance(STATES_PER_CLOCK_READING);
      const analysed = (done || this.search.expanded >= 8 * this.analysed + 256) && this.analyse();
      if (done ? analysed : this.system.sampled && this.search.expanded > at(LEVELS, this.level).states)
        this.widen(done);
      if (stop()) return;
    }
  }

  private newSearch(): Search {
    this.analysed = 0;
    return new Search(this.system, { ...this.options, ...at(LEVELS, this.level) }, (property, steps) =>
      this.observer.found(this, property, steps),
    );
  }

  private widen(done: boolean): void {
    this.complete = !this.system.sampled || this.level === LEVELS.length - 1;
    if (this.complete) return;
    this.level++;
    this.earlierStates += this.search.expanded;
    this.covered ||= done && at(LEVELS, this.level - 1).deviations > 2;
    this.search = this.newSearch();
  }

  /** Looks for what only the graph as a whole shows. Gives false if the time ran out. */
  private analyse(): boolean {
    const { search, observer } = this;
    const { flat } = this.system.survey;
    this.analysed = search.expanded;
    for (const property of [...this.open]) {
      const { kind } = at(flat.properties, property);
      try {
        const state = kind === "partial-deadlock" ? findPartialDeadlock(search, this.outOfTime) : undefined;
        if (state !== undefined) observer.found(this, property, () => search.pathTo(state).steps);
        const lasso = LIVENESS_KINDS.includes(kind) ? findLasso(search, property, this.outOfTime) : undefined;
        if (lasso) observer.found(this, property, () => lasso.steps, lasso.loopStart);
      } catch (error) {
        if (error instanceof Interrupted) return false;
        if (!(error instanceof Unsupported)) throw error;
        observer.gaveUp(property, error);
      }
    }
    return true;
  }
}
