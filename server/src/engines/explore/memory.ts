import type { Type } from "../../model/types";
import type { Footprint } from "./footprint";
import { HIDDEN, type Instance, type Layout, LIVE, PRIVATE, VISIBLE } from "./layout";
import { word } from "./pool";
import type { Store } from "./store";
import { type Wide, wide } from "./wide";

/** How a value lies in memory. The low bits are its size in bytes. */
export type Format = number;
const SIZE = 15;
const SIGNED = 16;
const FLOAT = 32;
const POINTER = 64;
const LIST = 128;

export function formatOf(type: Type, pointerSize: number): Format {
  if (type.kind === "int") return (type.bits / 8) | (type.signed ? SIGNED : 0);
  if (type.kind === "float") return (type.bits / 8) | FLOAT;
  return type.kind === "pointer" ? pointerSize | POINTER : 8 | (type.kind === "list" ? LIST : SIGNED);
}

export function typeOf(format: Format): Type {
  const bits = 8 * (format & SIZE);
  if (format & (POINTER | LIST)) return { kind: format & LIST ? "list" : "pointer" };
  return (format & FLOAT ? { kind: "float", bits } : { kind: "int", bits, signed: (format & SIGNED) !== 0 }) as Type;
}

const scratch = new ArrayBuffer(8);
const halves = new Int32Array(scratch);
const octets = new Uint8Array(scratch);
const single = new Float32Array(scratch);
const double = new Float64Array(scratch);

function decode(format: Format): Wide {
  const low = word(halves, 0);
  if (format & FLOAT) return ((format & SIZE) === 4 ? single[0] : double[0]) as number;
  if ((format & SIZE) === 8) {
    const value = wide.join(low, word(halves, 1));
    return format & SIGNED ? value : wide.unsigned(value);
  }
  const spare = 32 - 8 * (format & SIZE);
  return format & SIGNED ? (low << spare) >> spare : (low << spare) >>> spare;
}

function encode(value: Wide, format: Format): void {
  if (format & FLOAT) {
    ((format & SIZE) === 4 ? single : double)[0] = Number(value);
  } else {
    halves[0] = wide.low(value);
    halves[1] = wide.high(value);
  }
}

/** Sequentially consistent memory, addressed by positions in the store: all that the search knows of a memory model. */
export class Memory {
  /** Whether formulas read the state before the move. */
  past = false;
  /** Whether the last write was to memory that the history shows. */
  wroteVisible = false;
  /** The start and end of each range of shared bytes that the move has made arbitrary. */
  readonly scrambled: number[] = [];
  /** Gives bytes never written their value. `byFormula` is false for a `load`. */
  choose: (position: number, format: Format, byFormula: boolean) => Wide = () => 0;
  /** If set, it collects the words that are read or written. */
  touched?: Set<number> = undefined;
  private readonly store: Store;

  constructor(
    readonly layout: Layout,
    public footprint: Footprint,
  ) {
    this.store = layout.store;
  }

  /** The position of `size` bytes at a pointer, or -1 if they are not live memory. */
  locate(pointer: Wide, size: Wide, writes: boolean): number {
    const instance = this.layout.owner(pointer);
    if (!instance || (instance.header >= 0 && this.getWord(instance.header) !== LIVE)) return -1;
    const offset = (pointer as number) - instance.base;
    if (offset < 0 || size < 0 || size > instance.size - offset || (writes && instance.object.readOnly)) return -1;
    return instance.position + offset;
  }

  isShared(pointer: Wide): boolean {
    return this.layout.owner(pointer)?.object.shared === true;
  }

  getWord(index: number): number {
    this.touched?.add(index);
    this.track(index, 0);
    return this.past ? this.store.old(index) : word(this.store.words, index);
  }

  setWord(index: number, value: number): void {
    this.noteWrite(index);
    this.store.set(index, value);
  }

  /** A change that is no entry of the history. */
  setQuietly(index: number, value: number): void {
    this.noteWrite(index);
    this.store.setQuietly(index, value);
  }

  /** `byFormula` is false for a `load`. */
  get(position: number, format: Format, byFormula: boolean): Wide {
    const size = format & SIZE;
    const index = position >> 2;
    if ((position & 3) === 0 && size >= 4 && this.isWritten(index) && (size === 4 || this.isWritten(index + 1))) {
      halves[0] = this.getWord(index);
      if (size === 8) halves[1] = this.getWord(index + 1);
      return decode(format);
    }
    for (let byte = position; byte < position + size; byte++)
      if (this.isBlank(byte, this.past)) this.resolve(position, format, byFormula);
    for (let byte = 0; byte < size; byte++) octets[byte] = this.getByte(position + byte);
    return decode(format);
  }

  /** What a formula reads, if there is memory. */
  peek(pointer: Wide, format: Format): Wide | undefined {
    const position = this.locate(pointer, format & SIZE, false);
    return position < 0 ? undefined : this.get(position, format, true);
  }

  put(position: number, format: Format, value: Wide): void {
    const size = format & SIZE;
    encode(value, format);
    if ((position & 3) === 0 && size >= 4) {
      this.setWord(position >> 2, word(halves, 0));
      if (size === 8) this.setWord((position >> 2) + 1, word(halves, 1));
    } else {
      for (let byte = 0; byte < size; byte++) this.setByte(position + byte, octets[byte] ?? 0);
    }
    if (this.layout.shadows[position >> 2] !== 0)
      for (let byte = position; byte < position + size; byte++) this.setBlank(byte, false);
  }

  /** A write or a read whose value is of no interest. */
  touch(position: number, size: number, writes: boolean): void {
    for (let index = position >> 2; 4 * index < position + size; index++) this.track(index, writes ? 1 : 0);
  }

