/** A bit-field is a part of the unsigned cells that its record's shape has there. */
import { type BitField, type CType, isBool } from "../c/ctypes";
import { constant } from "../model/build";
import type { Expression } from "../model/expression";
import type { Shape } from "../model/types";
import { BYTE, type Cell, cellsIn, machineInteger, valueType, WORD } from "./shapes";
import { arithmetic, convert } from "./terms";

export interface Bits {
  /** Counted from the lowest bit of the record. */
  readonly start: number;
  readonly width: number;
  readonly cells: readonly Cell[];
}

export function bitsAt(record: Shape, offset: number, { shift, width }: BitField): Bits {
  const start = offset * 8 + shift;
  const [from, to] = [Math.floor(start / 8), Math.ceil((start + width) / 8)];
  const found = cellsIn(record, from, to, 64).filter(({ type }) => type.kind === "int" && !type.signed);
  const cells: Cell[] = [];
  for (let next = from; next < to;) {
    const own = found.find((cell) => cell.offset <= next && next < cell.offset + cell.size);
    const cell = own && (own.offset === next || next === from) ? own : { offset: next, size: 1, type: BYTE };
    cells.push(cell);
    next = cell.offset + cell.size;
  }
  return { start, width, cells };
}

function shifted(value: Expression, left: number): Expression {
  return arithmetic(left < 0 ? ">>" : "<<", value, constant(Math.abs(left)));
}

/** The value that the low bits of `raw` have as a field of this type. */
export function fieldValue(raw: Expression, width: number, type: CType): Expression {
  const signed = type.kind === "int" && type.signed && !isBool(type);
  const top = convert(shifted(convert(raw, WORD), 64 - width), machineInteger(8, signed));
  return convert(shifted(top, width - 64), valueType(type));
}

export function extract(bits: Bits, type: CType, contents: (cell: Cell) => Expression): Expression {
  const parts = bits.cells.map((cell) => shifted(convert(contents(cell), WORD), cell.offset * 8 - bits.start));
  const raw = parts.reduce((left, right) => arithmetic("|", left, right));
  return fieldValue(raw, bits.width, type);
}

/** The contents of one of the cells once the field is set to `value`. */
export function insert(bits: Bits, cell: Cell, contents: Expression, value: Expression): Expression {
  const distance = bits.start - cell.offset * 8;
  const mask = convert(shifted(constant((1n << BigInt(bits.width)) - 1n, WORD), distance), cell.type);
  const others = arithmetic("&", contents, arithmetic("^", mask, constant(-1)));
  return arithmetic("|", others, arithmetic("&", convert(shifted(convert(value, WORD), distance), cell.type), mask));
}
