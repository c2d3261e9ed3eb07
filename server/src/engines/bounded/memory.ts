import { fold } from "../../analysis/fold";
import type { Place } from "../../analysis/pointer-flow";
import type { Expression } from "../../model/expression";
import { LONG, sizeOf, type Type } from "../../model/types";
import { Unsupported } from "../../model/unsupported";
import { at } from "../../model/walk";
import type { Encoding } from "./encoding";
import { evaluateClosed } from "./evaluate";
import type { Content, Sighting } from "./events";
import type { Instance } from "./knowledge";
import type { Cell } from "./layout";
import type { State } from "./state";
import { type Term, unsignedBits } from "./terms";

/** That an access has this offset in the instance of these cells. It is mostly exactly one of them. */
export interface Option {
  readonly when: Term;
  readonly offset: number;
  readonly cells: readonly Cell[];
}

/** Where an access goes. */
export interface Location {
  /** It lies in a live instance. */
  readonly valid: Term;
  readonly options: readonly Option[];
  /** It is valid, but is none of the options: its unknown offset splits a scalar, or it lies far into memory of unknown size. */
  readonly lost: Term;
  readonly growing: boolean;
}

export interface Reference {
  readonly address: Term;
  places(): readonly Place[];
}

/** Reads and writes cells for the states of threads and observers. */
export class Memory {
  private readonly first = new Map<Cell, Content>();

  constructor(readonly encoding: Encoding) {}

  /** What a cell holds before any thread but `setup` writes it. */
  readonly initial = (cell: Cell): Content => {
    const known = this.encoding.settled.get(cell) ??
      this.first.get(cell) ?? { value: this.firstValue(cell), writes: [] };
    if (!this.first.has(cell)) this.first.set(cell, known);
    return known;
  };

  monitor(index: number): Cell {
    const { flat, layout } = this.encoding;
    return layout.special(`monitor ${index}`, layout.rangeOf(at(flat.monitors, index).type));
  }

  started(thread: number): Cell {
    return this.encoding.layout.special(`thread ${thread}`, { low: 0n, high: 1n });
  }

  /** The highest level that the locks of a thread keep out. */
  ceiling(thread: number): Cell {
    return this.encoding.layout.special(`ceiling ${thread}`, {
      low: 0n,
      high: BigInt(this.encoding.flat.threads.length),
    });
  }

  /** What the cell held when the state's move began. */
  before(state: State, cell: Cell): Term {
    const { encoding } = this;
    const own = state.memory.get(cell) ?? this.initial(cell);
    const { actor } = state.strand;
    if (!cell.shared || actor?.id === 0) return own.value;
    const seen = state.move.seen.get(cell);
    if (seen) return seen;
    if (actor && !encoding.knowledge.isContested(cell.key, actor, actor.children.length)) {
      const trusted = encoding.trustedWriters.get(actor) ?? new Map<Cell, number>();
      encoding.trustedWriters.set(actor, trusted.set(cell, actor.children.length));
      return own.value;
    }
    // Observers come last, when all writes are known.
    if (!actor && !encoding.events.writes.has(cell)) return own.value;
    const range = encoding.knowledge.rangeOf(cell.key) ?? cell.range;
    encoding.trustedRanges.set(cell, range);
    const value = encoding.terms.anyNumber(range);
    encoding.events.reads.push({ ...encoding.event(state), cell, value, own });
    state.move.seen.set(cell, value);
    return value;
  }

  read(state: State, cell: Cell): Term {
    const { terms } = this.encoding;
    const written = state.move.written.get(cell);
    if (written?.when === terms.true) return written.value;
    const before = this.before(state, cell);
    return written ? terms.choose(written.when, written.value, before) : before;
  }

  write(state: State, cell: Cell, value: Term, when = this.encoding.terms.true): void {
    const { terms } = this.encoding;
    if (when === terms.false) return;
    state.version = {};
    if (!cell.shared || state.strand.actor?.id === 0) {
      const held = when === terms.true ? value : terms.choose(when, value, this.before(state, cell));
      state.memory.set(cell, { value: held, writes: [] });
      return;
    }
    const earlier = state.move.written.get(cell) ?? { when: terms.false, value };
    state.move.written.set(cell, {
      when: terms.or(when, earlier.when),
      value: terms.choose(when, value, earlier.value),
    });
  }

  /** The same bits at another type. */
  reinterpret(value: Term, from: Type, to: Type): Term {
    const { terms, layout } = this.encoding;
    if (from.kind === "list" || to.kind === "list") {
      if (from.kind === to.kind || value === terms.zero) return value;
      throw new Unsupported("a list is accessed as a number");
    }
    return terms.wrap(value, layout.rangeOf(to));
  }

  /** Whether `size` bytes at the address lie in the instance, and it lives. */
  holds(state: State, instance: Instance, address: Term, size: Term): Term {
    const { terms, layout } = this.encoding;
    const offset = terms.plus(address, -instance.base);
    const inside = terms.and(
      terms.atMost(terms.zero, offset),
      terms.atMost(terms.arithmetic("+", offset, size), layout.sizeOf(instance)),
    );
    const { storage } = layout.objectOf(instance);
    if (inside === terms.false || storage === "global" || storage === "thread") return inside;
    return terms.and(inside, terms.isNonZero(this.read(state, layout.life(instance))));
  }

