/** The clauses of a function: checked around its body, or performed in its place. */
import { sizeOf } from "../c/ctypes";
import type { Expression as CExpression, CFunction, Variable } from "../c/syntax";
import { constant } from "../model/build";
import type { Expression, Region } from "../model/expression";
import { keyOf } from "../model/key";
import type { ModelFunction } from "../model/program";
import type { PropertyId } from "../model/property";
import { INT, INTEGER, LONG } from "../model/types";
import { contains, substitute } from "../model/walk";
import { anyValue, equated, scramble, valuesOf, wholeRegion } from "./arbitrary";
import { callLibrary } from "./calls";
import { globalsWrittenBy } from "./effects";
import { condition, type Context, formula, readsState, regionsOf } from "./formulas";
import { type Binding, type Frame, isCoveredAlone, type Scope } from "./frame";
import { instance, type Role } from "./functions";
import { globalObject, hiddenCell, isConstant } from "./globals";
import { isWritable, outsidePointer } from "./outside";
import { isAggregate, pointee, positionsIn, valueType } from "./shapes";
import { liveScope } from "./statements";
import { clausesOf, conjunctsOf, has, variablesIn } from "./survey";
import * as term from "./terms";

export interface Contract {
  readonly frame: Frame;
  readonly source: CFunction;
  readonly role: Role;
  /** With the values that they had at the call. */
  readonly parameters: ReadonlyMap<Variable, Binding>;
}

function contextOf({ frame, parameters }: Contract): Context {
  return { builder: frame.builder, frame, parameters };
}

function resultContext(contract: Contract): Context {
  return { ...contextOf(contract), result: contract.frame.result, sinceEntry: true };
}

/** The region as it is now, whatever later happens to the memory that its address and bounds read. */
function frozen(frame: Frame, { address, size, indices }: Region): Region {
  const freeze = (expression: Expression): Expression =>
    substitute(expression, (part) => {
      if (part.kind !== "read" && part.kind !== "apply") return undefined;
      const isOpen = part.type.kind === "integer" || contains(part, ({ kind }) => kind === "bound");
      return isOpen ? { kind: "at", type: part.type, label: frame.entryLabel(), operand: part } : frame.code.hold(part);
    });
  const ranges = indices.map(({ binder, low, high }) => ({ binder, low: freeze(low), high: freeze(high) }));
  return { address: freeze(address), size, indices: ranges };
}

function assignedRegions(contract: Contract): Region[] {
  const locations = clausesOf(contract.source, "assigns").flatMap((clause) => clause.locations);
  return regionsOf(contextOf(contract), locations).map((region) => frozen(contract.frame, region));
}

/** Several `assigns` clauses add up to one property. */
function assignsProperty({ frame, source }: Contract): PropertyId | undefined {
  const clauses = clausesOf(source, "assigns");
  const [first] = clauses;
  return first && frame.claim(first, "assigns", { ...first, text: clauses.map(({ text }) => text).join(", ") });
}

function addStepClauses(contract: Contract): void {
  const { frame, source, role } = contract;
  const { builder } = frame;
  for (const clause of clausesOf(source, "rely", "guarantee")) {
    if (clause.kind === "rely" ? role === "subject" : !source.body) continue;
    const property = frame.claim(clause, clause.kind, clause.formula);
    if (builder.goals.has(property)) builder.announce("step clauses");
    const steps = clause.kind === "rely" ? "others" : "own";
    frame.clauses.push({ property, steps, formula: condition(contextOf(contract), clause.formula.expression) });
  }
  const property = source.body && assignsProperty(contract);
  if (property === undefined) return;
  frame.clauses.push({
    property,
    steps: "own",
    formula: { kind: "only", type: INT, regions: assignedRegions(contract) },
  });
}

/** Emits what comes before the body, and gives the scope to leave after it. */
export function enterContract(contract: Contract): Scope {
  const { frame, source, role } = contract;
  const { code } = frame;
  for (const clause of role === "called" || role === "summary" ? clausesOf(source, "requires") : []) {
    const property = frame.claim(clause, "requires", clause.formula);
    code.span = clause.span;
    code.emit({
      kind: "check",
      property,
      condition: condition(contextOf(contract), clause.formula.expression),
      fatal: false,
    });
  }
  code.span = source.span;
  const runsBody = source.body !== undefined && role !== "summary";
  if (runsBody && !frame.library) frame.markEntry();
  if (role !== "summary") addStepClauses(contract);
  const properties = (runsBody ? clausesOf(source, "terminates", "starvationFree") : []).map((clause) => {
    const property = frame.claim(clause, clause.kind === "terminates" ? "termination" : "starvation", clause);
    if (clause.kind === "starvationFree") frame.waits.push(property);
    return property;
  });
  const scope = liveScope(frame, properties);
  scope.enter();
  return scope;
}

