/** Builders of model expressions that fold constants, so that unused parts of the library leave no code. */
import { calculate } from "../model/arithmetic";
import { constant, FALSE, TRUE } from "../model/build";
import type { Arithmetic, Comparison, Expression, ObjectId } from "../model/expression";
import { highest, INT, lowest, POINTER, type Type, wrap, LONG } from "../model/types";

export const NULL: Expression = constant(0, POINTER);

export function sameType(left: Type, right: Type): boolean {
  if (left.kind === "int") return right.kind === "int" && left.bits === right.bits && left.signed === right.signed;
  return left.kind === "float" ? right.kind === "float" && left.bits === right.bits : left.kind === right.kind;
}

export function valueOf(node: Expression): bigint | undefined {
  return node.kind === "constant" ? node.value : undefined;
}

export function zero(type: Type): Expression {
  if (type.kind === "list") return { kind: "list", type, operator: "make", operands: [] };
  return type.kind === "float" ? { kind: "float", type, value: 0 } : constant(0, type);
}

export function isZero(node: Expression): boolean {
  if (node.kind === "list") return node.operator === "make" && node.operands.length === 0;
  return node.kind === "float" ? Object.is(node.value, 0) : valueOf(node) === 0n;
}

export function addressOf(object: ObjectId): Expression {
  return { kind: "address", type: POINTER, object };
}

export function read(address: Expression, type: Type): Expression {
  return { kind: "read", type, address };
}

function isTruthValue(node: Expression): boolean {
  return ["compare", "not", "and", "or"].includes(node.kind);
}

/** The least and greatest value that an integer expression can have, as far as its form shows. */
export function rangeOf(node: Expression): readonly [bigint, bigint] | undefined {
  if (node.kind === "constant") return [node.value, node.value];
  if (isTruthValue(node)) return [0n, 1n];
  const inner = node.kind === "convert" && node.operand.type.kind !== "pointer" ? rangeOf(node.operand) : undefined;
  if (node.type.kind !== "int") return inner;
  const whole = [lowest(node.type), highest(node.type)] as const;
  return inner && inner[0] >= whole[0] && inner[1] <= whole[1] ? inner : whole;
}

/** The operand of a conversion between integers that loses nothing, or else the expression itself. */
export function unwidened(node: Expression): Expression {
  if (node.kind !== "convert" || node.operand.type.kind !== "int") return node;
  const { type, operand } = node;
  const [low, high] = rangeOf(operand) ?? [0n, 0n];
  const keeps = type.kind === "integer" || (type.kind === "int" && low >= lowest(type) && high <= highest(type));
  return keeps ? unwidened(operand) : node;
}

export function convert(node: Expression, type: Type): Expression {
  if (sameType(node.type, type)) return node;
  if (node.kind === "constant") {
    if (type.kind === "int") return constant(wrap(node.value, type), type);
    if (type.kind === "integer" || (type.kind === "pointer" && BigInt.asUintN(32, node.value) === node.value))
      return constant(node.value, type);
    if (type.kind === "float" && BigInt.asIntN(24, node.value) === node.value)
      return { kind: "float", type, value: Number(node.value) };
  }
  if (node.kind === "float" && type.kind === "float")
    return { kind: "float", type, value: type.bits === 32 ? Math.fround(node.value) : node.value };
  const operand = type.kind === "int" || type.kind === "integer" ? unwidened(node) : node;
  return sameType(operand.type, type) ? operand : { kind: "convert", type, operand };
}

export function arithmetic(operator: Arithmetic, left: Expression, right: Expression): Expression {
  const { type } = left;
  const shift = operator === "<<" || operator === ">>";
  const operand = shift ? right : convert(right, type);
  const [first, second] = [valueOf(left), valueOf(operand)];
  const wild = shift && type.kind === "int" && second !== undefined && second >= type.bits;
  const exact = first === undefined || second === undefined || wild ? undefined : calculate(operator, first, second);
  if (exact !== undefined) return constant(type.kind === "int" ? wrap(exact, type) : exact, type);
  if (second === 0n && ["+", "-", "|", "^", "<<", ">>"].includes(operator)) return left;
  if (second === 1n && operator === "*") return left;
  return { kind: "arithmetic", type, operator, left, right: operand };
}

