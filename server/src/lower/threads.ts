/** The whole program: `main`, the declared threads, tasks and handlers, and what runs before them. */
import type { CFunction } from "../c/syntax";
import type { Expression, FunctionId } from "../model/expression";
import type { Instruction } from "../model/instruction";
import type { Schedule, ThreadDeclaration } from "../model/program";
import type { BuiltinKind } from "../model/property";
import { at, successors } from "../model/walk";
import { renew, single } from "./arbitrary";
import { globalAreas } from "./areas";
import { bindingsOf, chooseArguments, operandsFor, requirements } from "./arguments";
import { actionsOf, claimOf, type Parts, SEQUENTIAL_KINDS, wrapper } from "./assemble";
import type { Builder } from "./builder";
import { callById } from "./calls";
import { commandLine } from "./command-line";
import { condition, temporal } from "./formulas";
import type { Frame } from "./frame";
import { instance } from "./functions";
import { globalObject } from "./globals";
import { type Job, jobsOf, maskAtReset, startCondition } from "./jobs";
import { clausesOf } from "./survey";
import * as term from "./terms";
import type { Unit } from "./unit";

const CONCURRENT_KINDS: readonly BuiltinKind[] = ["data-race", "deadlock", "partial-deadlock", "lock-misuse"];

export interface Root {
  readonly source: CFunction;
  readonly job?: Job;
  readonly isMain?: boolean;
}

/** The functions in which threads start. Jobs come first and `thread *` last, so that most ids are fixed. */
export function rootsOf(unit: Unit): Root[] {
  const jobs = jobsOf(unit).map((job) => ({ source: job.source, job }));
  const free = unit.program.functions.filter((source) => source.body && !jobs.some((job) => job.source === source));
  const countOf = (source: CFunction): number | "any" | undefined => clausesOf(source, "thread")[0]?.count;
  const main = free.filter(
    (source) => source.name === "main" && countOf(source) === undefined && clausesOf(source, "setup").length === 0,
  );
  return [
    ...jobs,
    ...main.map((source) => ({ source, isMain: true })),
    ...free.filter((source) => typeof countOf(source) === "number").map((source) => ({ source })),
    ...free.filter((source) => countOf(source) === "any").map((source) => ({ source })),
  ];
}

export function setupFunctions({ program }: Unit): CFunction[] {
  const defined = program.functions.filter(({ body }) => body);
  const constructors = defined.filter(({ attributes }) => attributes.has("constructor"));
  return [...new Set([...constructors, ...defined.filter((source) => clausesOf(source, "setup").length > 0)])];
}

export function assumeRequirements(frame: Frame, source: CFunction, values: readonly Expression[]): void {
  const { code } = frame;
  const clauses = clausesOf(source, "requires");
  requirements(frame, source, bindingsOf(source, values)).forEach((required, index) => {
    code.span = at(clauses, index).span;
    code.assume(required);
  });
  code.span = source.span;
}

function callWithAnyArguments(frame: Frame, source: CFunction, id: FunctionId): void {
  const { values, areas } = chooseArguments(frame, source);
  assumeRequirements(frame, source, values);
  callById(frame, id, operandsFor(frame, source, values), false);
  for (const { address } of areas)
    if (address.kind === "local") frame.code.emit({ kind: "free", address, atomic: false });
}

/** The globals that `initially` names get any values that it allows; then the `setup` functions run. */
export function writeSetup(frame: Frame): void {
  const { builder, unit, code } = frame;
  const clauses = unit.clauses("initially");
  const conditions = clauses.map((clause) => condition({ builder }, clause.formula.expression));
  const renewed = new Set<unknown>();
  for (const clause of clauses)
    for (const variable of clause.variables) {
      const object = globalObject(builder, variable);
      if (renewed.has(variable) || at(builder.objects, object).readOnly) continue;
      renewed.add(variable);
      code.span = clause.span;
      renew(frame, single(term.addressOf(object), variable.type), globalAreas(frame), term.and(...conditions));
    }
  clauses.forEach((clause, index) => {
    code.span = clause.span;
    code.assume(at(conditions, index));
  });
  for (const source of setupFunctions(unit)) {
    code.span = source.span;
    callWithAnyArguments(frame, source, instance(builder, source, "entered"));
  }
  code.span = undefined;
}

