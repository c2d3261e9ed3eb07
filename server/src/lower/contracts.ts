/** The clauses of a function: checked around its body, or performed in its place. */
import { sizeOf } from "../c/ctypes";
import type { Expression as CExpression, CFunction, Variable } from "../c/syntax";
import { constant } from "../model/build";
import type { Expression, Region } from "../model/expression";
import { keyOf } from "../model/key";
import type { ModelFunction } from "../model/program";
import type { PropertyId } from "../model/property";
import { INT } from "../model/types";
import { at } from "../model/walk";
import { anyValue, equated, readEarlierValues, scramble, valuesOf } from "./arbitrary";
import { callLibrary } from "./calls";
import { globalsWrittenBy } from "./effects";
import { condition, type Context, formula, readsState, regionsOf } from "./formulas";
import { type Binding, type Frame, isCoveredAlone, type Scope } from "./frame";
import { instance, type Role } from "./functions";
import { hiddenCell } from "./globals";
import { impliedFrame } from "./implied-frame";
import { outsidePointer } from "./outside";
import { forEachStretch, frozen } from "./regions";
import { holdsPointers, isAggregate, valueType } from "./shapes";
import { liveScope } from "./statements";
import { performSteps, stepsOf } from "./steps";
import { clausesOf, has, isRecursive, type Node, survey } from "./survey";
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

function runsBody({ source, role }: Contract): boolean {
  return source.body !== undefined && role !== "summary" && role !== "stand-in";
}

function addStepClauses(contract: Contract): void {
  const { frame, source, role } = contract;
  const { builder } = frame;
  for (const clause of clausesOf(source, "rely", "guarantee")) {
    if (clause.kind === "rely" ? role === "subject" : !runsBody(contract)) continue;
    const property = frame.claim(clause, clause.kind, clause.formula);
    if (builder.goals.has(property)) builder.announce("step clauses");
    const steps = clause.kind === "rely" ? "others" : "own";
    frame.clauses.push({ property, steps, formula: condition(contextOf(contract), clause.formula.expression) });
  }
  const property = runsBody(contract) ? assignsProperty(contract) : undefined;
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
  for (const clause of ["called", "summary", "stand-in"].includes(role) ? clausesOf(source, "requires") : []) {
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
  if (runsBody(contract) && !frame.library) frame.markEntry();
  if (role !== "summary") addStepClauses(contract);
  const properties = (runsBody(contract) ? clausesOf(source, "terminates", "starvationFree") : []).map((clause) => {
    const property = frame.claim(clause, clause.kind === "terminates" ? "termination" : "starvation", clause);
    if (clause.kind === "starvationFree") frame.waits.push(property);
    return property;
  });
  const scope = liveScope(frame, properties);
  scope.enter();
  return scope;
}

/** `ensures` speaks of what the caller finds, and by then the function's own variables are gone. */
function disposeOfLocals({ frame, source, parameters }: Contract): void {
  const follows = (node: Node): boolean =>
    node.kind === "dereference" || node.kind === "index" || node.kind === "valid";
  if (frame.endsProgram || !has(clausesOf(source, "ensures"), follows)) return;
  const kept = [...parameters.values()];
  for (const [{ addressTaken, ghost }, binding] of frame.bindings)
    if (
      addressTaken &&
      !ghost &&
      binding.kind === "memory" &&
      binding.address.kind === "address" &&
      !kept.includes(binding)
    )
      frame.code.emit({ kind: "dispose", object: binding.address.object });
}

export function leaveContract(contract: Contract): void {
  const { frame, source } = contract;
  disposeOfLocals(contract);
  for (const clause of clausesOf(source, "ensures")) {
    const property = frame.claim(clause, "ensures", clause.formula);
    frame.code.span = clause.span;
    const holds = condition(resultContext(contract), clause.formula.expression);
    frame.code.emit({ kind: "check", property, condition: holds, fatal: false });
  }
}

function assignedTypes(source: CFunction): CExpression["type"][] {
  return clausesOf(source, "assigns").flatMap((clause) => clause.locations.map(({ place }) => place.type));
}

function changedTypes(source: CFunction): CExpression["type"][] {
  const types = assignedTypes(source);
  survey(clausesOf(source, "guarantee"), (node) => {
    if (node.kind === "only") types.push(...node.locations.map(({ place }) => place.type));
  });
  return types;
}

/** A contract says nothing of these, so a body that may matter to them cannot be left out. */
const BEYOND_CONTRACTS = [
  "liveness",
  "step clauses",
  "history",
  "labelled history",
  "the library",
  "frees",
  "pointers as numbers",
];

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
  if (!types || holdsPointers(frame.unit.target, [source.type.result, ...types])) return undefined;
  if (BEYOND_CONTRACTS.some((feature) => builder.uses(feature))) return undefined;
  const claims = clausesOf(source, "requires", "ensures").map((clause) =>
    frame.claim(clause, clause.kind, clause.formula),
  );
  // Alone it has only the memory that its contract asks for. A run that ends by going beyond that goes on in a caller.
  const parameters = source.parameters.map(({ type }) => type);
  const isLent = holdsPointers(frame.unit.target, parameters) || builder.uses("pointers in memory");
  return {
    function: instance(builder, source, "summary"),
    restsOn: [...(stated === undefined ? [] : [stated]), ...claims, ...(isLent ? [frame.unit.builtin.memory] : [])],
  };
}

