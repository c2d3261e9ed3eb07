import type { Layout } from "./layout";
import { grown, Pool, word } from "./pool";

/** What a move did, apart from the state that it started in. */
export interface Effect {
  readonly ability: number;
  /** Its outcome's words before the state, or none if it was blocked. */
  readonly header?: Int32Array;
  /** The thread's state after it. */
  readonly after: number;
  /** Pairs of a word and its new value. */
  readonly writes: readonly number[];
  readonly prints: Int32Array;
  readonly accesses: readonly number[];
}

/** Small searches end before remembering would pay. */
const WARM_UP = 1000;
const MOST_WORDS = 24;
const MOST_EFFECTS = 100_000;
const MOST_THREAD_STATES = 2 ** 20;
const KEY_HEADER = 2;

/**
 * Remembers moves. A move that makes no choice and looks at no other thread depends only on its thread's state, the
 * number of threads and the words that it touches, so it need not be run again where those are the same.
 */
export class Recall {
  private attempts = 0;
  private hits = 0;
  /** Nothing is remembered before this many attempts. */
  private resting = WARM_UP;
  /** By thread and by its state: an index into `dependencies`, or 0 for none yet, or -1 if they are too many. */
  private lists: Int32Array[] = [];
  /** Each holds all the words that some move from one state of one thread has touched. */
  private dependencies: Int32Array[] = [new Int32Array(0)];
  private keys = new Pool();
  private effects: (Effect | undefined)[] = [];
  private readonly key = new Int32Array(KEY_HEADER + MOST_WORDS);

  constructor(private readonly layout: Layout) {}

  /** Whether the move that is about to be run should be watched. */
  wants(thread: number, state: number): boolean {
    return ++this.attempts > this.resting && state < MOST_THREAD_STATES && this.listOf(thread, state) >= 0;
  }

  find(thread: number, state: number, threads: number): Effect | undefined {
    const list = this.listOf(thread, state);
    if (list <= 0) return undefined;
    const id = this.keyOf(list, threads);
    if (id === this.effects.length) return void this.grow();
    this.hits++;
    return this.effects[id];
  }

  /** The store must hold the state before the move. */
  add(thread: number, state: number, threads: number, touched: ReadonlySet<number>, effect: Effect): void {
    const { shadows } = this.layout;
    let list = this.listOf(thread, state);
    if (list < 0 || this.attempts <= this.resting) return;
    const known = this.dependencies[list] ?? new Int32Array(0);
    const words = new Set([...known, ...touched]);
    for (const index of touched) if (shadows[index] !== 0) words.add(word(shadows, index) >> 5);
    if (list === 0 || words.size > known.length) {
      list = words.size > MOST_WORDS ? -1 : this.dependencies.push(Int32Array.from(words)) - 1;
      (this.lists[thread] = grown(this.lists[thread] ?? new Int32Array(64), state + 1))[state] = list;
    }
    if (list < 0) return;
    const id = this.keyOf(list, threads);
    if (id < this.effects.length) this.effects[id] = effect;
    else this.grow(effect);
  }

  clear(): void {
    [this.lists, this.dependencies, this.keys, this.effects] = [[], [new Int32Array(0)], new Pool(), []];
    this.hits = 0;
  }

  private grow(effect?: Effect): void {
    const size = this.effects.push(effect);
    const useless = size % 512 === 0 && this.hits < size * Math.min(1, size / 4096);
    if (useless) this.resting = 8 * this.attempts;
    if (useless || size === MOST_EFFECTS) this.clear();
  }

  private listOf(thread: number, state: number): number {
    const lists = thread < this.lists.length ? this.lists[thread] : undefined;
    return lists !== undefined && state < lists.length ? word(lists, state) : 0;
  }

  private keyOf(list: number, threads: number): number {
    const { key } = this;
    const { words } = this.layout.store;
    const indices = this.dependencies[list] as Int32Array;
    key[0] = list;
    key[1] = threads;
    for (let index = 0; index < indices.length; index++) key[KEY_HEADER + index] = word(words, word(indices, index));
    return this.keys.intern(key, 0, KEY_HEADER + indices.length);
  }
}
