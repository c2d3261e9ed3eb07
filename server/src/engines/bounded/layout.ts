import { cellAt } from "../../analysis/cells";
import type { Place } from "../../analysis/pointer-flow";
import { type Range, typeRange } from "../../analysis/ranges";
import type { ObjectId } from "../../model/expression";
import type { FlatProgram, MemoryObject } from "../../model/program";
import type { Type } from "../../model/types";
import { Unsupported } from "../../model/unsupported";
import { at } from "../../model/walk";
import type { Instance, Knowledge } from "./knowledge";
import type { Lists } from "./lists";
import { isConstant, signedBits, type Term, type Terms, unsignedBits } from "./terms";

/** A scalar of an instance, or something else that threads tell each other: a monitor, whether an instance lives. */
export interface Cell {
  readonly key: string;
  readonly range: Range;
  readonly shared: boolean;
  /** Whether a change of it adds an entry to the history. */
  readonly visible: boolean;
  /** What it starts as, unless it is part of an instance. */
  readonly initial?: bigint;
  readonly place?: { readonly instance: Instance; readonly offset: number; readonly size: number; readonly type: Type };
}

/** That an address is this one. */
export interface Candidate {
  readonly when: Term;
  readonly instance: Instance;
  readonly offset: number;
}

/** An arbitrary mathematical integer is looked for among these, which hold every machine integer. */
export const INTEGER_RANGE = signedBits(68);
export const INTEGER_BOUND = "mathematical integers of up to 67 bits";
const MOST_CANDIDATES = 5_000;

/** Gives each instance a stretch of addresses, far from the others and from small numbers, and splits it into cells. */
export class Layout {
  readonly pointers: Range;
  /** The addresses of all functions and instances. */
  readonly used: Range;
  /** For each object, how many instances it had when an address was first tried against them all. */
  readonly enumerated = new Map<ObjectId, number>();
  private readonly spacing: bigint;
  private readonly cells = new Map<string, Cell>();
  /** For each instance, the cell that holds each byte. */
  private readonly owners = new Map<Instance, Map<number, Cell>>();
  private readonly sizes = new Map<Instance, Term>();

  constructor(
    private readonly flat: FlatProgram,
    private readonly terms: Terms,
    private readonly lists: Lists,
    private readonly knowledge: Knowledge,
    /** How many elements of an instance of unknown size are followed. */
    readonly elements: number,
  ) {
    const wide = flat.pointerSize === 8;
    this.pointers = unsignedBits(flat.pointerSize * 8);
    this.spacing = wide ? 1n << 40n : 1n << 20n;
    this.used = wide ? { low: 1n << 62n, high: (1n << 63n) - 1n } : { low: 1n << 30n, high: (1n << 31n) - 1n };
  }

  rangeOf(type: Type): Range {
    if (type.kind === "float") return unsignedBits(type.bits);
    if (type.kind === "pointer") return this.pointers;
    return typeRange(type) ?? (type.kind === "list" ? this.lists.range : INTEGER_RANGE);
  }

  functionAddress(id: number): bigint {
    return this.used.low + 16n * BigInt(id);
  }

  objectOf({ object }: Instance): MemoryObject {
    return at(this.flat.objects, object);
  }

  instance(key: string, object: ObjectId, details: Pick<Instance, "owner" | "zeroed" | "size">): Instance {
    const { instances, instancesOf, byBase } = this.knowledge;
    const known = instances.get(key);
    if (known) return known;
    const made = { key, object, base: this.used.low + this.spacing * BigInt(instances.size + 1), ...details };
    if (made.base > this.used.high || (made.size ?? 0) > this.spacing / 2n)
      throw new Unsupported("the program's memory is too large to encode");
    instances.set(key, made);
    byBase.set(made.base, made);
    if (!instancesOf.get(object)?.push(made)) instancesOf.set(object, [made]);
    return made;
  }

  /** The instance of a global, or a thread's copy of a thread-local. */
  fixed(object: ObjectId, thread: number): Instance {
    const { storage, arbitrary, shape } = at(this.flat.objects, object);
    const owner = storage === "global" ? undefined : thread;
    return this.instance(`${object}/${owner ?? ""}`, object, { owner, zeroed: !arbitrary, size: shape.size });
  }

  sizeOf(instance: Instance): Term {
    if (instance.size !== undefined) return this.terms.number(instance.size);
    const size = this.sizes.get(instance) ?? this.terms.anyNumber(this.pointers);
    this.sizes.set(instance, size);
    return size;
  }

  /** A cell that is no part of an instance. */
  special(key: string, range: Range, initial = 0n, shared = true): Cell {
    const cell = this.cells.get(key) ?? { key, range, shared, visible: false, initial };
    this.cells.set(key, cell);
    return cell;
  }

