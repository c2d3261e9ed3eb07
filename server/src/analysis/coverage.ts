/** Which callees can be proved alone and replaced by their stand-ins. docs/proofs.md gives the rule. */
import type { FunctionId, ObjectId } from "../model/expression";
import type { Instruction } from "../model/instruction";
import { isShared, type ModelFunction, type Program } from "../model/program";
import { at, contains, expressionsOf, successors, visit } from "../model/walk";
import { functionFacts, reachedFrom, runningFunctions } from "./call-frames";
import { effectsOf } from "./footprints";
import { PointerFlow } from "./pointer-flow";
import { atomicDepths, baseObject, startsMove } from "./steps";

/** A contract says nothing of these. */
const UNSPOKEN: readonly Instruction["kind"][] = ["allocate", "free", "spawn", "exit", "cut", "lock"];

/** Memory that some code reads or writes. */
interface Use {
  readonly object: ObjectId;
  readonly writes: boolean;
  readonly byPointer: boolean;
}

export function hasInterference(program: Program): boolean {
  return (
    program.threads.length > 1 ||
    program.threads.some(({ count }) => count !== 1) ||
    program.functions.some(({ code }) => code.some(({ kind }) => kind === "spawn"))
  );
}

/** The functions that may run before the history starts, or with their steps joined or cut short by a caller. */
function confinedFunctions(program: Program): Set<FunctionId> {
  const running = runningFunctions(program);
  const starts = [program.setup];
  for (const id of running) {
    const body = at(program.functions, id);
    const [depths, { regions }] = [atomicDepths(body.code), functionFacts(body)];
    const leaks = ({ kind }: Instruction, index: number): boolean =>
      kind === "return" ? (depths?.[index] ?? 0) > 0 : kind === "atomicEnd" && depths?.[index] === 0;
    if (!depths || body.code.some(leaks)) return running;
    body.code.forEach((node, index) => {
      if (node.kind === "call" && (node.ghost || at(depths, index) > 0 || regions.get(index)?.length))
        starts.push(...(node.callees ?? []));
    });
  }
  return reachedFrom(program, starts);
}

function usesOf(program: Program, flow: PointerFlow, id: FunctionId): Use[] {
  const body = at(program.functions, id);
  const effects = body.code.flatMap((node) => effectsOf(node, body, program.pointerSize));
  for (const formula of [...body.code.flatMap(expressionsOf), ...body.clauses.map((clause) => clause.formula)])
    visit(formula, (part) => {
      const address = part.kind === "read" ? part.address : part.kind === "valid" && part.region.address;
      if (address) effects.push({ address, writes: false, atomic: false });
    });
  return effects.flatMap(({ address, writes }) =>
    flow.objects(address, id).map((object) => ({ object, writes, byPointer: baseObject(address) === undefined })),
  );
}

function writesGhosts(body: ModelFunction, program: Program): boolean {
  const writes = (node: Instruction): boolean =>
    node.kind === "call" || effectsOf(node, body, program.pointerSize).some((effect) => effect.writes);
  return body.code.some((node) => node.ghost && writes(node));
}

/** Whether a ghost statement may run before the function's first step, and so join its caller's. */
function mayStartWithGhost({ code }: ModelFunction, program: Program): boolean {
  const reached = new Set([0]);
  for (const index of reached) {
    const node = at(code, index);
    if (node.ghost || node.kind === "call") return true;
    if (startsMove(node, program) !== "always") for (const next of successors(node, index)) reached.add(next);
  }
  return false;
}

function isCovered(program: Program, flow: PointerFlow, id: FunctionId, standIn: FunctionId): boolean {
  const callee = at(program.functions, id);
  const inside = [...reachedFrom(program, [id])];
  const bodies = inside.map((each) => at(program.functions, each));
  const code = bodies.flatMap((body) => body.code);
  const isUnspoken = (node: Instruction): boolean =>
    UNSPOKEN.includes(node.kind) ||
    (node.kind === "halt" && node.scope !== "abort") ||
    expressionsOf(node).some((root) => contains(root, ({ kind }) => kind === "self"));
  if (code.some(isUnspoken)) return false;
  if (callee.code.some((node) => node.kind === "return" && node.value && flow.isPointer(node.value, id))) return false;

  const own = new Set(code.flatMap((node) => (node.kind === "create" ? [node.object] : [])));
  const uses = [...inside, standIn]
    .flatMap((each) => usesOf(program, flow, each))
    .filter(({ object }) => !own.has(object) && !at(program.objects, object).readOnly);
  const freed = new Set(
    program.functions.flatMap((body) =>
      body.code.flatMap((node) => (node.kind === "free" ? (node.targets ?? []) : [])),
    ),
  );
  const clausesOf = (kind: string): ModelFunction["clauses"] =>
    callee.clauses.filter(({ property }) => at(program.properties, property).kind === kind);
  const unprotected = hasInterference(program) && clausesOf("rely").length === 0;
  const hasGhosts = bodies.some((body) => writesGhosts(body, program));
  const isSafe = ({ object, writes, byPointer }: Use): boolean => {
    const { storage, hidden, shared } = at(program.objects, object);
    if (hidden || storage === "thread" || (writes && flow.holdsPointers(object))) return false;
    // Alone, what an argument points to is shared and lasts, and with no rely nobody else changes it.
    if (shared) return storage !== "frame" && !freed.has(object) && !(byPointer && unprotected);
    return !hasGhosts && (!writes || clausesOf("assigns").length > 0);
  };
  const reachesPrivate = clausesOf("guarantee").some(({ formula }) =>
    contains(formula, (part) => flow.objects(part, id).some((object) => !isShared(program, object))),
  );
  return uses.every(isSafe) && !reachesPrivate && !(hasGhosts && mayStartWithGhost(callee, program));
}

/** The functions of an analysed program of which every call is one of the runs that they have when checked alone. */
export function coveredCallees(program: Program): FunctionId[] {
  if (!program.functions.some(({ standIn }) => standIn)) return [];
  const [flow, confined] = [new PointerFlow(program), confinedFunctions(program)];
  return [...runningFunctions(program)].filter((id) => {
    const { standIn } = at(program.functions, id);
    return standIn && !confined.has(id) && isCovered(program, flow, id, standIn.function);
  });
}

/** The program with these callees replaced. Undefined if a caller's ghost statement could join a callee's last step. */
export function withStandIns(program: Program, callees: readonly FunctionId[]): Program | undefined {
  const functions = program.functions.map((body, id) =>
    body.standIn && callees.includes(id) ? at(program.functions, body.standIn.function) : body,
  );
  const replaced = { ...program, functions };
  const threads = program.threads.map((thread) => thread.function);
  return [...reachedFrom(replaced, threads)].some((id) => writesGhosts(at(functions, id), program))
    ? undefined
    : replaced;
}
