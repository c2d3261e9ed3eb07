import type { ObjectId } from "../../../model/expression";
import type { MemoryObject } from "../../../model/program";
import { INT, type Type } from "../../../model/types";

import { at } from "../../../model/walk";
import { add, atMost, equal, mod, number, scale } from "../logic/arithmetic";
import { and, ite, or } from "../logic/boolean";
import { nil, select, store, zeros } from "../logic/containers";
import { bare, offsetOf, pointer, tagOf } from "../logic/pointers";
import { FALSE, isArray, type Range, type Term, TRUE, twin, variable } from "../logic/term";
import type { Census } from "./census";
import { indexAt, type Plane, planesOf, startsAt } from "./layout";
import type { Store } from "./state";
import { convertInteger, opaque, truth } from "./values";

/** The tags of an object's instances lie this far apart. */
const TAGS = 1n << 24n;

/** What the prover keeps of an object. With no planes it keeps nothing, and each read gives any value. */
export interface Tracked {
  readonly id: ObjectId;
  readonly object: MemoryObject;
  /** Each thread has its own, which no other can reach. */
  readonly personal: boolean;
  /** Pointers may tell several instances apart. */
  readonly multiple: boolean;
  readonly planes?: readonly Plane[];
  readonly size: Term;
  readonly alive: Term;
  /** For an object with no planes: it takes a new value whenever the object may have changed. */
  readonly version?: Term;
}

export interface Place {
  readonly tracked: Tracked;
  /** When the pointer is into this object. */
  readonly when: Term;
  readonly offset: Term;
}

export function variablesOf({ planes = [], size, alive, version }: Tracked): Term[] {
  return [...planes.map((plane) => plane.variable), size, alive, version ?? TRUE].filter(
    (term) => term.operator === "variable",
  );
}

function matches(plane: Plane, type: Type): boolean {
  return plane.type.kind === type.kind && (!("bits" in type) || BigInt(type.bits / 8) === plane.size);
}

function cast(value: Term, from: Type, to: Type): Term {
  return to.kind === "int" ? convertInteger(value, from, to) : value;
}

export function zeroOf(held: Term): Term {
  if (isArray(held)) return zeros(held);
  if (held.sort === "Pointer") return bare(number(0));
  if (held.sort === "Bool") return FALSE;
  return held.sort === "List" ? nil() : number(0);
}

export class Memory {
  readonly objects = new Map<ObjectId, Tracked>();
  /** The version of all that formulas read outside the planes. Every write gives it a new value. */
  readonly elsewhere = variable("Int");
  /** Whether anything can change what lies beyond the memory that a caller has lent. */
  readonly hasNeighbours: boolean;

  constructor(
    private readonly census: Census,
    cells: number,
    private readonly ranges: ReadonlyMap<ObjectId, Range>,
  ) {
    for (const id of census.mentioned) this.objects.set(id, this.track(id, cells));
    const { objects, threads } = census.program;
    this.hasNeighbours = objects.filter(({ lent }) => lent).length > 1 || threads.length > 1;
  }

  private track(id: ObjectId, cells: number): Tracked {
    const { census } = this;
    const object = at(census.program.objects, id);
    const heap = object.storage === "heap";
    const personal = !heap && object.storage !== "global" && !object.shared && !census.foreign.has(id);
    const multiple = !personal && (object.storage === "thread" || (census.copies.get(id) ?? 1) > 1);
    const range = this.ranges.get(id);
    const all = multiple ? undefined : planesOf(object.name, object.shape, heap, cells);
    const planes = range
      ? all?.map((plane) => ({ ...plane, variable: variable("Int", { ...range, name: object.name }) }))
      : all;
    const mortal = heap || (object.storage === "frame" && (census.pointedTo.has(id) || object.shared === true));
    return {
      id,
      object,
      personal,
      multiple,
      planes,
      size: heap ? variable("Int", { low: 0n }) : number(object.shape.size),
      alive: mortal ? variable("Bool") : TRUE,
      version: planes ? undefined : variable("Int", { name: object.name }),
    };
  }

  tracked(id: ObjectId): Tracked {
    const tracked = this.objects.get(id);
    if (!tracked) throw new Error(`object ${id} was not counted`);
    return tracked;
  }

