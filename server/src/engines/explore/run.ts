import { NO_STRAY_READS } from "../../analysis/steps";
import type { Choice, GivenCell } from "../../model/finding";
import type { ThreadDeclaration } from "../../model/program";
import type { PropertyId } from "../../model/property";
import { highest, INTEGER, lowest, type Type } from "../../model/types";
import { at } from "../../model/walk";
import { convert } from "../../trace/values";
import { Chooser, type Options, samples } from "./choices";
import { ENDED, PAUSED, STOPPED } from "./emit-move";
import { EVERYTHING, Footprint, locationOfThread, OBSERVED, THREADS } from "./footprint";
import { Formulas } from "./formulas";
import { Jobs } from "./jobs";
import { Beyond, DEAD, HIDDEN, type Instance, Layout, LIVE, TRACKED, UNUSED } from "./layout";
import { formatOf, Memory, typeOf } from "./memory";
import { word } from "./pool";
import type { Survey } from "./survey";
import { GONE, ThreadStates } from "./threads";
import { Boxes, Lists, narrow, type Wide, wide } from "./wide";

export const MOST_THREADS = 1000;
/** A local loop is interrupted after this many turns, so that an endless one is a cycle of states. */
const TURNS_PER_MOVE = 1024;
const TURNS_PER_SECTION = 2 ** 22;
const WIDEST_CHOICE = 300;
/** The most properties whose `enter` and `leave` are followed. */
export const MOST_ENTERED = 12;

export const WRITES = 1;
export const ATOMIC = 2;

/** What a traced move did. */
export interface Log {
  readonly executed: { readonly point: number; value?: Choice }[];
  readonly cells: GivenCell[];
}

/** The move that is being made. Generated code calls this for all that is more than arithmetic or a plain access. */
export class Run {
  readonly layout: Layout;
  readonly memory: Memory;
  readonly formulas: Formulas;
  readonly jobs: Jobs;
  readonly states: ThreadStates;
  readonly boxes = new Boxes();
  readonly lists = new Lists();
  readonly chooser = new Chooser();
  readonly footprint = new Footprint();
  readonly firstMonitor: number;
  /** The state after the move: the memory, then each thread by its id. */
  readonly next = new Int32Array(MOST_THREADS + 1);
  length = 0;
  thread = 0;
  point = 0;
  sections = 0;
  entered = 0;
  left = 0;
  turns = 0;
  loopFirst = 0;
  loopLast = 0;
  spurious = false;
  /** Whether it has freed shared memory or started or ended other threads. */
  disturbed = false;
  /** Whether it has begun or ended the life of a frame object, which an invariant may see. */
  disposed = false;
  /** Whether it has stopped where its writes must not be seen. */
  dropped = false;
  /** Whether it has run a `halt`, and whether that ends the program. */
  halted = false;
  final = false;
  cut = -1;
  /** Pairs of a property and the point where it failed, or -1. */
  readonly failures: number[] = [];
  readonly owed: { readonly point: number; readonly locals: Int32Array }[] = [];
  /** For each access that may race: its thread, its start and end in the store, and its flags. */
  readonly accesses: number[] = [];
  /** The properties that the search cannot prove, each with the bound that says why. */
  readonly doubted = new Map<PropertyId, string>();
  /** The points where values that stand for something unmodelled were sampled. */
  readonly unmodelled = new Set<number>();
  log?: Log;
  /** Gives a thread's objects their initial values. */
  initialise: (thread: number) => void = () => undefined;
  private mostTurns = TURNS_PER_SECTION;
  private readonly options = new Map<number | string, Options>();
  private readonly ghostAhead = new Map<number, boolean>();

