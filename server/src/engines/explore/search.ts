import type { PropertyId } from "../../model/property";
import { StateGraph } from "./graph";
import { CHANGES, DROPPED, FOREIGN, SPURIOUS, STATE, type Step, STOPS } from "./outcomes";
import { grown, word } from "./pool";
import { ALL, type Reduction, WIDEST_SET } from "./reduction";
import { hasRace, Waits } from "./stuck";
import { ABLE, type System } from "./system";
import { StateTable } from "./table";

/** Told of a run that breaks a property. The run is worked out only if it is asked for. */
export type Discovery = (property: PropertyId, steps: () => Step[]) => void;

export interface SearchOptions {
  readonly reduction?: Reduction;
  /** The interchangeable threads: the first id and the number of each group. */
  readonly groups: readonly (readonly [number, number])[];
  readonly keepsEdges: boolean;
  /** How many samples of each arbitrary value are tried, and how often a run may take another than the first. */
  readonly width: number;
  readonly deviations: number;
}

/** While the search has fewer states than this, it is better to start again than to mend its choices. */
const FEW_STATES = 4096;
/** What following a thread's move has shown. It leads to a later state, or to one that is not reduced: */
const FORWARD = 1;
const BACKWARD = 2;
/** It leads back without changing anything, as the last move of a spin does. */
const IDLES = 4;

/** A breadth-first search of all states, which can be stopped and resumed. The table of states is its queue. */
export class Search {
  table: StateTable;
  graph?: StateGraph;
  readonly waits: Waits;
  /** The initial states have the ids below this. */
  roots = 0;
  /** The states with ids below this have been expanded. */
  expanded = 0;
  transitions = 0;
  /** For each state: twice the state that it was found from, plus one if only some threads were followed from it. */
  private parents: Int32Array = new Int32Array(256);
  /** For each state, if they are limited: the deviations on the path that found it. */
  private deviations: Int32Array = new Int32Array(0);
  /** For each declared thread: its first state if that is before its first step, or else -1. */
  private readonly starts: Int32Array;
  private started = false;
  /** The choices made at the states below `stale` rest on less than is now known. */
  private version = 0;
  private stale = 0;
  private recheck = 0;
  private recheckEnd = 0;

  constructor(
    readonly system: System,
    private readonly options: SearchOptions,
    private readonly discover: Discovery,
  ) {
    this.table = new StateTable(options.groups);
    this.waits = new Waits(system);
    this.starts = system.initial.map((state, thread) =>
      thread > 0 && system.survey.point(system.run.states.pointOf(state)).starts === "never" ? state : -1,
    );
  }

  get bytes(): number {
    return this.table.bytes + 4 * this.table.size + (this.graph?.bytes ?? 0);
  }

  /** Expands up to `count` states, and gives whether the search is complete. */
  advance(count: number): boolean {
    if (!this.started) this.start();
    const { reduction } = this.options;
    for (let left = count; left > 0; left--) {
      if (reduction && reduction.version !== this.version)
        [this.version, this.stale] = [reduction.version, this.expanded];
      if (this.recheck < this.recheckEnd) {
        if (word(this.parents, this.recheck++) & 1) this.expand(this.recheck - 1);
      } else if (this.expanded < this.table.size && (this.stale * 4 > this.expanded || this.expanded < 256))
        this.expand(this.expanded++);
      else if (this.stale > 0 && this.table.size < FEW_STATES) this.start();
      else if (this.stale > 0) [this.recheck, this.recheckEnd, this.stale] = [0, this.stale, 0];
      else if (this.expanded < this.table.size) this.expand(this.expanded++);
      else return true;
    }
    return false;
  }

  /** The moves from the start to a state, and that state as those moves leave its threads. */
  pathTo(id: number): { steps: Step[]; state: Int32Array } {
    const ids: number[] = [];
    for (let next = id; next >= 0; next = word(this.parents, next) >> 1) ids.push(next);
    let state = this.system.initial;
    const steps = ids.reverse().map((target, index) => {
      const found = this.stepTo(state, index === 0, target);
      state = found.state;
      return found.step;
    });
    return { steps, state };
  }

  /** A move from a state, or from before `setup`, to the one with this id. With `flags`, one that has just those. */
  stepTo(state: Int32Array, setup: boolean, target: number, flags?: number): { step: Step; state: Int32Array } {
    const { system } = this;
    const { outcomes } = system;
    const wanted = new StateTable(this.options.groups);
    const goal = this.table.state(target);
    wanted.add(goal, 0, goal.length);
    system.enter(state);
    this.allow(0);
    system.recording = true;
    try {
      for (const avoided of [SPURIOUS, 0])
        for (let thread = setup ? 0 : 1; thread < (setup ? 1 : state.length); thread++) {
          if (!system.isScheduled(thread)) continue;
          system.attempt(thread);
          for (
            let outcome = word(system.outcomesFrom, thread);
            outcome < word(system.outcomesTo, thread);
            outcome = outcomes.after(outcome)
          ) {
            if (
              outcomes.flags(outcome) & (DROPPED | avoided) ||
              (flags ?? outcomes.flags(outcome)) !== outcomes.flags(outcome)
            )
              continue;
            if (wanted.add(outcomes.data, outcome + STATE, outcomes.length(outcome)) === 0)
              return { step: outcomes.step(outcome), state: outcomes.state(outcome) };
          }
        }
    } finally {
      system.recording = false;
    }
    throw new Lost();
  }

  private start(): void {
    const { system } = this;
    if (this.started) this.table = new StateTable(this.options.groups);
    this.graph = this.options.keepsEdges ? new StateGraph() : undefined;
    this.deviations = new Int32Array(0);
    this.expanded = this.transitions = this.stale = 0;
    this.started = true;
    system.enter(system.initial);
    this.allow(0);
    this.follow(-1, 0);
    this.roots = this.table.size;
    for (const failure of system.failures.slice()) this.discover(failure.property, () => [failure]);
  }