  copy(to: number, from: number, size: number): void {
    for (let step = 0; step < size; step++) {
      const byte = to <= from ? step : size - 1 - step;
      this.setByte(to + byte, this.getByte(from + byte));
      this.setBlank(to + byte, this.isBlank(from + byte, false));
    }
  }

  fill(position: number, size: number, value: number, blank: boolean): void {
    for (let byte = position; byte < position + size; byte++) {
      this.setByte(byte, value & 255);
      this.setBlank(byte, blank);
    }
    if (blank && size > 0 && word(this.layout.kinds, position >> 2) >= HIDDEN)
      this.scrambled.push(position, position + size);
  }

  /** Starts or ends an instance's life. Its bytes become zero, or `blank`. */
  reset({ header, position, size, shadow }: Instance, state: number, blank: boolean): void {
    if (header >= 0) this.setQuietly(header, state);
    for (let offset = 0; offset < size; offset += 4) this.setQuietly((position + offset) >> 2, 0);
    for (let offset = 0; shadow >= 0 && offset < size; offset += 32)
      this.store.setQuietly(shadow + (offset >> 5), blank ? -1 >>> Math.max(0, offset + 32 - size) : 0);
  }

  /** The most widely seen kind of word that the move has changed. */
  reachOfChanges(): number {
    const { changes, changeCount, words, before } = this.store;
    const { kinds } = this.layout;
    let reach = PRIVATE;
    for (let change = 0; change < changeCount; change++) {
      const index = word(changes, change);
      if (word(kinds, index) > reach && words[index] !== before[index]) reach = word(kinds, index);
    }
    for (let range = 0; range < this.scrambled.length; range += 2)
      reach = Math.max(reach, word(kinds, (this.scrambled[range] ?? 0) >> 2));
    return reach;
  }

  /** The positions of the visible bytes that the move has changed. */
  changedBytes(): number[] {
    const { changes, changeCount, words, before } = this.store;
    const changed: number[] = [];
    for (let change = 0; change < changeCount; change++) {
      const index = word(changes, change);
      if (this.layout.kinds[index] !== VISIBLE || this.isShadow(index)) continue;
      const difference = word(words, index) ^ word(before, index);
      for (let byte = 4 * index; byte < 4 * index + 4; byte++)
        if ((difference >>> (8 * (byte & 3))) & 255 || this.isBlank(byte, true) !== this.isBlank(byte, false))
          changed.push(byte);
        else if (this.isBlank(byte, false) && this.isScrambled(byte)) changed.push(byte);
    }
    return changed;
  }

  instanceAt(position: number): Instance | undefined {
    return this.layout.instances.findLast((instance) => instance.position <= position);
  }

  private isShadow(index: number): boolean {
    const instance = this.layout.shadows[index] === 0 ? this.instanceAt(4 * index) : undefined;
    return instance !== undefined && instance.shadow >= 0 && index >= instance.shadow;
  }

  private noteWrite(index: number): void {
    this.touched?.add(index);
    this.wroteVisible = this.layout.kinds[index] === VISIBLE;
    this.track(index, 1);
  }

  private track(index: number, writes: 0 | 1): void {
    const item = word(this.layout.items, index);
    if (item !== 0) this.footprint.add(item + writes);
  }

  private getByte(position: number): number {
    return (this.getWord(position >> 2) >>> (8 * (position & 3))) & 255;
  }

  private setByte(position: number, value: number): void {
    this.setWord(position >> 2, withByte(word(this.store.words, position >> 2), position, value));
  }

  private isWritten(index: number): boolean {
    const bit = word(this.layout.shadows, index);
    if (bit === 0) return true;
    return (((this.past ? this.store.old(bit >> 5) : word(this.store.words, bit >> 5)) >>> (bit & 31)) & 15) === 0;
  }

  private isBlank(position: number, past: boolean): boolean {
    const first = word(this.layout.shadows, position >> 2);
    if (first === 0) return false;
    const bits = past ? this.store.old(first >> 5) : word(this.store.words, first >> 5);
    return ((bits >>> ((first & 31) + (position & 3))) & 1) === 1;
  }

  private setBlank(position: number, blank: boolean): void {
    const first = word(this.layout.shadows, position >> 2);
    if (first === 0) return;
    const [bits, bit] = [word(this.store.words, first >> 5), 1 << ((first & 31) + (position & 3))];
    if (((bits & bit) !== 0) !== blank) this.store.set(first >> 5, bits ^ bit);
  }

  private isScrambled(position: number): boolean {
    return this.scrambled.some(
      (start, index) => index % 2 === 0 && start <= position && position < (this.scrambled[index + 1] ?? 0),
    );
  }

  /** Chooses the blank bytes of a value. Those that the move has left alone held the same before it. */
  private resolve(position: number, format: Format, byFormula: boolean): void {
    const { store, past } = this;
    encode(this.choose(position, format, byFormula), format);
    for (let byte = position; byte < position + (format & SIZE); byte++) {
      if (!this.isBlank(byte, past)) continue;
      const both = this.isBlank(byte, !past) && !this.isScrambled(byte);
      const [index, first] = [byte >> 2, word(this.layout.shadows, byte >> 2)];
      const [value, bit] = [octets[byte - position] ?? 0, 1 << ((first & 31) + (byte & 3))];
      this.setWord(index, word(store.words, index));
      store.set(first >> 5, word(store.words, first >> 5));
      for (const target of both ? [store.words, store.before] : [past ? store.before : store.words]) {
        target[index] = withByte(word(target, index), byte, value);
        target[first >> 5] = word(target, first >> 5) & ~bit;
      }
    }
  }
}

function withByte(bits: number, position: number, value: number): number {
  const shift = 8 * (position & 3);
  return (bits & ~(255 << shift)) | (value << shift);
}
