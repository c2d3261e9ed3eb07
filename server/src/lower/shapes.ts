/** From C's types to the model's types and shapes. */
import { type CType, type Member, type RecordDefinition, sizeOf, type Target } from "../c/ctypes";
import { opaqueCells } from "../library/opaque";
import { type Field, INT, INTEGER, type IntType, LIST, LONG, POINTER, type Shape, type Type } from "../model/types";

export function machineInteger(size: number, signed: boolean): IntType {
  return { kind: "int", bits: size === 1 ? 8 : size === 2 ? 16 : size === 4 ? 32 : 64, signed };
}

export const BYTE = machineInteger(1, false);
export const WORD = machineInteger(8, false);

export function isAggregate(type: CType): boolean {
  return type.kind === "record" || type.kind === "array" || type.kind === "opaque";
}

/** `__int128` and `long double`, for which the model has no type. */
export function isWide(type: CType): boolean {
  return (type.kind === "int" || type.kind === "float") && type.size > 8;
}

/** The value of an aggregate is the address of memory that holds it. */
export function valueType(type: CType): Type {
  switch (type.kind) {
    case "int":
      return machineInteger(type.size, type.signed);
    case "float":
      return { kind: "float", bits: type.size === 4 ? 32 : 64 };
    case "integer":
      return INTEGER;
    case "list":
      return LIST;
    case "void":
      return INT;
    default:
      return POINTER;
  }
}

/** The type of a variable's contents. */
export function cellType(type: CType): Type {
  return type.kind === "integer" ? LONG : valueType(type);
}

export function pointee(type: CType): CType {
  return type.kind === "pointer" ? type.target : type.kind === "array" ? type.element : type;
}

export function scalarShape(type: Type, size: number): Shape {
  return { kind: "scalar", type, size };
}

export function arrayShape(element: Shape, length: number): Shape {
  return { kind: "array", element, length, size: element.size * length };
}

export const BYTE_SHAPE = scalarShape(machineInteger(1, true), 1);

/** Adjacent bit-fields are one memory location, so they share a cell where one can hold them. */
function bitFieldCells(run: readonly Member[], limit: number): Field[] {
  const first = (member: Member): number => member.offset * 8 + (member.bits?.shift ?? 0);
  let start = Math.floor(Math.min(...run.map(first)) / 8);
  const end = Math.ceil(Math.max(...run.map((member) => first(member) + (member.bits?.width ?? 0))) / 8);
  const fields: Field[] = [];
  while (start < end) {
    const fitting = [1, 2, 4, 8].filter((size) => start + size <= Math.max(limit, end));
    const size = fitting.find((candidate) => start + candidate >= end) ?? Math.max(...fitting);
    const inside = run.filter((member) => first(member) >= start * 8 && first(member) < (start + size) * 8);
    const name = inside.map((member) => member.name).join("|");
    fields.push({ name, offset: start, shape: scalarShape(machineInteger(size, false), size) });
    start += size;
  }
  return fields;
}

const recordShapes = new WeakMap<RecordDefinition, Shape>();

function recordShape(record: RecordDefinition, target: Target): Shape {
  const known = recordShapes.get(record);
  if (known) return known;
  const { members, size } = record.layout ?? { members: [], size: 0 };
  const fields: Field[] = [];
  let run: Member[] = [];
  const endRun = (limit: number): void => {
    if (run.length > 0) fields.push(...bitFieldCells(run, record.union ? size : limit));
    run = [];
  };
  for (const member of members) {
    if (member.bits) {
      run.push(member);
      continue;
    }
    endRun(member.offset);
    fields.push({ name: member.name, offset: member.offset, shape: shapeOf(member.type, target) });
  }
  endRun(size);
  const shape: Shape = { kind: "record", size, fields };
  recordShapes.set(record, shape);
  return shape;
}