  /** Where an object starts. `instance` tells its instances apart, if it has several. */
  base(id: ObjectId, instance: Term = number(0)): Term {
    return pointer(add(scale(instance, this.tracked(id).multiple ? TAGS : 0n), BigInt(id + 1)), number(0));
  }

  /** The objects that a pointer may be into: one that is certain, some targets, or all whose address is taken. */
  places(address: Term, targets: ObjectId | Iterable<ObjectId> = this.census.pointedTo): Place[] {
    const [tag, offset] = [tagOf(address), offsetOf(address)];
    return [...(typeof targets === "number" ? [targets] : targets)].flatMap((id) => {
      const tracked = this.tracked(id);
      const when =
        typeof targets === "number" ? TRUE : equal(tracked.multiple ? mod(tag, number(TAGS)) : tag, number(id + 1));
      return when === FALSE ? [] : [{ tracked, when, offset }];
    });
  }

  /** Whether `size` bytes are there. Of an object with several instances that cannot be told. */
  valid(state: Store, places: readonly Place[], size: Term, address: Term): Term {
    const inside = places.map(({ tracked, when, offset }) => {
      if (tracked.multiple) return and(when, truth(this.unknown(state, "valid", [address, size], INT)));
      return and(
        when,
        state.get(tracked.alive),
        atMost(number(0), offset),
        atMost(add(offset, size), state.get(tracked.size)),
      );
    });
    return or(...inside);
  }

  /** Whether the access lies exactly on a scalar of its type, wherever that matters. */
  fits(places: readonly Place[], type: Type): Term {
    return or(
      ...places.map(({ tracked, when, offset }) =>
        and(
          when,
          tracked.planes
            ? or(...tracked.planes.filter((plane) => matches(plane, type)).map((plane) => startsAt(plane, offset)))
            : TRUE,
        ),
      ),
    );
  }

  /** Some fact about memory outside the planes. It stays the same until anything is written. */
  unknown(state: Store, what: string, operands: readonly Term[], type: Type): Term {
    return opaque(what, [state.get(this.elsewhere), ...operands], type);
  }

  /** With no `otherwise`, the access is known to fit. */
  read(state: Store, places: readonly Place[], type: Type, otherwise?: () => Term): Term | undefined {
    const cases = places.flatMap(({ tracked, when, offset }) =>
      (tracked.planes ?? []).flatMap((plane) => {
        const hit = matches(plane, type) ? and(when, startsAt(plane, offset)) : FALSE;
        if (hit === FALSE) return [];
        const held = state.get(plane.variable);
        return [{ hit, value: cast(isArray(held) ? select(held, indexAt(plane, offset)) : held, plane.type, type) }];
      }),
    );
    const last = cases.find(({ hit }) => hit === TRUE)?.value ?? otherwise?.() ?? cases.pop()?.value;
    return last && cases.reduceRight((rest, { hit, value }) => ite(hit, value, rest), last);
  }

  /** The access must be valid and must fit. */
  write(state: Store, places: readonly Place[], type: Type, value: Term): void {
    for (const { tracked, when, offset } of places) {
      const planes = tracked.planes?.filter((plane) => matches(plane, type) && startsAt(plane, offset) !== FALSE) ?? [];
      for (const plane of planes) {
        const hit = and(places.length === 1 ? TRUE : when, planes.length === 1 ? TRUE : startsAt(plane, offset));
        const [held, written] = [state.get(plane.variable), cast(value, type, plane.type)];
        state.set(
          plane.variable,
          ite(hit, isArray(held) ? store(held, indexAt(plane, offset), written) : written, held),
        );
      }
      if (tracked.version) state.set(tracked.version, ite(when, twin(tracked.version), state.get(tracked.version)));
    }
    this.disturb(state);
  }

  disturb(state: Store): void {
    state.set(this.elsewhere, twin(this.elsewhere));
  }

  /** Gives an object fresh contents. */
  reset(state: Store, { planes = [], version }: Tracked, zeroed: boolean): void {
    for (const { variable: held, type } of planes)
      state.set(held, zeroed && type.kind !== "float" ? zeroOf(held) : twin(held));
    if (version) state.set(version, twin(version));
    this.disturb(state);
  }
}
