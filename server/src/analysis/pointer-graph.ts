import type { ObjectId } from "../model/expression";

/** The byte offsets `offset + k * stride`, for any integer `k`. With a stride of 0 there is only one. */
export interface Offsets {
  readonly offset: number;
  readonly stride: number;
}

export const START: Offsets = { offset: 0, stride: 0 };
export const ANYWHERE: Offsets = { offset: 0, stride: 1 };

export function gcd(left: number, right: number): number {
  return right === 0 ? Math.abs(left) : gcd(right, left % right);
}

function offsets(offset: number, stride: number): Offsets {
  if (!Number.isSafeInteger(offset)) return ANYWHERE;
  return { offset: stride === 0 ? offset : ((offset % stride) + stride) % stride, stride };
}

export function overlap(left: Offsets, leftSize: number, right: Offsets, rightSize: number): boolean {
  const stride = gcd(left.stride, right.stride);
  const gap = right.offset - left.offset;
  if (stride === 0) return gap < leftSize && -gap < rightSize;
  const ahead = ((gap % stride) + stride) % stride;
  return ahead < leftSize || stride - ahead < rightSize;
}

/** What a value may point to. A key is an object's id, or the complement (`~`) of a function's. */
export class PointerSet {
  readonly members = new Map<number, Offsets>();
  readonly watchers: ((key: number, where: Offsets) => void)[] = [];
}

interface Slot extends Offsets {
  readonly size: number;
  readonly set: PointerSet;
}

/** The ways in which one object is read and written. */
type Slots = Record<"read" | "written", Map<string, Slot>>;

/** Past this many, an object's further slots are merged, which keeps the work linear. */
const SLOTS_PER_OBJECT = 48;

/** Andersen's inclusion constraints, with fields told apart by their offsets. They may be added at any time. */
export class PointerGraph {
  private readonly pending: [PointerSet, number, Offsets][] = [];
  private readonly slots = new Map<ObjectId, Slots>();

  add(set: PointerSet, key: number, where: Offsets): void {
    const known = set.members.get(key);
    const joined = known
      ? offsets(known.offset, gcd(gcd(known.stride, where.stride), known.offset - where.offset))
      : where;
    if (known?.stride === joined.stride) return;
    set.members.set(key, joined);
    this.pending.push([set, key, joined]);
  }

  watch(set: PointerSet, watcher: (key: number, where: Offsets) => void): void {
    set.watchers.push(watcher);
    for (const [key, where] of [...set.members]) watcher(key, where);
  }

  flow(from: PointerSet | undefined, to: PointerSet, by: Offsets = START): void {
    if (from)
      this.watch(from, (key, where) =>
        this.add(to, key, offsets(where.offset + by.offset, gcd(where.stride, by.stride))),
      );
  }

  /** With no size, the access may cover any part of the object. */
  load(address: PointerSet | undefined, size: number | undefined, to: PointerSet): void {
    if (address) this.watch(address, (key, where) => key >= 0 && this.flow(this.slot(key, "read", where, size), to));
  }

  store(address: PointerSet | undefined, size: number | undefined, value: PointerSet | undefined): void {
    if (address && value)
      this.watch(address, (key, where) => key >= 0 && this.flow(value, this.slot(key, "written", where, size)));
  }

  /** The objects that the pointers stored in `object` point to. */
  contents(object: ObjectId): number[] {
    const written = [...(this.slots.get(object)?.written.values() ?? [])];
    return written.flatMap((slot) => [...slot.set.members.keys()]);
  }

  solve(): void {
    for (let next = this.pending.pop(); next; next = this.pending.pop()) {
      const [set, key, where] = next;
      if (set.members.get(key) === where) for (const watcher of set.watchers) watcher(key, where);
    }
  }

  private slot(object: ObjectId, side: keyof Slots, where: Offsets, size: number | undefined): PointerSet {
    const slots = this.slots.get(object) ?? { read: new Map<string, Slot>(), written: new Map<string, Slot>() };
    this.slots.set(object, slots);
    const exact = `${where.offset} ${where.stride} ${size}`;
    const merged = size === undefined || (slots[side].size >= SLOTS_PER_OBJECT && !slots[side].has(exact));
    const name = merged ? "all" : exact;
    const known = slots[side].get(name);
    if (known) return known.set;
    const slot = { ...(merged ? ANYWHERE : where), size: size ?? 1, set: new PointerSet() };
    slots[side].set(name, slot);
    for (const other of slots[side === "read" ? "written" : "read"].values()) {
      if (!overlap(slot, slot.size, other, other.size)) continue;
      if (side === "read") this.flow(other.set, slot.set);
      else this.flow(slot.set, other.set);
    }
    return slot.set;
  }
}
