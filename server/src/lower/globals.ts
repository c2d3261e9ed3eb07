/** Objects that outlive every call: variables of static and thread storage, strings, and hidden state. */
import { type CType, isArithmetic, sizeOf } from "../c/ctypes";
import type { Initialiser, InitialValue, Place, Variable } from "../c/syntax";
import { constant } from "../model/build";
import type { Expression, ObjectId } from "../model/expression";
import type { MemoryObject } from "../model/program";
import { INT, type Shape, sizeOf as sizeOfValue, type Type } from "../model/types";
import { at } from "../model/walk";
import { bitsAt, insert } from "./bit-fields";
import type { Builder } from "./builder";
import { formula } from "./formulas";
import { arrayShape, cellsIn, cellType, isAggregate, pointee, scalarShape, shapeOf } from "./shapes";
import { addressOf, convert, isZero, valueOf, zero } from "./terms";

/** An array that is declared but not defined is taken to have this many elements. */
const UNKNOWN_LENGTH = 64;

/** The most cells of an object that are searched for locks. */
export const MOST_SEARCHED = 4096;

export function isConstant(type: CType): boolean {
  return type.kind === "array" ? isConstant(type.element) : type.const === true && !type.volatile;
}

/** Whatever header declared a mutex, the only thing that its initialiser can set is its kind. */
export function libraryOffset(builder: Builder | undefined, shape: Shape, offset: number): number {
  const inside = (part: Shape, start: number): number => {
    if (part.kind === "array" && part.element.size > 0)
      return inside(part.element, offset - ((offset - start) % part.element.size));
    if (part.kind !== "record") return offset;
    if (part.opaque) {
      const kind = part.fields.find((field) => field.name === "kind");
      if (kind) builder?.announce("mutex types");
      return kind ? start + kind.offset : offset;
    }
    const field = part.fields.findLast((candidate) => start + candidate.offset <= offset);
    return field ? inside(field.shape, start + field.offset) : offset;
  };
  return inside(shape, 0);
}

/** The values with those of whole structs spelt out. */
function scalarsOf(initialiser: Initialiser, start = 0): InitialValue[] {
  return initialiser.flatMap((item) => {
    const offset = start + item.offset;
    if (!isAggregate(item.value.type) || item.value.kind !== "load") return [{ ...item, offset }];
    const { place } = item.value;
    if (place.kind === "temporary") return scalarsOf(place.initialiser, offset);
    return place.kind === "variable" ? scalarsOf(place.variable.initialiser ?? [], offset) : [{ ...item, offset }];
  });
}

function initialValues(builder: Builder, variable: Variable, shape: Shape): MemoryObject["initial"] {
  // A lock that another file defines starts free, although all else there is unknown.
  if (!variable.defined)
    return cellsIn(shape, 0, shape.size, MOST_SEARCHED)
      .filter(({ opaque }) => opaque !== undefined)
      .map(({ offset, type }) => ({ offset, value: zero(type) }));
  const cells = new Map<number, Expression>();
  for (const item of scalarsOf(variable.initialiser ?? [])) {
    // Every use of a complex number or of a label's address is itself marked as not modelled.
    if (item.value.kind === "unsupported" && !isArithmetic(item.value.type)) continue;
    const value = convert(formula({ builder }, item.value), cellType(item.value.type));
    if (!item.bits) {
      if (!isZero(value)) cells.set(libraryOffset(builder, shape, item.offset), value);
      else if (libraryOffset(undefined, shape, item.offset) === item.offset) cells.delete(item.offset);
      continue;
    }
    const bits = bitsAt(shape, item.offset, item.bits);
    for (const cell of bits.cells)
      cells.set(cell.offset, insert(bits, cell, cells.get(cell.offset) ?? zero(cell.type), value));
  }
  return [...cells].filter(([, value]) => !isZero(value)).map(([offset, value]) => ({ offset, value }));
}

