/** The heap, `memcpy` and `memset`. */
import { type CType, sizeOf } from "../c/ctypes";
import type { Expression as CExpression } from "../c/syntax";
import { constant } from "../model/build";
import type { Expression } from "../model/expression";
import { POINTER } from "../model/types";
import { type Call, callLibrary, doing, type Meaning } from "./calls";
import { copyBytes, MOST_CELLS } from "./places";
import { arrayShape, BYTE, BYTE_SHAPE, type Cell, cellsOf, pointee, WORD } from "./shapes";
import { withoutCasts } from "./survey";
import * as term from "./terms";

function allocate({ frame, node, callee, pointee: type }: Call, size: Expression, zeroed = false): Expression {
  const { builder, code } = frame;
  const shape = type && sizeOf(type) ? frame.shape(type) : BYTE_SHAPE;
  const where = frame.library
    ? { name: "a copy of a string" }
    : { name: `${callee.name}@${node.span.line}`, span: node.span };
  const object = builder.addObject({ ...where, storage: "heap", shape });
  const result = code.local(POINTER);
  builder.assumptions.add(
    callee.name === "alloca" ? "memory from alloca is not used after the return" : "allocation succeeds",
  );
  code.emit({ kind: "allocate", target: result.index, object, size: term.convert(size, WORD), zeroed }, node.span);
  return result;
}

/** The cells of `size` bytes at an operand, if its type before any cast tells them and they are few. */
function typedCells({ frame }: Call, operand: CExpression | undefined, size: Expression): Cell[] | undefined {
  const type: CType | undefined = operand && withoutCasts(operand).type;
  const bytes = Number(term.valueOf(size) ?? 0n);
  if (type?.kind !== "pointer" || type.target.kind === "void" || bytes === 0) return undefined;
  let element: CType = type.target;
  while (element.kind === "array") element = element.element;
  const shape = frame.shape(element);
  return shape.size > 0 && bytes % shape.size === 0
    ? cellsOf(arrayShape(shape, bytes / shape.size), MOST_CELLS)
    : undefined;
}

/** `overlapping` reads everything before it writes anything. */
function copy(call: Call, to: number, from: number, overlapping: boolean): Expression {
  const { frame, node, operand } = call;
  const { code } = frame;
  const [target, source, size] = [operand(to), operand(from), operand(2)];
  const cells = typedCells(call, node.operands[from], size) ?? typedCells(call, node.operands[to], size);
  if (!cells) copyBytes(frame, target, source, size, node.span);
  for (const batch of overlapping ? [cells ?? []] : (cells ?? []).map((cell) => [cell])) {
    if (batch.some(({ type }) => type.kind === "pointer")) frame.builder.announce("pointers in memory");
    const loaded = batch.map(({ offset, type }) => ({
      offset,
      value: code.load(term.moved(source, offset), type, node.span),
    }));
    for (const { offset, value } of loaded) code.store(term.moved(target, offset), value, node.span);
  }
  return target;
}

function fill(call: Call, byte: Expression, size: Expression): Expression {
  const { frame, node, operand } = call;
  const address = operand(0);
  const cells = term.isZero(byte) ? typedCells(call, node.operands[0], size) : undefined;
  if (cells && BigInt(cells.reduce((sum, cell) => sum + cell.size, 0)) === term.valueOf(size))
    for (const { offset, type } of cells) frame.code.store(term.moved(address, offset), term.zero(type), node.span);
  else
    frame.code.emit(
      { kind: "fill", address, byte: term.convert(byte, BYTE), size: term.convert(size, WORD), atomic: false },
      node.span,
    );
  return address;
}

function reallocate(call: Call): Expression {
  const { frame, node, operand } = call;
  const [old] = node.operands;
  const before = old && pointee(withoutCasts(old).type);
  const block = allocate({ ...call, pointee: call.pointee ?? before }, operand(1));
  callLibrary(frame, "__move_block", [block, operand(0), operand(1)], node.span);
  return block;
}

export function memoryFunctions(): Readonly<Record<string, Meaning>> {
  return {
    malloc: (call) => allocate(call, call.operand(0)),
    alloca: (call) => allocate(call, call.operand(0)),
    aligned_alloc: (call) => allocate(call, call.operand(1)),
    calloc: (call) => allocate(call, term.arithmetic("*", term.convert(call.operand(0), WORD), call.operand(1)), true),
    realloc: reallocate,
    posix_memalign: doing((call) => {
      const [place] = call.node.operands;
      const type = place && pointee(pointee(withoutCasts(place).type));
      call.frame.code.store(call.operand(0), allocate({ ...call, pointee: type }, call.operand(2)), call.node.span);
    }),
    free: doing(({ frame, node, operand }) => {
      frame.builder.announce("frees");
      frame.code.emit({ kind: "free", address: term.convert(operand(0), POINTER), atomic: false }, node.span);
    }),
    memcpy: (call) => copy(call, 0, 1, false),
    memmove: (call) => copy(call, 0, 1, true),
    bcopy: doing((call) => copy(call, 1, 0, true)),
    memset: (call) => fill(call, call.operand(1), call.operand(2)),
    bzero: doing((call) => fill(call, constant(0), call.operand(1))),
  };
}
