/** Functions that have no body, no contract and no model in the library. */
import { type CType, sizeOf } from "../c/ctypes";
import type { Expression as CExpression, CFunction } from "../c/syntax";
import { HARMLESS, QUERIES, RANGES, UNCOMPUTED, UNMODELLED } from "../library/catalogue";
import { opaqueCells } from "../library/opaque";
import { constant } from "../model/build";
import type { Expression } from "../model/expression";
import { highest, POINTER } from "../model/types";
import { anyOf, anyValue, type Area, pointersInto, scramble, single, unknownFunction } from "./arbitrary";
import { type Call, callLibrary } from "./calls";
import type { Frame } from "./frame";
import { isConstant, MOST_SEARCHED } from "./globals";
import { cellsIn, isAggregate, pointee, positionsIn, valueType, WORD } from "./shapes";
import { stringIn, withoutCasts } from "./survey";
import * as term from "./terms";

/** The length of outside memory whose type says nothing of it. */
const OUTSIDE_BYTES = 64;

/** Whether a function may write through a pointer of this type. Handles and locks are only passed on. */
export function isWritable({ unit }: Frame, type: CType): boolean {
  if (type.kind !== "pointer" || type.target.kind === "function" || isConstant(type.target)) return false;
  const { target } = type;
  return (
    sizeOf(target) !== undefined && !opaqueCells(target, unit.target.int.size) && !target.aliases?.includes("FILE")
  );
}

/** What a pointer lets a function write, as far as its form shows. */
function writtenType(operand: CExpression): CType | undefined {
  const inner = withoutCasts(operand);
  if (inner.kind === "decay" || (inner.kind === "address" && inner.place.kind !== "index")) return inner.place.type;
  const target = pointee(inner.type);
  return target.kind === "record" ? target : undefined;
}

export function extentOf(operand: CExpression): number | undefined {
  const type = writtenType(operand);
  return type && sizeOf(type);
}

/** All but the locks inside, which only the library changes. */
function scrambleObject(frame: Frame, address: Expression, type: CType): void {
  const shape = frame.shape(type);
  const locks = cellsIn(shape, 0, shape.size, MOST_SEARCHED).filter(({ opaque }) => opaque !== undefined);
  let start = 0;
  for (const { offset, size } of [...locks, { offset: shape.size, size: 0 }]) {
    if (offset > start) scramble(frame, term.moved(address, start), constant(offset - start));
    start = Math.max(start, offset + size);
  }
}

/** The first byte that an operand points to stands for all that is read there. */
export function readThrough({ frame, node, operand }: Call, index: number): void {
  const text = node.operands[index];
  if (!text || text.type.kind !== "pointer" || stringIn(text) !== undefined) return;
  const address = operand(index);
  frame.code.when(address, () =>
    frame.code.emit({ kind: "touch", address, size: 1, writes: false, atomic: false }, text.span),
  );
}

/** The C library reads what it is given as `const`. Of other functions nobody knows. */
function readConstants(call: Call): void {
  const { frame, node, callee } = call;
  callee.type.parameters.forEach((type, index) => {
    const isRead = type.kind === "pointer" && isConstant(type.target) && stringIn(node.operands[index]) === undefined;
    if (!isRead) return;
    if (callee.system) readThrough(call, index);
    else
      frame.builder.assumptions.add(`what ${callee.name} reads through its pointers is valid, and races with nothing`);
  });
}

/** Any value that POSIX allows the result or the member of this name. */
function promisedValue({ code }: Frame, name: string, type: CType): Expression | undefined {
  const range = RANGES.get(name);
  const cell = valueType(type);
  if (!range || cell.kind !== "int") return undefined;
  const [least, most] = [range[0], Math.min(range[1], Number(highest(cell)))];
  return term.arithmetic("+", code.below(most - least + 1, cell), constant(least, cell));
}

function fillMembers(frame: Frame, address: Expression, type: CType): void {
  for (const member of type.kind === "record" ? (type.record.layout?.members ?? []) : []) {
    const value = promisedValue(frame, member.name, member.type);
    if (value) frame.code.store(term.moved(address, member.offset), value);
  }
}

export function writeThrough({ frame, node, callee, operand }: Call, index: number): void {
  const written = node.operands[index];
  if (!written || stringIn(written) !== undefined) return;
  const inner = withoutCasts(written);
  const own = inner.type.kind === "pointer" ? inner.type : written.type;
  if (!isWritable(frame, callee.type.parameters[index] ?? own) || !isWritable(frame, own)) return;
  const address = operand(index);
  const type = writtenType(written);
  if (term.rootOf(address).kind === "constant") return;
  if (!type || sizeOf(type) === undefined) scramble(frame, address);
  else if (isAggregate(type)) {
    scrambleObject(frame, address, type);
    if (callee.system && inner.kind === "address") fillMembers(frame, address, type);
  } else {
    const contents = type.kind === "pointer" ? outsidePointer(frame, callee, type.target) : anyValue(frame, type);
    frame.code.store(address, contents, written.span);
  }
}

function outsideType({ unit }: Frame, target: CType): CType {
  const isBytes = (sizeOf(target) ?? 1) <= 1;
  return isBytes ? { kind: "array", element: unit.target.char, length: OUTSIDE_BYTES } : { ...target, const: false };
}

