import type { ObjectId } from "../model/expression";
import type { MemoryObject } from "../model/program";
import { sizeOf, type Type } from "../model/types";
import { Unsupported } from "../model/unsupported";
import { at } from "../model/walk";
import type { Journal } from "./journal";
import { convert, integer, list, type Value } from "./values";

/** A byte never written. Its copies and its past share the value that its first read gives it. */
interface Unwritten {
  value?: number;
}

export type Byte = number | Unwritten;

export interface Instance {
  readonly id: ObjectId;
  readonly object: MemoryObject;
  readonly base: number;
  readonly size: number;
  /** The thread that made it, or whose copy it is. */
  readonly owner: number;
  live: boolean;
  zeroed: boolean;
  bytes: (Byte | undefined)[];
  /** For each offset, what it held until the write at each time. */
  past: Map<number, { readonly time: number; readonly byte: Byte }[]>;
  readonly lives: { readonly time: number; readonly wasLive: boolean }[];
}

export interface Place {
  readonly instance: Instance;
  readonly offset: number;
}

/** Whether changes of the instance are entries of the history. */
export function isVisible({ object }: Instance): boolean {
  return object.shared === true && !object.hidden;
}

export function sameByte(left: Byte, right: Byte): boolean {
  const value = (byte: Byte): Byte => (typeof byte === "number" ? byte : (byte.value ?? byte));
  return value(left) === value(right);
}

function firstAfter<Item extends { readonly time: number }>(items: readonly Item[], time: number): Item | undefined {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (at(items, middle).time > time) high = middle;
    else low = middle + 1;
  }
  return items[low];
}

const scratch = new DataView(new ArrayBuffer(8));

/**
 * Sequentially consistent memory with its whole past: all that the interpreter knows of a memory model.
 * A pointer is a number. Instances lie far apart, and pointer arithmetic cannot cross from one to another.
 */
export class Memory {
  readonly instances: Instance[] = [];
  /** It ticks at each change. */
  time = 0;
  /** It grows whenever the life of a shared object begins or ends. */
  lifetimes = 0;
  private readonly lists: (readonly bigint[])[] = [[]];
  private readonly listNumbers = new Map<string, number>([["", 0]]);
  private readonly margin: number;
  private readonly origin: number;

  constructor(
    private readonly journal: Journal,
    readonly pointerSize: number,
    private readonly keepsPast: boolean,
  ) {
    this.margin = pointerSize === 8 ? 2 ** 24 : 2 ** 12;
    this.origin = pointerSize === 8 ? 2 ** 40 : 0x61000000;
  }

  /** A new instance, which is not yet live. */
  reserve(id: ObjectId, object: MemoryObject, size: number, owner: number): Instance {
    const last = this.instances.at(-1);
    const base = last ? (Math.ceil((last.base + last.size) / this.margin) + 2) * this.margin : this.origin;
    if (base + size >= Math.min(2 ** 53, 2 ** (8 * this.pointerSize)))
      throw new Unsupported("the run needs more memory than a pointer can address", object.span);
    const past: Instance["past"] = new Map();
    const instance = { id, object, base, size, owner, live: false, zeroed: true, bytes: [], past, lives: [] };
    this.journal.push<Instance>(this.instances, instance);
    return instance;
  }

  begin(instance: Instance, zeroed: boolean): void {
    this.journal.set(instance, "bytes", []);
    this.journal.set(instance, "past", new Map());
    this.journal.set(instance, "zeroed", zeroed);
    this.setLive(instance, true);
  }

  setLive(instance: Instance, live: boolean): void {
    const time = this.tick();
    if (instance.object.shared) this.lifetimes++;
    if (this.keepsPast) this.journal.push(instance.lives, { time, wasLive: instance.live });
    this.journal.set(instance, "live", live);
  }

  /** The instance that an address belongs to. The offset may be outside its bounds. */
  locate(pointer: bigint): Place | undefined {
    const address = Number(pointer);
    let [low, high] = [0, this.instances.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (at(this.instances, middle).base - this.margin > address) high = middle;
      else low = middle + 1;
    }
    const instance = this.instances[low - 1];
    if (!instance || address >= instance.base + instance.size + this.margin) return undefined;
    return { instance, offset: address - instance.base };
  }

  offset(pointer: bigint, bytes: bigint): bigint {
    const moved = BigInt.asUintN(8 * this.pointerSize, pointer + bytes);
    const instance = this.locate(pointer)?.instance;
    if (!instance || this.locate(moved)?.instance === instance) return moved;
    return BigInt(bytes < 0n ? instance.base - this.margin : instance.base + instance.size + this.margin - 1);
  }

