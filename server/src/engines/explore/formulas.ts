import type { Format, Memory } from "./memory";
import { type Wide, wide } from "./wide";

const WIDEST_RANGE = 1_000_000;
const MOST_GUESSES = 12;

/** The pieces of a region: their size, then the pointer to each. Of a `partial` one only the ends are listed. */
export type Pieces = [number, ...Wide[]] & { partial?: boolean };

/** What generated code calls for the parts of annotations that are more than arithmetic. */
export class Formulas {
  /** Set when a result rests on a quantifier whose values could not all be tried, or on memory that is not there. */
  vague = false;
  /** Set when a pointer has led to no memory. */
  strayed = false;

  constructor(
    private readonly memory: Memory,
    private readonly guesses: () => readonly Wide[],
  ) {}

  read(pointer: Wide, format: Format, throughPointer: boolean): Wide {
    const value = this.memory.peek(pointer, format);
    this.strayed ||= value === undefined && throughPointer;
    if (value === undefined && this.memory.layout.owner(pointer)?.object.lent) this.vague = true;
    return value ?? 0;
  }

  old(operand: () => Wide): Wide {
    const { past } = this.memory;
    this.memory.past = true;
    const value = operand();
    this.memory.past = past;
    return value;
  }

  /** Whether the test holds for some value between the limits. */
  some(low: Wide | undefined, high: Wide | undefined, test: (value: Wide) => boolean): boolean {
    const before = this.vague;
    let vague = false;
    const decides = (value: Wide): boolean => {
      this.vague = false;
      const found = test(value) && !this.vague;
      vague ||= this.vague;
      return found;
    };
    let found = false;
    if (low !== undefined && high !== undefined && wide.subtract(high, low) < WIDEST_RANGE) {
      for (let value = low; value <= high && !found; value = wide.add(value, 1)) found = decides(value);
    } else {
      const inside = this.guesses().filter((value) => value >= (low ?? value) && value <= (high ?? value));
      found = [low ?? high ?? 0, ...inside.slice(0, MOST_GUESSES)].some(decides);
      vague = true;
    }
    this.vague = before || (vague && !found);
    return found;
  }

  /** Calls `add` for each value between the limits. */
  each(pieces: Pieces, low: Wide, high: Wide, add: (value: Wide) => void): void {
    if (wide.subtract(high, low) >= WIDEST_RANGE) {
      pieces.partial = true;
      for (const end of [low, high]) add(end);
    } else for (let value = low; value <= high; value = wide.add(value, 1)) add(value);
  }

  valid(pieces: Pieces): boolean {
    const [size, ...starts] = pieces;
    const holds = starts.every((start) => this.memory.locate(start, size, false) >= 0);
    if (holds && pieces.partial) this.vague = true;
    return holds;
  }

  separated(first: Pieces, second: Pieces): boolean {
    const [[leftSize, ...lefts], [rightSize, ...rights]] = [first, second];
    if (first.partial || second.partial) this.vague = true;
    const apart = (left: Wide, right: Wide): boolean =>
      wide.add(left, leftSize) <= right || wide.add(right, rightSize) <= left;
    return leftSize === 0 || rightSize === 0 || lefts.every((left) => rights.every((right) => apart(left, right)));
  }

  only(regions: () => Pieces[]): boolean {
    let changed = this.memory.changedBytes();
    if (changed.length === 0) return true;
    const all = regions();
    if (all.some(({ partial }) => partial)) this.vague = true;
    for (const [size, ...starts] of all)
      for (const start of starts) {
        const instance = this.memory.layout.owner(start);
        if (!instance) continue;
        const from = instance.position + Number(start) - instance.base;
        const [low, high] = [
          Math.max(from, instance.position),
          Math.min(from + size, instance.position + instance.size),
        ];
        changed = changed.filter((position) => position < low || position >= high);
      }
    return changed.length === 0;
  }
}
