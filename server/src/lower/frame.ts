import { type CType, isVariablySized } from "../c/ctypes";
import type { Case, CFunction, Label, Variable } from "../c/syntax";
import type { Expression, LabelId, ObjectId } from "../model/expression";
import type { StepClause } from "../model/instruction";
import type { ModelFunction } from "../model/program";
import type { BuiltinKind, Kind, PropertyId } from "../model/property";
import type { Span } from "../model/source";
import { POINTER, type Shape } from "../model/types";
import { contains } from "../model/walk";
import type { Builder } from "./builder";
import { Code, type LocalTerm, type Mark } from "./code";
import { cellType, isAggregate, shapeOf } from "./shapes";
import { clausesOf } from "./survey";
import { addressOf, truth, valueOf } from "./terms";
import type { Unit } from "./unit";

/** Where an automatic variable is. A `value` never changes. */
export type Binding =
  | { readonly kind: "local"; readonly local: LocalTerm }
  | { readonly kind: "value"; readonly value: Expression }
  | { readonly kind: "memory"; readonly address: Expression };

/** A stretch of code that needs instructions however it is entered or left. */
export interface Scope {
  enter(): void;
  leave(returning: boolean): void;
}

/** Somewhere to jump to, and the scopes that are open there. */
export interface Destination {
  readonly mark: Mark;
  scopes: readonly Scope[];
}

export interface Claimed {
  readonly name?: string;
  readonly text?: string;
  readonly span: Span;
}

const STEP_FORMULAS: readonly Expression["kind"][] = ["action", "old", "only"];

/** One function, while it is being lowered. */
export class Frame {
  readonly unit: Unit;
  readonly code: Code;
  readonly bindings = new Map<Variable, Binding>();
  readonly clauses: StepClause[] = [];
  scopes: readonly Scope[] = [];
  readonly breaks: Destination[] = [];
  readonly continues: Destination[] = [];
  readonly exit: Destination;
  /** Where `return` puts its value; for an aggregate, the address of the caller's memory. */
  result?: LocalTerm;
  /** The address of the arguments that `...` stands for. */
  rest?: Expression;
  /** The label at the function's start, once something has asked for it. */
  entry?: LabelId;
  /** The properties that `starvation_free` enters, and those that each loop so far has entered. */
  readonly waits: PropertyId[] = [];
  readonly loops: PropertyId[] = [];
  /** The return of this `main` ends the program. */
  endsProgram = false;
  /** How many calls have been lowered, and whether the arguments of one are being lowered in both orders. */
  calls = 0;
  reordering = false;
  private readonly destinations = new Map<Label | Case, Destination>();
  private readonly detours: (() => void)[] = [];

  constructor(
    readonly builder: Builder,
    readonly library: boolean,
    readonly source?: CFunction,
  ) {
    this.unit = builder.unit;
    this.code = new Code(() => builder.instructionId(), library);
    this.exit = { mark: this.code.mark(), scopes: [] };
  }

  /** Library code that cannot run is not lowered, so that it asks for nothing. */
  get skipping(): boolean {
    return this.library && !this.code.reachable;
  }

  shape(type: CType): Shape {
    return shapeOf(type, this.unit.target);
  }

  addObject(name: string, shape: Shape, span?: Span, ghost?: boolean): ObjectId {
    const shown = this.library ? { hidden: true } : { span };
    return this.builder.addObject({ name, storage: "frame", shape, ...shown, ...(ghost && { ghost }) });
  }

  /** New memory that lives until the function returns. */
  scratch(name: string, shape: Shape, span?: Span): Expression {
    const object = this.addObject(name, shape, span);
    this.code.emit({ kind: "create", object, zeroed: false });
    return addressOf(object);
  }

  binding(variable: Variable): Binding {
    const binding = this.bindings.get(variable) ?? this.bind(variable);
    this.bindings.set(variable, binding);
    return binding;
  }

  private bind({ name, type, span, ghost, addressTaken, cleanup }: Variable): Binding {
    if (isVariablySized(type)) return { kind: "memory", address: this.code.local(POINTER) };
    if (addressTaken || cleanup || isAggregate(type))
      return { kind: "memory", address: addressOf(this.addObject(name || "a literal", this.shape(type), span, ghost)) };
    return { kind: "local", local: this.code.local(cellType(type), name) };
  }

  entryLabel(): LabelId {
    return (this.entry ??= this.builder.label(this, `the start of ${this.source?.name}`));
  }