  holds({ instance, offset }: Place, size: number, time?: number): boolean {
    const live = (time === undefined ? undefined : firstAfter(instance.lives, time)?.wasLive) ?? instance.live;
    return live && offset >= 0 && offset + size <= instance.size;
  }

  byte(instance: Instance, offset: number, time?: number): Byte {
    const earlier = time === undefined ? undefined : firstAfter(instance.past.get(offset) ?? [], time);
    return earlier?.byte ?? instance.bytes[offset] ?? (instance.zeroed ? 0 : (instance.bytes[offset] = {}));
  }

  bytes({ instance, offset }: Place, size: number, time?: number): Byte[] {
    const bytes: Byte[] = [];
    for (let index = 0; index < size; index++) bytes.push(this.byte(instance, offset + index, time));
    return bytes;
  }

  /** The value of the bytes, or undefined if one is still to be chosen. */
  decode(bytes: readonly Byte[], type: Type): Value | undefined {
    scratch.setFloat64(0, 0);
    for (let index = 0; index < bytes.length; index++) {
      const byte = at(bytes, index);
      const value = typeof byte === "number" ? byte : byte.value;
      if (value === undefined) return undefined;
      scratch.setUint8(index, value);
    }
    if (type.kind === "float") return type.bits === 32 ? scratch.getFloat32(0, true) : scratch.getFloat64(0, true);
    if (type.kind === "list") return this.lists[scratch.getUint32(0, true)] ?? [];
    return convert(scratch.getBigInt64(0, true), type, this.pointerSize);
  }

  encode(value: Value, type: Type): number[] {
    if (type.kind === "list") scratch.setBigUint64(0, BigInt(this.numberOf(list(value))), true);
    else if (type.kind !== "float") scratch.setBigUint64(0, integer(value), true);
    else if (type.bits === 32) scratch.setFloat32(0, Number(value), true);
    else scratch.setFloat64(0, Number(value), true);
    const bytes: number[] = [];
    for (let index = 0; index < sizeOf(type, this.pointerSize); index++) bytes.push(scratch.getUint8(index));
    return bytes;
  }

  /** Bytes never written take theirs from what `choose` gives. */
  read(place: Place, type: Type, choose: () => Value, time?: number): Value {
    const bytes = this.bytes(place, sizeOf(type, this.pointerSize), time);
    const known = this.decode(bytes, type);
    if (known !== undefined) return known;
    const chosen = this.encode(choose(), type);
    bytes.forEach((byte, index) => {
      if (typeof byte !== "number" && byte.value === undefined) this.journal.set(byte, "value", chosen[index]);
    });
    return this.decode(bytes, type) ?? 0n;
  }

  /** Gives the offsets that changed. */
  write({ instance, offset }: Place, bytes: readonly Byte[]): number[] {
    const before = this.bytes({ instance, offset }, bytes.length);
    const changed: number[] = [];
    for (let index = 0; index < bytes.length; index++)
      if (!sameByte(at(before, index), at(bytes, index))) changed.push(offset + index);
    if (changed.length === 0) return changed;
    const time = this.tick();
    const cells = instance.bytes;
    for (const position of changed) cells[position] = bytes[position - offset];
    this.journal.record(() => changed.forEach((position) => (cells[position] = before[position - offset])));
    if (!this.keepsPast) return changed;
    for (const position of changed) {
      const past = instance.past.get(position) ?? [];
      instance.past.set(position, past);
      this.journal.push(past, { time, byte: at(before, position - offset) });
    }
    return changed;
  }

  /** Text that is equal for equal contents of the live instances that `include` accepts. */
  key(include: (instance: Instance) => boolean = () => true): string {
    let key = "";
    for (const instance of this.instances) {
      if (!instance.live || !include(instance)) continue;
      key += `|${instance.base}`;
      instance.bytes.forEach((byte, offset) => {
        const value = typeof byte === "object" ? (byte.value ?? "?") : byte;
        if (value !== undefined && value !== (instance.zeroed ? 0 : "?")) key += `,${offset}:${value}`;
      });
    }
    return key;
  }

  private tick(): number {
    this.journal.set<Memory, "time">(this, "time", this.time + 1);
    return this.time;
  }

  private numberOf(items: readonly bigint[]): number {
    const number = this.listNumbers.get(items.join()) ?? this.lists.push(items) - 1;
    this.listNumbers.set(items.join(), number);
    return number;
  }
}
