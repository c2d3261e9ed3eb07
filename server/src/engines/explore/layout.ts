import type { ObjectId } from "../../model/expression";
import type { MemoryObject } from "../../model/program";
import { at } from "../../model/walk";
import { locationInMemory } from "./footprint";
import { grown } from "./pool";
import { Store } from "./store";
import type { Survey } from "./survey";
import { type Wide, wide } from "./wide";

/** A run needs more than the search can give it. The message is the bound, in words. */
export class Beyond extends Error {}

/** Who can see a word. */
export const PRIVATE = 0;
/** Other threads depend on it, but a change is no step: monitors, and whether an object is live. */
export const TRACKED = 1;
export const HIDDEN = 2;
/** A change is an entry of the history. */
export const VISIBLE = 3;

export const UNUSED = 0;
export const LIVE = 1;
export const DEAD = 2;

export interface Instance {
  readonly id: ObjectId;
  readonly object: MemoryObject;
  /** The pointer to its start. */
  readonly base: number;
  readonly size: number;
  /** Where its bytes start in the store. */
  readonly position: number;
  /** The word that says whether it is live, or -1 if it always is. */
  readonly header: number;
  /** The first of the words that have a bit for each byte never written, or -1. */
  readonly shadow: number;
}

/** Pointers are small integers: each instance has pages of its own, with a margin at both ends. */
const ORIGIN = 0x61000000;
const END = 0x7fff0000;
const PAGE_BITS = 14;
const MARGIN = 4096;
const LARGEST_STORE = 2 ** 24;
const LARGEST_ALLOCATION = 2 ** 22;
const FINEST_ARRAY = 640;
const EXPECTED_SPAWNS = 4;

function expectedWords({ flat, objects, kinds }: Survey): number {
  let total = flat.monitors.length;
  for (const id of objects) {
    const { storage, shape } = at(flat.objects, id);
    const words = Math.ceil(shape.size / 4);
    total += storage === "global" ? words : storage === "heap" ? 256 + words : (words + 2) * EXPECTED_SPAWNS;
  }
  return kinds.has("allocate") ? Math.max(total, 1024) : total;
}

/** Gives each instance its addresses and its words, once for the whole search. */
export class Layout {
  readonly store: Store;
  /** For each word: who can see it, and the index of its first bit of shadow, or 0. */
  kinds: Int32Array = new Int32Array(64);
  shadows: Int32Array = new Int32Array(64);
  /** For each word that others can see: the footprint item of a read of it. For the rest it is 0. */
  items: Int32Array = new Int32Array(64);
  private locations = 0;
  readonly instances: Instance[] = [];
  private readonly pages: Instance[] = [];
  private readonly byThread: (Instance | undefined)[][];
  private readonly heaps = new Map<string, Instance[]>();

  constructor(private readonly survey: Survey) {
    this.store = new Store(expectedWords(survey));
    this.byThread = survey.flat.objects.map(() => []);
    for (const id of [...survey.objects].sort((left, right) => left - right))
      if (at(survey.flat.objects, id).storage === "global") this.instanceOf(id, 0);
  }

  reserve(count: number, kind: number): number {
    if (this.store.size + count > LARGEST_STORE) throw new Beyond("64 MB of program memory");
    const first = this.store.extend(count);
    this.kinds = grown(this.kinds, first + count + 2).fill(kind, first, first + count);
    this.shadows = grown(this.shadows, first + count + 2);
    this.items = grown(this.items, first + count + 2);
    // Neighbours in a long array share a location, so that threads which each have a part of it stay independent.
    const width = Math.ceil(count / FINEST_ARRAY);
    for (let index = 0; kind !== PRIVATE && index < count; index++)
      this.items[first + index] = 2 * locationInMemory(this.locations + Math.floor(index / width));
    if (kind !== PRIVATE && count > 0) this.locations += Math.ceil(count / width);
    return first;
  }

  /** A global's only instance is that of thread 0. */
  instanceOf(id: ObjectId, thread: number): Instance {
    const instances = this.byThread[id] as (Instance | undefined)[];
    return (instances[thread] ??= this.place(id, at(this.survey.flat.objects, id).shape.size));
  }

  /** The instances that one thread's allocations of one size at one place use, in order. */
  heapInstance(id: ObjectId, thread: number, size: Wide, ordinal: number): Instance {
    if (size > LARGEST_ALLOCATION || size < 0) throw new Beyond("allocations of up to 4 MB");
    const key = `${id} ${thread} ${size}`;
    const instances = this.heaps.get(key) ?? [];
    this.heaps.set(key, instances);
    return (instances[ordinal] ??= this.place(id, Number(size)));
  }

  owner(pointer: Wide): Instance | undefined {
    if (typeof pointer !== "number" || pointer < ORIGIN || pointer >= END) return undefined;
    return this.pages[(pointer - ORIGIN) >> PAGE_BITS];
  }

  /** Pointer arithmetic cannot cross from one instance to another. */
  offset(pointer: Wide, bytes: Wide): Wide {
    const moved = wide.add(pointer, bytes);
    const instance = this.owner(pointer);
    if (instance) {
      if (this.owner(moved) === instance) return moved;
      return bytes < 0 ? instance.base - MARGIN : instance.base + instance.size + MARGIN - 1;
    }
    return this.survey.flat.pointerSize === 8 ? wide.unsigned(moved) : wide.low(moved) >>> 0;
  }

  private place(id: ObjectId, size: number): Instance {
    const object = at(this.survey.flat.objects, id);
    const base = ORIGIN + (this.pages.length << PAGE_BITS) + MARGIN;
    if (base + size + MARGIN >= END) throw new Beyond("30,000 objects in memory");
    // Other threads can name a thread's copy without having been given its address.
    const reached = object.shared || object.storage === "thread";
    const kind = object.shared ? (object.hidden ? HIDDEN : VISIBLE) : reached ? TRACKED : PRIVATE;
    const mortal = object.storage === "frame" || object.storage === "heap";
    const words = Math.ceil(size / 4);
    const header = mortal ? this.reserve(1, reached ? TRACKED : PRIVATE) : -1;
    const first = this.reserve(words, kind);
    const shadow = this.survey.blank.has(id) ? this.reserve(Math.ceil(words / 8), kind) : -1;
    for (let index = 0; shadow >= 0 && index < words; index++) this.shadows[first + index] = 32 * shadow + 4 * index;
    const instance = { id, object, base, size, position: 4 * first, header, shadow };
    while (ORIGIN + (this.pages.length << PAGE_BITS) < base + size + MARGIN) this.pages.push(instance);
    this.instances.push(instance);
    return instance;
  }
}
