import { and, choose, compare, constant, FALSE, local, not } from "../model/build";
import type { Expression, FunctionId, LabelId, ObjectId } from "../model/expression";
import { type Instruction, type Local, type Operation, SYNTHETIC } from "../model/instruction";
import { isShared, type MemoryObject, type Program, type Routine } from "../model/program";
import { INT, POINTER } from "../model/types";
import { at, mapExpressions, mapOperands, mapTargets } from "../model/walk";
import type { Frame, FunctionFacts, Region } from "./call-frames";
import { converted, foldNode, isFixed, zero } from "./fold";
import { effectsOf } from "./footprints";
import { type Marks, marks, tidy } from "./graph";
import { targetOf } from "./liveness";
import { startsMove } from "./steps";

/** What the routines of one flat program have in common. */
export interface Linker {
  readonly program: Program;
  readonly objects: readonly MemoryObject[];
  facts(id: FunctionId): FunctionFacts;
  copyObject(object: ObjectId): ObjectId;
  /** The address of new memory that nothing reads, and in which nothing races. */
  nowhere(size: number): Expression;
  copyLabel(label: LabelId): LabelId;
  /** The routine of a thread that starts in this function. */
  routine(id: FunctionId, operands: readonly Expression[]): number;
  /** The function itself, or its summary. */
  implementation(id: FunctionId, recursive: boolean): FunctionId;
}

/** The depths of recursion to try, until the recursive copies of a routine fit into the budget. */
const RECURSION_DEPTHS = [32, 12, 8, 5, 3, 2, 1];
const RECURSION_BUDGET = 8_000;
const LARGEST_ROUTINE = 300_000;
const DEEPEST_CALL = 400;

type Call = Instruction & { readonly kind: "call" };
/** Where a return goes: the anchor after the call, and the local that takes the result. */
interface Continuation {
  readonly anchor: number;
  readonly target?: number;
}

/** Builds one routine. Until the end, jumps name anchors, not positions. */
class Inliner {
  readonly code: Instruction[] = [];
  readonly locals: Local[] = [];
  private readonly positions: number[] = [];
  private anchorCount = 0;
  /** Counts open atomic sections, in which `unless` tests nothing. Constant propagation removes it. */
  private readonly depth?: Expression & { readonly kind: "local" };
  recursiveSize = 0;

  constructor(
    private readonly linker: Linker,
    private readonly recursionDepth: number,
    entry: FunctionId,
    known: readonly (Expression | undefined)[],
  ) {
    const body = at(linker.program.functions, entry);
    const facts = linker.facts(entry);
    const locals = body.locals.map((variable, index) => {
      const fresh = this.newLocal(variable);
      return (facts.assigned.has(index) ? undefined : known[index]) ?? fresh;
    });
    if (linker.program.functions.some(({ code }) => code.some((node) => node.kind === "unlessBegin")))
      this.depth = this.newLocal({ type: INT });
    this.body(this.frame(entry, locals, [], []));
  }

  finish(): Instruction[] {
    return tidy(this.code.map((node) => mapTargets(node, (anchor) => at(this.positions, anchor))));
  }

  private newLocal(variable: Local): Expression & { readonly kind: "local" } {
    return { kind: "local", type: variable.type, index: this.locals.push(variable) - 1 };
  }

  private place(anchor: number): void {
    this.positions[anchor] = this.code.length;
  }

  private emit(origin: Marks, operation: Operation, id = SYNTHETIC): void {
    this.code.push({ ...marks(origin), ...operation, id });
  }

  /** Emits code that runs only if the condition holds. */
  private when(origin: Marks, condition: Expression, emit: () => void): void {
    const [yes, no] = [this.anchorCount++, this.anchorCount++];
    this.emit(origin, { kind: "branch", condition, yes, no });
    this.place(yes);
    emit();
    this.place(no);
  }

  private frame(id: FunctionId, locals: Expression[], calls: number[], regions: Region[], caller?: Frame): Frame {
    const { code, clauses } = at(this.linker.program.functions, id);
    const [facts, anchors] = [this.linker.facts(id), this.anchorCount];
    this.anchorCount += code.length;
    const frame: Frame = {
      function: id,
      facts,
      caller,
      calls,
      locals,
      anchors,
      regions,
      objects: new Map(),
      labels: new Map(),
    };
    const own = clauses.map((clause) => ({ ...clause, formula: this.rename(clause.formula, frame) }));
    frame.clauses = own.length > 0 ? [...(caller?.clauses ?? []), ...own] : caller?.clauses;
    return frame;
  }

  private object(id: ObjectId, frame: Frame): ObjectId {
    if (at(this.linker.objects, id).storage !== "frame") return id;
    const copy = frame.objects.get(id) ?? this.linker.copyObject(id);
    frame.objects.set(id, copy);
    return copy;
  }

  private label(id: LabelId, frame: Frame): LabelId {
    const copy = frame.labels.get(id) ?? this.linker.copyLabel(id);
    frame.labels.set(id, copy);
    return copy;
  }