  /** Emits the label that `\old` refers to, if anything will. */
  markEntry(): void {
    const label = this.entryLabel();
    this.entry = undefined;
    this.code.emitIf(() => this.entry !== undefined, { kind: "label", label, moment: false });
  }

  /** The property of a clause or call in this function. It becomes a goal, unless another program settles it. */
  claim(origin: object, kind: Kind, { name, text = "", span }: Claimed): PropertyId {
    const { builder, unit, source } = this;
    const id = unit.property(origin, { kind, ...(name && { name }), function: source?.name, span, text });
    const owedByCaller = kind === "requires" || kind === "rely";
    if (owedByCaller || !source || source === builder.subject || !isCoveredAlone(builder, source))
      builder.goals.add(id);
    return id;
  }

  /** A check for what C leaves undefined. */
  guard(kind: BuiltinKind, test: Expression, fault: string, focus?: Span, fatal = true): void {
    const condition = truth(test);
    if (!valueOf(condition))
      this.code.emit({ kind: "check", property: this.unit.builtin[kind], condition, fatal, fault }, focus);
  }

  unmodelled(what: string, focus?: Span): void {
    this.code.emit({ kind: "cut", verdict: "unknown", reason: `Heddle does not model ${what}` }, focus);
  }

  open(scope: Scope): void {
    this.scopes = [...this.scopes, scope];
  }

  /** Runs `body`, then leaves the scopes that it opened. */
  nested<Result>(body: () => Result): Result {
    const outer = this.scopes;
    const result = body();
    this.cross(this.scopes, outer, false);
    this.scopes = outer;
    return result;
  }

  within(scope: Scope, body: () => void): void {
    this.nested(() => {
      scope.enter();
      this.open(scope);
      body();
    });
  }

  private cross(from: readonly Scope[], to: readonly Scope[], returning: boolean): void {
    let common = 0;
    while (common < from.length && from[common] === to[common]) common++;
    for (const scope of from.slice(common).reverse()) scope.leave(returning);
    for (const scope of to.slice(common)) scope.enter();
  }

  /** Jumps to a place whose scopes are known. */
  go(destination: Destination): void {
    this.cross(this.scopes, destination.scopes, destination === this.exit);
    this.code.jump(destination.mark);
  }

  private destination(label: Label | Case): Destination {
    const destination = this.destinations.get(label) ?? { mark: this.code.mark(), scopes: [] };
    this.destinations.set(label, destination);
    return destination;
  }

  placeLabel(label: Label | Case): void {
    const destination = this.destination(label);
    destination.scopes = this.scopes;
    this.code.place(destination.mark);
  }

  /** A mark that leads to a label, which may lie ahead, by way of the scopes between. */
  towards(label: Label | Case): Mark {
    const { code, scopes } = this;
    const [mark, destination, span] = [code.mark(), this.destination(label), code.span];
    this.detours.push(() => {
      code.span = span;
      code.place(mark);
      this.cross(scopes, destination.scopes, false);
      code.jump(destination.mark);
    });
    return mark;
  }

  /** The code must already end in a return or a jump. */
  finish(name: string, parameters: number, span?: Span, library = this.library): ModelFunction {
    for (const detour of this.detours) detour();
    const { code, unset } = this.code.finish();
    if (!this.library && unset.some((type) => type.kind === "pointer")) this.builder.announce("uninitialised pointers");
    // Outside a rely or a guarantee, a formula about a step asks what the last one was.
    if (
      code.some((node) => "condition" in node && contains(node.condition, ({ kind }) => STEP_FORMULAS.includes(kind)))
    )
      this.builder.announce("history");
    return {
      name,
      span,
      parameters,
      locals: this.code.locals,
      code,
      clauses: this.clauses,
      ...(library && { library }),
    };
  }
}

/**
 * Whether the program in which `callee` is checked alone covers every call that this program can make to it with its
 * `requires` met. It does not if it assumes invariants that need not hold inside a call, or if others interfere here.
 */
export function isCoveredAlone(builder: Builder, callee: CFunction): boolean {
  const { unit, subject } = builder;
  if (!subject || !unit.verifiedAlone.has(callee)) return false;
  const invariants = unit.program.clauses.some(({ kind }) => kind === "invariant" || kind === "dataInvariant");
  return !invariants && clausesOf(subject, "rely").length === 0 && !builder.uses("interference");
}