export function leaveContract(contract: Contract): void {
  const { frame, source } = contract;
  for (const clause of clausesOf(source, "ensures")) {
    const property = frame.claim(clause, "ensures", clause.formula);
    frame.code.span = clause.span;
    const holds = condition(resultContext(contract), clause.formula.expression);
    frame.code.emit({ kind: "check", property, condition: holds, fatal: false });
  }
}

function holdsPointers(frame: Frame, types: readonly CExpression["type"][]): boolean {
  return types.some((type) => positionsIn(type, (part) => part.kind === "pointer", frame.unit.target).length > 0);
}

function assignedTypes(source: CFunction): CExpression["type"][] {
  return clausesOf(source, "assigns").flatMap((clause) => clause.locations.map(({ place }) => place.type));
}

/** A contract says nothing of these, so a body that may matter to them cannot be left out. */
const BEYOND_CONTRACTS = ["liveness", "step clauses", "history", "labelled history", "the library", "frees"];

/** With no `assigns`, a body that writes only globals by name has those as its frame. */
function inferredFrame(source: CFunction): Variable[] | undefined {
  const written = clausesOf(source, "ensures").length > 0 ? globalsWrittenBy(source) : undefined;
  return written && [...written];
}

export function summaryOf(contract: Contract): ModelFunction["summary"] {
  const { frame, source } = contract;
  const { builder } = frame;
  if (!isCoveredAlone(builder, source) || clausesOf(source, "rely").length > 0) return undefined;
  const stated = assignsProperty(contract);
  const types = stated === undefined ? inferredFrame(source)?.map(({ type }) => type) : assignedTypes(source);
  if (!types || holdsPointers(frame, [source.type.result, ...types])) return undefined;
  if (BEYOND_CONTRACTS.some((feature) => builder.uses(feature))) return undefined;
  const claims = clausesOf(source, "requires", "ensures").map((clause) =>
    frame.claim(clause, clause.kind, clause.formula),
  );
  return {
    function: instance(builder, source, "summary"),
    restsOn: stated === undefined ? claims : [stated, ...claims],
  };
}

/** With no `assigns`: the globals of which `ensures` tells the new value, and what the pointers point to. */
function impliedRegions(contract: Contract): Region[] {
  const { frame, source, parameters } = contract;
  const { builder } = frame;
  const whole = (variable: Variable): Region =>
    wholeRegion(term.addressOf(globalObject(builder, variable)), variable.type);
  if (source.body) return (inferredFrame(source) ?? []).map(whole);
  const effects = clausesOf(source, "ensures")
    .flatMap((clause) => conjunctsOf(clause.formula.expression))
    .filter((part) => has(part, ({ kind }) => kind === "old") || !has(part, ({ kind }) => kind === "result"));
  const globals = [...variablesIn(effects)]
    .filter(({ storage, type }) => storage !== "automatic" && !isConstant(type))
    .map(whole);
  if (clausesOf(source, "acquires", "releases").length > 0) return globals;
  const declared = clausesOf(source, "requires")
    .flatMap((clause) => conjunctsOf(clause.formula.expression))
    .flatMap((part) => (part.kind === "valid" ? regionsOf(contextOf(contract), part.locations) : []));
  const pointed = [...parameters].flatMap(([{ type, declaredArray }, binding]) => {
    if (binding.kind !== "value" || !isWritable(frame, type)) return [];
    const own = declared.filter((region) => keyOf(term.rootOf(region.address)) === keyOf(term.rootOf(binding.value)));
    const target = declaredArray && sizeOf(declaredArray) ? declaredArray : pointee(type);
    return own.length > 0 ? own.map((region) => frozen(frame, region)) : [wholeRegion(binding.value, target)];
  });
  return [...globals, ...pointed];
}

