import type { ThreadDeclaration } from "../../model/program";
import type { PropertyId } from "../../model/property";
import { Unsupported } from "../../model/unsupported";
import { at } from "../../model/walk";
import type { Contender } from "../../trace/scheduler";
import { Claims } from "./claims";
import { Code } from "./code";
import { BLOCKED, ENDED, PAUSED, STOPPED } from "./emit-move";
import { EVERYTHING, HISTORY, OBSERVED } from "./footprint";
import { initialise } from "./initial";
import { Beyond, HIDDEN, PRIVATE, VISIBLE } from "./layout";
import {
  CHANGES,
  DROPPED,
  FOREIGN,
  LEAVES,
  LEFT_SHIFT,
  Outcomes,
  SAMPLED,
  SPURIOUS,
  type Step,
  STOPS,
  THREAD_SHIFT,
} from "./outcomes";
import { grown, word } from "./pool";
import { type Effect, Recall } from "./recall";
import { MOST_THREADS, Run } from "./run";
import type { Survey } from "./survey";
import { GONE, HALTED } from "./threads";

/** What a thread can do in a state. It is not waiting: */
export const ABLE = 1;
/** It is sure to bring the system to another state, in which it has not stopped. */
export const ADVANCES = 2;
export const MAY_CHANGE = 4;
export const MAY_STOP = 8;
/** It has an outcome, if only a spurious one. */
export const MOVES = 16;
const TRIED = 32;

const MOST_SAMPLED_RUNS = 250;
const MOST_RUNS = 70_000;

export interface Variant {
  /** The number of threads of each `thread *`. */
  readonly copies: number;
  /** Only the jobs that arrive before this run. */
  readonly horizon?: number;
  readonly races: boolean;
  /** Whether moves are remembered, so that they need not be run again. */
  readonly recalls: boolean;
  /** Whether runs are to be judged as a whole, and under which fairness. */
  readonly liveness?: "weak" | "none";
}

export interface Failure extends Step {
  readonly property: PropertyId;
}

/** A flat program as a transition system. A state is the number of the memory, then the state of each thread. */
export class System {
  readonly run: Run;
  readonly claims: Claims;
  readonly outcomes = new Outcomes();
  /** By thread id. */
  readonly declarations: (ThreadDeclaration | undefined)[] = [undefined];
  readonly initial: Int32Array;
  /** The state whose moves are being tried. */
  readonly state = new Int32Array(MOST_THREADS + 1);
  length = 0;
  /** By thread, once it has been tried: its outcomes, and the items of its footprint with their number. */
  readonly outcomesFrom = new Int32Array(MOST_THREADS + 1);
  readonly outcomesTo = new Int32Array(MOST_THREADS + 1);
  readonly prints: Int32Array[] = [];
  readonly printCounts = new Int32Array(MOST_THREADS + 1);
  /** Those of the open properties, in the moves tried from this state. */
  readonly failures: Failure[] = [];
  /** Whether outcomes remember their choices. */
  recording = false;
  /** Told of each thread that has been tried. */
  learner?: { learn(thread: number): void };
  /** What the moves so far have left out. */
  sampled = false;
  readonly limits = new Set<string>();
  readonly cuts = new Set<number>();
  private readonly code: Code;
  private readonly abilities = new Int32Array(MOST_THREADS + 1);
  private readonly buffers: Int32Array[] = [];
  private readonly recall?: Recall;
  /** By thread: the remembered move whose outcome has not been worked out yet. */
  private readonly pending: (Effect | undefined)[] = [];
  private observations = 0;
  private contenders?: (Contender & { thread: number })[];
  /** The writes of the move that is being remembered, if it can be. */
  private writes?: number[];
  private readonly seesEnd: boolean;
  private readonly seesLabels: boolean;