function isSurelyStep(builder: Builder, instruction: Instruction): boolean {
  if (instruction.ghost) return false;
  if (instruction.kind !== "load" && instruction.kind !== "store")
    return instruction.kind === "atomicBegin" || (instruction.kind === "label" && instruction.moment);
  const root = term.rootOf(instruction.address);
  return root.kind === "address" && at(builder.objects, root.object).shared === true;
}

/** Whether a ghost write can come before the function's first step, and so has no step to join. */
export function startsWithGhost(builder: Builder, id: FunctionId, seen = new Set<FunctionId>()): boolean {
  if (seen.has(id) || !builder.objects.some(({ ghost }) => ghost)) return false;
  const { code } = at(builder.functions, id);
  const reached = new Set([0]);
  seen.add(id);
  for (const index of reached) {
    const instruction = at(code, index);
    if (instruction.ghost && instruction.kind === "store") return true;
    const callee = instruction.kind === "call" ? instruction.callee : undefined;
    if (callee && (callee.kind !== "function" || startsWithGhost(builder, callee.function, seen))) return true;
    if (!isSurelyStep(builder, instruction)) for (const next of successors(instruction, index)) reached.add(next);
  }
  return false;
}

function writeThread(frame: Frame, { source, job, isMain }: Root, id: FunctionId): void {
  const { builder, code } = frame;
  if (!job && startsWithGhost(builder, id)) code.emit({ kind: "yield" });
  const head = code.here();
  if (job) code.emit({ kind: "jobBegin", condition: startCondition(builder, job) });
  if (isMain) {
    const values = commandLine(frame, source).map((value, index) =>
      term.convert(value, at(builder.signatures, id).parameters[index] ?? value.type),
    );
    assumeRequirements(frame, source, values);
    callById(frame, id, values, false);
  } else callWithAnyArguments(frame, source, id);
  if (job) code.emit({ kind: "jobEnd" });
  if (job || clausesOf(source, "repeat").length > 0) code.jump(head);
}

function scheduleOf(job: Job | undefined): Schedule {
  if (!job) return { kind: "free" };
  const { clause } = job;
  if (clause.kind === "interrupt") return { kind: "interrupt", priority: clause.priority };
  const { priority, period, wcet, arrival } = clause;
  return { kind: "task", priority, period, wcet, arrival };
}

export function wholeProgram(builder: Builder, roots: readonly Root[]): Parts {
  const { unit } = builder;
  const countOf = ({ source, job }: Root): number | "any" => (job ? 1 : (clausesOf(source, "thread")[0]?.count ?? 1));
  const free = roots.filter(({ job }) => !job);
  if (free.length > 1 || free.some((root) => countOf(root) !== 1)) builder.announce("free threads");
  const ids = roots.map(({ source, isMain }) => {
    const ends = isMain && clausesOf(source, "repeat").length === 0;
    return instance(builder, source, ends ? "main" : "entered");
  });
  for (const source of setupFunctions(unit)) instance(builder, source, "entered");
  const invariants = unit.clauses("invariant").map(({ formula }) => claimOf(builder, "invariant", formula));
  const finals = unit.clauses("finally").map(({ formula }) => claimOf(builder, "finally", formula));
  const temporals = unit.clauses("ltl").map((clause) => {
    const { name, span, text } = clause;
    const property = unit.property(clause, { kind: "ltl", ...(name && { name }), span, text });
    return { property, formula: temporal(builder, clause.formula) };
  });
  const actions = actionsOf(builder);
  builder.drain();
  const setup = wrapper(builder, "setup", undefined, writeSetup);
  if (free.length > 0) maskAtReset(builder);
  const threads = roots.map((root, index): ThreadDeclaration => {
    const { name, span } = root.source;
    return {
      name,
      span,
      function: wrapper(builder, name, span, (frame) => writeThread(frame, root, at(ids, index))),
      count: countOf(root),
      daemon: clausesOf(root.source, "daemon").length > 0,
      schedule: scheduleOf(root.job),
    };
  });
  const hasTasks = threads.some(({ schedule }) => schedule.kind === "task");
  for (const kind of [...CONCURRENT_KINDS, ...SEQUENTIAL_KINDS]) builder.goals.add(unit.builtin[kind]);
  if (hasTasks) builder.goals.add(unit.builtin.deadline);
  return { setup, threads, invariants, finals, temporals, actions, timeBound: unit.clauses("timeBound")[0]?.bound };
}
