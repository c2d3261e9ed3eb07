import { exactResult, relate } from "../model/arithmetic";
import type { Arithmetic, Comparison } from "../model/expression";
import type { Choice } from "../model/finding";
import { highest, type IntType, lowest, type Type, wrap } from "../model/types";

/** An integer or a pointer, a floating-point number, or a list. */
export type Value = Choice;

export function integer(value: Value): bigint {
  if (typeof value === "bigint") return value;
  if (typeof value !== "number") return BigInt(value.length);
  return Number.isFinite(value) ? BigInt(Math.trunc(value)) : 0n;
}

export function list(value: Value): readonly bigint[] {
  return typeof value === "object" ? value : [];
}

export function isTrue(value: Value): boolean {
  return typeof value === "bigint" ? value !== 0n : value !== 0;
}

const FIRST_FUNCTION = 0x60000000;
const FUNCTION_SPACING = 16;

export function functionPointer(id: number): bigint {
  return BigInt(FIRST_FUNCTION + id * FUNCTION_SPACING);
}

/** For any other pointer, it is the id of no function. */
export function functionIdAt(pointer: bigint): number {
  return (Number(pointer) - FIRST_FUNCTION) / FUNCTION_SPACING;
}

export function zero(type: Type): Value {
  if (type.kind === "float") return 0;
  return type.kind === "list" ? [] : 0n;
}

/** The longest shift of a mathematical integer. It keeps a wild count from filling the memory. */
const WIDEST_SHIFT = 4096n;

function exact(operator: Arithmetic, left: bigint, right: bigint, type: Type): bigint {
  return (
    exactResult(operator, left, right, type) ?? exactResult(operator, left, right & (WIDEST_SHIFT - 1n), type) ?? 0n
  );
}

function floating(operator: Arithmetic, left: number, right: number): number {
  if (operator === "+") return left + right;
  if (operator === "-") return left - right;
  if (operator === "*") return left * right;
  return operator === "/" ? left / right : left % right;
}

export function arithmetic(operator: Arithmetic, left: Value, right: Value, type: Type): Value {
  if (type.kind === "float") {
    const result = floating(operator, Number(left), Number(right));
    return type.bits === 32 ? Math.fround(result) : result;
  }
  const result = exact(operator, integer(left), integer(right), type);
  return type.kind === "int" ? wrap(result, type) : result;
}

export function fits(operator: Arithmetic, left: bigint, right: bigint, type: IntType): boolean {
  // C leaves the remainder undefined wherever the quotient is.
  const result = exact(operator === "%" ? "/" : operator, left, right, type);
  return lowest(type) <= result && result <= highest(type);
}

export function compare(operator: Comparison, left: Value, right: Value): boolean {
  if (typeof left === "object" || typeof right === "object")
    return (list(left).join() === list(right).join()) === (operator === "==");
  return relate(operator, left, right);
}

/** Rounds once: going through a double could round a wide integer twice. */
function toSingle(value: bigint): number {
  const magnitude = value < 0n ? -value : value;
  const extra = BigInt(Math.max(0, magnitude.toString(2).length - 52));
  const sticky = (magnitude & ((1n << extra) - 1n)) === 0n ? 0n : 1n;
  return Math.fround(Number(((magnitude >> extra) | sticky) << extra) * (value < 0n ? -1 : 1));
}

export function convert(value: Value, type: Type, pointerSize: number): Value {
  switch (type.kind) {
    case "float":
      if (type.bits === 64) return Number(value);
      return typeof value === "bigint" ? toSingle(value) : Math.fround(Number(value));
    case "int":
      return wrap(integer(value), type);
    case "pointer":
      return BigInt.asUintN(pointerSize * 8, integer(value));
    case "integer":
      return integer(value);
    case "list":
      return list(value);
  }
}

export function listOperation(operator: string, operands: readonly Value[]): Value {
  const [first = [], second = []] = operands;
  if (operator === "make") return operands.map(integer);
  if (operator === "concat") return operands.flatMap(list);
  if (operator === "length") return BigInt(list(first).length);
  return operator === "nth" ? (list(first)[Number(integer(second))] ?? 0n) : list(first).slice(1);
}