  constructor(
    readonly survey: Survey,
    readonly variant: Variant,
    readonly open: ReadonlySet<PropertyId>,
    private readonly outOfTime: () => boolean,
  ) {
    const { flat } = survey;
    for (const declaration of flat.threads) {
      const count = declaration.count === "any" ? variant.copies : declaration.count;
      if (this.declarations.length + count > MOST_THREADS)
        throw new Unsupported(`there are more than ${MOST_THREADS} threads`, declaration.span);
      for (let me = 0; me < count; me++) this.declarations.push(declaration);
    }
    const run = (this.run = new Run(survey, this.declarations, variant.horizon, outOfTime));
    this.code = new Code(survey, run, variant.races);
    this.claims = new Claims(survey, run, this.code, open);
    this.seesEnd = flat.finals.length > 0 || variant.liveness !== undefined;
    this.seesLabels = survey.kinds.has("standsAt");
    const isolated = !run.jobs.scheduler && !this.seesLabels && this.claims.watchers.size === 0;
    this.recall = isolated && variant.recalls ? new Recall(run.layout) : undefined;
    const memory = initialise(survey, run, this.code, this.declarations.length);
    this.initial = Int32Array.from(this.declarations, (declaration) =>
      declaration ? run.states.start(declaration.function, []) : memory,
    );
  }

  get bytes(): number {
    const { layout, states, boxes, lists } = this.run;
    return layout.store.bytes + states.bytes + boxes.bytes + lists.bytes;
  }

  enter(state: Int32Array): void {
    this.state.set(state);
    this.entered(state.length);
  }

  /** To be called when `state` has been filled. */
  entered(length: number): void {
    const { run, abilities } = this;
    this.length = length;
    run.layout.store.load(word(this.state, 0));
    for (let thread = 0; thread < length; thread++) abilities[thread] = 0;
    this.outcomes.clear();
    this.contenders = undefined;
    if (this.failures.length > 0) this.failures.length = 0;
    if (run.accesses.length > 0) run.accesses.length = 0;
  }

  /** Negative if the thread has ended or stopped. */
  pointOf(thread: number): number {
    return this.run.states.pointOf(word(this.state, thread));
  }

  /** Whether the thread has the scheduler's leave to move. */
  isScheduled(thread: number): boolean {
    const { jobs } = this.run;
    if (!jobs.scheduler || thread === 0) return true;
    const all = (this.contenders ??= this.contend());
    const mover = all.find((contender) => contender.thread === thread);
    if (!mover || (mover.beginning && jobs.isExhausted(thread))) return false;
    return jobs.scheduler.allows(
      mover,
      all,
      (other) => this.pointOf(other.thread) >= 0 && (this.attempt(other.thread) & ABLE) === 0,
    );
  }

  private contend(): (Contender & { thread: number })[] {
    const all = [];
    for (let thread = 1; thread < this.length; thread++)
      if (this.state[thread] !== GONE)
        all.push(this.run.jobs.contender(thread, this.survey.points[this.pointOf(thread)]?.node.kind === "jobBegin"));
    return all;
  }

  /** Works out the outcomes of a thread's next move, whatever the scheduler says, and gives what it can do. */
  attempt(thread: number, digits?: readonly number[]): number {
    const ability = digits ? this.execute(thread, digits) : this.peek(thread);
    const effect = this.pending[thread];
    if (effect) this.apply(thread, effect);
    return ability;
  }

  /** Like `attempt`, but the outcomes may be left for later. */
  peek(thread: number): number {
    const known = word(this.abilities, thread);
    if (known !== 0) return known;
    const { recall } = this;
    // Footprints depend on what is observed.
    if (this.claims.observed.count !== this.observations) recall?.clear();
    this.observations = this.claims.observed.count;
    const effect = thread > 0 ? recall?.find(thread, word(this.state, thread), this.length) : undefined;
    if (!effect) return this.execute(thread);
    this.pending[thread] = effect;
    this.prints[thread] = effect.prints;
    this.printCounts[thread] = effect.prints.length;
    if (effect.accesses.length > 0) this.run.accesses.push(...effect.accesses);
    return (this.abilities[thread] = effect.ability);
  }

  private apply(thread: number, { header, after, writes }: Effect): void {
    const { outcomes, state } = this;
    const { store } = this.run.layout;
    this.pending[thread] = undefined;
    this.outcomesFrom[thread] = outcomes.end;
    if (header) {
      for (let index = 0; index < writes.length; index += 2)
        store.set(writes[index] as number, writes[index + 1] as number);
      outcomes.repeat(header, state, store.identify(), thread, after);
      store.rollBack();
    }
    this.outcomesTo[thread] = outcomes.end;
  }

