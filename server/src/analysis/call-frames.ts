import type { Expression, FunctionId, LabelId, ObjectId } from "../model/expression";
import type { InstructionId, StepClause } from "../model/instruction";
import type { ModelFunction, Program } from "../model/program";
import type { PropertyId } from "../model/property";
import { at, successors } from "../model/walk";
import { liveLocals, targetOf } from "./liveness";

/** What inlining needs to know of a function, worked out once. */
export interface FunctionFacts {
  readonly assigned: ReadonlySet<number>;
  /** The locals, parameters aside, that may be used while they still hold their first 0. */
  readonly zeroed: readonly number[];
  readonly objects: readonly ObjectId[];
  /** For each reachable instruction, the `unlessBegin` instructions around it, outermost first. */
  readonly regions: ReadonlyMap<number, readonly number[]>;
}

/** One inlined copy of a function. */
export interface Frame {
  readonly function: FunctionId;
  readonly facts: FunctionFacts;
  readonly caller?: Frame;
  readonly calls: readonly InstructionId[];
  /** What stands for each local: a local of the routine, or the constant that was passed. */
  readonly locals: readonly Expression[];
  readonly objects: Map<ObjectId, ObjectId>;
  readonly labels: Map<LabelId, LabelId>;
  /** Instruction `index` of this copy has the anchor `anchors + index`. */
  readonly anchors: number;
  /** The `unless` regions around the call. */
  readonly regions: readonly Region[];
  clauses?: readonly StepClause[];
}

export interface Region {
  readonly frame: Frame;
  /** The index of its `unlessBegin` in the frame's function. */
  readonly begin: number;
}

export function functionFacts(body: ModelFunction): FunctionFacts {
  const regions = new Map<number, readonly number[]>([[0, []]]);
  for (const [index, open] of regions) {
    const node = at(body.code, index);
    for (const next of successors(node, index)) {
      if (regions.has(next)) continue;
      if (node.kind === "unlessBegin" && next === index + 1) regions.set(next, [...open, index]);
      else regions.set(next, node.kind === "unlessEnd" ? open.slice(0, -1) : open);
    }
  }
  return {
    assigned: new Set(body.code.flatMap((node) => targetOf(node) ?? [])),
    zeroed: at(liveLocals(body), 0).filter((local) => local >= body.parameters),
    objects: [...new Set(body.code.flatMap((node) => (node.kind === "create" ? [node.object] : [])))],
    regions,
  };
}

/** The functions, and all that they call or start. */
export function reachedFrom(program: Program, starts: readonly FunctionId[]): Set<FunctionId> {
  const reached = new Set(starts);
  for (const id of reached)
    for (const node of at(program.functions, id).code) {
      if (node.kind === "spawn") reached.add(node.function);
      if (node.kind === "call") for (const callee of node.callees ?? []) reached.add(callee);
    }
  return reached;
}

export function runningFunctions(program: Program): Set<FunctionId> {
  return reachedFrom(program, [program.setup, ...program.threads.map((thread) => thread.function)]);
}

/** The properties that the functions and all that they call or start can break. */
export function propertiesWithin(program: Program, ...starts: FunctionId[]): Set<PropertyId> {
  const found = new Set<PropertyId>();
  for (const id of reachedFrom(program, starts)) {
    const { code, clauses } = at(program.functions, id);
    for (const { property } of clauses) found.add(property);
    for (const node of code) if ("property" in node) found.add(node.property);
  }
  return found;
}

/**
 * Whether a contract may stand in for a body without hiding a goal. When a function is checked alone, so
 * are its callees with contracts, and the built-in checks of their bodies are made there.
 */
export function summaryCovers(program: Program, id: FunctionId): boolean {
  const { summary, name } = at(program.functions, id);
  if (!summary || name === program.subject) return false;
  const builtin = new Set(Object.values(program.builtin));
  const inBody = propertiesWithin(program, id);
  const inSummary = propertiesWithin(program, summary.function);
  return program.goals.every((goal) =>
    builtin.has(goal) ? program.subject !== undefined : !inBody.has(goal) || inSummary.has(goal),
  );
}
