/** What code and annotations compute alike. */
import { type CType, isBool, sizeOf } from "../c/ctypes";
import type { Expression as CExpression } from "../c/syntax";
import { constant } from "../model/build";
import type { Expression } from "../model/expression";
import { LONG, POINTER } from "../model/types";
import type { Builder } from "./builder";
import type { Frame } from "./frame";
import { pointee, positionsIn, valueType } from "./shapes";
import { arithmetic, convert, normalised, not, offset, valueOf, zero } from "./terms";

/** A number that becomes a pointer to volatile memory is the address of a device. */
function noteDevice(builder: Builder, number: Expression, type: CType): void {
  if (type.kind !== "pointer" || valueOf(number) === 0n) return;
  if (positionsIn(type.target, (part) => part.volatile === true, builder.unit.target).length > 0)
    builder.announce("devices");
}

export function literal(builder: Builder, node: CExpression & { readonly kind: "constant" | "float" }): Expression {
  const type = valueType(node.type);
  if (node.kind === "float")
    return convert({ kind: "float", type: { kind: "float", bits: 64 }, value: node.value }, type);
  if (type.kind !== "pointer") return convert(constant(node.value, { kind: "integer" }), type);
  const address = constant(BigInt.asUintN(builder.unit.target.pointerSize * 8, node.value), POINTER);
  noteDevice(builder, address, node.type);
  return address;
}

export function cast(builder: Builder, value: Expression, type: CType): Expression {
  if (value.type.kind === "int" || value.kind === "constant") noteDevice(builder, value, type);
  if (value.type.kind === "pointer" && value.kind !== "constant" && type.kind === "int" && !isBool(type))
    builder.announce("pointers as numbers");
  return convert(isBool(type) ? normalised(value) : value, valueType(type));
}

export function unary(operator: "-" | "~" | "!", operand: Expression): Expression {
  const { type } = operand;
  if (operator === "!") return not(operand);
  if (operator === "~") return arithmetic(type.kind === "int" ? "^" : "-", convert(constant(-1), type), operand);
  if (operand.kind === "float") return { ...operand, value: -operand.value };
  return type.kind === "float" ? arithmetic("*", operand, constant(-1)) : arithmetic("-", zero(type), operand);
}

/** The number of bytes of a type, whose lengths may be in locals. */
export function sizeTerm(frame: Frame | undefined, type: CType): Expression {
  if (type.kind !== "array" || sizeOf(type) !== undefined) return constant(sizeOf(type) ?? 1, LONG);
  const binding = type.variableLength && frame?.binding(type.variableLength);
  const length = binding?.kind === "local" ? convert(binding.local, LONG) : constant(type.length ?? 0, LONG);
  return arithmetic("*", length, sizeTerm(frame, type.element));
}

/** `base`, a pointer of the given type, moved forwards or backwards by a number of elements. */
export function step(
  frame: Frame | undefined,
  base: Expression,
  type: CType,
  count: Expression,
  back = false,
): Expression {
  const index = back ? unary("-", count.type.kind === "int" ? convert(count, LONG) : count) : count;
  const size = sizeTerm(frame, pointee(type));
  if (size.kind === "constant") return offset(base, index, Number(size.value));
  return offset(base, arithmetic("*", convert(index, LONG), size), 1);
}

export function distance(frame: Frame | undefined, left: Expression, right: Expression, type: CType): Expression {
  const size = sizeTerm(frame, pointee(type));
  const bytes: Expression = { kind: "distance", type: LONG, left, right };
  return valueOf(size) === 1n ? bytes : arithmetic("/", bytes, size);
}