  constructor(
    private readonly survey: Survey,
    /** By thread id. */
    private readonly declarations: readonly (ThreadDeclaration | undefined)[],
    horizon: number | undefined,
    private readonly outOfTime: () => boolean,
  ) {
    this.layout = new Layout(survey);
    this.firstMonitor = this.layout.reserve(survey.flat.monitors.length, TRACKED);
    this.memory = new Memory(this.layout, this.footprint);
    this.memory.choose = (position, format, byFormula) => this.resolve(position, typeOf(format), byFormula);
    this.formulas = new Formulas(this.memory, () => this.samplesOf(INTEGER).values);
    this.jobs = new Jobs(survey.flat, this.layout, declarations, horizon);
    this.states = new ThreadStates(survey);
  }

  begin(thread: number, entered: number): void {
    this.thread = thread;
    this.entered = entered;
    this.sections = thread === 0 ? 2 ** 20 : 0;
    this.left = this.turns = this.loopLast = 0;
    this.loopFirst = 2 ** 30;
    this.spurious =
      this.disturbed =
      this.dropped =
      this.halted =
      this.final =
      this.formulas.vague =
      this.memory.past =
        false;
    this.cut = -1;
    this.disposed = false;
    if (this.failures.length > 0) this.failures.length = 0;
    if (this.owed.length > 0) this.owed.length = 0;
    if (this.memory.scrambled.length > 0) this.memory.scrambled.length = 0;
    this.chooser.restart();
  }

  note(point: number): void {
    this.log?.executed.push({ point });
  }

  pause(point: number): number {
    this.point = point;
    return PAUSED;
  }

  /** Called at each jump back. It ends the move there if that keeps the move short and no formula can tell. */
  loop(target: number, source: number): boolean {
    if (target < this.loopFirst) this.loopFirst = target;
    if (source > this.loopLast) this.loopLast = source;
    if (++this.turns < TURNS_PER_MOVE && this.chooser.made === 0) return false;
    if (this.turns > this.mostTurns || (this.turns % 2 ** 16 === 0 && this.outOfTime())) {
      // No proof is left to lose, and the loop may be met in very many states.
      this.mostTurns = 4 * TURNS_PER_MOVE;
      throw new Beyond(`${this.mostTurns} turns of a loop in one step`);
    }
    if (this.sections > 0 || this.survey.point(source).node.ghost) return false;
    const ahead = this.ghostAhead.get(target) ?? this.survey.ghostWritesAhead(target);
    this.ghostAhead.set(target, ahead);
    if (ahead && this.memory.reachOfChanges() >= HIDDEN) return false;
    this.point = target;
    return true;
  }

  stop(point: number): number {
    this.dropped = this.sections > 0 || this.survey.point(point).node.ghost === true;
    return STOPPED;
  }

  fail(property: PropertyId, point: number): void {
    for (let index = 0; index < this.failures.length; index += 2) if (this.failures[index] === property) return;
    this.failures.push(property, point);
  }

  invalid(point: number): number {
    this.fail(this.survey.flat.builtin.memory, point);
    return this.stop(point);
  }

  /** Whether a claim is not definitely false. */
  judge(property: PropertyId, fatal: boolean, claim: () => boolean): boolean {
    const { formulas } = this;
    const before = formulas.vague;
    formulas.vague = formulas.strayed = false;
    const holds = claim() || formulas.vague;
    if (formulas.strayed) this.doubted.set(property, NO_STRAY_READS);
    else if (formulas.vague) this.doubted.set(property, "a sample of the values of quantified variables");
    formulas.vague = before || (fatal && formulas.vague);
    return holds;
  }

  owe(point: number): void {
    const { clauses } = this.survey.point(point).node;
    const locals = this.states.locals.slice(0, this.survey.routineOf(point).locals.length);
    if (!this.owed.some((debt) => this.survey.point(debt.point).node.clauses === clauses))
      this.owed.push({ point, locals });
  }

  access(position: number, size: number, writes: boolean, atomic: boolean): void {
    if (word(this.layout.kinds, position >> 2) < HIDDEN || this.thread === 0) return;
    this.accesses.push(
      this.thread,
      position,
      position + size,
      (writes ? WRITES : 0) | (atomic || this.sections > 0 ? ATOMIC : 0),
    );
  }

