import { at } from "../../model/walk";
import { LOCATIONS, OBSERVED } from "./footprint";
import { DROPPED, STATE } from "./outcomes";
import { grown, word } from "./pool";
import { MOST_THREADS } from "./run";
import { ADVANCES, MAY_STOP, MOVES, type System } from "./system";

/** The words of a set of footprint items. */
const ROW = LOCATIONS / 16;
/** Sets of threads are bits of a word. With more threads, only sets of one are looked for. */
export const WIDEST_SET = 31;
/** What `choose` gives if every thread must be tried. */
export const ALL = 0;

/**
 * Partial-order reduction with stubborn sets (Valmari). What a thread may still touch is not worked out from its
 * code but learnt from the moves that the search makes, for each thread and point, as in Yang, Chen, Gopalakrishnan
 * and Kirby, "Efficient Stateful Dynamic Partial Order Reduction". A choice made before the last thing was learnt may
 * be too small, so the search must repeat it: `version` tells when.
 */
export class Reduction {
  private learnt = 0;
  private observations = 0;
  /** For each node, a thread at a point: all that it and the threads that it starts may touch from there on. */
  private futures: Int32Array = new Int32Array(16 * ROW);
  /** For each node: the locations that it may read, and that it may write, each folded onto the bits of a word. */
  private summaries: Int32Array = new Int32Array(32);
  private readonly nodes: Map<number, number>[] = [];
  private readonly successors: number[][] = [];
  private readonly predecessors: number[][] = [];
  /** The node of each thread in the present state, or -1. */
  private readonly standing = new Int32Array(MOST_THREADS + 1);
  private readonly conflicts = new Int32Array(WIDEST_SET);
  private readonly lastStates = new Int32Array(MOST_THREADS + 1).fill(-1);

  /** Threads with one `representative` are interchangeable. */
  constructor(
    private readonly system: System,
    private readonly representative: readonly number[],
  ) {
    system.learner = this;
  }

  get version(): number {
    const { observed } = this.system.claims;
    for (; this.observations < observed.count; this.observations++, this.learnt++) {
      const item = word(observed.items, this.observations) | 1;
      for (let node = 0; node < this.successors.length; node++)
        if (this.has(node, item)) this.add(node, 2 * OBSERVED + 1);
    }
    return this.learnt;
  }

  learn(thread: number): void {
    const { system } = this;
    const { outcomes } = system;
    const prints = system.prints[thread] as Int32Array;
    const node = this.nodeIn(thread);
    for (let index = 0; index < word(system.printCounts, thread); index++)
      if (!this.has(node, word(prints, index))) this.add(node, word(prints, index));
    for (
      let outcome = word(system.outcomesFrom, thread);
      outcome < word(system.outcomesTo, thread);
      outcome = outcomes.after(outcome)
    ) {
      if (outcomes.flags(outcome) & DROPPED) continue;
      this.link(node, this.nodeOf(thread, word(outcomes.data, outcome + STATE + thread)));
      for (let child = system.length; child < outcomes.length(outcome); child++)
        this.link(node, this.nodeOf(child, word(outcomes.data, outcome + STATE + child)));
    }
  }

  /** The threads that suffice in the present state: a set of bits, minus a single thread, or `ALL`. */
  choose(): number {
    const { system, conflicts } = this;
    const { length } = system;
    for (let thread = 1; thread < length; thread++) this.nodeIn(thread);
    let keys = 0;
    for (let thread = 1; thread < length; thread++) {
      if (this.standing[thread] === -1) continue;
      const isKey = (system.peek(thread) & ADVANCES) !== 0;
      if (length > WIDEST_SET) {
        if (isKey && this.isAllowed(thread) && this.conflictsOf(thread, true) === 0) return -thread;
        continue;
      }
      conflicts[thread] = this.isAllowed(thread) ? this.conflictsOf(thread, false) : -1;
      if (isKey && conflicts[thread] === 0) return -thread;
      if (isKey) keys |= 1 << thread;
    }
    let best = ALL;
    let fewest = sizeOf(keys);
    for (let seeds = keys; seeds !== 0 && fewest > 1; seeds &= seeds - 1) {
      const set = this.closure(seeds & -seeds);
      if (set !== -1 && sizeOf(set & keys) < fewest) fewest = sizeOf((best = set) & keys);
    }
    return best;
  }

