import { cellAt } from "../../analysis/cells";
import type { Access, Instruction } from "../../model/instruction";
import { sizeOf, type Type } from "../../model/types";
import { Unsupported } from "../../model/unsupported";
import { lostReason } from "./evaluate";
import type { Cell } from "./layout";
import type { Location, Reference } from "./memory";
import type { Mover } from "./mover";
import type { State } from "./state";
import { isConstant, type Term } from "./terms";

type Of<Kind> = Instruction & { readonly kind: Kind };

/** A cell that a block operation covers if `when` holds, `distance` bytes from its start. */
interface Covered {
  readonly when: Term;
  readonly cell: Cell;
  readonly distance: number;
  readonly size: number;
  readonly type: Type;
}

const MOST_COVERED = 20_000;

/** Executes one instruction that accesses memory. */
export class Accessor {
  constructor(
    private readonly mover: Mover,
    private readonly state: State,
    private readonly node: Instruction,
  ) {}

  reference({ address }: Access): Reference {
    return this.mover.evaluating(this.state, (evaluator) => evaluator.reference(address));
  }

  /** Whether the address lies in a shared object. */
  isShared(access: Access): Term {
    const { terms, memory, encoding } = this.mover;
    const reference = this.reference(access);
    const shared = memory
      .instancesAt(this.state, reference)
      .filter(({ instance }) => encoding.layout.objectOf(instance).shared);
    const { address } = reference;
    return terms.some(
      shared.map(({ instance }) =>
        terms.and(
          terms.atMost(terms.number(instance.base), address),
          terms.atMost(address, terms.plus(encoding.layout.sizeOf(instance), instance.base)),
        ),
      ),
    );
  }

  load(node: Of<"load">, type: Type): Term {
    const { memory, encoding } = this.mover;
    const location = this.locate(node, sizeOf(type, encoding.flat.pointerSize), false);
    return memory.gather(this.state, location, type, "load", (cell) => memory.read(this.state, cell));
  }

  store(node: Of<"store">): void {
    const { type } = node.value;
    const value = this.mover.value(this.state, node.value);
    const { memory, terms, encoding } = this.mover;
    const size = sizeOf(type, encoding.flat.pointerSize);
    const { options } = this.locate(node, size, true);
    for (const { when, offset, cells } of options)
      for (const cell of cells) {
        const exact = cell.place?.offset === offset && cell.place.size === size;
        const held = exact ? value : memory.overwritten(this.state, cell, value, offset, size);
        this.write(cell, held, type, options.length === 1 ? terms.true : when);
      }
  }

  touch(node: Of<"touch">): void {
    if ([1, 2, 4, 8].includes(node.size)) this.locate(node, node.size, node.writes);
    else this.block(node, this.mover.terms.number(node.size), node.writes);
  }

  copy(node: Of<"copy">): void {
    const { terms, memory } = this.mover;
    const size = this.mover.value(this.state, node.size);
    const source = this.reference(node.from);
    this.requireValid(terms.or(terms.equal(size, terms.zero), memory.isValid(this.state, source, size)));
    const places = (distance: number): ReturnType<Reference["places"]> =>
      source.places().map((place) => ({
        ...place,
        offset: place.stride ? (place.offset + distance) % place.stride : place.offset + distance,
      }));
    const values = this.block(node.to, size, true).map((part) => {
      const location = memory.locate(
        this.state,
        { address: terms.plus(source.address, part.distance), places: () => places(part.distance) },
        part.size,
      );
      this.lose(terms.and(part.when, location.lost), location.growing);
      for (const { when, cells } of location.options)
        for (const cell of cells) this.race(node.from, cell, terms.and(part.when, when), false);
      return {
        ...part,
        value: memory.gather(this.state, location, part.type, "load", (cell) => memory.read(this.state, cell)),
      };
    });
    for (const { cell, value, type, when } of values) this.write(cell, value, type, when);
  }

  fill(node: Of<"fill">): void {
    const { terms } = this.mover;
    const byte = terms.wrap(this.mover.value(this.state, node.byte), { low: 0n, high: 255n });
    for (const { cell, when, size } of this.block(node, this.mover.value(this.state, node.size), true)) {
      const ones = ((1n << BigInt(8 * size)) - 1n) / 255n;
      this.write(cell, terms.arithmetic("*", byte, terms.number(ones)), { kind: "integer" }, when);
    }
  }

  scramble(node: Of<"scramble">): void {
    const { terms, memory, encoding } = this.mover;
    const reference = this.reference(node);
    const { address } = reference;
    const toTheEnd = (): Term =>
      memory.instancesAt(this.state, reference).reduce((rest, { instance }) => {
        const left = terms.arithmetic("-", terms.plus(encoding.layout.sizeOf(instance), instance.base), address);
        const inside = terms.and(terms.atMost(terms.number(instance.base), address), terms.atMost(terms.zero, left));
        return encoding.layout.objectOf(instance).readOnly ? rest : terms.choose(inside, left, rest);
      }, terms.zero);
    const size = node.size
      ? terms.choose(terms.isNonZero(address), this.mover.value(this.state, node.size), terms.zero)
      : toTheEnd();
    for (const { cell, when, type } of this.block(node, size, true)) {
      const value = encoding.anyValue(type);
      this.write(cell, value, type, when);
      memory.sight(this.state, cell, "scramble", value, when);
    }
  }