function guaranteeOf(contract: Contract): Expression {
  const clauses = clausesOf(contract.source, "guarantee");
  return term.and(...clauses.map((clause) => condition(contextOf(contract), clause.formula.expression)));
}

/** Unlike a summary, a stand-in takes many steps, between which others move. */
export function standInOf(contract: Contract): ModelFunction["standIn"] {
  const { frame, source } = contract;
  const { builder, unit } = frame;
  const claims = (...kinds: ("requires" | "rely" | "ensures" | "guarantee")[]): PropertyId[] =>
    clausesOf(source, ...kinds).map((clause) => frame.claim(clause, clause.kind, clause.formula));
  if (clausesOf(source, "ensures", "guarantee").length === 0 || clausesOf(source, "thread").length > 0)
    return undefined;
  // Its own proof would assume invariants that need not hold at this call.
  if (unit.clauses("dataInvariant").length > 0 || (builder.subject && unit.clauses("invariant").length > 0))
    return undefined;
  if (isRecursive(source) || holdsPointers(frame.unit.target, [source.type.result])) return undefined;
  const stated = assignsProperty(contract);
  const isFramed = stated !== undefined || globalsWrittenBy(source) !== undefined;
  if (!stepsOf(guaranteeOf(contract))?.every(({ regions }) => isFramed || regions)) return undefined;
  const promises = [...claims("ensures", "guarantee"), ...(stated === undefined ? [] : [stated])];
  unit.promising.set(at(promises, 0), source);
  return { function: instance(builder, source, "stand-in"), promises, demands: claims("requires", "rely") };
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

/** What a function does if it does anything that its contract allows. */
export function performContract(contract: Contract): void {
  const { frame, source, role } = contract;
  const { builder, code } = frame;
  if (role === "called") builder.assumptions.add(`${source.name}, which has no body, does what its contract says`);
  const pointers = `the pointers that ${source.name} assigns point to none of the program's memory`;
  if (!source.body && holdsPointers(frame.unit.target, changedTypes(source))) builder.bounds.add(pointers);
  changeLocks(contract, "acquires");
  const ensures = clausesOf(source, "ensures");
  const ensured = term.and(...ensures.map((clause) => condition(resultContext(contract), clause.formula.expression)));
  const guarantees = role === "summary" ? [] : clausesOf(source, "guarantee");
  const isPassive = (node: CExpression): boolean => node.kind === "only" && node.locations.length === 0;
  const passive = !source.body && guarantees.some((clause) => isPassive(clause.formula.expression));
  const stepwise = role === "stand-in" || (guarantees.length > 0 && !passive);
  const stated = clausesOf(source, "assigns").length > 0;
  const implied = stated || passive ? undefined : impliedFrame(contract);
  const { regions, rows } = implied ?? { regions: assignedRegions(contract), rows: [] };
  if (implied?.isIncomplete || (stepwise && rows.length > 0)) {
    const reason = `${source.name} has no body, and its contract does not say what it may write. Give it an assigns clause`;
    code.emit({ kind: "cut", verdict: "unknown", reason });
  }
  const guarantee = stepwise ? guaranteeOf(contract) : undefined;
  const atomic = !source.body && !stepwise && readsState(ensured);
  if (atomic) {
    for (const region of regions)
      forEachStretch(frame, region, (address) =>
        code.when(address, () => code.emit({ kind: "touch", address, size: region.size, writes: true, atomic: false })),
      );
    for (const address of rows)
      code.when(address, () => code.emit({ kind: "touch", address, size: 1, writes: true, atomic: false }));
    code.emit({ kind: "atomicBegin" });
  }
  if (frame.entry !== undefined) code.emit({ kind: "label", label: frame.entry, moment: false });
  if (!source.body) readEarlierValues(frame, ensured);
  if (guarantee) performSteps(frame, guarantee, { regions, stated });
  else for (const region of regions) forEachStretch(frame, region, (address, size) => scramble(frame, address, size));
  for (const row of rows) scramble(frame, row);
  chooseResult(contract, ensured);
  code.span = ensures[0]?.span ?? source.span;
  code.assume(ensured);
  if (atomic) code.emit({ kind: "atomicEnd" });
  changeLocks(contract, "releases");
}
