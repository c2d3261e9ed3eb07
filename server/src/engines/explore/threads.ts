import { grown, Pool, word } from "./pool";
import type { Survey } from "./survey";

/** The states of a thread that has ended, and of one that has stopped. */
export const GONE = 0;
export const HALTED = 1;

const HEADER = 2;

/**
 * Numbers the states of single threads: where the thread stands, what it has entered, and the locals that are live
 * there. Dead locals are left out, so states that differ only in them are one.
 */
export class ThreadStates {
  /** The locals of the thread that is moving. */
  readonly locals: Int32Array;
  private readonly pool = new Pool();
  private readonly live: (Int32Array | undefined)[];
  private buffer: Int32Array = new Int32Array(64);

  constructor(private readonly survey: Survey) {
    this.locals = new Int32Array(survey.flat.routines.reduce((most, { locals }) => Math.max(most, locals.length), 1));
    this.live = survey.points.map(() => undefined);
    for (const state of [GONE, HALTED]) this.pool.intern(Int32Array.of(-1 - state, 0), 0, HEADER);
  }

  get bytes(): number {
    return this.pool.bytes;
  }

  /** Negative for a thread that has ended or stopped. */
  pointOf(state: number): number {
    return word(this.pool.data, word(this.pool.starts, state));
  }

  enteredOf(state: number): number {
    return word(this.pool.data, word(this.pool.starts, state) + 1);
  }

  save(point: number, entered: number, locals: Int32Array = this.locals): number {
    const live = this.liveAt(point);
    const { buffer } = this;
    buffer[0] = point;
    buffer[1] = entered;
    for (let index = 0; index < live.length; index++) buffer[HEADER + index] = word(locals, word(live, index));
    return this.pool.intern(buffer, 0, HEADER + live.length);
  }

  /** The state of a thread at the start of a routine. */
  start(routine: number, operands: readonly number[]): number {
    const locals = new Int32Array(this.survey.flat.routines[routine]?.locals.length ?? 0);
    locals.set(operands);
    return this.save(this.survey.entries[routine] ?? 0, 0, locals);
  }

  load(state: number): void {
    const { locals } = this;
    const { data } = this.pool;
    const start = word(this.pool.starts, state);
    const live = this.liveAt(word(data, start));
    for (let index = 0; index < live.length; index++) locals[word(live, index)] = word(data, start + HEADER + index);
  }

  /** Whether a live local of the state is between the two values. */
  mentions(state: number, low: number, high: number): boolean {
    const { data, starts } = this.pool;
    return data
      .subarray(word(starts, state) + HEADER, word(starts, state + 1))
      .some((value) => low <= value && value <= high);
  }

  private liveAt(point: number): Int32Array {
    const known = this.live[point];
    if (known) return known;
    const live = (this.live[point] = Int32Array.from(this.survey.liveAt(point)));
    this.buffer = grown(this.buffer, HEADER + live.length);
    return live;
  }
}