  private rename(original: Expression, frame: Frame): Expression {
    if (original.kind === "local") return at(frame.locals, original.index);
    const node = mapOperands(original, (operand) => this.rename(operand, frame));
    if (node.kind === "address") return { ...node, object: this.object(node.object, frame) };
    if (node.kind === "at" && node.label !== undefined) return { ...node, label: this.label(node.label, frame) };
    if (node.kind !== "during") return node.kind === "convert" || node.kind === "offset" ? foldNode(node) : node;
    return {
      ...node,
      from: this.label(node.from, frame),
      to: node.to === undefined ? undefined : this.label(node.to, frame),
    };
  }

  private copy(original: Instruction, frame: Frame): Instruction {
    const node = mapTargets(
      mapExpressions(original, (expression) => this.rename(expression, frame)),
      (index) => frame.anchors + index,
    );
    const target = targetOf(node);
    const variable = target === undefined ? undefined : at(frame.locals, target);
    return {
      ...node,
      ...(variable?.kind === "local" && { target: variable.index }),
      ...("object" in node && { object: this.object(node.object, frame) }),
      ...(node.kind === "label" && { label: this.label(node.label, frame) }),
      ...(node.kind === "spawn" && { function: this.linker.routine(node.function, node.operands) }),
      calls: frame.calls,
      clauses: frame.clauses,
    };
  }

  private body(frame: Frame, continuation?: Continuation, ghost = false): void {
    at(this.linker.program.functions, frame.function).code.forEach((original, index) => {
      this.place(frame.anchors + index);
      const open = frame.facts.regions.get(index);
      if (!open || original.kind === "unlessBegin" || original.kind === "unlessEnd") return;
      const regions = [...frame.regions, ...open.map((begin) => ({ frame, begin }))];
      const node = ghost ? { ...this.copy(original, frame), ghost } : this.copy(original, frame);
      if (node.kind === "call") this.call(node, frame, regions);
      else if (node.kind === "return") this.leave(node, frame, continuation);
      else if (node.kind === "exit") this.exit(node, frame);
      else this.step(node, frame, regions);
    });
  }

  private call(node: Call, frame: Frame, regions: Region[]): void {
    const continuation = { anchor: this.anchorCount++, target: node.target };
    if (node.callee.kind === "function") {
      this.enter(node.callee.function, node, frame, regions, continuation);
    } else {
      for (const callee of node.callees ?? [])
        this.when(node, compare("==", node.callee, { kind: "function", type: POINTER, function: callee }), () =>
          this.enter(callee, node, frame, regions, continuation),
        );
      const property = this.linker.program.builtin.memory;
      this.emit(node, { kind: "check", property, condition: FALSE, fatal: true }, node.id);
    }
    this.place(continuation.anchor);
  }

  private enter(callee: FunctionId, node: Call, caller: Frame, regions: Region[], continuation: Continuation): void {
    let active = 0;
    for (let up: Frame | undefined = caller; up; up = up.caller) if (up.function === callee) active++;
    const id = this.linker.implementation(callee, active > 0);
    const body = at(this.linker.program.functions, id);
    if (id === callee && active >= this.recursionDepth) {
      const reason = `${this.recursionDepth} nested calls of ${body.name}`;
      return this.emit(node, { kind: "cut", verdict: "bounded", reason });
    }
    if (this.code.length > LARGEST_ROUTINE || caller.calls.length > DEEPEST_CALL || this.overBudget()) {
      const reason = `the calls that lead to ${body.name} are too many to follow`;
      return this.emit(node, { kind: "cut", verdict: "unknown", reason });
    }
    if (active > 0) this.recursiveSize += body.code.length;
    const facts = this.linker.facts(id);
    const locals = body.locals.map((variable, index) => {
      if (index >= body.parameters) return this.newLocal(variable);
      const operand = node.operands[index];
      const value = operand ? converted(operand, variable.type) : zero(variable.type);
      if (isFixed(value) && !facts.assigned.has(index)) return value;
      const parameter = this.newLocal(variable);
      this.emit(node, { kind: "assign", target: parameter.index, value });
      return parameter;
    });
    for (const variable of facts.zeroed.map((index) => at(locals, index)))
      if (variable.kind === "local")
        this.emit(node, { kind: "assign", target: variable.index, value: zero(variable.type) });
    this.body(this.frame(id, locals, [...caller.calls, node.id], regions, caller), continuation, node.ghost);
  }

  overBudget(): boolean {
    return this.recursiveSize > RECURSION_BUDGET && this.recursionDepth > 1;
  }

  /** Ends the frame's objects. With an id, the shared ones end in a step of their own. */
  private dispose(origin: Marks, frame: Frame, id?: number): void {
    for (const object of frame.facts.objects.map((original) => this.object(original, frame))) {
      if (!isShared(this.linker, object)) {
        this.emit(origin, { kind: "dispose", object });
      } else {
        this.emit(id === undefined ? { ...origin, ghost: true } : origin, { kind: "dispose", object }, id);
        id = undefined;
      }
    }
  }