/** One object for each type to which a function without a body returns a pointer. */
function outsideAreas(frame: Frame, callee: CFunction): Area[] {
  const { builder, unit } = frame;
  const sources = new Set([callee, ...unit.program.functions.filter(({ body, system }) => !body && !system)]);
  const areas = new Map<number, Area>();
  for (const { name, type } of sources) {
    if (type.result.kind !== "pointer" || type.result.target.kind === "function") continue;
    const target = outsideType(frame, type.result.target);
    const shape = frame.shape(target);
    const origin = target.kind === "record" ? target.record : `outside ${target.kind} ${shape.size}`;
    const object = builder.object(origin, () => ({
      name: `*${name}()`,
      storage: "global",
      shape,
      arbitrary: true,
      shared: true,
    }));
    areas.set(object, single(term.addressOf(object), target));
  }
  return [...areas.values()];
}

/** Null, new memory, memory that other such calls return too, or one of the `given` pointers. */
export function outsidePointer(
  frame: Frame,
  callee: CFunction,
  target: CType,
  given: readonly Expression[] = [],
): Expression {
  const { builder, code } = frame;
  if (target.kind === "function") return anyOf(frame, [() => unknownFunction(frame, target), () => term.NULL]);
  const type = outsideType(frame, target);
  const fresh = (): Expression => {
    const shape = frame.shape(type);
    const object = builder.addObject({ name: `*${callee.name}()`, span: code.span, storage: "heap", shape });
    const result = code.local(POINTER);
    code.emit({ kind: "allocate", target: result.index, object, size: constant(shape.size, WORD), zeroed: false });
    return result;
  };
  const rest = (): Expression => {
    code.emit({
      kind: "cut",
      verdict: "bounded",
      reason: `${callee.name} returns no pointer to the program's own memory`,
    });
    return term.NULL;
  };
  const known = pointersInto(frame, type, outsideAreas(frame, callee));
  return anyOf(frame, [...known, fresh, ...given.map((pointer) => () => pointer), () => term.NULL, rest]);
}

export function anyResult({ frame, node, callee, wanted, pointee: hint }: Call): Expression | undefined {
  const { type, span } = node;
  if (!wanted || type.kind === "void") return undefined;
  if (isAggregate(type)) return frame.scratch(`${callee.name}()`, frame.shape(type), span);
  if (type.kind !== "pointer") return anyValue(frame, type);
  return outsidePointer(frame, callee, type.target.kind === "void" && hint ? hint : type.target);
}

function nondeterministic(call: Call): Expression | undefined {
  const { frame, node, callee } = call;
  if (/nondet_?_?[bB]ool$/.test(callee.name)) return frame.code.below(2);
  return node.type.kind === "pointer" ? frame.code.havoc(POINTER) : anyResult(call);
}

function leadsToFunction({ unit }: Frame, operand: CExpression): boolean {
  const inner = withoutCasts(operand);
  const isPointer = (part: CType): boolean => part.kind === "pointer" && part.target.kind === "function";
  const holds = (type: CType): boolean => positionsIn(type, isPointer, unit.target).length > 0;
  return inner.kind !== "constant" && (holds(inner.type) || holds(pointee(inner.type)));
}

/** What a function could reach through an operand, but is taken to leave alone. */
function sparedThrough(frame: Frame, operand: CExpression): string[] {
  const inner = withoutCasts(operand);
  if (inner.kind === "constant" || stringIn(inner) !== undefined) return [];
  const target = pointee(inner.type);
  const isOne = inner.kind === "decay" || (inner.kind === "address" && inner.place.kind !== "index");
  const links = positionsIn(target, (part) => isWritable(frame, part), frame.unit.target);
  const isPointer = inner.type.kind === "pointer";
  return [
    ...(links.length > 0 ? ["nothing through the pointers within what it is given"] : []),
    ...(isWritable(frame, inner.type) && target.kind === "record" && !isOne
      ? ["one struct through a pointer, not a row"]
      : []),
    ...(isPointer && isConstant(target) && operand.type.kind === "pointer" && !isConstant(operand.type.target)
      ? ["nothing through a pointer whose const is cast away"]
      : []),
  ];
}

export function maySetErrno({ frame, node }: Call): void {
  if (!frame.library && ["errno", "__errno_location"].some((name) => frame.builder.uses(name)))
    callLibrary(frame, "__may_set_errno", [], node.span);
}

export function outside(call: Call): Expression | undefined {
  const { frame, node, callee } = call;
  const { name } = callee;
  if (HARMLESS.test(name) || QUERIES.test(name)) {
    if (call.wanted && node.type.kind !== "void") frame.builder.assumptions.add(`${name} succeeds`);
    if (QUERIES.test(name)) node.operands.forEach((_, index) => writeThrough(call, index));
    return undefined;
  }
  if (/^(__VERIFIER_)?nondet_/.test(name)) return nondeterministic(call);
  maySetErrno(call);
  readConstants(call);
  if (UNCOMPUTED.test(name))
    return call.wanted ? frame.code.havoc(valueType(node.type), { unmodelled: name }, node.span) : undefined;
  if (UNMODELLED.test(name)) {
    frame.unmodelled(name, node.span);
    return undefined;
  }
  frame.builder.assumptions.add(
    `${name}, which has no body, returns any value and writes only through its pointer arguments`,
  );
  for (const spared of node.operands.flatMap((operand) => sparedThrough(frame, operand)))
    frame.builder.assumptions.add(`${name} writes ${spared}`);
  if (node.operands.some((operand) => leadsToFunction(frame, operand)))
    frame.builder.bounds.add(`${name} never calls a function that it is given`);
  node.operands.forEach((_, index) => writeThrough(call, index));
  if (callee.attributes.has("noreturn")) frame.code.emit({ kind: "halt", scope: "abort" }, node.span);
  const promised = callee.system && call.wanted ? promisedValue(frame, name, node.type) : undefined;
  if (promised) frame.builder.assumptions.add(`${name} succeeds`);
  return promised ?? anyResult(call);
}