  instancesAt(state: State, { address, places }: Reference): ReturnType<Encoding["layout"]["instancesAt"]> {
    return this.encoding.layout.instancesAt(address, places, state.strand.actor?.id);
  }

  isValid(state: State, reference: Reference, size: Term, writes = false): Term {
    const { terms, layout } = this.encoding;
    const instances = new Set(this.instancesAt(state, reference).map(({ instance }) => instance));
    const allowed = [...instances].filter((instance) => !(writes && layout.objectOf(instance).readOnly));
    return terms.some(allowed.map((instance) => this.holds(state, instance, reference.address, size)));
  }

  locate(state: State, reference: Reference, size: number, writes = false): Location {
    const { terms, layout } = this.encoding;
    const places = this.instancesAt(state, reference);
    const options = places
      .flatMap((place) => layout.candidates(reference.address, place, size))
      .map(({ when, instance, offset }) => ({ when, offset, cells: layout.cellsOver(instance, offset, size) }));
    const valid = this.isValid(state, reference, terms.number(size), writes);
    const hit = terms.some(options.map(({ when }) => when));
    return {
      valid,
      options,
      lost: terms.and(valid, terms.not(hit)),
      growing: places.some(({ instance }) => instance.size === undefined),
    };
  }

  /** The value at a location that is not lost, through `read` or `before`. */
  gather(state: State, { options }: Location, type: Type, by: Sighting["by"], read: (cell: Cell) => Term): Term {
    const { terms, flat, layout } = this.encoding;
    const values = options.map(({ when, offset, cells }) => {
      const parts = cells.map((cell) => {
        const value = read(cell);
        this.sight(state, cell, by, value, when);
        const { offset: start = offset, size = 0, type: held = type } = cell.place ?? {};
        if (start === offset && size === sizeOf(type, flat.pointerSize)) return this.reinterpret(value, held, type);
        return this.shifted(terms.wrap(this.reinterpret(value, held, LONG), unsignedBits(8 * size)), start - offset);
      });
      return {
        when,
        value: terms.wrap(
          parts.reduce((all, part) => terms.arithmetic("+", all, part)),
          layout.rangeOf(type),
        ),
      };
    });
    const last = values.pop()?.value ?? terms.zero;
    return values.reduceRight((rest, { when, value }) => terms.choose(when, value, rest), last);
  }

  /** What a cell holds once `value`, of `size` bytes, is written at `offset`. It need not cover the cell exactly. */
  overwritten(state: State, cell: Cell, value: Term, offset: number, size: number): Term {
    const { terms } = this.encoding;
    const distance = offset - (cell.place?.offset ?? 0);
    const bits = this.shifted(terms.wrap(value, unsignedBits(8 * size)), distance);
    const mask = this.shifted(terms.number(unsignedBits(8 * size).high), distance);
    const kept = terms.arithmetic("&", this.read(state, cell), terms.number(~mask.low));
    return terms.wrap(terms.arithmetic("+", kept, bits), cell.range);
  }

  /** Moved up by so many bytes, or down. */
  private shifted(value: Term, bytes: number): Term {
    const { terms } = this.encoding;
    return terms.arithmetic(bytes < 0 ? ">>" : "<<", value, terms.number(8 * Math.abs(bytes)));
  }

  sight(state: State, cell: Cell, by: Sighting["by"], value: Term, when: Term): void {
    const { encoding } = this;
    if (by === "scramble") encoding.arbitrary.add(cell);
    if (cell.shared || encoding.arbitrary.has(cell))
      encoding.events.sightings.push({ ...encoding.event(state, when), cell, by, value });
  }

  private firstValue(cell: Cell): Term {
    const { encoding } = this;
    const { terms, layout, flat } = encoding;
    if (!cell.place) return terms.number(cell.initial ?? 0n);
    const { instance, offset, size, type } = cell.place;
    const length = ({ type: given }: Expression): number => sizeOf(given, flat.pointerSize);
    const parts = (layout.objectOf(instance).initial ?? []).filter(
      (part) => part.offset < offset + size && offset < part.offset + length(part.value),
    );
    if (parts.length === 0 && !instance.zeroed) {
      encoding.arbitrary.add(cell);
      return encoding.anyValue(type);
    }
    const values = parts.map((part) => {
      const value = evaluateClosed(this, fold(part.value), instance.owner ?? 0);
      if (type.kind === "list") return value;
      const bits = terms.wrap(value, { low: 0n, high: (1n << BigInt(8 * length(part.value))) - 1n });
      return terms.arithmetic(
        part.offset < offset ? ">>" : "<<",
        bits,
        terms.number(8 * Math.abs(part.offset - offset)),
      );
    });
    return terms.wrap(
      values.reduce((all, value) => terms.arithmetic("|", all, value), terms.zero),
      cell.range,
    );
  }
}
