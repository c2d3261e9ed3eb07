import { at } from "../../model/walk";
import { DROPPED, SPURIOUS, STATE, type Step, STOPS } from "./outcomes";
import { word } from "./pool";
import { Random } from "./random";
import type { Discovery } from "./search";
import { collide, hasRace, Waits } from "./stuck";
import { MAY_CHANGE, type System } from "./system";
import { GONE } from "./threads";

/** In 1024ths: how likely a thread is to be preempted after a move. Each routine draws one for each run. */
const RESTLESSNESS = [0, 0, 8, 40, 120, 300, 1024];
/** Runs of each length get about half as many moves, in all, as those of the length before. */
const LENGTHS = [60, 240, 1000, 5000, 50_000];
/** A thread that has changed nothing for this many moves is probably spinning. */
const PATIENCE = 24;

/**
 * Random runs, for the bugs that lie too deep for a breadth-first search. A run favours long turns, and picks a
 * routine before it picks a thread, so that one reader among a hundred writers gets its chance.
 */
export class Walker {
  walks = 0;
  private readonly random = new Random();
  private readonly waits: Waits;
  private steps: Step[] = [];
  private restlessness: number[] = [];
  /** The accesses that the threads which were preempted are about to make. */
  private parked: number[] = [];
  /** Whether the last move changed anything shared. */
  private changed = false;
  /** For each length: the moves spent on runs of it. */
  private readonly spent = LENGTHS.map(() => 0);

  constructor(
    private readonly system: System,
    private readonly discover: Discovery,
  ) {
    this.waits = new Waits(system);
  }

  /** Makes one run, unless `stop` ends it. */
  walk(stop: () => boolean): void {
    const { system, random } = this;
    const { chooser } = system.run;
    this.walks++;
    random.caution = random.among([8, 8, 8, 7, 4, 0]);
    this.restlessness = system.survey.entries.map(() => random.among(RESTLESSNESS));
    const costs = LENGTHS.map((length, index) => (at(this.spent, index) + length) * 1.6 ** index);
    const rank = costs.indexOf(Math.min(...costs));
    this.steps = [];
    this.parked = [];
    [chooser.random, system.recording] = [random, true];
    try {
      system.enter(system.initial);
      if (this.take(0, false)) this.wander(at(LENGTHS, rank), stop);
      this.spent[rank] = at(this.spent, rank) + this.steps.length + 1;
    } finally {
      [chooser.random, system.recording] = [undefined, false];
    }
  }

  private wander(length: number, stop: () => boolean): void {
    const { system, random } = this;
    let [thread, idle, quiet, running] = [0, 0, 0, 0];
    // Each thread that is started and has not ended lengthens the run, so that it gets past the start of any number.
    for (let moves = 0; moves < length + 16 * running; moves++) {
      if (moves % 32 === 31) {
        if (stop()) return;
        running = Math.max(
          running,
          system.state.subarray(system.initial.length, system.length).filter((state) => state !== GONE).length,
        );
      }
      const point = thread === 0 ? -1 : system.pointOf(thread);
      const restlessness = point < 0 ? 1024 : (this.restlessness[system.survey.point(point).routine] ?? 0);
      const stays = random.below(1024) >= restlessness && (idle < PATIENCE || random.below(4) > 0);
      if (!stays || !this.take(thread, true)) {
        if (point >= 0) this.park(thread);
        [thread, idle] = [this.takeAnother(), 0];
        if (thread === 0) return this.judgeDeadlock();
      }
      [idle, quiet] = this.changed ? [0, 0] : [idle + 1, quiet + 1];
      if (quiet % (8 * PATIENCE) === 8 * PATIENCE - 1) this.judgeDeadlock();
    }
  }

  private takeAnother(): number {
    const { system, random } = this;
    const groups = new Map<number, number[]>();
    for (let thread = 1; thread < system.length; thread++) {
      if (system.pointOf(thread) < 0) continue;
      const { routine } = system.survey.point(system.pointOf(thread));
      const group = groups.get(routine);
      if (group) group.push(thread);
      else groups.set(routine, [thread]);
    }
    const lists = [...groups.values()];
    const passed: number[] = [];
    while (lists.length > 0) {
      const list = random.among(lists);
      const [thread = 0] = list.splice(random.below(list.length), 1);
      if (list.length === 0) lists.splice(lists.indexOf(list), 1);
      if (this.take(thread, random.below(8) > 0)) return thread;
      passed.push(thread);
    }
    // Other choices may let a thread pass an `assume`.
    for (let tries = 0; tries < 4 && system.sampled; tries++) {
      system.entered(system.length);
      const thread = passed.find((candidate) => this.take(candidate, true));
      if (thread) return thread;
    }
    return 0;
  }

  /** Makes the thread's move, if it can. A `careful` one is neither spurious nor a stop. */
  private take(thread: number, careful: boolean): boolean {
    const { system, steps } = this;
    const { outcomes } = system;
    if (!system.isScheduled(thread)) return false;
    const ability = system.attempt(thread);
    const failures = system.failures.length > 0 ? system.failures.filter((failure) => failure.thread === thread) : [];
    if (failures.length > 0 || this.meetsParked()) {
      const state = system.state.slice(0, system.length);
      for (const failure of failures) this.discover(failure.property, () => [...steps, failure]);
      if (thread > 0) this.judgeRace(state);
      system.enter(state);
      system.attempt(thread);
    }
    const outcome = word(system.outcomesFrom, thread);
    if (
      outcome === system.outcomesTo[thread] ||
      outcomes.flags(outcome) & (careful ? DROPPED | SPURIOUS | STOPS : DROPPED)
    )
      return false;
    steps.push(outcomes.step(outcome));
    this.changed = (ability & MAY_CHANGE) !== 0;
    if (this.parked.length > 0) this.parked = this.parked.filter((_, index) => this.parked[index & ~3] !== thread);
    const length = outcomes.length(outcome);
    for (let index = 0; index < length; index++) system.state[index] = word(outcomes.data, outcome + STATE + index);
    system.entered(length);
    return true;
  }

  private get seeksRaces(): boolean {
    return this.system.variant.races && this.system.open.has(this.system.survey.flat.builtin["data-race"]);
  }

  private park(thread: number): void {
    const { accesses } = this.system.run;
    if (!this.seeksRaces) return;
    this.system.attempt(thread);
    this.parked.push(...accesses.filter((_, index) => accesses[index & ~3] === thread).slice(0, 64));
  }

  private meetsParked(): boolean {
    const { system, parked } = this;
    const { accesses } = system.run;
    for (let one = 0; one < accesses.length; one += 4)
      for (let other = 0; other < parked.length; other += 4)
        if (collide(system, accesses, one, parked, other)) return this.seeksRaces;
    return false;
  }

  private judgeRace(state: Int32Array): void {
    const { system, steps } = this;
    if (!this.seeksRaces) return;
    system.enter(state);
    for (let thread = 1; thread < state.length; thread++) system.attempt(thread);
    if (hasRace(system)) this.discover(system.survey.flat.builtin["data-race"], () => [...steps]);
  }

  private judgeDeadlock(): void {
    const { system, steps } = this;
    const { deadlock } = system.survey.flat.builtin;
    if (!system.open.has(deadlock)) return;
    const { chooser } = system.run;
    const state = system.state.slice(0, system.length);
    chooser.random = undefined;
    system.enter(state);
    if (this.waits.isDeadlock()) this.discover(deadlock, () => [...steps]);
    chooser.random = this.random;
    system.enter(state);
  }
}
