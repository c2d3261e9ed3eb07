/** Constant expressions (C11 6.6), and the further ones that gcc folds. */
import { calculate, relate } from "../model/arithmetic";
import { type CType, sizeOf } from "./ctypes";
import { wrapTo } from "./literals";
import type { Expression, Place } from "./syntax";

type Value = bigint | number;

const FLOAT_OPERATORS: Readonly<Record<string, (left: number, right: number) => number>> = {
  "+": (left, right) => left + right,
  "-": (left, right) => left - right,
  "*": (left, right) => left * right,
  "/": (left, right) => left / right,
};

/** The value converted to a scalar type, where C defines that and a double can hold it. */
export function convertValue(value: Value, type: CType): Value | undefined {
  if (type.kind === "float") {
    if (type.size === 4 && typeof value === "bigint" && BigInt(Number(value)) !== value)
      return Math.fround(roundToOdd(value));
    return type.size === 4 ? Math.fround(Number(value)) : Number(value);
  }
  if (type.kind !== "int" && type.kind !== "integer" && type.kind !== "pointer") return undefined;
  if (typeof value === "bigint") return wrapTo(value, type);
  if (type.kind === "int" && type.rank === "bool") return value === 0 ? 0n : 1n;
  const whole = Number.isFinite(value) ? BigInt(Math.trunc(value)) : undefined;
  return whole !== undefined && wrapTo(whole, type) === whole ? whole : undefined;
}

/** Keeps a sticky bit, so that rounding to double and then to float rounds only once. */
function roundToOdd(value: bigint): number {
  return Number(value & 0x7ffn ? (value & ~0x7ffn) | 0x800n : value);
}

export function literal(value: Value, { type, span }: Pick<Expression, "type" | "span">): Expression {
  return typeof value === "bigint" ? { kind: "constant", type, span, value } : { kind: "float", type, span, value };
}

function isTrue(value: Value): boolean {
  return value !== 0n && value !== 0;
}

/** The address of a part of an object at a constant address, as in the old `offsetof`. */
function placeValue(place: Place, variables: boolean): Value | undefined {
  if (place.kind === "dereference") return evaluate(place.pointer, variables);
  if (place.kind === "index") return moved(place.base, place.index, 1n, variables);
  const base = place.kind === "member" ? placeValue(place.base, variables) : undefined;
  return typeof base === "bigint" && place.kind === "member" ? base + BigInt(place.member.offset) : undefined;
}

function stride(pointer: CType): bigint | undefined {
  const size = pointer.kind === "pointer" ? sizeOf(pointer.target) : undefined;
  return size === undefined ? undefined : BigInt(size);
}

function moved(pointer: Expression, index: Expression, sign: bigint, variables: boolean): Value | undefined {
  const [base, count, size] = [evaluate(pointer, variables), evaluate(index, variables), stride(pointer.type)];
  return typeof base === "bigint" && typeof count === "bigint" && size !== undefined
    ? base + sign * count * size
    : undefined;
}

function constantVariable(place: Place): Value | undefined {
  if (place.kind !== "variable" || place.type.volatile || (!place.type.const && place.variable.name !== ""))
    return undefined;
  const value = place.variable.initialiser?.[0]?.value;
  return value?.kind === "constant" || value?.kind === "float" ? value.value : undefined;
}

function exactValue(node: Expression, variables: boolean): Value | undefined {
  const of = (operand: Expression): Value | undefined => evaluate(operand, variables);
  const truth = (value: Value | undefined): Value | undefined =>
    value === undefined ? undefined : BigInt(isTrue(value));
  switch (node.kind) {
    case "constant":
    case "float":
      return node.value;
    case "convert":
      return of(node.operand);
    case "load":
      return variables && node.type.kind !== "record" ? constantVariable(node.place) : undefined;
    case "address":
    case "decay":
      return placeValue(node.place, variables);
    case "offset":
      return moved(node.base, node.index, node.operator === "+" ? 1n : -1n, variables);
    case "unary": {
      const value = of(node.operand);
      if (value === undefined) return undefined;
      return node.operator === "!" ? BigInt(!isTrue(value)) : node.operator === "-" ? -value : ~value;
    }
    case "and":
    case "or": {
      const left = of(node.left);
      return truth(left !== undefined && isTrue(left) === (node.kind === "and") ? of(node.right) : left);
    }
    case "conditional": {
      const condition = of(node.condition);
      return condition === undefined ? undefined : of(isTrue(condition) ? node.yes : node.no);
    }
    case "compare":
    case "distance":
    case "arithmetic": {
      const left = of(node.left);
      const right = left === undefined ? undefined : of(node.right);
      if (left === undefined || right === undefined) return undefined;
      if (node.kind === "compare") return BigInt(relate(node.operator, left, right));
      if (node.kind === "distance") return calculate("/", BigInt(left) - BigInt(right), stride(node.left.type) ?? 0n);
      if (typeof left === "bigint" && typeof right === "bigint") return calculate(node.operator, left, right);
      return FLOAT_OPERATORS[node.operator]?.(Number(left), Number(right));
    }
    default:
      return undefined;
  }
}

/** `variables` lets `const` variables of static storage count as their values. */
export function evaluate(node: Expression, variables = false): Value | undefined {
  const value = exactValue(node, variables);
  return value === undefined ? undefined : convertValue(value, node.type);
}

export function fold(node: Expression, variables = false): Expression {
  const value = evaluate(node, variables);
  return value === undefined ? node : literal(value, node);
}

function foldPlace(place: Place): Place | undefined {
  switch (place.kind) {
    case "variable":
      return place.variable.storage === "static" ? place : undefined;
    case "string":
      return place;
    case "member": {
      const base = foldPlace(place.base);
      return base && { ...place, base };
    }
    case "dereference": {
      const pointer = foldStatic(place.pointer);
      return pointer && { ...place, pointer };
    }
    case "index": {
      const [base, index] = [foldStatic(place.base), fold(place.index, true)];
      return base && index.kind === "constant" ? { ...place, base, index } : undefined;
    }
    case "temporary":
      return undefined;
  }
}

/** The expression as the initial value of a static object, if it can be one. */
export function foldStatic(written: Expression): Expression | undefined {
  const node = fold(written, true);
  switch (node.kind) {
    case "constant":
    case "float":
    case "function":
    case "unsupported":
      return node;
    case "address":
    case "decay": {
      const place = foldPlace(node.place);
      return place && { ...node, place };
    }
    case "convert": {
      const operand = foldStatic(node.operand);
      return operand && { ...node, operand };
    }
    case "offset": {
      const [base, index] = [foldStatic(node.base), fold(node.index, true)];
      return base && index.kind === "constant" ? { ...node, base, index } : undefined;
    }
    case "arithmetic": {
      const [left, right] = [foldStatic(node.left), foldStatic(node.right)];
      return left && right && (node.operator === "+" || node.operator === "-") ? { ...node, left, right } : undefined;
    }
    case "conditional": {
      const condition = evaluate(node.condition, true);
      return condition === undefined ? undefined : foldStatic(isTrue(condition) ? node.yes : node.no);
    }
    case "list": {
      const operands = node.operands.flatMap((operand) => foldStatic(operand) ?? []);
      return node.operator === "make" && operands.length === node.operands.length ? { ...node, operands } : undefined;
    }
    default:
      return undefined;
  }
}