  private closure(seed: number): number {
    let set = seed;
    for (let pending = seed; pending !== 0 && set !== -1;) {
      const thread = 31 - Math.clz32(pending);
      const added = word(this.conflicts, thread) & ~set;
      set |= added;
      pending = (pending & ~(1 << thread)) | added;
    }
    return set;
  }

  /** A temporal formula sees the order of all that it observes, and no run in which a thread stops. */
  private isAllowed(thread: number): boolean {
    const { system } = this;
    if (!system.variant.liveness) return true;
    const ability = system.peek(thread);
    if (ability & MAY_STOP) return false;
    if ((ability & MOVES) === 0) return true;
    const prints = system.prints[thread] as Int32Array;
    for (let index = 0; index < word(system.printCounts, thread); index++)
      if (prints[index] === 2 * OBSERVED + 1) return false;
    return true;
  }

  /** The other threads that may yet do something that does not commute with this thread's move, or enables it. */
  private conflictsOf(thread: number, any: boolean): number {
    const { system, futures, standing, summaries } = this;
    const { length } = system;
    const prints = system.prints[thread] as Int32Array;
    const count = word(system.printCounts, thread);
    let touches = 0;
    let writes = 0;
    let set = 0;
    for (let index = 0; index < count; index++) {
      touches |= 1 << (word(prints, index) >> 1);
      writes |= (word(prints, index) & 1) << (word(prints, index) >> 1);
    }
    for (let other = 1; other < length; other++) {
      const node = word(standing, other);
      if (other === thread || node < 0) continue;
      if (((writes & word(summaries, 2 * node)) | (touches & word(summaries, 2 * node + 1))) === 0) continue;
      const row = node * ROW;
      for (let index = 0; index < count; index++) {
        const item = word(prints, index);
        if (((word(futures, row + (item >> 5)) >>> (item & 30)) & (2 | (item & 1))) === 0) continue;
        if (any) return 1;
        set |= 1 << other;
        break;
      }
    }
    return set;
  }

  private nodeIn(thread: number): number {
    const state = word(this.system.state, thread);
    if (this.lastStates[thread] !== state) {
      this.lastStates[thread] = state;
      this.standing[thread] = this.nodeOf(thread, state);
    }
    return word(this.standing, thread);
  }

  private nodeOf(thread: number, state: number): number {
    const point = this.system.run.states.pointOf(state);
    if (point < 0) return -1;
    const nodes = (this.nodes[this.representative[thread] ?? thread] ??= new Map());
    let node = nodes.get(point);
    if (node === undefined) {
      nodes.set(point, (node = this.successors.push([]) - 1));
      this.predecessors.push([]);
      this.futures = grown(this.futures, (node + 1) * ROW);
      this.summaries = grown(this.summaries, 2 * node + 2);
    }
    return node;
  }

  private has(node: number, item: number): boolean {
    return ((word(this.futures, node * ROW + (item >> 5)) >>> (item & 31)) & 1) === 1;
  }

  private add(node: number, item: number): void {
    this.spread(node, item >> 5, 1 << (item & 31));
  }

  private link(node: number, next: number): void {
    if (next < 0 || (this.successors[node] as number[]).includes(next)) return;
    at(this.successors, node).push(next);
    at(this.predecessors, next).push(node);
    for (let column = 0; column < ROW; column++)
      if (this.futures[next * ROW + column] !== 0) this.spread(node, column, word(this.futures, next * ROW + column));
  }

  private spread(start: number, column: number, bits: number): void {
    const { futures } = this;
    const pending = [start];
    for (let node = pending.pop(); node !== undefined; node = pending.pop()) {
      const index = node * ROW + column;
      if ((bits & ~word(futures, index)) === 0) continue;
      futures[index] = word(futures, index) | bits;
      for (let rest = bits; rest !== 0; rest &= rest - 1) {
        const item = 32 * column + 31 - Math.clz32(rest & -rest);
        this.summaries[2 * node + (item & 1)] = word(this.summaries, 2 * node + (item & 1)) | (1 << (item >> 1));
      }
      this.learnt++;
      for (const earlier of at(this.predecessors, node)) pending.push(earlier);
    }
  }
}

function sizeOf(bits: number): number {
  let total = 0;
  for (let rest = bits; rest !== 0; rest &= rest - 1) total++;
  return total;
}
