import { countCells } from "../../../analysis/cells";
import type { Shape, Type } from "../../../model/types";
import { add, between, div, gcd, isZero, less, mod, number } from "../logic/arithmetic";
import { and } from "../logic/boolean";
import { type Term, TRUE, variable } from "../logic/term";
import { anyValue, rangeOf } from "./values";

interface Dimension {
  readonly stride: bigint;
  /** None for an array that is the whole object: the object's own bounds then serve. */
  readonly length?: bigint;
}

/** One scalar of an object, or all the scalars that its arrays put at the same place. */
export interface Plane {
  readonly variable: Term;
  readonly type: Type;
  readonly size: bigint;
  readonly offset: bigint;
  readonly dimensions: readonly Dimension[];
}

function overlaps(shape: Shape): boolean {
  if (shape.kind !== "record") return shape.kind === "array" && overlaps(shape.element);
  const fields = shape.fields.toSorted((left, right) => left.offset - right.offset);
  return fields.some(
    (field, index) =>
      overlaps(field.shape) || field.offset + field.shape.size > (fields[index + 1]?.offset ?? Infinity),
  );
}

/**
 * The planes of an object, or none if its parts overlap. An array of at most `cells` scalars is
 * split into them. A `repeated` shape fills an object of any size.
 */
export function planesOf(name: string, shape: Shape, repeated: boolean, cells: number): Plane[] | undefined {
  if (overlaps(shape) || shape.size === 0) return undefined;
  const planes: Plane[] = [];
  let representable = true;
  const walk = (part: Shape, path: string, offset: number, dimensions: readonly Dimension[]): void => {
    if (part.kind === "scalar") {
      const array = dimensions.length > 0;
      representable &&= !array || part.type.kind !== "list";
      const held = array
        ? variable(part.type.kind === "pointer" ? "Pointers" : "Array", { ...rangeOf(part.type), name: path })
        : anyValue(part.type, path);
      planes.push({ variable: held, type: part.type, size: BigInt(part.size), offset: BigInt(offset), dimensions });
    } else if (part.kind === "record") {
      for (const field of part.fields)
        walk(
          field.shape,
          part.opaque || !field.name ? path : `${path}.${field.name}`,
          offset + field.offset,
          dimensions,
        );
    } else if (dimensions.length === 0 && countCells(part) <= cells) {
      for (let index = 0; index < part.length; index++)
        walk(part.element, `${path}[${index}]`, offset + index * part.element.size, dimensions);
    } else if (part.size > 0) {
      const outer = dimensions.at(-1);
      const [stride, length] = [BigInt(part.element.size), BigInt(part.length)];
      if (outer?.stride === stride * length)
        walk(
          part.element,
          path,
          offset,
          dimensions.with(-1, { stride, length: outer.length && outer.length * length }),
        );
      else
        walk(part.element, path, offset, [
          ...dimensions,
          { stride, length: part === shape && !repeated ? undefined : length },
        ]);
    }
  };
  walk(shape, name, 0, repeated ? [{ stride: BigInt(shape.size) }] : []);
  return representable ? planes : undefined;
}

/** The bytes from one index of the plane's array to the next. */
export function unitOf({ dimensions }: Plane): bigint {
  return dimensions.reduce((unit, { stride }) => gcd(unit, stride), 0n);
}

/** Whether one of the plane's scalars starts at this offset of the object. */
export function startsAt(plane: Plane, offset: Term): Term {
  let rest = add(offset, -plane.offset);
  const conditions = plane.dimensions.map(({ stride, length }, level) => {
    let inside = TRUE;
    if (length !== undefined)
      inside = level > 0 ? less(rest, number(stride * length)) : between(number(0), rest, number(stride * length));
    rest = mod(rest, number(stride));
    return inside;
  });
  return and(...conditions, isZero(rest));
}

export function indexAt(plane: Plane, offset: Term): Term {
  return div(add(offset, -plane.offset), number(unitOf(plane)));
}