/** An address that is the same for every thread and call, as an object and an offset. */
export function fixedPlace(node: Expression): { readonly object: ObjectId; readonly offset: bigint } | undefined {
  if (node.kind === "address") return node.thread ? undefined : { object: node.object, offset: 0n };
  const base = node.kind === "offset" && node.index.kind === "constant" ? fixedPlace(node.base) : undefined;
  if (!base || node.kind !== "offset") return undefined;
  return { object: base.object, offset: base.offset + (valueOf(node.index) ?? 0n) * BigInt(node.scale) };
}

/** The pointer from which an address is computed. */
export function rootOf(address: Expression): Expression {
  return address.kind === "offset" ? rootOf(address.base) : address;
}

function decide(operator: Comparison, left: bigint, right: bigint): boolean {
  if (operator === "==" || operator === "!=") return (left === right) === (operator === "==");
  if (operator === "<" || operator === ">=") return left < right === (operator === "<");
  return left > right === (operator === ">");
}

export function compare(operator: Comparison, left: Expression, other: Expression): Expression {
  const right = convert(other, left.type);
  const [first, second] = [valueOf(left), valueOf(right)];
  if (first !== undefined && second !== undefined) return decide(operator, first, second) ? TRUE : FALSE;
  if (second === 0n && (operator === "==" || operator === "!=")) {
    if (fixedPlace(left) || left.kind === "function") return operator === "!=" ? TRUE : FALSE;
    const inner = unwidened(left);
    if (isTruthValue(inner)) return operator === "!=" ? inner : not(inner);
  }
  return { kind: "compare", type: INT, operator, left, right };
}

/** An integer that is 0 exactly when the scalar is. */
export function truth(node: Expression): Expression {
  return node.type.kind === "int" ? unwidened(node) : compare("!=", node, zero(node.type));
}

/** 1 if the scalar is not 0, and else 0. */
export function normalised(node: Expression): Expression {
  return compare("!=", node, zero(node.type));
}

export function not(node: Expression): Expression {
  const operand = truth(node);
  if (operand.kind === "constant") return operand.value ? FALSE : TRUE;
  return operand.kind === "not" && isTruthValue(operand.operand)
    ? operand.operand
    : { kind: "not", type: INT, operand };
}

function connect(kind: "and" | "or", operands: readonly Expression[]): Expression {
  const [neutral, decisive] = kind === "and" ? [TRUE, FALSE] : [FALSE, TRUE];
  const parts = operands.map(truth);
  if (parts.some((part) => part.kind === "constant" && (part.value !== 0n) === (kind === "or"))) return decisive;
  const [first, ...rest] = parts.filter((part) => part.kind !== "constant");
  if (!first) return neutral;
  if (rest.length > 0) return rest.reduce((left, right) => ({ kind, type: INT, left, right }), first);
  return ["local", "read", "arithmetic", "convert", "choose"].includes(first.kind) ? normalised(first) : first;
}

export function and(...operands: readonly Expression[]): Expression {
  return connect("and", operands);
}

export function or(...operands: readonly Expression[]): Expression {
  return connect("or", operands);
}

export function choose(test: Expression, yes: Expression, no: Expression): Expression {
  const condition = truth(test);
  if (condition.kind === "constant") return condition.value ? yes : no;
  return { kind: "choose", type: yes.type, condition, yes, no };
}

export function offset(base: Expression, count: Expression, scale: number): Expression {
  const index = unwidened(count);
  if (index.kind !== "constant") return { kind: "offset", type: POINTER, base, index, scale };
  const bytes = BigInt.asIntN(64, index.value * BigInt(scale));
  if (bytes === 0n) return base;
  if (base.kind === "constant" && base.value + bytes >= 0n && base.value + bytes < 1n << 32n)
    return constant(base.value + bytes, POINTER);
  if (base.kind === "offset" && base.index.kind === "constant")
    return offset(base.base, constant(base.index.value * BigInt(base.scale) + bytes, LONG), 1);
  return { kind: "offset", type: POINTER, base, index: constant(bytes, LONG), scale: 1 };
}

export function moved(base: Expression, bytes: number): Expression {
  return offset(base, constant(bytes, LONG), 1);
}

export function valid(address: Expression, size: number): Expression {
  return { kind: "valid", type: INT, region: { address, size, indices: [] } };
}
