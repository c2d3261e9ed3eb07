import { constant, local } from "../model/build";
import type { Expression } from "../model/expression";
import type { Instruction, Local, Operation } from "../model/instruction";
import type { Span } from "../model/source";
import { INT, type Type } from "../model/types";
import { at, expandCode, expressionsOf, mapTargets, successors, visit } from "../model/walk";
import { compare, convert, truth } from "./terms";

/** A position in the code, which may be jumped to before it is placed. */
export type Mark = number;

export type LocalTerm = Expression & { readonly kind: "local" };

type Havoc = Pick<Operation & { readonly kind: "havoc" }, "values" | "unmodelled">;

function localsRead(instruction: Instruction): Set<number> {
  const found = new Set<number>();
  for (const expression of expressionsOf(instruction))
    visit(expression, (part) => {
      if (part.kind === "local") found.add(part.index);
    });
  return found;
}

/** The instructions and locals of one function, while it is being written. */
export class Code {
  readonly locals: Local[] = [];
  /** Given to each instruction. */
  span?: Span;
  ghost = false;
  /** False after a jump, until a mark that something has jumped to. */
  reachable = true;
  private readonly instructions: Instruction[] = [];
  private readonly positions: number[] = [];
  private readonly wanted = new Set<Mark>();
  private readonly optional = new Map<number, () => boolean>();
  private readonly uninitialised: number[] = [];

  constructor(
    private readonly nextId: () => number,
    private readonly library: boolean,
  ) {}

  emit(operation: Operation, focus?: Span): void {
    const shown = this.library ? {} : { span: this.span, ...(focus && { focus }) };
    const instruction = { ...operation, id: this.nextId(), ...shown, ...(this.ghost && { ghost: true }) };
    this.instructions.push(instruction);
    const next = successors(instruction, -2);
    if (this.reachable) for (const mark of next) this.wanted.add(mark);
    if (!next.includes(-1)) this.reachable = false;
  }

  /** The operation stays only if it turns out to be needed. */
  emitIf(needed: () => boolean, operation: Operation): void {
    this.optional.set(this.instructions.length, needed);
    this.emit(operation);
  }

  /** The local gets any value here, if it may be read before it is set. */
  forget(target: number): void {
    this.uninitialised.push(this.instructions.length);
    this.emit({ kind: "havoc", target });
  }

  get length(): number {
    return this.instructions.length;
  }

  mark(): Mark {
    return this.positions.push(-1) - 1;
  }

  place(mark: Mark): void {
    this.positions[mark] = this.instructions.length;
    this.reachable ||= this.wanted.has(mark);
  }

  here(): Mark {
    const mark = this.mark();
    this.place(mark);
    return mark;
  }

  jump(to: Mark): void {
    this.emit({ kind: "jump", to });
  }

  branch(test: Expression, yes: Mark, no: Mark): void {
    const condition = truth(test);
    if (condition.kind === "constant") this.jump(condition.value ? yes : no);
    else this.emit({ kind: "branch", condition, yes, no });
  }

  when(test: Expression, body: () => void, otherwise?: () => void): void {
    const condition = truth(test);
    if (condition.kind === "constant") return (condition.value ? body : otherwise)?.();
    const [yes, no, end] = [this.mark(), this.mark(), this.mark()];
    this.branch(condition, yes, no);
    this.place(yes);
    body();
    if (otherwise) this.jump(end);
    this.place(no);
    otherwise?.();
    this.place(end);
  }

  /** Runs any one of the alternatives. */
  either(alternatives: readonly (() => void)[]): void {
    if (alternatives.length === 1) return at(alternatives, 0)();
    const choice = this.below(alternatives.length);
    const end = this.mark();
    alternatives.forEach((alternative, index) => {
      if (index === alternatives.length - 1) return alternative();
      this.when(compare("==", choice, constant(index)), () => {
        alternative();
        this.jump(end);
      });
    });
    this.place(end);
  }

  atomically(body: () => void): void {
    this.emit({ kind: "atomicBegin" });
    body();
    this.emit({ kind: "atomicEnd" });
  }

  /** Takes back the last instruction, which must be the branch that was emitted when the code was reachable or not. */
  retract(reachable: boolean): void {
    this.instructions.pop();
    this.reachable = reachable;
  }

  local(type: Type, name?: string): LocalTerm {
    const index = this.locals.push(name ? { name, type } : { type }) - 1;
    return { kind: "local", type, index };
  }

  assign(target: LocalTerm, value: Expression): void {
    this.emit({ kind: "assign", target: target.index, value: convert(value, target.type) });
  }

  /** The present value of an expression, which later assignments do not change. */
  hold(value: Expression): Expression {
    if (value.kind === "constant") return value;
    const held = this.local(value.type);
    this.assign(held, value);
    return held;
  }

  havoc(type: Type, limits: Havoc = {}, focus?: Span): LocalTerm {
    const result = this.local(type);
    this.emit({ kind: "havoc", target: result.index, ...limits }, focus);
    return result;
  }

  /** Any number from 0 to `count` - 1. */
  below(count: number, type: Type = INT): Expression {
    if (count === 1) return constant(0, type);
    if (count <= 256) return this.havoc(type, { values: Array.from({ length: count }, (_, value) => BigInt(value)) });
    const result = this.havoc(type);
    this.assume(compare(">=", result, constant(0, type)));
    this.assume(compare("<=", result, constant(count - 1, type)));
    return result;
  }

  assume(test: Expression): void {
    const condition = truth(test);
    if (condition.kind !== "constant" || !condition.value) this.emit({ kind: "assume", condition });
  }

  load(address: Expression, type: Type, focus?: Span, atomic = false): Expression {
    const { index } = this.local(type);
    this.emit({ kind: "load", target: index, address, atomic }, focus);
    return local(index, type);
  }

  store(address: Expression, value: Expression, focus?: Span, atomic = false): void {
    this.emit({ kind: "store", address, value, atomic }, focus);
  }

  /** The code without what cannot run or is not needed, and the types of the locals that may be read unset. */
  finish(): { readonly code: Instruction[]; readonly unset: Type[] } {
    const code = this.instructions.map((instruction) => mapTargets(instruction, (mark) => at(this.positions, mark)));
    const kept = new Set([0]);
    for (const index of kept) for (const next of successors(at(code, index), index)) kept.add(next);
    for (const [index, needed] of this.optional) if (!needed()) kept.delete(index);
    const reads = this.uninitialised.length > 0 ? code.map(localsRead) : [];
    const everRead = new Set(reads.flatMap((read) => [...read]));
    const unset: Type[] = [];
    for (const index of this.uninitialised) {
      const havoc = at(code, index);
      if (havoc.kind !== "havoc" || !kept.has(index)) continue;
      if (everRead.has(havoc.target) && isLive(code, reads, index + 1, havoc.target))
        unset.push(at(this.locals, havoc.target).type);
      else kept.delete(index);
    }
    const trimmed = expandCode(code, (instruction, index) => (kept.has(index) ? [instruction] : []));
    const isIdle = (instruction: Instruction, index: number): boolean =>
      instruction.kind === "jump" && instruction.to === index + 1;
    return { unset, code: expandCode(trimmed, (item, index) => (isIdle(item, index) ? [] : [item])) };
  }
}

function isLive(code: readonly Instruction[], reads: readonly Set<number>[], from: number, target: number): boolean {
  const reached = new Set([from]);
  for (const index of reached) {
    if (at(reads, index).has(target)) return true;
    const instruction = at(code, index);
    if ("target" in instruction && instruction.target === target) continue;
    for (const next of successors(instruction, index)) reached.add(next);
  }
  return false;
}
