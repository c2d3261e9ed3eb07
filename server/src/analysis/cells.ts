import type { Shape, Type } from "../model/types";

/** A scalar part of an object. */
export interface Cell {
  readonly offset: number;
  readonly size: number;
  readonly type: Type;
  /** What follows the object's name, such as `[1].next`. */
  readonly path: string;
}

/** The scalars of a shape, by rising offset. Those of a union overlap. */
export function cellsOf(shape: Shape, offset = 0, path = ""): Cell[] {
  switch (shape.kind) {
    case "scalar":
      return [{ offset, size: shape.size, type: shape.type, path }];
    case "array":
      return Array.from({ length: shape.length }, (_, index) =>
        cellsOf(shape.element, offset + index * shape.element.size, `${path}[${index}]`),
      ).flat();
    case "record":
      return shape.fields
        .flatMap((field) => cellsOf(field.shape, offset + field.offset, field.name ? `${path}.${field.name}` : path))
        .sort((left, right) => left.offset - right.offset);
  }
}

/** How many cells `cellsOf` would give. */
export function countCells(shape: Shape): number {
  if (shape.kind === "scalar") return 1;
  if (shape.kind === "array") return shape.length * countCells(shape.element);
  return shape.fields.reduce((sum, field) => sum + countCells(field.shape), 0);
}

/** The first cell that holds the byte at `offset`; none for padding. A heap object repeats its shape. */
export function cellAt(shape: Shape, offset: number): Cell | undefined {
  if (shape.size === 0 || offset < 0) return undefined;
  const find = (part: Shape, start: number, path: string): Cell | undefined => {
    if (offset < start || offset >= start + part.size) return undefined;
    if (part.kind === "scalar") return { offset: start, size: part.size, type: part.type, path };
    if (part.kind === "array") {
      const index = Math.floor((offset - start) / part.element.size);
      return find(part.element, start + index * part.element.size, `${path}[${index}]`);
    }
    for (const field of part.fields) {
      const found = find(field.shape, start + field.offset, field.name ? `${path}.${field.name}` : path);
      if (found) return part.opaque ? { ...found, path } : found;
    }
    return undefined;
  };
  return find(shape, offset - (offset % shape.size), "");
}