/** Calls `action` with each stretch of bytes of a region. */
function forEachStretch(frame: Frame, region: Region, action: (address: Expression, size: Expression) => void): void {
  const { code } = frame;
  const { address, size, indices } = region;
  const [range, ...others] = indices;
  if (!range) return action(address, constant(size, LONG));
  const isIndex = (part: Expression): boolean => part.kind === "bound" && part.binder === range.binder;
  const at = (index: Expression, expression: Expression): Expression =>
    substitute(expression, (part) => (isIndex(part) ? term.convert(index, INTEGER) : undefined));
  const [low, high] = [code.hold(term.convert(range.low, LONG)), code.hold(term.convert(range.high, LONG))];
  const isRow = address.kind === "offset" && address.scale === size && isIndex(address.index);
  if (isRow && others.length === 0 && !contains(address.base, isIndex)) {
    const count = term.arithmetic("+", term.arithmetic("-", high, low), constant(1));
    const start = term.offset(address.base, low, size);
    return code.when(term.compare("<=", low, high), () => action(start, term.arithmetic("*", count, constant(size))));
  }
  const index = code.local(LONG);
  code.assign(index, low);
  const head = code.here();
  code.when(term.compare("<=", index, high), () => {
    const rest = others.map((other) => ({ ...other, low: at(index, other.low), high: at(index, other.high) }));
    forEachStretch(frame, { address: at(index, address), size, indices: rest }, action);
    code.assign(index, term.arithmetic("+", index, constant(1)));
    code.jump(head);
  });
}

function changeLocks(contract: Contract, kind: "acquires" | "releases"): void {
  const { frame, source } = contract;
  const { builder } = frame;
  for (const clause of clausesOf(source, kind)) {
    const lock = formula(contextOf(contract), clause.lock);
    const place = term.fixedPlace(lock);
    const isFixed = place !== undefined && builder.objects[place.object]?.storage === "global";
    if (!isFixed) builder.announce("locks at computed addresses");
    const owner = builder.uses("locks at computed addresses")
      ? term.NULL
      : hiddenCell(builder, keyOf(place), "a lock's owner", valueType(frame.unit.target.int));
    callLibrary(frame, kind === "acquires" ? "__mutex_acquire" : "__mutex_release", [lock, owner]);
  }
}

function chooseResult({ frame, source, parameters }: Contract, ensured: Expression): void {
  const { result, code } = frame;
  const type = source.type.result;
  if (!result) return;
  if (isAggregate(type)) return scramble(frame, result, constant(sizeOf(type) ?? 0));
  const given = equated(ensured, result, [result]);
  const pointers = [...parameters.values()].flatMap((binding) =>
    binding.kind === "value" && binding.value.type.kind === "pointer" ? [binding.value] : [],
  );
  if (given) code.assign(result, given);
  else if (type.kind === "pointer") code.assign(result, outsidePointer(frame, source, type.target, pointers));
  else code.assign(result, anyValue(frame, type, valuesOf(ensured, result)));
}

/** What a function does if it does anything that its contract allows. Its effects are one step. */
export function performContract(contract: Contract): void {
  const { frame, source, role } = contract;
  const { code, builder } = frame;
  if (role === "called") builder.assumptions.add(`${source.name}, which has no body, does what its contract says`);
  const isPassive = (node: CExpression): boolean => node.kind === "only" && node.locations.length === 0;
  const guarantees = source.body ? [] : clausesOf(source, "guarantee");
  if (guarantees.some((clause) => !isPassive(clause.formula.expression)))
    return frame.unmodelled(`the guarantee of ${source.name}, which has no body`);
  if (holdsPointers(frame, assignedTypes(source)))
    builder.bounds.add(`the pointers that ${source.name} assigns point to none of the program's memory`);
  changeLocks(contract, "acquires");
  const ensures = clausesOf(source, "ensures");
  const ensured = term.and(...ensures.map((clause) => condition(resultContext(contract), clause.formula.expression)));
  const framed = clausesOf(source, "assigns").length > 0 || guarantees.length > 0;
  const regions = framed ? assignedRegions(contract) : impliedRegions(contract);
  const atomic = role !== "summary" && readsState(ensured);
  if (atomic) {
    for (const region of regions)
      forEachStretch(frame, region, (address) =>
        code.when(address, () => code.emit({ kind: "touch", address, size: region.size, writes: true, atomic: false })),
      );
    code.emit({ kind: "atomicBegin" });
  }
  if (frame.entry !== undefined) code.emit({ kind: "label", label: frame.entry, moment: false });
  for (const region of regions) forEachStretch(frame, region, (address, size) => scramble(frame, address, size));
  chooseResult(contract, ensured);
  code.span = ensures[0]?.span ?? source.span;
  code.assume(ensured);
  if (atomic) code.emit({ kind: "atomicEnd" });
  changeLocks(contract, "releases");
}
