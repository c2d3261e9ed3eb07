/** GCC's generic built-in functions: atomic operations, variable arguments and checked arithmetic. */
import { type CType, isBool, sizeOf } from "../c/ctypes";
import type { Expression as CExpression } from "../c/syntax";
import { constant } from "../model/build";
import type { Arithmetic, Expression } from "../model/expression";
import { INT, INTEGER, POINTER } from "../model/types";
import { at } from "../model/walk";
import { value, wrapping } from "./expressions";
import type { Frame } from "./frame";
import { cast, step, unary } from "./operators";
import { copy, MOST_CELLS } from "./places";
import { BYTE, cellsOf, cellType, isAggregate, pointee, valueType } from "./shapes";
import * as term from "./terms";

type Builtin = CExpression & { readonly kind: "builtin" };

const SEQUENTIALLY_CONSISTENT = 5n;
const OPERATORS: Readonly<Record<string, Arithmetic>> = {
  add: "+",
  sub: "-",
  mul: "*",
  and: "&",
  nand: "&",
  or: "|",
  xor: "^",
};

/** The bytes that one of the arguments for `...` takes. */
export function slotSize(type: CType): number {
  return Math.ceil((sizeOf(type) ?? 8) / 8) * 8;
}

/** An atomic object. The value of an aggregate is the address of a copy. */
class Atom {
  readonly type: CType;

  constructor(
    private readonly frame: Frame,
    private readonly node: Builtin,
    private readonly address: Expression,
  ) {
    this.type = pointee(at(node.operands, 0).type);
  }

  read(from = this.address): Expression {
    const { frame, type, node } = this;
    const atomic = from === this.address;
    if (type.kind === "pointer") frame.builder.announce("pointers in memory");
    if (!isAggregate(type)) return frame.code.load(from, cellType(type), node.span, atomic);
    const snapshot = frame.scratch("an atomic value", frame.shape(type), node.span);
    this.copy(snapshot, from, atomic);
    return snapshot;
  }

  write(contents: Expression, to = this.address): void {
    const { frame, type, node } = this;
    if (isAggregate(type)) this.copy(to, contents, to === this.address);
    else frame.code.store(to, term.convert(contents, cellType(type)), node.span, to === this.address);
  }

  private copy(to: Expression, from: Expression, atomic: boolean): void {
    const run = (): void => copy(this.frame, to, from, this.frame.shape(this.type), this.node.span);
    if (atomic) this.frame.code.atomically(run);
    else run();
  }

  private equal(left: Expression, right: Expression): Expression {
    if (!isAggregate(this.type)) return term.compare("==", left, right);
    const shape = this.frame.shape(this.type);
    const bytes = Array.from({ length: shape.size }, (_, offset) => ({ offset, type: BYTE }));
    const same = (cellsOf(shape, MOST_CELLS) ?? bytes).map(({ offset, type }) => {
      const part = (side: Expression): Expression => this.frame.code.load(term.moved(side, offset), type);
      return term.compare("==", part(left), part(right));
    });
    return term.and(...same);
  }

  /** Gives the values before and after. */
  modify(change: (before: Expression) => Expression): readonly [Expression, Expression] {
    this.frame.code.emit({ kind: "atomicBegin" });
    const before = this.read();
    const after = change(before);
    this.write(after);
    this.frame.code.emit({ kind: "atomicEnd" });
    return [before, after];
  }

  /** Gives the value that it found, and whether it replaced it. A weak exchange may fail for no reason. */
  exchange(expected: Expression, desired: Expression, weak: Expression): readonly [Expression, Expression] {
    const { code } = this.frame;
    code.emit({ kind: "atomicBegin" });
    const found = this.read();
    const replaced = code.local(INT);
    code.assign(replaced, this.equal(found, expected));
    code.when(term.and(weak, replaced), () => code.assign(replaced, term.not(code.below(2))));
    code.when(replaced, () => this.write(desired));
    code.emit({ kind: "atomicEnd" });
    return [found, replaced];
  }
}

function atomicArithmetic(frame: Frame, atom: Atom, name: string, operand: Expression): Expression | undefined {
  const match = /^(?:fetch_(?:and_)?([a-z]+)|([a-z]+?)_(?:and_)?fetch)$/.exec(name);
  const operation = match?.[1] ?? match?.[2] ?? "";
  const operator = OPERATORS[operation];
  if (!operator) return undefined;
  const { type } = atom;
  const { target } = frame.unit;
  const [before, after] = atom.modify((old) => {
    if (type.kind === "pointer" && (operator === "+" || operator === "-"))
      return step(frame, old, type.atomic ? type : target.pointer(target.char), operand, operator === "-");
    const result = wrapping(
      operator,
      type.kind === "pointer" ? term.convert(old, valueType(target.size)) : old,
      operand,
    );
    const raw = operation === "nand" ? unary("~", result) : result;
    return isBool(type) ? cast(frame.builder, raw, type) : term.convert(raw, cellType(type));
  });
  return match?.[1] ? before : after;
}

