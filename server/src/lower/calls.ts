/** Calls: to the user's functions, to the library's, and to those that lowering writes out in place. */
import type { CType, FunctionType } from "../c/ctypes";
import type { Expression as CExpression, CFunction } from "../c/syntax";
import type { Expression, FunctionId } from "../model/expression";
import type { Span } from "../model/source";
import { INT, POINTER, type Shape } from "../model/types";
import { at } from "../model/walk";
import { checkBeforeCall } from "./abstraction";
import { slotSize } from "./builtins";
import { dependOnOrder } from "./effects";
import { value } from "./expressions";
import type { Frame } from "./frame";
import { functionTerm, inPlaceMeaning, specialise } from "./functions";
import { store } from "./places";
import { isAggregate, pointee, valueType } from "./shapes";
import { has, stringIn, withoutCasts } from "./survey";
import { convert, moved, NULL, zero } from "./terms";

export type CallNode = CExpression & { readonly kind: "call" };

/** A call whose operands have been evaluated. */
export interface Call {
  readonly frame: Frame;
  readonly node: CallNode;
  readonly callee: CFunction;
  /** Whether the result is used. */
  readonly wanted: boolean;
  /** What the result is taken to point to. */
  readonly pointee?: CType;
  /** A missing one is 0. */
  operand(index: number): Expression;
}

/** Emits what a call does. With no result, it gives 0. */
export type Meaning = (call: Call) => Expression | undefined;

/** A meaning that has only an effect. */
export function doing(action: (call: Call) => void): Meaning {
  return (call) => {
    action(call);
    return undefined;
  };
}

export function callById(
  frame: Frame,
  id: FunctionId,
  operands: readonly Expression[],
  wanted: boolean,
  focus?: Span,
): Expression {
  const { parameters, result } = at(frame.builder.signatures, id);
  const target = wanted && result ? frame.code.local(result) : undefined;
  const converted = parameters.map((type, index) => convert(operands[index] ?? zero(type), type));
  frame.code.emit({ kind: "call", target: target?.index, callee: functionTerm(id), operands: converted }, focus);
  return target ?? zero(INT);
}

export function callFunction(
  frame: Frame,
  callee: CFunction,
  operands: readonly Expression[],
  wanted: boolean,
  focus?: Span,
): Expression {
  const { id, remaining } = specialise(frame.builder, callee, operands);
  return callById(frame, id, remaining, wanted, focus);
}

export function callLibrary(frame: Frame, name: string, operands: readonly Expression[], focus?: Span): Expression {
  const callee = frame.unit.shelf.function(name);
  if (!callee) throw new Error(`the library has no function ${name}`);
  return callFunction(frame, callee, operands, true, focus);
}

/** Puts the arguments for `...` in a row in the caller's memory. */
function packRest(frame: Frame, operands: readonly CExpression[], values: readonly Expression[]): Expression {
  if (operands.length === 0) return NULL;
  let size = 0;
  const fields = operands.map(({ type }, index) => {
    const field = { name: `${index}`, offset: size, shape: frame.shape(type) };
    size += slotSize(type);
    return field;
  });
  const shape: Shape = { kind: "record", size, fields };
  const address = frame.scratch("...", shape);
  operands.forEach(({ type, span }, index) =>
    store(frame, { kind: "memory", address: moved(address, at(fields, index).offset), type, span }, at(values, index)),
  );
  return address;
}

/** Compilers evaluate arguments from either end, so where that matters both orders are tried. */
function evaluateOperands(frame: Frame, operands: readonly CExpression[]): Expression[] {
  const { code } = frame;
  if (frame.library || !dependOnOrder(operands)) return operands.map((operand) => value(frame, operand));
  if (frame.reordering || has(operands, ({ kind }) => kind === "statements")) {
    assumeOrder(frame, at(operands, 0).span);
    return operands.map((operand) => value(frame, operand));
  }
  const slots = operands.map((operand) => ({ operand, result: code.local(valueType(operand.type)) }));
  frame.reordering = true;
  code.either(
    [slots, slots.toReversed()].map((order) => () => {
      for (const { operand, result } of order) code.assign(result, value(frame, operand));
    }),
  );
  frame.reordering = false;
  return slots.map(({ result }) => result);
}

export function assumeOrder({ builder }: Frame, { line }: Span): void {
  builder.assumptions.add(`the operands on line ${line} are evaluated from left to right, an assignment's value first`);
}

/** An aggregate result goes to memory whose address comes first. The address of the rest comes last. */
function passed(frame: Frame, node: CallNode, type: FunctionType): Expression[] {
  const values = evaluateOperands(frame, node.operands);
  const result = isAggregate(type.result) ? [frame.scratch("a result", frame.shape(type.result), node.span)] : [];
  if (!type.variadic) return [...result, ...values];
  const named = type.parameters.map((parameter, index) => values[index] ?? zero(valueType(parameter)));
  return [...result, ...named, packRest(frame, node.operands.slice(named.length), values.slice(named.length))];
}

function callInPlace(frame: Frame, node: CallNode, callee: CFunction, wanted: boolean, target?: CType): Call {
  // A string has no effect, and takes no memory in the model unless its address is used.
  const values = node.operands.map((operand) => (stringIn(operand) === undefined ? value(frame, operand) : undefined));
  const operand = (index: number): Expression => {
    const written = node.operands[index];
    return values[index] ?? (written ? value(frame, written) : zero(INT));
  };
  return { frame, node, callee, wanted, pointee: target, operand };
}

export function call(frame: Frame, node: CallNode, wanted: boolean, target?: CType): Expression {
  const { code } = frame;
  const { span } = node;
  frame.calls++;
  const named = withoutCasts(node.callee);
  const direct = named.kind === "function" ? named.function : undefined;
  const meaning = direct && inPlaceMeaning(frame, direct);
  const type = direct?.type ?? pointee(node.callee.type);
  const typed = (result: Expression): Expression => convert(result, valueType(node.type));
  if (meaning) return typed(meaning(callInPlace(frame, node, direct, wanted, target)) ?? zero(INT));
  if (type.kind !== "function") throw new Error("a call of something that is not a function");
  const callee = direct ? NULL : value(frame, node.callee);
  const operands = passed(frame, node, type);
  const place = isAggregate(type.result) ? operands[0] : undefined;
  if (direct) {
    checkBeforeCall(frame, direct);
    const result = callFunction(frame, direct, operands, wanted, span);
    return place ?? typed(result);
  }
  if (callee.kind === "function") {
    const result = callById(frame, callee.function, operands, wanted, span);
    return place ?? typed(result);
  }
  const result = wanted && !place && node.type.kind !== "void" ? code.local(valueType(node.type)) : undefined;
  code.emit({ kind: "call", target: result?.index, callee: convert(callee, POINTER), operands }, span);
  return place ?? result ?? zero(INT);
}