  /** 1 until the instance is freed or disposed of. Nothing can point to it before it is made. */
  life(instance: Instance): Cell {
    return this.special(`${instance.key} lives`, { low: 0n, high: 1n }, 1n, this.objectOf(instance).shared === true);
  }

  /** Undefined if some of its bytes are in a cell of another size. */
  cell(instance: Instance, offset: number, size: number): Cell | undefined {
    const owners = this.owners.get(instance) ?? new Map<number, Cell>();
    this.owners.set(instance, owners);
    const known = owners.get(offset);
    if (known) return known.place?.offset === offset && known.place.size === size ? known : undefined;
    for (let byte = offset; byte < offset + size; byte++) if (owners.has(byte)) return undefined;
    const { shape, shared = false, hidden } = this.objectOf(instance);
    const declared = cellAt(shape, offset);
    const bits = size * 8;
    if (bits !== 8 && bits !== 16 && bits !== 32 && bits !== 64) return undefined;
    const type: Type =
      declared?.offset === offset && declared.size === size ? declared.type : { kind: "int", bits, signed: true };
    const place = { instance, offset, size, type };
    const cell = {
      key: `${instance.key}+${offset}:${size}`,
      range: this.rangeOf(type),
      shared,
      visible: shared && !hidden,
      place,
    };
    for (let byte = offset; byte < offset + size; byte++) owners.set(byte, cell);
    return cell;
  }

  /** The cells that hold some bytes: one if they can be, else those that exist already, and single bytes between. */
  cellsOver(instance: Instance, offset: number, size: number): Cell[] {
    const whole = this.cell(instance, offset, size);
    if (whole) return [whole];
    const bytes = Array.from({ length: size }, (_, index) => offset + index);
    return [
      ...new Set(bytes.flatMap((byte) => this.owners.get(instance)?.get(byte) ?? this.cell(instance, byte, 1) ?? [])),
    ];
  }

  /** The instances that a thread can reach and that the address may lie in, each with the offsets that it can have. */
  instancesAt(
    address: Term,
    places: () => readonly Place[],
    thread: number | undefined,
  ): (Place & { instance: Instance })[] {
    if (address.leaves <= MOST_CANDIDATES && !isConstant(address))
      return this.constantsIn(address).flatMap((leaf) => this.instancesAt(leaf, places, thread));
    if (isConstant(address)) {
      const instance = this.knowledge.byBase.get(address.low - (address.low % this.spacing));
      return instance
        ? [{ instance, object: instance.object, offset: Number(address.low - instance.base), stride: 0 }]
        : [];
    }
    return places().flatMap((place) => {
      const { storage, shared } = at(this.flat.objects, place.object);
      if (storage === "global") this.fixed(place.object, 0);
      const all = this.knowledge.instancesOf.get(place.object) ?? [];
      if (!this.enumerated.has(place.object)) this.enumerated.set(place.object, all.length);
      return all
        .filter(({ owner }) => shared || owner === undefined || thread === undefined || owner === thread)
        .filter(({ base }) => address.low < base + this.spacing && base <= address.high)
        .map((instance) => ({ ...place, instance }));
    });
  }

  /** The offsets in an instance at which an access of this size is expected: its scalars of that size, or its raw bytes. */
  candidates(
    address: Term,
    { instance, offset, stride }: Place & { instance: Instance },
    size: number | undefined,
  ): Candidate[] {
    const { shape } = this.objectOf(instance);
    const end = (instance.size ?? this.elements * Math.max(shape.size, size ?? 1)) - (size ?? 1);
    const when = (position: number): Term =>
      this.terms.equal(address, this.terms.number(instance.base + BigInt(position)));
    if (stride === 0)
      return offset < 0 || offset > (instance.size === undefined ? Infinity : end)
        ? []
        : [{ when: when(offset), instance, offset }];
    const last = Math.min(end, Number(address.high - instance.base));
    const first = offset + stride * Math.max(0, Math.ceil((Number(address.low - instance.base) - offset) / stride));
    if ((last - first) / Math.max(stride, size ?? 1) > MOST_CANDIDATES)
      throw new Unsupported(`${this.objectOf(instance).name} is too large to index with an unknown value`);
    const found: Candidate[] = [];
    for (let position = first; position <= last; position += stride) {
      const declared = cellAt(shape, position);
      const raw = (declared?.size ?? 1) === 1 && position % (size ?? 1) === 0;
      if (raw || (declared?.offset === position && declared.size === (size ?? declared.size)))
        found.push({ when: when(position), instance, offset: position });
    }
    return found.filter((candidate) => candidate.when !== this.terms.false);
  }

  private constantsIn(choice: Term): Term[] {
    const found = new Set([choice]);
    for (const term of found) for (const operand of term.operands.slice(1)) found.add(operand);
    return [...found].filter(isConstant);
  }
}
