import { grown, word } from "./pool";
import type { Run } from "./run";

/** The flags of an outcome. */
export const CHANGES = 1;
export const SPURIOUS = 2;
/** The thread stops, so the run counts for no deadlock or liveness property. */
export const STOPS = 4;
/** There is no state after it. */
export const DROPPED = 8;
/** It is dropped because the program ends, or because the search cannot follow it. */
export const LEAVES = 16;
export const SAMPLED = 32;
/** It is a move of the surroundings of a function that is checked alone. */
export const FOREIGN = 64;
/** From this bit on: the properties that the thread has left, and then the thread. */
export const LEFT_SHIFT = 8;
export const THREAD_SHIFT = 20;

const FLAGS = 0;
const ATOMS = 1;
const LOOP_FIRST = 2;
const LOOP_LAST = 3;
const DIGITS = 4;
const DEVIATIONS = 5;
const LENGTH = 6;
export const STATE = 7;

/** Where the moves from one state lead. An outcome is its offset in `data`; its state follows at `STATE`. */
export class Outcomes {
  data: Int32Array = new Int32Array(1024);
  end = 0;
  private readonly digits: (readonly number[])[] = [];

  clear(): void {
    this.end = 0;
    if (this.digits.length > 0) this.digits.length = 0;
  }

  /** The outcome of the move that `run` has just made. */
  add(run: Run, flags: number, atoms: number, digits?: readonly number[]): void {
    const start = this.end;
    const { next } = run;
    const length = flags & DROPPED ? 0 : run.length;
    this.end += STATE + length;
    if (this.end > this.data.length) this.data = grown(this.data, this.end);
    const { data } = this;
    data[start + FLAGS] = flags;
    data[start + ATOMS] = atoms;
    data[start + LOOP_FIRST] = run.loopFirst;
    data[start + LOOP_LAST] = run.loopLast;
    data[start + DIGITS] = digits ? this.digits.push(digits) - 1 : -1;
    data[start + DEVIATIONS] = run.chooser.deviations;
    data[start + LENGTH] = length;
    for (let index = 0; index < length; index++) data[start + STATE + index] = word(next, index);
  }

  header(outcome: number): Int32Array {
    return this.data.slice(outcome, outcome + STATE);
  }

  /** Adds an outcome like an earlier one. It differs from `state` in the memory and in one thread. */
  repeat(header: Int32Array, state: Int32Array, memory: number, thread: number, after: number): void {
    const start = this.end;
    const length = word(header, LENGTH);
    this.end += STATE + length;
    if (this.end > this.data.length) this.data = grown(this.data, this.end);
    const { data } = this;
    for (let index = 0; index < STATE; index++) data[start + index] = word(header, index);
    if (length === 0) return;
    for (let index = 1; index < length; index++) data[start + STATE + index] = word(state, index);
    data[start + STATE] = memory;
    data[start + STATE + thread] = after;
  }

  deviations(outcome: number): number {
    return word(this.data, outcome + DEVIATIONS);
  }

  after(outcome: number): number {
    return outcome + STATE + this.length(outcome);
  }

  flags(outcome: number): number {
    return word(this.data, outcome + FLAGS);
  }

  atoms(outcome: number): number {
    return word(this.data, outcome + ATOMS);
  }

  /** The lowest target and the highest source of its jumps back. */
  loop(outcome: number): [number, number] {
    return [word(this.data, outcome + LOOP_FIRST), word(this.data, outcome + LOOP_LAST)];
  }

  length(outcome: number): number {
    return word(this.data, outcome + LENGTH);
  }

  state(outcome: number): Int32Array {
    return this.data.slice(outcome + STATE, this.after(outcome));
  }

  /** Its choices, if they were being recorded. */
  step(outcome: number): Step {
    return { thread: this.flags(outcome) >>> THREAD_SHIFT, digits: this.digits[word(this.data, outcome + DIGITS)] };
  }
}

/** A move, told so that it can be made again. Thread 0 is `setup`. */
export interface Step {
  readonly thread: number;
  readonly digits?: readonly number[];
}
