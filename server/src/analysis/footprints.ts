import type { Expression, ObjectId } from "../model/expression";
import type { Instruction } from "../model/instruction";
import type { FlatProgram, Routine } from "../model/program";
import { sizeOf } from "../model/types";
import { at } from "../model/walk";
import type { Place, PointerFlow } from "./pointer-flow";
import { overlap } from "./pointer-graph";

/** Bytes that an access may cover: `size` of them from an offset of the place between `low` and `high`. */
export interface Footprint extends Place {
  readonly size: number;
  readonly low: number;
  readonly high: number;
}

/** The least and the greatest offset of an address that plainly lies in `object`. */
export interface Extent {
  readonly object: ObjectId;
  readonly low: number;
  readonly high: number;
}

export interface Effect {
  readonly address: Expression;
  /** Undefined if it is not a constant. */
  readonly size?: number;
  readonly writes: boolean;
  readonly atomic: boolean;
}

export function intersect(left: Footprint, right: Footprint): boolean {
  if (left.object !== right.object || left.low >= right.high + right.size || right.low >= left.high + left.size)
    return false;
  return overlap(left, left.size, right, right.size);
}

export function footprintKey({ object, offset, stride, size, low, high }: Footprint): string {
  return `${object} ${offset} ${stride} ${size} ${low} ${high}`;
}

/** The reads and writes of an instruction. `free` and `dispose` are neither. */
export function effectsOf(node: Instruction, routine: Pick<Routine, "locals">, pointerSize: number): Effect[] {
  const known = (size?: Expression): number | undefined => (size?.kind === "constant" ? Number(size.value) : undefined);
  switch (node.kind) {
    case "load":
    case "store": {
      const { type } = node.kind === "load" ? at(routine.locals, node.target) : node.value;
      return [
        { address: node.address, atomic: node.atomic, size: sizeOf(type, pointerSize), writes: node.kind === "store" },
      ];
    }
    case "touch":
      return [node];
    case "copy":
      return [node.to, node.from].map(({ address, atomic }, index) => ({
        address,
        atomic,
        size: known(node.size),
        writes: index === 0,
      }));
    case "fill":
    case "scramble":
      return [{ address: node.address, atomic: node.atomic, size: known(node.size), writes: true }];
    default:
      return [];
  }
}

export function footprints(places: readonly Place[], size = Infinity, extent?: Extent): Footprint[] {
  return places.map((place) => {
    if (place.stride === 0) return { ...place, size, low: place.offset, high: place.offset };
    return { ...place, size, low: extent?.low ?? 0, high: extent?.high ?? Infinity };
  });
}

/** For each object, what the program's instructions may write of it. */
export function writtenBytes(flat: FlatProgram, flow: PointerFlow): Footprint[][] {
  const written = flat.objects.map(() => new Map<string, Footprint>());
  flat.routines.forEach((routine, id) => {
    for (const node of routine.code)
      for (const { address, size, writes } of effectsOf(node, routine, flat.pointerSize))
        if (writes && node.kind !== "touch")
          for (const print of footprints(flow.places(address, id), size))
            at(written, print.object).set(footprintKey(print), print);
  });
  return written.map((prints) => [...prints.values()]);
}
