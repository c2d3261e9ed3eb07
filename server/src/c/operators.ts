/** The typing of C's operators (C11 6.5), for code and annotations alike. */
import type { Arithmetic, Comparison } from "../model/expression";
import type { Span } from "../model/source";
import { compatible, qualify, unqualified } from "./compatibility";
import { type Context, hiddenVariable, type Operand } from "./context";
import {
  bothArithmetic,
  coerce,
  commonType,
  condition,
  convert,
  isPlace,
  markAddressTaken,
  promote,
  rootOf,
  unsupported,
  valueOf,
} from "./conversions";
import { type CType, describeType, isArithmetic, isInteger, isVariablySized, sizeOf, VOID } from "./ctypes";
import { fail, Fault, unknownName } from "./fault";
import { evaluate, literal } from "./fold";
import { isComparison } from "../model/arithmetic";
import { memberNames, memberPath } from "./records";
import type { Expression, Place } from "./syntax";
import { spanOf, type Token } from "./tokens";

function mismatch(operator: string, span: Span, ...operands: readonly Operand[]): never {
  return fail(
    span,
    `${operator} cannot be applied to ${operands.map(({ type }) => describeType(type)).join(" and ")}.`,
  );
}

function checkStride(pointer: Expression): void {
  const { type } = pointer;
  if (type.kind === "pointer" && sizeOf(type.target) === undefined && !isVariablySized(type.target))
    fail(pointer.span, `This points to ${describeType(type.target)}, which has no known size.`);
}

export function dereference(context: Context, operand: Operand, span: Span): Place {
  const pointer = valueOf(context, operand);
  if (pointer.type.kind !== "pointer")
    fail(pointer.span, `This is not a pointer: its type is ${describeType(pointer.type)}.`);
  return { kind: "dereference", type: pointer.type.target, span, pointer };
}

export function addressOf(context: Context, operand: Operand, span: Span): Expression {
  if (operand.type.kind === "function") return valueOf(context, operand);
  if (!isPlace(operand)) fail(operand.span, "This is not an object, so it has no address.");
  if (operand.kind === "member" && operand.member.bits) fail(span, "A bit-field has no address.");
  markAddressTaken(context, operand);
  return { kind: "address", type: context.target.pointer(operand.type), span, place: operand };
}

export function subscript(context: Context, left: Operand, right: Operand, span: Span): Place {
  const [first, second] = [valueOf(context, left), valueOf(context, right)];
  const [base, index] = second.type.kind === "pointer" ? [second, first] : [first, second];
  if (base.type.kind === "opaque")
    return dereference(context, unsupported(context.target.pointer(context.target.int), span), span);
  if (base.type.kind !== "pointer")
    fail(base.span, `This is not an array or a pointer: its type is ${describeType(base.type)}.`);
  if (!isInteger(index.type)) fail(index.span, "An index must be an integer.");
  checkStride(base);
  return { kind: "index", type: base.type.target, span, base, index: promote(context, index) };
}

function materialise(context: Context, value: Expression): Place {
  if (value.kind === "load") return value.place;
  const { type, span } = value;
  if (context.logic && value.kind !== "result")
    fail(span, "Name the member inside the brackets, as in \\old(s.member).");
  return {
    kind: "temporary",
    type,
    span,
    variable: hiddenVariable(context, type, span),
    initialiser: [{ offset: 0, value }],
  };
}

export function member(context: Context, operand: Operand, name: Token, span: Span): Place {
  const { type } = operand;
  if (type.kind !== "record") {
    const hint = type.kind === "pointer" && type.target.kind === "record" ? " Did you mean ->?" : "";
    fail(spanOf(name), `${describeType(type)} is not a struct or a union, so it has no member ${name.text}.${hint}`);
  }
  if (!type.record.layout) throw new Fault({ span, message: `${describeType(type)} is not defined here.` }, true);
  const path = memberPath(type, name.text);
  if (!path)
    throw new Fault(
      unknownName(spanOf(name), name.text, `${describeType(type)} has no member ${name.text}.`, memberNames(type)),
    );
  let place = isPlace(operand) ? operand : materialise(context, operand);
  for (const part of path) {
    const inherited = { const: place.type.const, volatile: place.type.volatile };
    place = { kind: "member", type: qualify(part.type, inherited), span, base: place, member: part };
  }
  return place;
}

