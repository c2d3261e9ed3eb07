import { depthFirst, flowGraph, reach } from "../../../analysis/graph";
import { accessesOf, baseObject } from "../../../analysis/steps";
import type { Expression, ObjectId } from "../../../model/expression";
import type { Instruction } from "../../../model/instruction";
import type { FlatProgram, Routine } from "../../../model/program";
import { at, expressionsOf, operandsOf } from "../../../model/walk";

export function onCycle({ code }: Routine, index: number): boolean {
  const graph = flowGraph(code);
  return reach(graph, at(graph, index)).has(index);
}

export function loopHeads({ code }: Routine): Set<number> {
  return new Set(depthFirst(flowGraph(code), [0]).backEdges.map(({ to }) => to));
}

export function targetsOf({
  address,
  targets,
}: {
  address: Expression;
  targets?: readonly ObjectId[];
}): readonly ObjectId[] {
  const object = baseObject(address);
  return object === undefined ? (targets ?? []) : [object];
}

/** The objects whose contents or life the instruction may change. */
export function writtenBy(node: Instruction): readonly ObjectId[] {
  if (node.kind === "create" || node.kind === "dispose" || node.kind === "allocate") return [node.object];
  if (node.kind === "copy") return targetsOf(node.to);
  return node.kind === "load" || (node.kind === "touch" && !node.writes) ? [] : accessesOf(node).flatMap(targetsOf);
}

/** How many there are of each thread and each object, and how the objects are reached. */
export class Census {
  /** How many threads run each routine, at most. */
  readonly instances: number[];
  readonly mentioned = new Set<ObjectId>();
  /** Objects whose address is used as a value. */
  readonly pointedTo = new Set<ObjectId>();
  /** Thread-local objects that are reached by a thread's id. */
  readonly foreign = new Set<ObjectId>();
  /** Frame objects that one thread may create more than once. */
  readonly reborn = new Set<ObjectId>();
  /** How many instances each heap object has, and how many threads have each frame object. */
  readonly copies = new Map<ObjectId, number>();

  constructor(readonly program: FlatProgram) {
    this.instances = program.routines.map((_, index) => this.countThreads(index, new Set()));
    const claims = [...program.invariants, ...program.finals].map(({ formula }) => formula);
    const monitors = program.monitors.flatMap(({ first, next }) => [first ?? [], next ?? []].flat());
    for (const formula of [...claims, ...monitors, ...program.environment, ...program.logic.map(({ body }) => body)])
      this.scan(formula, false);
    program.routines.forEach((routine, index) => this.scanRoutine(routine, at(this.instances, index)));
    for (const object of this.mentioned)
      for (const { value } of at(program.objects, object).initial ?? []) this.scan(value, false);
  }

  private countThreads(routine: number, open: ReadonlySet<number>): number {
    if (open.has(routine)) return Infinity;
    let total = routine === this.program.setup ? 1 : 0;
    for (const { function: runs, count } of this.program.threads)
      if (runs === routine) total += count === "any" ? Infinity : count;
    this.program.routines.forEach((parent, index) =>
      parent.code.forEach((node, position) => {
        if (node.kind !== "spawn" || node.function !== routine) return;
        total += onCycle(parent, position) ? Infinity : this.countThreads(index, new Set([...open, routine]));
      }),
    );
    return total;
  }

  private scanRoutine(routine: Routine, threads: number): void {
    const frames = new Set<ObjectId>();
    const created = new Set<ObjectId>();
    const clauses = new Set(routine.code.flatMap((node) => node.clauses ?? []));
    for (const { formula } of clauses) this.scan(formula, false);
    routine.code.forEach((node, index) => {
      const addresses = accessesOf(node).map(({ address }) => address);
      for (const part of expressionsOf(node))
        this.scan(part, addresses.includes(part) && !("value" in node && node.value === part));
      for (const object of accessesOf(node).flatMap(targetsOf)) this.mentioned.add(object);
      if (node.kind === "create" && (created.has(node.object) || onCycle(routine, index))) this.reborn.add(node.object);
      if (node.kind === "create") created.add(node.object);
      if (node.kind === "create" || node.kind === "dispose") frames.add(node.object);
      if (node.kind !== "allocate") return;
      this.mentioned.add(node.object);
      this.pointedTo.add(node.object);
      this.copies.set(
        node.object,
        (this.copies.get(node.object) ?? 0) + (onCycle(routine, index) ? Infinity : threads),
      );
    });
    for (const object of frames) {
      this.mentioned.add(object);
      this.copies.set(object, (this.copies.get(object) ?? 0) + threads);
    }
  }

  private scan(node: Expression, direct: boolean): void {
    if (node.kind === "address") {
      this.mentioned.add(node.object);
      if (!direct) this.pointedTo.add(node.object);
      if (node.thread) this.foreign.add(node.object);
    }
    const dereferences =
      node.kind === "read" || node.kind === "only" || node.kind === "valid" || node.kind === "separated";
    for (const part of operandsOf(node))
      this.scan(part, dereferences || (direct && node.kind === "offset" && part === node.base));
  }
}