  private leave(node: Instruction & { kind: "return" }, frame: Frame, continuation?: Continuation): void {
    if (continuation?.target !== undefined) {
      const { type } = at(this.locals, continuation.target);
      const value = node.value ? converted(node.value, type) : zero(type);
      this.emit(node, { kind: "assign", target: continuation.target, value });
    }
    this.dispose(node, frame, node.id);
    this.emit(node, continuation ? { kind: "jump", to: continuation.anchor } : { kind: "return" });
  }

  private exit(node: Instruction, frame: Frame): void {
    for (let up: Frame | undefined = frame; up; up = up.caller) this.dispose(node, up);
    this.code.push(node);
  }

  /** Inside `unless`, a move starts with the tests, and they are one step with its first instruction. */
  private step(node: Instruction, frame: Frame, regions: readonly Region[]): void {
    const { depth } = this;
    const starts = regions.length > 0 ? startsMove(node, this.linker) : "never";
    if (!depth || starts === "never") {
      this.code.push(node);
    } else {
      this.exposeRace(node, regions);
      this.emit(node, { kind: "atomicBegin" });
      const guards = [compare("==", depth, constant(0))];
      if (starts === "sometimes") guards.push(this.coin(node));
      for (const region of regions) this.escape(node, frame, region, guards);
      this.code.push(node);
      this.emit(node, { kind: "atomicEnd" });
    }
    if (depth && (node.kind === "atomicBegin" || node.kind === "atomicEnd")) {
      const operator = node.kind === "atomicBegin" ? "+" : "-";
      const value: Expression = { kind: "arithmetic", type: INT, operator, left: depth, right: constant(1) };
      this.emit(node, { kind: "assign", target: depth.index, value });
    }
  }

  private coin(origin: Marks): Expression {
    const { index } = this.newLocal({ type: INT });
    this.emit(origin, { kind: "havoc", target: index, values: [0n, 1n] });
    return local(index, INT);
  }

  /**
   * The atomic section of the tests would hide a race of the access. So the thread first makes them on trial, and if
   * it would not leave, stands before a `touch`. That goes nowhere once others have made a test true.
   */
  private exposeRace(node: Instruction, regions: readonly Region[]): void {
    const { goals, builtin, pointerSize, functions } = this.linker.program;
    if (!goals.includes(builtin["data-race"])) return;
    const plain = effectsOf(node, this, pointerSize).filter(({ atomic }) => !atomic);
    if (plain.length === 0) return;
    const tests = regions.flatMap(({ frame, begin }) => {
      const start = this.copy(at(at(functions, frame.function).code, begin), frame);
      return start.kind === "unlessBegin" ? [not(start.condition)] : [];
    });
    this.emit(node, { kind: "yield" });
    this.when(node, and(...tests), () => {
      for (const { address, size, writes } of plain) {
        const reason = "races of a block of varying size inside unless are not modelled";
        if (size === undefined) this.emit(node, { kind: "cut", verdict: "unknown", reason });
        else {
          const place = choose(and(...tests), address, this.linker.nowhere(size));
          this.emit(node, { kind: "touch", address: place, atomic: false, size, writes });
        }
      }
    });
  }

  private escape(origin: Marks, frame: Frame, { frame: owner, begin }: Region, guards: Expression[]): void {
    const { functions } = this.linker.program;
    const { code } = at(functions, owner.function);
    const start = this.copy(at(code, begin), owner);
    if (start.kind !== "unlessBegin") return;
    this.when(origin, and(...guards, start.condition), () => {
      this.emit(start, { kind: "yield" }, start.id);
      const abandoned = code.filter((_, index) => owner.facts.regions.get(index)?.includes(begin));
      for (let up: Frame | undefined = frame; up && up !== owner; up = up.caller) {
        this.dispose(origin, up);
        abandoned.push(...at(functions, up.function).code);
      }
      for (const node of abandoned)
        if (node.kind === "enter") this.emit(start, { kind: "leave", property: node.property });
      this.emit(start, { kind: "atomicEnd" });
      this.emit(start, { kind: "jump", to: start.escape });
    });
  }
}

/** `known` gives the arguments that are the same for every thread that runs the routine. */
export function inlineRoutine(linker: Linker, entry: FunctionId, known: readonly (Expression | undefined)[]): Routine {
  const { functions } = linker.program;
  let inliner = new Inliner(linker, at(RECURSION_DEPTHS, 0), entry, known);
  for (const depth of RECURSION_DEPTHS.slice(1))
    if (inliner.overBudget()) inliner = new Inliner(linker, depth, entry, known);
  const body = at(functions, entry);
  // A thread that the library starts is named after the user's function.
  const callees = body.code.flatMap((node) => (node.kind === "call" ? [node.callee, ...node.operands] : []));
  const started = [...known, ...callees].flatMap((term) =>
    term?.kind === "function" ? [at(functions, term.function)] : [],
  );
  const { name, span } = (body.library && started.find(({ library }) => !library)) || body;
  return { name, span, parameters: body.parameters, locals: inliner.locals, code: inliner.finish() };
}
