/** Reading and writing what a C lvalue designates. */
import { type CType, sizeOf } from "../c/ctypes";
import type { Initialiser, Place, Variable } from "../c/syntax";
import { constant } from "../model/build";
import type { Expression } from "../model/expression";
import type { Span } from "../model/source";
import { LONG, type Shape } from "../model/types";
import { type Bits, bitsAt, extract, fieldValue, insert } from "./bit-fields";
import { callLibrary } from "./calls";
import { value } from "./expressions";
import type { Binding, Frame } from "./frame";
import { constantValue, globalObject, libraryOffset, stringAddress } from "./globals";
import { sizeTerm, step } from "./operators";
import { cellsOf, cellType, isAggregate, WORD } from "./shapes";
import * as term from "./terms";

/** The most scalars that are copied one by one. */
export const MOST_CELLS = 64;

/** Volatile memory at a lower bare address is reached through a null pointer. */
const LOWEST_DEVICE = 0x20n;

export type Location = { readonly type: CType; readonly span: Span } & (
  | Binding
  /** `address` is that of the record. */
  | { readonly kind: "bits"; readonly address: Expression; readonly bits: Bits }
  /** A register that the linker places, and AVR's status register. */
  | { readonly kind: "device" | "status" }
);

function locateVariable(frame: Frame, variable: Variable, { type, span }: Place): Location {
  if (variable.storage === "automatic") return { ...frame.binding(variable), type, span };
  if (!variable.defined && variable.type.volatile && !variable.addressTaken && !isAggregate(type)) {
    if (variable.name === "SREG") return { kind: "status", type, span };
    if (!variable.assigned) return { kind: "device", type, span };
  }
  if (variable.name === "errno" && !frame.library) frame.builder.announce("errno");
  return { kind: "memory", address: term.addressOf(globalObject(frame.builder, variable)), type, span };
}

/** An array of at most one element at the end of a struct is the old way to write a flexible one. */
function isOpenEnded(array: Place): boolean {
  if (array.kind !== "member" || array.type.kind !== "array" || array.base.type.kind !== "record") return false;
  return (array.type.length ?? 0) <= 1 && array.base.type.record.layout?.members.at(-1) === array.member;
}

function checkIndex(frame: Frame, place: Place & { kind: "index" }, count: Expression, pastEnd: boolean): void {
  if (frame.library || place.base.kind !== "decay" || isOpenEnded(place.base.place)) return;
  const array = place.base.place.type;
  if (array.kind !== "array" || array.length === undefined) return;
  const index = term.unwidened(count);
  const last = BigInt(pastEnd ? array.length : array.length - 1);
  const [low, high] = term.rangeOf(index) ?? [-1n, last + 1n];
  const inside = term.and(
    low < 0n ? term.compare(">=", index, constant(0)) : term.and(),
    high > last ? term.compare("<=", index, constant(last, LONG)) : term.and(),
  );
  frame.guard("memory", inside, `indexes outside an array of ${array.length}`, place.span);
}

/** `pastEnd` is for a place whose address alone is wanted. */
export function locate(frame: Frame, place: Place, pastEnd = false): Location {
  const { type, span } = place;
  const memory = (address: Expression): Location => ({ kind: "memory", address, type, span });
  switch (place.kind) {
    case "variable":
      return locateVariable(frame, place.variable, place);
    case "dereference":
      return memory(value(frame, place.pointer));
    case "index": {
      const base = value(frame, place.base);
      const index = value(frame, place.index);
      checkIndex(frame, place, index, pastEnd);
      return memory(step(frame, base, place.base.type, index));
    }
    case "member": {
      const address = addressOf(frame, place.base);
      const { offset, bits } = place.member;
      if (!bits) return memory(term.moved(address, offset));
      return { kind: "bits", address, bits: bitsAt(frame.shape(place.base.type), offset, bits), type, span };
    }
    case "string":
      return memory(stringAddress(frame.builder, place));
    case "temporary":
      initialise(frame, place.variable, place.initialiser);
      return { ...frame.binding(place.variable), type, span };
  }
}

export function addressOf(frame: Frame, place: Place, pastEnd = false): Expression {
  const location = locate(frame, place, pastEnd);
  if (location.kind === "memory") return location.address;
  frame.unmodelled("taking this address", place.span);
  return term.NULL;
}

/** When a volatile access is to a device: a read gives any value, and a write changes nothing. */
function isDevice(frame: Frame, address: Expression, type: CType): Expression {
  const root = term.rootOf(address);
  if (!type.volatile || root.kind === "address") return term.or();
  if (root.kind === "constant") return constant(Number(root.value >= LOWEST_DEVICE));
  if (!frame.builder.uses("devices")) return term.or();
  frame.builder.assumptions.add("a volatile access outside the program's memory is to a device register");
  return term.and(root, term.not(term.valid(address, 1)));
}

function loadCell(frame: Frame, address: Expression, type: Expression["type"], from: Location): Expression {
  const { code } = frame;
  const device = isDevice(frame, address, from.type);
  const load = (): Expression => code.load(address, type, from.span, from.type.atomic);
  if (device.kind === "constant") return device.value ? code.havoc(type, {}, from.span) : load();
  const result = code.local(type);
  code.when(
    device,
    () => code.emit({ kind: "havoc", target: result.index }, from.span),
    () => code.assign(result, load()),
  );
  return result;
}

function storeCell(frame: Frame, address: Expression, contents: Expression, to: Location): void {
  const { code } = frame;
  code.when(term.not(isDevice(frame, address, to.type)), () => code.store(address, contents, to.span, to.type.atomic));
}

