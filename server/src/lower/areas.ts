/** Memory of unknown contents, to which arguments and other unknown pointers may point. */
import { type CType, isBool } from "../c/ctypes";
import { constant } from "../model/build";
import type { Expression } from "../model/expression";
import { LONG, POINTER } from "../model/types";
import { at } from "../model/walk";
import { anyValue, type Area, MOST_LISTED, single } from "./arbitrary";
import type { Builder } from "./builder";
import type { Frame } from "./frame";
import { startOfCell } from "./library-state";
import { arrayShape, countOf, fieldsOf, offsetsOf, positionsIn, valueType, WORD } from "./shapes";
import * as term from "./terms";

const MOST_ELEMENTS = 2 ** 31 - 1;

/** The memory of the user's globals that the program has so far. */
export function globalAreas({ builder }: Frame, ghosts = false): Area[] {
  return [...builder.globals]
    .filter(([variable]) => ghosts || !variable.ghost)
    .map(([variable, object]) => single(term.addressOf(object), variable.type));
}

/** A `_Bool` is 0 or 1, and a lock is in a state that the library knows, in memory that is otherwise arbitrary. */
export function makeWellFormed(frame: Frame, { address, type, count }: Area): void {
  const { code, unit } = frame;
  const whole: CType = { kind: "array", element: type, length: Number(term.valueOf(count) ?? 1n) };
  for (const position of positionsIn(whole, isBool, unit.target))
    for (const offset of countOf(position) <= MOST_LISTED ? offsetsOf(position) : [])
      code.store(term.moved(address, offset), anyValue(frame, position.type));
  const isOpaque = (part: CType): boolean => {
    const shape = part.kind === "record" ? frame.shape(part) : undefined;
    return shape?.kind === "record" && shape.opaque === true;
  };
  for (const position of positionsIn(whole, isOpaque, unit.target))
    for (const offset of countOf(position) <= MOST_LISTED ? offsetsOf(position) : [])
      for (const field of fieldsOf(frame.shape(position.type)))
        code.store(term.moved(address, offset + field.offset), startOfCell(frame, field, valueType(unit.target.int)));
}

/** Arbitrary memory. That of a function checked alone is shared, and lasts; a thread's is its own. */
export function makeArea(frame: Frame, name: string, type: CType, elements?: Expression): Area {
  const { builder, code } = frame;
  const shape = frame.shape(type);
  const shared = builder.subject ? { shared: true, lent: true } : {};
  const fixed = elements && term.valueOf(elements);
  const count = elements ?? term.arithmetic("+", code.below(MOST_ELEMENTS, LONG), constant(1));
  let address: Expression;
  if (fixed !== undefined && !(builder.subject && builder.uses("frees"))) {
    const whole = fixed === 1n ? { name: `*${name}`, shape } : { name, shape: arrayShape(shape, Number(fixed)) };
    if (!builder.subject) address = frame.scratch(whole.name, whole.shape);
    else address = term.addressOf(builder.addObject({ ...whole, storage: "global", arbitrary: true, ...shared }));
  } else {
    const target = code.local(POINTER);
    const object = builder.addObject({ name, storage: "heap", shape, ...shared });
    const size = term.convert(term.arithmetic("*", count, constant(shape.size)), WORD);
    code.emit({ kind: "allocate", target: target.index, object, size, zeroed: false });
    address = target;
  }
  const area = { address, type, count };
  makeWellFormed(frame, area);
  return area;
}

export function isGhost(builder: Builder, address: Expression): boolean {
  return address.kind === "address" && at(builder.objects, address.object).ghost === true;
}
