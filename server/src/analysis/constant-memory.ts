import type { FlatProgram } from "../model/program";
import { sizeOf } from "../model/types";
import { at } from "../model/walk";
import type { ConstantMemory } from "./constants";
import { fixedAddress, fold, isFixed, sameType, zero } from "./fold";
import { footprints, intersect, writtenBytes } from "./footprints";
import { PointerFlow } from "./pointer-flow";

/** The values of the parts of globals that nothing writes. */
export function constantMemory(flat: FlatProgram): ConstantMemory {
  const written = writtenBytes(flat, new PointerFlow(flat));
  return ({ address, type }) => {
    const place = fixedAddress(address);
    if (!place || type.kind === "list") return undefined;
    const { storage, arbitrary, shape, initial = [] } = at(flat.objects, place.object);
    const size = sizeOf(type, flat.pointerSize);
    if (storage !== "global" && storage !== "thread") return undefined;
    if (arbitrary || place.offset < 0 || place.offset + size > shape.size) return undefined;
    const read = at(footprints([{ ...place, stride: 0 }], size), 0);
    if (at(written, place.object).some((write) => intersect(write, read))) return undefined;
    const [first, ...others] = initial.filter(
      ({ offset, value }) =>
        offset < place.offset + size && place.offset < offset + sizeOf(value.type, flat.pointerSize),
    );
    if (!first) return zero(type);
    const value = fold(first.value);
    const exact = others.length === 0 && first.offset === place.offset && sameType(value.type, type);
    return exact && isFixed(value) ? value : undefined;
  };
}
