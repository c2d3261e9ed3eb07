import { type Range, spanning, within } from "../../analysis/ranges";
import type { ObjectId } from "../../model/expression";
import type { Actor } from "./events";

/** One life of an object. */
export interface Instance {
  readonly key: string;
  readonly object: ObjectId;
  readonly base: bigint;
  /** The id of the thread that made it; none for a global. */
  readonly owner?: number;
  readonly zeroed: boolean;
  /** Undefined where it depends on the run. */
  size?: number;
}

/** Stands for a writer that may run at any time; otherwise it runs only after the reader has started some child. */
export const AT_ANY_TIME = "";

/** How often a cell's range may grow before it becomes that of its type. */
const GROWTHS = 3;

/**
 * What one pass tells the next. A thread is unrolled before the writes of later threads are known, so each pass
 * takes the last one's findings on trust: which cells others write, with which values, and which objects and threads
 * exist. A pass that finds nothing against what it used is right, by induction on the length of a run.
 */
export class Knowledge {
  readonly instances = new Map<string, Instance>();
  readonly instancesOf = new Map<ObjectId, Instance[]>();
  readonly byBase = new Map<bigint, Instance>();
  readonly threadIds = new Map<string, number>();
  /** The cells that any thread writes, each with what is needed to find it again. */
  readonly written = new Map<string, { readonly instance: Instance; readonly offset: number; readonly size: number }>();
  /** Set when the passes take too long to settle: every shared cell is then open to all writers and values. */
  wary = false;
  private readonly writers = new Map<string, Map<string, Set<string>>>();
  private readonly ranges = new Map<string, { readonly range: Range; readonly growths: number }>();

  threadId(key: string): number {
    const id = this.threadIds.get(key) ?? this.threadIds.size;
    this.threadIds.set(key, id);
    return id;
  }

  addWriter(cell: string, reader: Actor, after: string): void {
    const readers = this.writers.get(cell) ?? new Map<string, Set<string>>();
    this.writers.set(cell, readers.set(reader.key, (readers.get(reader.key) ?? new Set<string>()).add(after)));
  }

  /** Whether another thread may write the cell before a read that follows the start of so many children. */
  isContested(cell: string, reader: Actor, children: number): boolean {
    const after = this.writers.get(cell)?.get(reader.key);
    if (this.wary || after?.has(AT_ANY_TIME)) return true;
    return after !== undefined && reader.children.some(({ key }, index) => index < children && after.has(key));
  }

  rangeOf(cell: string): Range | undefined {
    return this.wary ? undefined : this.ranges.get(cell)?.range;
  }

  addRange(cell: string, values: Range, all: Range): void {
    const known = this.ranges.get(cell);
    if (known && within(values, known.range)) return;
    const growths = (known?.growths ?? 0) + 1;
    const { low, high } = known?.range ?? values;
    this.ranges.set(cell, { range: growths > GROWTHS ? all : spanning(low, high, values.low, values.high), growths });
  }
}