  me(): number {
    const declaration = this.declarations[this.thread];
    return declaration ? this.thread - this.declarations.indexOf(declaration) : 0;
  }

  address(object: number, thread: Wide): number {
    return thread >= 0 && thread <= MOST_THREADS ? this.layout.instanceOf(object, Number(thread)).base : 0;
  }

  started(thread: Wide): boolean {
    this.memory.footprint.read(locationOfThread(wide.low(thread)));
    return thread >= 0 && thread < this.length;
  }

  standsAt(label: number): boolean {
    this.memory.footprint.read(OBSERVED);
    for (let thread = 1; thread < this.length; thread++) {
      const node = this.survey.points[this.states.pointOf(word(this.next, thread))]?.node;
      if (node?.kind === "label" && node.label === label) return true;
    }
    return false;
  }

  toSingle(value: Wide): Choice {
    return convert(BigInt(value), { kind: "float", bits: 32 }, 8);
  }

  enter(index: number): void {
    if (index >= 0 && index < MOST_ENTERED) this.entered |= 1 << index;
  }

  leave(index: number): void {
    if (index < 0 || index >= MOST_ENTERED) return;
    this.left |= this.entered & (1 << index);
    this.entered &= ~(1 << index);
  }

  setMonitor(index: number, value: number): void {
    this.memory.setQuietly(this.firstMonitor + index, value);
  }

  spawn(routine: number, operands: readonly number[]): number {
    if (this.length > MOST_THREADS) throw new Beyond(`${MOST_THREADS} threads`);
    const thread = this.length++;
    this.next[thread] = this.states.start(routine, operands);
    this.footprint.write(THREADS);
    this.footprint.write(locationOfThread(thread));
    this.initialise(thread);
    this.disturbed = true;
    this.logValue(BigInt(thread));
    return thread;
  }

  halt(all: boolean): number {
    this.final = true;
    for (let thread = 1; thread < this.length; thread++) {
      const running = this.states.pointOf(word(this.next, thread)) >= 0;
      if (running && (all || !this.declarations[thread])) this.next[thread] = GONE;
      else if (running && thread !== this.thread) this.final = false;
    }
    this.disturbed = true;
    this.halted = true;
    return ENDED;
  }

  create(object: number, blank: boolean): void {
    this.memory.reset(this.layout.instanceOf(object, this.thread), LIVE, blank);
    this.disposed = true;
  }

  dispose(object: number): void {
    this.disposed = true;
    this.memory.reset(this.layout.instanceOf(object, this.thread), UNUSED, false);
  }

  /** A freed instance is used again once nothing points into it, so that a loop that allocates has few states. */
  allocate(point: number, object: number, size: Wide, blank: boolean): number {
    for (let ordinal = 0; ; ordinal++) {
      const instance = this.layout.heapInstance(object, this.thread, size, ordinal);
      const state = this.memory.getWord(instance.header);
      if (state === DEAD) this.footprint.write(EVERYTHING);
      if (state === LIVE || (state === DEAD && this.isReferenced(instance, point))) continue;
      this.memory.reset(instance, LIVE, blank);
      return instance.base;
    }
  }

  free(pointer: Wide): boolean {
    if (pointer === 0) return true;
    const instance = this.layout.owner(pointer);
    if (instance?.base !== pointer || instance.object.storage !== "heap") return false;
    if (this.memory.getWord(instance.header) !== LIVE) return false;
    this.memory.reset(instance, DEAD, false);
    this.disturbed ||= instance.object.shared === true;
    return true;
  }

  /** The bytes from a pointer to the end of its object, if they can be written. */
  writableFrom(pointer: Wide): number {
    const instance = this.layout.owner(pointer);
    return !instance || instance.object.readOnly ? 0 : instance.base + instance.size - Number(pointer);
  }