/** The value at a place. That of an aggregate is its address, unless it is atomic and so must be read now. */
export function load(frame: Frame, from: Location): Expression {
  switch (from.kind) {
    case "local":
      return from.local;
    case "value":
      return from.value;
    case "device":
      return frame.code.havoc(cellType(from.type), {}, from.span);
    case "status":
      return callLibrary(frame, "__read_SREG", [], from.span);
    case "bits":
      return extract(from.bits, from.type, (cell) =>
        loadCell(frame, term.moved(from.address, cell.offset), cell.type, from),
      );
    case "memory": {
      if (from.type.kind === "pointer" && !frame.library) frame.builder.announce("pointers in memory");
      if (!isAggregate(from.type)) return loadCell(frame, from.address, cellType(from.type), from);
      if (!from.type.atomic) return from.address;
      const shape = frame.shape(from.type);
      const snapshot = frame.scratch("an atomic value", shape, from.span);
      frame.code.atomically(() => copy(frame, snapshot, from.address, shape, from.span));
      return snapshot;
    }
  }
}

export function contentsOf(frame: Frame, place: Place): Expression {
  const isGlobal = place.kind === "variable" && place.variable.storage !== "automatic";
  return (isGlobal && constantValue(frame.builder, place.variable)) || load(frame, locate(frame, place));
}

/** Gives the value that the place then has. */
export function store(frame: Frame, to: Location, contents: Expression): Expression {
  const { code } = frame;
  switch (to.kind) {
    case "local":
      code.assign(to.local, contents);
      return to.local;
    case "value":
    case "device":
      return contents;
    case "status":
      callLibrary(frame, "__write_SREG", [contents], to.span);
      return contents;
    case "bits":
      for (const cell of to.bits.cells) {
        const address = term.moved(to.address, cell.offset);
        storeCell(frame, address, insert(to.bits, cell, loadCell(frame, address, cell.type, to), contents), to);
      }
      return fieldValue(contents, to.bits.width, to.type);
    case "memory": {
      const shape = frame.shape(to.type);
      if (!isAggregate(to.type)) storeCell(frame, to.address, term.convert(contents, cellType(to.type)), to);
      else if (to.type.atomic) code.atomically(() => copy(frame, to.address, contents, shape, to.span));
      else copy(frame, to.address, contents, shape, to.span);
      return contents;
    }
  }
}

export function copyBytes(frame: Frame, to: Expression, from: Expression, size: Expression, focus?: Span): void {
  const line = (focus ?? frame.code.span)?.line;
  if (!frame.library && (term.valueOf(size) ?? 9n) > 8n)
    frame.builder.assumptions.add(`no other thread runs during the copy on line ${line}`);
  const [target, source] = [to, from].map((address) => ({ address, atomic: false }));
  if (target && source)
    frame.code.emit({ kind: "copy", to: target, from: source, size: term.convert(size, WORD) }, focus);
}

/** Copies a scalar at a time, so that other threads can see and make a torn value. */
export function copy(frame: Frame, to: Expression, from: Expression, shape: Shape, focus?: Span): void {
  const cells = cellsOf(shape, MOST_CELLS);
  if (!cells) return copyBytes(frame, to, from, constant(shape.size, WORD), focus);
  for (const { offset, type } of cells) {
    if (type.kind === "pointer") frame.builder.announce("pointers in memory");
    frame.code.store(term.moved(to, offset), frame.code.load(term.moved(from, offset), type, focus), focus);
  }
}

/** Starts the life of an automatic variable. */
export function initialise(frame: Frame, variable: Variable, initialiser?: Initialiser): void {
  const { code, builder } = frame;
  const binding = frame.binding(variable);
  if (binding.kind === "local") {
    const last = initialiser?.at(-1);
    if (!initialiser) code.forget(binding.local.index);
    else code.assign(binding.local, last ? value(frame, last.value) : term.zero(binding.local.type));
  }
  if (binding.kind !== "memory") return;
  const { address } = binding;
  const zeroed = initialiser !== undefined && (isAggregate(variable.type) || initialiser.length === 0);
  const shape = frame.shape(variable.type);
  if (address.kind === "address") code.emit({ kind: "create", object: address.object, zeroed });
  if (address.kind === "local") {
    let element = variable.type;
    while (element.kind === "array" && sizeOf(element) === undefined) element = element.element;
    const { name, span } = variable;
    const object = builder.addObject({ name, span, storage: "heap", shape: frame.shape(element) });
    const size = sizeTerm(frame, variable.type);
    frame.guard("memory", term.compare(">=", size, constant(0)), "declares an array of negative length", span);
    code.emit({ kind: "allocate", target: address.index, object, size: term.convert(size, WORD), zeroed }, span);
  }
  let written = 0;
  for (const item of initialiser ?? []) {
    const contents = value(frame, item.value);
    if (zeroed && item.offset >= written && term.isZero(contents)) continue;
    written = Math.max(written, item.offset + (sizeOf(item.value.type) ?? 0));
    const plain = { type: { ...item.value.type, atomic: false, volatile: false }, span: variable.span };
    if (item.bits)
      store(frame, { kind: "bits", address, bits: bitsAt(shape, item.offset, item.bits), ...plain }, contents);
    else {
      const offset = term.valueOf(contents) ? libraryOffset(builder, shape, item.offset) : item.offset;
      store(frame, { kind: "memory", address: term.moved(address, offset), ...plain }, contents);
    }
  }
}