  private spentOn(id: number): number {
    return id >= 0 && id < this.deviations.length ? word(this.deviations, id) : 0;
  }

  private allow(spent: number): void {
    const { chooser } = this.system.run;
    chooser.width = this.options.width;
    chooser.allowance = this.options.deviations - spent;
  }

  private expand(id: number): void {
    const { system, graph } = this;
    const length = this.table.read(id, system.state);
    system.entered(length);
    this.allow(this.spentOn(id));
    graph?.begin(id);
    const chosen = this.options.reduction?.choose() ?? ALL;
    let shown = 0;
    if (chosen < 0) shown = this.follow(id, -chosen);
    else for (let set = chosen; set !== 0; set &= set - 1) shown |= this.follow(id, 31 - Math.clz32(set & -set));
    // No thread may be put off for ever. From one reduced state to the next, a thread starts or the id rises, so no
    // cycle is all reduced.
    const reduced = (shown & FORWARD) !== 0 && !(system.variant.liveness && shown & BACKWARD);
    let able = reduced;
    for (let thread = 1; thread < length && !reduced; thread++) {
      if (!system.isScheduled(thread)) {
        if (system.variant.races) system.peek(thread);
        continue;
      }
      if (chosen < 0 ? thread !== -chosen : chosen === ALL || (chosen & (1 << thread)) === 0)
        shown |= this.follow(id, thread);
      able ||= (system.peek(thread) & ABLE) !== 0;
    }
    this.parents[id] = (word(this.parents, id) & ~1) | (reduced ? 1 : 0);
    if (graph && system.variant.liveness) this.noteFairness(id, graph);
    this.judge(id, !able || (shown & IDLES) !== 0);
  }

  private follow(id: number, thread: number): number {
    const { system, table, graph } = this;
    const { outcomes } = system;
    system.attempt(thread);
    const start = thread < this.starts.length ? word(this.starts, thread) : -1;
    let shown = 0;
    for (
      let outcome = word(system.outcomesFrom, thread), end = word(system.outcomesTo, thread);
      outcome < end;
      outcome = outcomes.after(outcome)
    ) {
      const flags = outcomes.flags(outcome);
      this.transitions++;
      if (flags & DROPPED) {
        if (thread > 0) graph?.add(-1, flags);
        continue;
      }
      const known = table.size;
      const target = table.add(outcomes.data, outcome + STATE, outcomes.length(outcome));
      if (target === known) {
        this.parents = grown(this.parents, target + 1);
        this.parents[target] = 2 * id;
        if (system.sampled) {
          this.deviations = grown(this.deviations, target + 1);
          this.deviations[target] = this.spentOn(id) + outcomes.deviations(outcome);
        }
        if (system.variant.liveness) graph?.label(target, outcomes.atoms(outcome));
      }
      if (thread > 0) graph?.add(target, flags);
      if (target <= id && (flags & CHANGES) === 0) shown |= IDLES;
      const unstarted = outcomes.data[outcome + STATE + thread] === start;
      const earlier = target === id || (target < id && (word(this.parents, target) & 1) === 1);
      if (unstarted === (system.state[thread] === start) ? earlier : unstarted) shown |= BACKWARD;
      else if ((flags & (SPURIOUS | STOPS | FOREIGN)) === 0) shown |= FORWARD;
    }
    return shown;
  }

  /** A run in which no thread has to move may stay as it is: that is an edge of thread 0. */
  private noteFairness(id: number, graph: StateGraph): void {
    const { system } = this;
    let enabled = 0;
    if (system.length > WIDEST_SET) system.limits.add(`${WIDEST_SET - 1} threads`);
    for (let thread = 1; thread < system.length; thread++) {
      const idleHandler =
        system.declarations[thread]?.schedule.kind === "interrupt" && !system.run.jobs.isInside(thread);
      if (!idleHandler && system.isScheduled(thread) && system.peek(thread) & ABLE)
        enabled |= 1 << Math.min(thread, WIDEST_SET);
    }
    graph.enable(id, enabled);
    if (enabled === 0) graph.add(id, 0);
  }

  private judge(id: number, mayBeStuck: boolean): void {
    const { system } = this;
    const { builtin } = system.survey.flat;
    const failed =
      system.failures.length > 0 ? system.failures.filter(({ thread }) => system.isScheduled(thread)) : undefined;
    const race = system.run.accesses.length > 4 && system.open.has(builtin["data-race"]) && hasRace(system);
    const deadlock = mayBeStuck && system.open.has(builtin.deadlock) && this.waits.isDeadlock();
    if (race) this.discover(builtin["data-race"], () => this.pathTo(id).steps);
    if (deadlock) this.discover(builtin.deadlock, () => this.pathTo(id).steps);
    if (failed) for (const { property } of failed) this.discover(property, () => this.pathToFailure(id, property));
  }

  private pathToFailure(id: number, property: PropertyId): Step[] {
    const { system } = this;
    const { steps, state } = this.pathTo(id);
    system.enter(state);
    this.allow(0);
    for (let thread = 1; thread < state.length; thread++) {
      if (!system.isScheduled(thread)) continue;
      system.attempt(thread);
      const failure = system.failures.find((found) => found.property === property && found.thread === thread);
      if (failure) return [...steps, failure];
    }
    throw new Lost();
  }
}

/** A path cannot be found again, because the time ran out while a step's choices were being counted through. */
export class Lost extends Error {
  constructor() {
    super("the path to a state could not be found again");
  }
}