export function unary(context: Context, operator: string, operand: Operand, span: Span): Operand {
  if (operator === "*") return dereference(context, operand, span);
  if (operator === "&") return addressOf(context, operand, span);
  if (operator === "!")
    return { kind: "unary", type: context.target.int, span, operator, operand: condition(context, operand) };
  const value = promote(context, valueOf(context, operand));
  const { type } = value;
  if (operator.startsWith("__"))
    return dereference(context, unsupported(context.target.pointer(context.target.double), span), span);
  if (type.kind === "opaque") return unsupported(type, span);
  if (!(operator === "~" ? isInteger(type) : isArithmetic(type))) mismatch(operator, span, value);
  if (operator !== "-" && operator !== "~") return value;
  const node: Expression = { kind: "unary", type, span, operator, operand: value };
  const folded =
    value.kind === "float" || (value.kind === "constant" && value.value >= 0n) ? evaluate(node) : undefined;
  return folded === undefined ? node : literal(folded, node);
}

function compare(context: Context, operator: Comparison, left: Expression, right: Expression, span: Span): Expression {
  const kinds = [left.type.kind, right.type.kind];
  let common: CType | undefined;
  if (bothArithmetic(left, right)) common = commonType(context, left.type, right.type);
  else if (left.type.kind === "pointer" && isInteger(right.type)) common = left.type;
  else if (right.type.kind === "pointer" && isInteger(left.type)) common = right.type;
  else if (kinds[0] !== kinds[1] || !(kinds[0] === "pointer" || (kinds[0] === "list" && /^[=!]=$/.test(operator))))
    mismatch(operator, span, left, right);
  if (common) [left, right] = [convert(left, common), convert(right, common)];
  return { kind: "compare", type: context.target.int, span, operator, left, right };
}

function pointerArithmetic(
  context: Context,
  operator: "+" | "-",
  left: Expression,
  right: Expression,
  span: Span,
): Expression {
  const [base, index] = operator === "+" && right.type.kind === "pointer" ? [right, left] : [left, right];
  checkStride(base);
  if (base.type.kind === "pointer" && isInteger(index.type))
    return { kind: "offset", type: base.type, span, operator, base, index };
  if (operator === "+" || left.type.kind !== right.type.kind) mismatch(operator, span, left, right);
  return { kind: "distance", type: context.target.difference, span, left, right };
}

export function binary(context: Context, text: string, first: Operand, second: Operand, span: Span): Expression {
  if (text === "&&" || text === "||")
    return {
      kind: text === "&&" ? "and" : "or",
      type: context.target.int,
      span,
      left: condition(context, first),
      right: condition(context, second),
    };
  if (text === ",") {
    const right = valueOf(context, second);
    return { kind: "comma", type: right.type, span, left: valueOf(context, first), right };
  }
  const [left, right] = [promote(context, valueOf(context, first)), promote(context, valueOf(context, second))];
  const opaque = left.type.kind === "opaque" ? left.type : right.type.kind === "opaque" ? right.type : undefined;
  if (opaque) return unsupported(isComparison(text) ? context.target.int : opaque, span);
  if (isComparison(text)) return compare(context, text, left, right, span);
  const operator = text as Arithmetic;
  if (operator === "^" && left.type.kind === "list" && right.type.kind === "list")
    return { kind: "list", type: left.type, span, operator: "concat", operands: [left, right] };
  if ((operator === "+" || operator === "-") && (left.type.kind === "pointer" || right.type.kind === "pointer"))
    return pointerArithmetic(context, operator, left, right, span);
  const suitable = "+-*/".includes(operator) ? isArithmetic : isInteger;
  if (!suitable(left.type) || !suitable(right.type)) mismatch(operator, span, first, second);
  if (operator === "<<" || operator === ">>")
    return { kind: "arithmetic", type: left.type, span, operator, left, right };
  const type = commonType(context, left.type, right.type);
  return { kind: "arithmetic", type, span, operator, left: convert(left, type), right: convert(right, type) };
}

function isNull(node: Expression): boolean {
  const { type } = node;
  return (isInteger(type) || (type.kind === "pointer" && type.target.kind === "void")) && evaluate(node) === 0n;
}