  /** Values outside the limits are of no use. */
  havoc(point: number, low: Wide | undefined, high: Wide | undefined): Wide {
    const key = low === undefined && high === undefined ? point : `${point} ${low} ${high}`;
    const { node } = this.survey.point(point);
    if (node.kind !== "havoc") return 0;
    const { type } = at(this.survey.routineOf(point).locals, node.target);
    let options = this.options.get(key);
    if (!options) {
      const given = node.values?.map((value) => (type.kind === "float" ? Number(value) : narrow(value)));
      options = given ? { values: given, complete: true } : this.between(type, low, high);
      this.options.set(key, options);
    }
    if (node.unmodelled && !options.complete) this.unmodelled.add(point);
    const value = this.chooser.pick(options);
    if (this.log) this.logValue(this.asChoice(value, type));
    return value;
  }

  private between(type: Type, from: Wide | undefined, to: Wide | undefined): Options {
    const all = this.samplesOf(type);
    if (from === undefined && to === undefined) return all;
    const low = type.kind === "int" ? wide.larger(from ?? -Infinity, narrow(lowest(type))) : (from ?? -Infinity);
    const high = type.kind === "int" ? wide.smaller(to ?? Infinity, narrow(highest(type))) : (to ?? Infinity);
    const count = Number(high) - Number(low) + 1;
    if (low > high) return { values: [0], complete: true };
    if (count <= WIDEST_CHOICE && typeof low === "number" && typeof high === "number")
      return { values: Array.from({ length: count }, (_, index) => low + index), complete: true };
    const ends = [from, to].flatMap((end) => (end === undefined ? [] : [end, wide.add(end, 1), wide.subtract(end, 1)]));
    return {
      values: [...new Set([...all.values, ...ends])].filter((value) => low <= value && value <= high),
      complete: false,
    };
  }

  private samplesOf(type: Type): Options {
    const { flat, constants } = this.survey;
    const key = -1 - formatOf(type, 0) - (type.kind === "integer" ? 256 : 0);
    const extremes = flat.goals.every((goal) => goal === flat.builtin.overflow);
    const options = this.options.get(key) ?? samples(type, constants, extremes);
    this.options.set(key, options);
    return options;
  }

  private resolve(position: number, type: Type, byFormula: boolean): Wide {
    const value = this.chooser.pick(this.samplesOf(type));
    const instance = this.log && this.memory.instanceAt(position);
    if (!instance) return value;
    // Inlining copies frame objects. A load that slicing dropped may come to these bytes first, so all are listed.
    const object = this.survey.flat.objects.indexOf(instance.object);
    this.log?.cells.push({ object, offset: position - instance.position, type, value: this.asChoice(value, type) });
    if (!byFormula) this.logValue(this.asChoice(value, type));
    return value;
  }

  private asChoice(value: Wide, type: Type): Choice {
    if (type.kind === "list") return this.lists.items(Number(value)).map(BigInt);
    return type.kind === "float" ? Number(value) : BigInt(value);
  }

  private logValue(value: Choice): void {
    const last = this.log?.executed.at(-1);
    if (last) last.value = value;
  }

  /** Conservative: any word that looks like a pointer into the instance counts. */
  private isReferenced({ base, size }: Instance, point: number): boolean {
    const [low, high] = [base - 64, base + size + 64];
    const { words, size: used } = this.layout.store;
    const bytes = new DataView(words.buffer);
    for (let position = 0; position + 4 <= 4 * used; position++) {
      const value = bytes.getInt32(position, true);
      if (low <= value && value <= high) return true;
    }
    for (let thread = 1; thread < this.length; thread++)
      if (thread !== this.thread && this.states.mentions(word(this.next, thread), low, high)) return true;
    return this.survey
      .liveAt(point)
      .some((local) => low <= word(this.states.locals, local) && word(this.states.locals, local) <= high);
  }
}
