import { exactResult, relate } from "../model/arithmetic";
import { constant, FALSE, not, TRUE } from "../model/build";
import type { Comparison, Expression } from "../model/expression";
import { highest, LONG, lowest, type Type, wrap } from "../model/types";
import { mapOperands } from "../model/walk";

export function sameType(left: Type, right: Type): boolean {
  if (left.kind === "int" && right.kind === "int") return left.bits === right.bits && left.signed === right.signed;
  return left.kind === "float" && right.kind === "float" ? left.bits === right.bits : left.kind === right.kind;
}

export function isCondition(node: Expression): boolean {
  return ["compare", "not", "and", "or", "fits"].includes(node.kind);
}

/** A fixed byte of a named object. */
export function fixedAddress(node: Expression): { object: number; offset: number } | undefined {
  if (node.kind === "address") return node.thread ? undefined : { object: node.object, offset: 0 };
  if (node.kind !== "offset" || node.index.kind !== "constant") return undefined;
  const base = fixedAddress(node.base);
  return base && { object: base.object, offset: base.offset + Number(node.index.value) * node.scale };
}

/** Whether the expression is a number, a function or a fixed address. */
export function isFixed(node: Expression): boolean {
  return ["constant", "float", "function"].includes(node.kind) || fixedAddress(node) !== undefined;
}

export function truthOf(node: Expression): boolean | undefined {
  if (node.kind === "constant") return node.value !== 0n;
  return node.kind === "function" || fixedAddress(node) ? true : undefined;
}

function truthValue(value: boolean, type: Type): Expression {
  return constant(value ? 1 : 0, type);
}

function asCondition(node: Expression): Expression {
  const truth = truthOf(node);
  if (truth !== undefined) return truth ? TRUE : FALSE;
  return isCondition(node) ? node : not(not(node));
}

function compareFixed(operator: Comparison, left: Expression, right: Expression): boolean | undefined {
  if (left.kind === "constant" && right.kind === "constant") return relate(operator, left.value, right.value);
  const [first, second] = [fixedAddress(left), fixedAddress(right)];
  if (first && first.object === second?.object) return relate(operator, BigInt(first.offset), BigInt(second.offset));
  if ((operator !== "==" && operator !== "!=") || left.type.kind !== "pointer") return undefined;
  if (!isFixed(left) || !isFixed(right)) return undefined;
  const equal = left.kind === "function" && right.kind === "function" && left.function === right.function;
  return equal === (operator === "==");
}

function foldConversion(node: Expression & { kind: "convert" }): Expression {
  const { operand, type } = node;
  if (sameType(type, operand.type)) return operand;
  if (operand.kind === "constant") {
    const throughPointer = type.kind === "pointer" || operand.type.kind === "pointer";
    if (throughPointer && (operand.value < 0n || operand.value >= 1n << 31n)) return node;
    if (type.kind === "int") return constant(wrap(operand.value, type), type);
    if (type.kind === "integer" || type.kind === "pointer") return constant(operand.value, type);
  }
  if (operand.kind === "convert" && sameType(type, operand.operand.type) && type.kind !== "float") {
    const middle = operand.type;
    const bits = type.kind === "int" ? type.bits : type.kind === "pointer" ? 64 : Infinity;
    if (middle.kind === "int" ? middle.bits >= bits : middle.kind === "integer" && type.kind === "int")
      return operand.operand;
  }
  return node;
}

/** Simplifies the top of an expression whose operands are simple already. */
export function foldNode(node: Expression): Expression {
  switch (node.kind) {
    case "arithmetic": {
      const { operator, left, right, type } = node;
      if (right.kind !== "constant" || (type.kind !== "int" && type.kind !== "integer")) return node;
      if (left.kind !== "constant") return right.value === 0n && ["+", "-", "|"].includes(operator) ? left : node;
      const exact = exactResult(operator, left.value, right.value, type);
      return exact === undefined ? node : constant(type.kind === "int" ? wrap(exact, type) : exact, type);
    }
    case "fits": {
      const { operator, left, right } = node;
      if (left.kind !== "constant" || right.kind !== "constant" || left.type.kind !== "int") return node;
      const exact = exactResult(operator === "%" ? "/" : operator, left.value, right.value, left.type);
      return exact === undefined
        ? node
        : truthValue(lowest(left.type) <= exact && exact <= highest(left.type), node.type);
    }
    case "compare": {
      const known = compareFixed(node.operator, node.left, node.right);
      if (known !== undefined) return truthValue(known, node.type);
      if (!isCondition(node.left) || node.right.kind !== "constant" || node.right.value !== 0n) return node;
      return node.operator === "!=" ? node.left : node.operator === "==" ? foldNode(not(node.left)) : node;
    }
    case "not": {
      const truth = truthOf(node.operand);
      if (truth !== undefined) return truthValue(!truth, node.type);
      return node.operand.kind === "not" && isCondition(node.operand.operand) ? node.operand.operand : node;
    }
    case "and":
    case "or": {
      const decisive = node.kind === "or";
      const [left, right] = [truthOf(node.left), truthOf(node.right)];
      if (left === decisive || right === decisive) return truthValue(decisive, node.type);
      if (left !== undefined) return asCondition(node.right);
      return right === undefined ? node : asCondition(node.left);
    }
    case "choose": {
      const truth = truthOf(node.condition);
      return truth === undefined ? node : truth ? node.yes : node.no;
    }
    case "convert":
      return foldConversion(node);
    case "offset": {
      const { base, index, scale } = node;
      if (index.kind !== "constant") return node;
      const before =
        base.kind === "offset" && base.index.kind === "constant" ? base.index.value * BigInt(base.scale) : undefined;
      const bytes = index.value * BigInt(scale) + (before ?? 0n);
      const start = base.kind === "offset" && before !== undefined ? base.base : base;
      if (bytes !== wrap(bytes, LONG)) return node;
      return bytes === 0n ? start : { ...node, base: start, index: constant(bytes, LONG), scale: 1 };
    }
    default:
      return node;
  }
}

/** Simplifies an expression from the leaves up. `known` may give a simpler value for a local or a `read`. */
export function fold(node: Expression, known?: (part: Expression) => Expression | undefined): Expression {
  if (node.kind === "constant" || (node.kind === "address" && !node.thread)) return node;
  if (node.kind === "local") return known?.(node) ?? node;
  // Under `at`, locals have the values that they had at the label.
  const inner: typeof known =
    node.kind === "at" ? (part) => (part.kind === "local" ? undefined : known?.(part)) : known;
  const folded = foldNode(mapOperands(node, (operand) => fold(operand, inner)));
  return node.kind === "read" ? (known?.(folded) ?? folded) : folded;
}

export function zero(type: Type): Expression {
  if (type.kind === "list") return { kind: "list", type, operator: "make", operands: [] };
  return type.kind === "float" ? { kind: "float", type, value: 0 } : constant(0, type);
}

export function converted(operand: Expression, type: Type): Expression {
  return foldNode({ kind: "convert", type, operand });
}