export function shapeOf(type: CType, target: Target): Shape {
  const size = sizeOf(type) ?? 0;
  switch (type.kind) {
    case "array":
      return arrayShape(shapeOf(type.element, target), type.length ?? 0);
    case "record": {
      const shape = scalarShape(valueType(target.int), target.int.size);
      const fields = opaqueCells(type, shape.size)?.map((name, index) => ({ name, shape, offset: index * shape.size }));
      return fields ? { kind: "record", size, fields, opaque: true } : recordShape(type.record, target);
    }
    case "void":
    case "function":
      return BYTE_SHAPE;
    case "opaque":
      return arrayShape(BYTE_SHAPE, size);
    default:
      if (!isWide(type)) return scalarShape(cellType(type), size);
      return { kind: "record", size, fields: [{ name: "", offset: 0, shape: scalarShape(cellType(type), 8) }] };
  }
}

export function fieldsOf(shape: Shape): readonly Field[] {
  return shape.kind === "record" ? shape.fields : [];
}

export interface Cell {
  readonly offset: number;
  readonly size: number;
  readonly type: Type;
  /** The start of the lock, or the like, of which it is a part. */
  readonly opaque?: number;
}

/** The first `limit` + 1 scalar cells that overlap the bytes from `from` up to `to`. */
export function cellsIn(shape: Shape, from: number, to: number, limit: number): Cell[] {
  const cells: Cell[] = [];
  const descend = (part: Shape, start: number, opaque?: number): void => {
    if (start >= to || start + part.size <= from || part.size === 0 || cells.length > limit) return;
    if (part.kind === "scalar") cells.push({ offset: start, size: part.size, type: part.type, opaque });
    else if (part.kind === "record")
      for (const field of part.fields) descend(field.shape, start + field.offset, part.opaque ? start : opaque);
    else {
      const stride = part.element.size;
      const end = Math.min(part.length, Math.ceil((to - start) / stride));
      for (let index = Math.max(0, Math.floor((from - start) / stride)); index < end && cells.length <= limit; index++)
        descend(part.element, start + index * stride, opaque);
    }
  };
  descend(shape, 0);
  return cells;
}

/** All the cells, unless there are more than `limit` or some overlap. */
export function cellsOf(shape: Shape, limit: number): Cell[] | undefined {
  const cells = cellsIn(shape, 0, shape.size, limit);
  let end = 0;
  for (const cell of cells) {
    if (cell.offset < end) return undefined;
    end = cell.offset + cell.size;
  }
  return cells.length > limit ? undefined : cells;
}

/** A family of parts of an object: `offset`, plus any index below `count` times `scale` for each stride. */
export interface Position {
  readonly type: CType;
  readonly offset: number;
  readonly strides: readonly { readonly count: number; readonly scale: number }[];
}

/** The outermost parts of a type that pass the test. The library's types have no parts. */
export function positionsIn(type: CType, test: (part: CType) => boolean, target: Target): Position[] {
  if (test(type)) return [{ type, offset: 0, strides: [] }];
  if (type.kind === "array") {
    const stride = { count: type.length ?? 0, scale: sizeOf(type.element) ?? 0 };
    const inner = stride.count > 0 ? positionsIn(type.element, test, target) : [];
    return inner.map((position) => ({ ...position, strides: [stride, ...position.strides] }));
  }
  if (type.kind !== "record" || opaqueCells(type, target.int.size)) return [];
  return (type.record.layout?.members ?? [])
    .filter((member) => !member.bits)
    .flatMap((member) =>
      positionsIn(member.type, test, target).map((inner) => ({ ...inner, offset: inner.offset + member.offset })),
    );
}

export function holdsPointers(target: Target, types: readonly CType[]): boolean {
  return types.some((type) => positionsIn(type, (part) => part.kind === "pointer", target).length > 0);
}

export function countOf(position: Position): number {
  return position.strides.reduce((product, stride) => product * stride.count, 1);
}

export function offsetsOf(position: Position): number[] {
  return position.strides.reduce(
    (offsets, { count, scale }) =>
      offsets.flatMap((start) => Array.from({ length: count }, (_, index) => start + index * scale)),
    [position.offset],
  );
}

/** Whether a pointer to one may point to the other. */
export function compatible(left: CType, right: CType): boolean {
  if (left.kind === "record" && right.kind === "record") {
    const { tag } = left.record;
    return left.record === right.record || (tag !== undefined && tag === right.record.tag);
  }
  if (left.kind === "array" && right.kind === "array")
    return left.length === right.length && compatible(left.element, right.element);
  return left.kind === right.kind && sizeOf(left) === sizeOf(right);
}