  /** Ends the life of the instance that starts at the address. Null is skipped. */
  release(reference: Reference, storage: "heap" | "frame"): void {
    const { terms, memory, encoding } = this.mover;
    const { address } = reference;
    const instances = new Set(memory.instancesAt(this.state, reference).map(({ instance }) => instance));
    const targets = [...instances]
      .filter((instance) => encoding.layout.objectOf(instance).storage === storage)
      .map((instance) => ({
        cell: encoding.layout.life(instance),
        when: terms.equal(address, terms.number(instance.base)),
      }));
    if (storage === "heap") {
      const live = targets.map(({ cell, when }) => terms.and(when, terms.isNonZero(memory.read(this.state, cell))));
      this.requireValid(terms.or(terms.equal(address, terms.zero), ...live));
    }
    for (const { cell, when } of targets) memory.write(this.state, cell, terms.zero, when);
  }

  private requireValid(valid: Term): void {
    const { mover, state } = this;
    const invalid = mover.terms.not(valid);
    mover.fail(state, mover.encoding.flat.builtin.memory, invalid);
    mover.stop(state, invalid, { cause: "stop" });
  }

  private lose(condition: Term, growing: boolean): void {
    const [reason, cause] = lostReason(this.mover.encoding, growing);
    this.mover.stop(this.state, condition, { cause, reason });
  }

  private locate(access: Access, size: number, writes: boolean): Location {
    const location = this.mover.memory.locate(this.state, this.reference(access), size, writes);
    this.requireValid(location.valid);
    this.lose(location.lost, location.growing);
    for (const { when, cells } of location.options) for (const cell of cells) this.race(access, cell, when, writes);
    return location;
  }

  private block(access: Access, size: Term, writes: boolean): Covered[] {
    const { terms, memory, encoding } = this.mover;
    const { layout } = encoding;
    const reference = this.reference(access);
    const empty = terms.equal(size, terms.zero);
    this.requireValid(terms.or(empty, memory.isValid(this.state, reference, size, writes)));
    const places = memory.instancesAt(this.state, reference);
    const covered: Covered[] = [];
    const followed = [empty];
    for (const { when, instance, offset } of places.flatMap((place) =>
      layout.candidates(reference.address, place, undefined),
    )) {
      const { shape } = layout.objectOf(instance);
      const end = Math.min(instance.size ?? layout.elements * shape.size, offset + Number(size.high));
      const whole: Term[] = [when, terms.atMost(size, terms.number(end - offset))];
      for (let position = offset; position < end; position++) {
        const declared = cellAt(shape, position);
        if (!declared) continue;
        const distance = position - offset;
        const begins = terms.less(terms.number(distance), size);
        const cell = declared.offset === position ? layout.cell(instance, position, declared.size) : undefined;
        whole.push(
          terms.implies(begins, cell ? terms.atMost(terms.number(distance + declared.size), size) : terms.false),
        );
        if (cell)
          covered.push({ when: terms.and(when, begins), cell, distance, size: declared.size, type: declared.type });
        if (covered.length > MOST_COVERED) throw new Unsupported("a block of memory is too large to encode");
        position = declared.offset + declared.size - 1;
      }
      followed.push(terms.all(whole));
    }
    this.lose(
      terms.not(terms.some(followed)),
      !isConstant(size) && places.some(({ instance }) => instance.size === undefined),
    );
    for (const { cell, when } of covered) this.race(access, cell, when, writes);
    return covered;
  }

  private write(cell: Cell, value: Term, type: Type, when: Term): void {
    const { state, mover, node } = this;
    const { memory, terms } = mover;
    const stored = memory.reinterpret(value, type, cell.place?.type ?? type);
    // A formula about the step reads what is overwritten, and a replay must know that if nothing has read it before.
    if (mover.stepwise && cell.visible && mover.actor.id !== 0)
      memory.sight(state, cell, "formula", memory.before(state, cell), when);
    memory.write(state, cell, stored, when);
    memory.sight(state, cell, "store", stored, when);
    for (const clause of cell.visible ? (node.clauses ?? []) : [])
      if (clause.steps === "own")
        state.move.owed.set(clause, terms.or(when, state.move.owed.get(clause) ?? terms.false));
  }

  private race(access: Access, cell: Cell, when: Term, writes: boolean): void {
    const { state, node } = this;
    const { encoding, actor, since } = this.mover;
    const { flat, layout, events } = encoding;
    if (!cell.visible || !cell.place || node.ghost || actor.id === 0 || actor.declaration?.environment) return;
    const { instance, offset, size } = cell.place;
    const { ghost, racy = [] } = layout.objectOf(instance);
    if (
      ghost ||
      racy.some(([from, to]) => from <= offset && offset + size <= to) ||
      !flat.goals.includes(flat.builtin["data-race"])
    )
      return;
    events.touches.push({
      ...encoding.event(state, when),
      cell,
      writes,
      atomic: access.atomic || state.sections > 0,
      since,
    });
  }
}