/** How many memory orders end the operands of an `__atomic_` function. */
function orderCount(name: string): number {
  if (!name.startsWith("__atomic_")) return 0;
  return name.includes("compare_exchange") ? 2 : 1;
}

function atomicOperation(frame: Frame, node: Builtin, operands: readonly Expression[]): Expression | undefined {
  const name = node.name.replace(/^__(atomic|sync)_/, "");
  const done = term.zero(INT);
  if (name.endsWith("_fence") || name === "synchronize") return done;
  if (name.endsWith("_lock_free")) return term.and();
  const orders = operands.slice(operands.length - orderCount(node.name));
  if (orders.some((order) => term.valueOf(order) !== SEQUENTIALLY_CONSISTENT))
    frame.builder.bounds.add("only sequentially consistent executions, although the program uses weaker memory orders");
  const operand = (index: number): Expression => operands[index] ?? done;
  const atom = new Atom(frame, node, operand(0));
  const perform = (action: () => void): Expression => {
    action();
    return done;
  };
  switch (name) {
    case "load_n":
      return atom.read();
    case "load":
      return perform(() => atom.write(atom.read(), operand(1)));
    case "store_n":
      return perform(() => atom.write(operand(1)));
    case "store":
      return perform(() => atom.write(atom.read(operand(1))));
    case "clear":
    case "lock_release":
      return perform(() => atom.write(done));
    case "exchange_n":
    case "lock_test_and_set":
      return atom.modify(() => operand(1))[0];
    case "exchange": {
      const desired = atom.read(operand(1));
      return perform(() => atom.write(atom.modify(() => desired)[0], operand(2)));
    }
    case "test_and_set":
      return term.normalised(atom.modify(() => constant(1))[0]);
    case "val_compare_and_swap":
    case "bool_compare_and_swap":
      return atom.exchange(operand(1), operand(2), term.or())[name.startsWith("val") ? 0 : 1];
    case "compare_exchange_n":
    case "compare_exchange": {
      const desired = name.endsWith("_n") ? operand(2) : atom.read(operand(2));
      const [found, replaced] = atom.exchange(atom.read(operand(1)), desired, operand(3));
      frame.code.when(term.not(replaced), () => atom.write(found, operand(1)));
      return replaced;
    }
    default:
      return atomicArithmetic(frame, atom, name, operand(1));
  }
}

function variableArguments(frame: Frame, node: Builtin, operands: readonly Expression[]): Expression {
  const { code } = frame;
  const list = at(operands, 0);
  if (node.name.endsWith("start") && frame.source && frame.source === frame.builder.subject)
    frame.unmodelled("the variable arguments of a function that is checked alone", node.span);
  if (node.name.endsWith("start")) code.store(list, frame.rest ?? term.NULL, node.span);
  if (node.name.endsWith("copy")) code.store(list, code.load(at(operands, 1), POINTER, node.span), node.span);
  if (!node.name.endsWith("arg")) return term.zero(INT);
  const next = code.load(list, POINTER, node.span);
  code.store(list, term.moved(next, slotSize(node.type)), node.span);
  return isAggregate(node.type) ? next : code.load(next, cellType(node.type), node.span);
}

function checkedArithmetic(frame: Frame, node: Builtin, operands: readonly Expression[]): Expression | undefined {
  const operator = OPERATORS[/(add|sub|mul)l*_overflow$/.exec(node.name)?.[1] ?? ""];
  const [left, right, address] = operands;
  if (!operator || !left || !right || !address) return undefined;
  const type = cellType(pointee(at(node.operands, 2).type));
  const result = wrapping(operator, term.convert(left, type), term.convert(right, type));
  frame.code.store(address, result, node.span);
  const exact = term.arithmetic(operator, term.convert(left, INTEGER), term.convert(right, INTEGER));
  return term.compare("!=", exact, term.convert(result, INTEGER));
}

export function builtin(frame: Frame, node: Builtin): Expression {
  const operands = node.operands.map((operand) => value(frame, operand));
  if (node.name.startsWith("__builtin_va_")) return variableArguments(frame, node, operands);
  const result = (node.name.startsWith("__builtin_") ? checkedArithmetic : atomicOperation)(frame, node, operands);
  if (!result) frame.unmodelled(node.name, node.span);
  return result ?? term.zero(valueType(node.type));
}