  private execute(thread: number, digits?: readonly number[]): number {
    const { run, outcomes, recall } = this;
    const { chooser, footprint, memory, accesses } = run;
    const before = word(this.state, thread);
    const first = outcomes.end;
    const earlier = accesses.length;
    this.pending[thread] = undefined;
    this.outcomesFrom[thread] = this.outcomesTo[thread] = first;
    if (thread > 0 && this.pointOf(thread) < 0) return (this.abilities[thread] = TRIED);
    const touched = thread > 0 && !digits && recall?.wants(thread, before) ? new Set<number>() : undefined;
    memory.touched = touched;
    this.writes = touched && [];
    footprint.clear();
    footprint.read(EVERYTHING);
    chooser.begin(digits);
    let ability = TRIED | this.tryOnce(thread);
    memory.touched = undefined;
    for (let count = 1; chooser.made > 0 && !digits && chooser.advance() && this.allowsRun(thread, count); count++)
      ability |= this.tryOnce(thread);
    if (outcomes.end > first) ability |= MOVES;
    this.outcomesTo[thread] = outcomes.end;
    this.abilities[thread] = ability;
    if (this.learner) this.keepFootprint(thread);
    if (thread > 0) this.learner?.learn(thread);
    if (touched && this.writes) {
      const header = ability & MOVES ? outcomes.header(first) : undefined;
      const prints = this.prints[thread]?.slice(0, this.printCounts[thread]) ?? new Int32Array(0);
      const effect = {
        ability,
        header,
        after: word(run.next, thread),
        writes: this.writes,
        prints,
        accesses: accesses.slice(earlier),
      };
      recall?.add(thread, before, this.length, touched, effect);
    }
    return ability;
  }

  /** Notes the writes of a move that `Recall` can stand in for. */
  private noteWrites(thread: number): void {
    const { run, writes } = this;
    const { chooser, layout, footprint } = run;
    const { changes, changeCount, words } = layout.store;
    const chosen = chooser.made > 0 || chooser.sampled || run.formulas.vague;
    const ends = this.seesEnd && (run.next[thread] === GONE || this.declarations[thread]?.environment);
    if (chosen || ends || run.disturbed || run.failures.length > 0 || footprint.has(2 * EVERYTHING + 1))
      this.writes = undefined;
    else for (const index of changes.subarray(0, changeCount)) writes?.push(index, word(words, index));
  }

  private allowsRun(thread: number, count: number): boolean {
    const { sampled } = this.run.chooser;
    const most = sampled ? MOST_SAMPLED_RUNS * (thread === 0 ? 16 : 1) : MOST_RUNS;
    if (count < most && (count % 256 !== 0 || !this.outOfTime())) return true;
    if (!sampled) this.limits.add("some of the combinations of arbitrary values in one step");
    return false;
  }

  private keepFootprint(thread: number): void {
    const { footprint } = this.run;
    const { observed } = this.claims;
    const { items } = footprint;
    for (let index = 0; observed.count > 0 && index < footprint.count; index++)
      if ((word(items, index) & 1) === 1 && observed.has(word(items, index) - 1)) footprint.write(OBSERVED);
    const prints = grown(this.buffers[thread] ?? new Int32Array(8), footprint.count);
    for (let index = 0; index < footprint.count; index++) prints[index] = word(items, index);
    this.prints[thread] = this.buffers[thread] = prints;
    this.printCounts[thread] = footprint.count;
  }

  private tryOnce(thread: number): number {
    const { run } = this;
    const accesses = run.accesses.length;
    let ability = ABLE | MAY_STOP;
    try {
      ability = this.move(thread);
    } catch (error) {
      if (!(error instanceof Beyond) && !(error instanceof RangeError && error.message.includes("call stack")))
        throw error;
      this.limits.add(error instanceof Beyond ? error.message : "logic functions whose recursion fits the stack");
      this.outcomes.add(run, DROPPED | LEAVES | (thread << THREAD_SHIFT), 0);
      this.writes = undefined;
    }
    if (ability < 0) run.accesses.length = accesses;
    if (ability < 0 && thread === 0) this.limits.add("the runs in which setup does not wait");
    if (this.writes) this.noteWrites(thread);
    run.layout.store.rollBack();
    this.sampled ||= run.chooser.sampled || run.formulas.vague;
    // Other values might have let it pass.
    return ability >= 0 ? ability : run.chooser.sampled ? ABLE : 0;
  }

