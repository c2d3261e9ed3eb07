import { grown, Pool, word } from "./pool";

const FAN_BITS = 4;
const FAN = 1 << FAN_BITS;
const WIDEST_TOP = 48;

/**
 * The words of memory, with a number for each distinct content. The words are the leaves of a tree whose nodes are
 * shared among all states (Laarman, van de Pol and Weber, "Parallel Recursive State Compression for Free"), so that
 * saving or loading a state costs only as much as differs from the last.
 */
export class Store {
  words: Int32Array = new Int32Array(4 * FAN);
  /** For the words in `changes`: the value that `old` sees. */
  before: Int32Array = new Int32Array(4 * FAN);
  /** The words that were set since the last `load` or `rollBack`. */
  changes: Int32Array = new Int32Array(4 * FAN);
  changeCount = 0;
  size = 0;
  private saved: Int32Array = new Int32Array(4 * FAN);
  private logged: Int32Array = new Int32Array(4 * FAN);
  private readonly pool = new Pool();
  /** Level 0 is the words; each other holds the ids of the nodes of the one below. */
  private readonly levels: Int32Array[] = [this.words];
  private loaded = 0;
  private readonly patches: number[] = [];

  constructor(expectedWords: number) {
    for (let width = expectedWords; width > WIDEST_TOP; width /= FAN) this.levels.push(new Int32Array(4 * FAN));
    this.pool.intern(this.words, 0, 0);
  }

  get bytes(): number {
    return this.pool.bytes + 24 * this.size;
  }

  /** Adds words, which are zero in all states so far, and gives the index of the first. */
  extend(count: number): number {
    const first = this.size;
    this.size += count;
    const room = this.size + FAN;
    this.levels.forEach((level, height) => (this.levels[height] = grown(level, (room >> (FAN_BITS * height)) + FAN)));
    this.words = this.level(0);
    this.before = grown(this.before, room);
    this.changes = grown(this.changes, room);
    this.saved = grown(this.saved, room);
    this.logged = grown(this.logged, room);
    return first;
  }

  set(index: number, value: number): void {
    if (this.logged[index] === 0) {
      this.logged[index] = 1;
      this.changes[this.changeCount++] = index;
      this.saved[index] = this.before[index] = word(this.words, index);
    }
    this.words[index] = value;
  }

  /** Sets a word as if it had held the value before the move too. */
  setQuietly(index: number, value: number): void {
    if (this.logged[index] === 0 && this.words[index] === value) return;
    this.set(index, value);
    this.before[index] = value;
  }

  old(index: number): number {
    return word(this.logged[index] === 0 ? this.words : this.before, index);
  }

  /** Makes the present the past, as it is at the first entry of the history. */
  settle(): void {
    for (let change = 0; change < this.changeCount; change++) {
      const index = word(this.changes, change);
      this.before[index] = word(this.words, index);
    }
  }

  rollBack(): void {
    const { changes, words, saved, logged } = this;
    for (let change = this.changeCount - 1; change >= 0; change--) {
      const index = word(changes, change);
      words[index] = word(saved, index);
      logged[index] = 0;
    }
    this.changeCount = 0;
  }

  /** The number of the present content. It must be followed by `rollBack`. */
  identify(): number {
    const { changes, words, saved, patches } = this;
    let dirty = false;
    for (let change = 0; change < this.changeCount && !dirty; change++)
      dirty = words[word(changes, change)] !== saved[word(changes, change)];
    if (!dirty) return this.loaded;
    const top = this.levels.length - 1;
    if (top === 0) return this.intern(words, 0, this.size);
    for (let height = 1; height <= top; height++) {
      const [below, level] = [this.level(height - 1), this.level(height)];
      for (let change = 0, last = -1; change < this.changeCount; change++) {
        const node = word(changes, change) >> (FAN_BITS * height);
        if (node === last) continue;
        last = node;
        patches.push(word(level, node), node, height);
        level[node] = this.intern(below, node << FAN_BITS, FAN);
      }
    }
    const id = this.intern(this.level(top), 0, (this.size >> (FAN_BITS * top)) + 1);
    while (patches.length > 0) this.level(patches.pop() ?? 0)[patches.pop() ?? 0] = patches.pop() ?? 0;
    return id;
  }

  load(id: number): void {
    if (id === this.loaded) return;
    const { starts } = this.pool;
    const stale = word(starts, this.loaded + 1) - word(starts, this.loaded);
    this.loaded = id;
    this.spread(id, this.levels.length - 1, 0, stale);
  }

  private level(height: number): Int32Array {
    return this.levels[height] as Int32Array;
  }

  /** Zeros at the end are left out, so a content keeps its number when the store grows. */
  private intern(source: Int32Array, from: number, most: number): number {
    let length = most;
    while (length > 0 && source[from + length - 1] === 0) length--;
    return this.pool.intern(source, from, length);
  }

  private spread(id: number, height: number, from: number, stale: number): void {
    const { data, starts } = this.pool;
    const level = this.level(height);
    const start = word(starts, id);
    const length = word(starts, id + 1) - start;
    for (let index = 0, end = Math.max(length, stale); index < end; index++) {
      const value = index < length ? word(data, start + index) : 0;
      if (level[from + index] === value) continue;
      level[from + index] = value;
      if (height > 0) this.spread(value, height - 1, (from + index) << FAN_BITS, FAN);
    }
  }
}
