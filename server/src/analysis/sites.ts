import type { FlatProgram } from "../model/program";
import { at } from "../model/walk";
import { type Effect, effectsOf, type Footprint, footprints } from "./footprints";
import { extentsOf, type LoadRanges } from "./intervals";
import type { PointerFlow } from "./pointer-flow";

/** One read or write of a flat program, with the bytes that it may cover. */
export interface Site extends Effect {
  readonly routine: number;
  readonly index: number;
  readonly footprints: readonly Footprint[];
  /** It lies in a live object that allows it, whatever the run. */
  readonly valid: boolean;
}

/** For each routine and each instruction, its reads and writes. */
export type Sites = readonly (readonly (readonly Site[])[])[];

export function sitesOf(flat: FlatProgram, flow: PointerFlow, loads?: readonly LoadRanges[]): Sites {
  return flat.routines.map((body, routine) => {
    const extents = extentsOf(flat, body, loads?.[routine]);
    return body.code.map((node, index) =>
      effectsOf(node, body, flat.pointerSize).map(({ address, size, writes, atomic }) => {
        const extent = extents.get(index);
        const object = extent && at(flat.objects, extent.object);
        const inside = extent && object && extent.low >= 0 && extent.high + (size ?? Infinity) <= object.shape.size;
        const valid = inside === true && object?.storage !== "heap" && !(writes && object?.readOnly);
        const covered = footprints(flow.places(address, routine), size, extent);
        return { address, size, writes, atomic, routine, index, footprints: covered, valid };
      }),
    );
  });
}