  /** Makes one move with the chooser's present digits. Gives -1 if it is blocked. */
  private move(thread: number): number {
    const { run, state, length } = this;
    const { states, next, memory, footprint } = run;
    const before = thread === 0 ? states.start(this.survey.flat.setup, []) : word(state, thread);
    const start = states.pointOf(before);
    for (let index = 1; index < length; index++) next[index] = word(state, index);
    run.length = length;
    run.begin(thread, states.enteredOf(before));
    states.load(before);
    const end = this.code.execute(start);
    if (end === BLOCKED || run.spurious) this.noteWait();
    if (end === BLOCKED) return -1;
    const reach = memory.reachOfChanges();
    const changes = reach >= HIDDEN || run.disturbed;
    const foreign = this.declarations[thread]?.environment === true;
    let flags = (thread << THREAD_SHIFT) | (run.left << LEFT_SHIFT) | (changes ? CHANGES : 0);
    if (run.spurious) flags |= SPURIOUS;
    if (foreign) flags |= FOREIGN;
    // A thread that stops having changed nothing might as well not have moved.
    if (end === STOPPED) flags |= run.dropped || (reach === PRIVATE && !changes) ? STOPS | DROPPED : STOPS;
    else if (run.final && !this.seesEnd && reach < VISIBLE && thread > 0) flags |= DROPPED | LEAVES;
    let atoms = 0;
    if ((flags & DROPPED) === 0) {
      if (thread > 0)
        next[thread] = end === PAUSED ? states.save(run.point, run.entered) : end === ENDED ? GONE : HALTED;
      if (run.halted) footprint.write(EVERYTHING);
      this.noteVisibility(before, thread === 0 ? GONE : word(next, thread));
      if (thread === 0) this.claims.atFirstEntry();
      else if (reach === VISIBLE && !this.claims.atEntry(foreign, length)) return -1;
      const moved = thread === 0 || reach !== PRIVATE || run.disturbed || run.disposed || this.seesLabels;
      atoms = this.claims.atState(moved, this.seesEnd && this.isFinished());
      next[0] = run.layout.store.identify();
    }
    return this.conclude(thread, flags, atoms);
  }

  private conclude(thread: number, flags: number, atoms: number): number {
    const { run, state } = this;
    const { chooser, next, failures } = run;
    const digits =
      chooser.made > 0 && (this.recording || failures.length > 0) ? chooser.digits.slice(0, chooser.made) : undefined;

    this.outcomes.add(run, flags | (chooser.sampled ? SAMPLED : 0), atoms, digits);
    for (let index = 0; index < failures.length; index += 2)
      if (this.open.has(at(failures, index))) this.failures.push({ property: at(failures, index), thread, digits });
    if (run.cut >= 0) this.cuts.add(run.cut);
    const stops = flags & (STOPS | DROPPED) ? MAY_STOP : 0;
    if (flags & (SPURIOUS | FOREIGN)) return stops;
    const advances = !stops && (next[0] !== state[0] || next[thread] !== state[thread] || run.disturbed);
    return ABLE | stops | (advances ? ADVANCES : 0) | (flags & CHANGES ? MAY_CHANGE : 0);
  }

  /** Weak fairness can tell whether a thread was ever blocked, so what it waits on is observed. */
  private noteWait(): void {
    const { items, count } = this.run.footprint;
    if (this.variant.liveness === "weak")
      for (let index = 0; index < count; index++) this.claims.observed.add(word(items, index) & ~1);
  }

  /** Claims also see where threads stand. */
  private noteVisibility(before: number, after: number): void {
    const { run, survey, claims } = this;
    const { states, footprint } = run;
    if (run.left !== 0 || states.enteredOf(before) !== states.enteredOf(after)) footprint.write(OBSERVED);
    if (
      claims.watchers.size > 0 &&
      (run.disturbed || claims.watchers.has(survey.point(states.pointOf(before)).routine))
    )
      footprint.read(HISTORY);
    if (!this.seesLabels) return;
    const atLabel = (state: number): boolean => survey.points[states.pointOf(state)]?.node.kind === "label";
    if (run.disturbed || atLabel(before) || atLabel(after)) footprint.write(OBSERVED);
  }

  private isFinished(): boolean {
    const { next, length } = this.run;
    for (let thread = 1; thread < length; thread++)
      if (next[thread] !== GONE && !this.declarations[thread]?.environment) return false;
    return true;
  }
}
