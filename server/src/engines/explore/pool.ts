/**
 * The word at an index that the caller knows to be in range. The search reads arrays in its innermost loops, where
 * the test that `at` makes would cost a tenth of its time.
 */
export function word(array: Int32Array, index: number): number {
  return array[index] as number;
}

/** The array itself if it has room for `length` words, or else a longer copy. Untouched pages cost no memory. */
export function grown(array: Int32Array, length: number): Int32Array {
  if (length <= array.length) return array;
  const longer = new Int32Array(Math.max(length, Math.min(array.length * 8, array.length + 2 ** 27)));
  longer.set(array);
  return longer;
}

function hashOf(source: Int32Array, from: number, length: number): number {
  let hash = length;
  for (let index = from, end = from + length; index < end; index++) {
    hash = Math.imul(hash ^ word(source, index), 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  hash = Math.imul(hash, 0x85ebca6b);
  return hash ^ (hash >>> 13);
}

/** Numbers sequences of words from 0, in the order in which they are first seen. Equality is exact. */
export class Pool {
  size = 0;
  data: Int32Array = new Int32Array(1024);
  /** Sequence `id` is `data` from `starts[id]` up to `starts[id + 1]`. */
  starts: Int32Array = new Int32Array(256);
  /** Open addressing. A slot holds the id plus one in the bits of `mask`, and the hash in the others. */
  private slots = new Int32Array(256);
  private mask = 255;

  get bytes(): number {
    return 4 * (word(this.starts, this.size) + this.size + this.slots.length);
  }

  intern(source: Int32Array, from: number, length: number): number {
    const { slots, mask, data, starts } = this;
    const hash = hashOf(source, from, length);
    for (let slot = hash & mask; ; slot = (slot + 1) & mask) {
      const entry = word(slots, slot);
      if (entry === 0) return this.add(source, from, length, slot, hash);
      if (((entry ^ hash) & ~mask) !== 0) continue;
      const id = (entry & mask) - 1;
      const start = word(starts, id);
      if (word(starts, id + 1) - start !== length) continue;
      let index = 0;
      while (index < length && data[start + index] === source[from + index]) index++;
      if (index === length) return id;
    }
  }

  private add(source: Int32Array, from: number, length: number, slot: number, hash: number): number {
    const id = this.size++;
    const start = word(this.starts, id);
    const data = (this.data = grown(this.data, start + length));
    for (let index = 0; index < length; index++) data[start + index] = word(source, from + index);
    this.starts = grown(this.starts, id + 2);
    this.starts[id + 1] = start + length;
    this.slots[slot] = (hash & ~this.mask) | (id + 1);
    if (this.size > 0.7 * this.mask) this.rehash();
    return id;
  }

  private rehash(): void {
    const { data, starts } = this;
    const slots = (this.slots = new Int32Array(this.slots.length * (this.size < 2 ** 21 ? 4 : 2)));
    const mask = (this.mask = slots.length - 1);
    for (let id = 0; id < this.size; id++) {
      const hash = hashOf(data, word(starts, id), word(starts, id + 1) - word(starts, id));
      let slot = hash & mask;
      while (slots[slot] !== 0) slot = (slot + 1) & mask;
      slots[slot] = (hash & ~mask) | (id + 1);
    }
  }
}