function shapeOfVariable(builder: Builder, { name, type, initialiser = [] }: Variable): Shape {
  const shape = shapeOf(type, builder.unit.target);
  if (shape.kind === "array" && sizeOf(type) === undefined) {
    builder.assumptions.add(`${name}, whose length is not declared, has ${UNKNOWN_LENGTH} elements`);
    return arrayShape(shape.element, UNKNOWN_LENGTH);
  }
  const last = shape.kind === "record" ? shape.fields.at(-1) : undefined;
  if (shape.kind !== "record" || last?.shape.kind !== "array" || last.shape.length > 0) return shape;
  // GNU C lets an initialiser give a flexible array member its length.
  const end = initialiser.reduce((most, item) => Math.max(most, item.offset + (sizeOf(item.value.type) ?? 0)), 0);
  const length = Math.max(0, Math.ceil((end - last.offset) / last.shape.element.size));
  const member = { ...last, shape: arrayShape(last.shape.element, length) };
  const size = Math.max(shape.size, member.offset + member.shape.size);
  return { ...shape, size, fields: [...shape.fields.slice(0, -1), member] };
}

/** A variable that the program only declares may be the library's. */
export function definitionOf(builder: Builder, variable: Variable): Variable {
  return variable.defined ? variable : (builder.unit.shelf.variable(variable.name) ?? variable);
}

export function globalObject(builder: Builder, declared: Variable): ObjectId {
  const variable = definitionOf(builder, declared);
  const known = builder.find(variable, "object");
  if (known !== undefined) return known;
  const { name, span, type, ghost } = variable;
  const hidden = variable.system && variable.defined;
  const readOnly = isConstant(type);
  const racy = builder.unit
    .clauses("racy")
    .flatMap((clause) => clause.parts.filter((part) => part.variable === variable))
    .map(({ start, end }) => [start, end] as const);
  const object: MemoryObject = {
    name: name || "a literal",
    storage: variable.storage === "thread" ? "thread" : "global",
    shape: shapeOfVariable(builder, variable),
    ...(hidden ? { hidden } : { span }),
    ...(readOnly ? { readOnly } : (variable.storage === "static" || (builder.subject && !hidden)) && { shared: true }),
    ...(ghost && { ghost }),
    ...(racy.length > 0 && { racy }),
    ...(!variable.defined && { arbitrary: true }),
  };
  const id = builder.object(variable, () => object);
  if (!hidden) builder.globals.set(variable, id);
  // The initialiser may take the address of the variable itself.
  const initial = initialValues(builder, variable, object.shape);
  if (initial?.length) amend(builder, id, { initial });
  return id;
}

export function amend(builder: Builder, id: ObjectId, changes: Partial<MemoryObject>): void {
  builder.objects[id] = { ...at(builder.objects, id), ...changes };
}

/** The value of a scalar constant, which needs no load. */
export function constantValue(builder: Builder, declared: Variable): Expression | undefined {
  const variable = definitionOf(builder, declared);
  const [item] = variable.initialiser ?? [];
  if (!item || !isConstant(variable.type) || isAggregate(variable.type)) return undefined;
  const value = formula({ builder }, item.value);
  return value.kind === "float" || valueOf(value) !== undefined ? value : undefined;
}

export function stringAddress(builder: Builder, place: Place & { readonly kind: "string" }): Expression {
  const element = shapeOf(pointee(place.type), builder.unit.target);
  const type = cellType(pointee(place.type));
  return addressOf(
    builder.object(`string ${element.size} ${place.values.join()}`, () => ({
      name: JSON.stringify(place.text.length > 24 ? `${place.text.slice(0, 24)}...` : place.text),
      storage: "global",
      shape: arrayShape(element, place.values.length),
      initial: place.values.map((value, index) => ({ offset: index * element.size, value: constant(value, type) })),
      readOnly: true,
    })),
  );
}

/** The address of a scalar that only lowering knows of. There is one for each `origin`. */
export function hiddenCell(builder: Builder, origin: unknown, name: string, type: Type = INT, start = 0): Expression {
  return addressOf(
    builder.object(origin, () => ({
      name,
      storage: "global",
      shape: scalarShape(type, sizeOfValue(type, builder.unit.target.pointerSize)),
      ...(start !== 0 && { initial: [{ offset: 0, value: constant(start, type) }] }),
      hidden: true,
      shared: true,
    })),
  );
}