function branchType(context: Context, yes: Expression, no: Expression, span: Span): CType {
  const [first, second] = [yes.type, no.type];
  if (bothArithmetic(yes, no)) return commonType(context, first, second);
  if (first.kind === "void" || second.kind === "void") return VOID;
  if (first.kind === "pointer" && second.kind === "pointer") {
    if (isNull(no) || isNull(yes)) return isNull(no) ? first : second;
    return context.target.pointer(
      qualify(compatible(first.target, second.target) ? first.target : qualify(VOID, first.target), second.target),
    );
  }
  if (first.kind === "opaque" || (first.kind === "pointer" && isInteger(second))) return first;
  if (second.kind === "opaque" || (second.kind === "pointer" && isInteger(first))) return second;
  return compatible(first, second, true) ? first : mismatch("?:", span, yes, no);
}

export function conditional(
  context: Context,
  test: Operand,
  first: Operand | undefined,
  second: Operand,
  span: Span,
): Expression {
  if (!first) {
    const value = condition(context, test);
    if (evaluate(value) !== undefined) return conditional(context, value, value, second, span);
    const variable = hiddenVariable(context, value.type, span);
    const kept: Place = { kind: "variable", type: value.type, span: value.span, variable };
    const choice = conditional(context, kept, kept, second, span);
    return {
      kind: "statements",
      type: choice.type,
      span,
      body: [{ kind: "declare", span, variable, initialiser: [{ offset: 0, value }] }],
      value: choice,
    };
  }
  const [yes, no] = [promote(context, valueOf(context, first)), promote(context, valueOf(context, second))];
  const type = branchType(context, yes, no, span);
  return {
    kind: "conditional",
    type,
    span,
    condition: condition(context, test),
    yes: convert(yes, type),
    no: convert(no, type),
  };
}

function assignable(context: Context, operand: Operand, span: Span): Place {
  if (context.logic === "formula") fail(span, "An annotation cannot change anything. To compare, write ==.");
  if (!isPlace(operand) || /^(?:array|function|void)$/.test(operand.type.kind))
    fail(operand.span, "This cannot be assigned to.");
  const root = rootOf(operand);
  if (operand.type.const)
    fail(
      operand.span,
      `${operand.kind === "variable" ? operand.variable.name : "This"} is const, so it cannot be changed.`,
    );
  if (context.logic && !root?.ghost) fail(operand.span, "Ghost code may change ghost variables only.");
  if (root && !context.unevaluated) root.assigned = true;
  return operand;
}

export function assign(context: Context, target: Operand, operand: Operand, span: Span): Expression {
  const place = assignable(context, target, span);
  return {
    kind: "assign",
    type: unqualified(place.type),
    span,
    place,
    value: coerce(context, valueOf(context, operand), place.type),
  };
}

export function update(
  context: Context,
  text: string,
  target: Operand,
  operand: Operand,
  span: Span,
  postfix = false,
): Expression {
  const place = assignable(context, target, span);
  const type = unqualified(place.type);
  const result = binary(context, text, place, operand, span);
  if (result.kind === "arithmetic")
    return {
      kind: "update",
      type,
      span,
      place,
      operator: result.operator,
      value: result.right,
      computation: result.type,
      postfix,
    };
  if (result.kind === "offset" && type.kind === "pointer")
    return {
      kind: "update",
      type,
      span,
      place,
      operator: result.operator,
      value: result.index,
      computation: type,
      postfix,
    };
  return result.kind === "unsupported" || result.kind === "list"
    ? assign(context, place, result, span)
    : mismatch(`${text}=`, span, place, operand);
}

export function cast(context: Context, type: CType, operand: Operand, span: Span): Expression {
  const value = valueOf(context, operand);
  const result = coerce(context, value, type, span);
  // A cast bit-field must no longer be promoted by its width.
  return result === value && type.kind === "int" && value.kind !== "constant"
    ? { kind: "convert", type: unqualified(type), span, operand: value }
    : result;
}

export function sizeExpression(context: Context, type: CType, span: Span): Expression {
  const size = sizeOf(type);
  const result = context.target.size;
  if (size !== undefined) return { kind: "constant", type: result, span, value: BigInt(size) };
  if (type.kind !== "array" || !isVariablySized(type))
    throw new Fault({ span, message: `${describeType(type)} has no known size.` }, true);
  const variable = type.variableLength;
  const length = variable
    ? valueOf(context, { kind: "variable", type: variable.type, span, variable })
    : literal(BigInt(type.length ?? 0), { type: result, span });
  return {
    kind: "arithmetic",
    type: result,
    span,
    operator: "*",
    left: convert(length, result),
    right: sizeExpression(context, type.element, span),
  };
}
