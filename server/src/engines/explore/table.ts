import { Pool, word } from "./pool";
import { MOST_THREADS } from "./run";

/**
 * The visited states, numbered in the order of their discovery. Each is stored whole, in about two bytes for a
 * thread, so no two states are ever confused. Interchangeable threads are sorted first.
 */
export class StateTable {
  private readonly pool = new Pool();
  private readonly packed = new Int32Array(MOST_THREADS + 4);
  private readonly sorted = new Int32Array(MOST_THREADS + 1);

  /** Each group is the first id and the number of some interchangeable threads. */
  constructor(private readonly groups: readonly (readonly [number, number])[]) {}

  get size(): number {
    return this.pool.size;
  }

  get bytes(): number {
    return this.pool.bytes;
  }

  /** Every number is written as its value plus one, in one half-word or, with the top bit set, in two. */
  add(source: Int32Array, from: number, length: number): number {
    const { packed } = this;
    const state = this.groups.length > 0 ? this.sort(source, from, length) : source;
    const start = state === source ? from : 0;
    let halves = 0;
    for (let index = 0; index < length; index++) {
      const value = word(state, start + index) + 1;
      if (value >= 0x8000) this.put(halves++, 0x8000 | (value >>> 16));
      this.put(halves++, value & 0xffff);
    }
    return this.pool.intern(packed, 0, (halves + 1) >> 1);
  }

  /** Fills `state` and gives its length. */
  read(id: number, state: Int32Array): number {
    const { data, starts } = this.pool;
    let length = 0;
    for (let half = 2 * word(starts, id), end = 2 * word(starts, id + 1); half < end; half++) {
      let value = halfWord(data, half);
      if (value >= 0x8000) value = ((value & 0x7fff) << 16) | halfWord(data, ++half);
      if (value !== 0) state[length++] = value - 1;
    }
    return length;
  }

  state(id: number): Int32Array {
    return this.sorted.slice(0, this.read(id, this.sorted));
  }

  private put(half: number, value: number): void {
    this.packed[half >> 1] = half & 1 ? word(this.packed, half >> 1) | (value << 16) : value;
  }

  private sort(source: Int32Array, from: number, length: number): Int32Array {
    const { sorted } = this;
    for (let index = 0; index < length; index++) sorted[index] = word(source, from + index);
    for (const [first, count] of this.groups)
      for (let index = first + 1; index < first + count; index++) {
        const value = word(sorted, index);
        let slot = index;
        for (; slot > first && word(sorted, slot - 1) > value; slot--) sorted[slot] = word(sorted, slot - 1);
        sorted[slot] = value;
      }
    return sorted;
  }
}

function halfWord(data: Int32Array, half: number): number {
  return (word(data, half >> 1) >>> (16 * (half & 1))) & 0xffff;
}
