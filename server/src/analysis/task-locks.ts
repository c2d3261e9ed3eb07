import type { ObjectId } from "../model/expression";
import type { FlatProgram, Program, Routine, ThreadDeclaration } from "../model/program";
import { at } from "../model/walk";
import type { PointerFlow } from "./pointer-flow";

/** What a declared thread, and all that it starts, does that can delay a task. */
export interface Locking {
  readonly thread: ThreadDeclaration;
  /** Below all tasks for a free thread, and above them for a handler. */
  readonly priority: number;
  /** A plain lock has a ceiling below all priorities. */
  readonly locks: readonly { readonly objects: readonly ObjectId[]; readonly ceiling: number }[];
  /** The line, or 0 in the library, of a wait for something other than a lock. */
  readonly waitsAt?: number;
}

export function lockingOf(program: Program | FlatProgram, flow: PointerFlow, thread: ThreadDeclaration): Locking {
  const bodies: readonly Routine[] = "functions" in program ? program.functions : program.routines;
  const locks: Locking["locks"][number][] = [];
  let waitsAt: number | undefined;
  const reached = new Set([thread.function]);
  for (const id of reached)
    for (const node of at(bodies, id).code) {
      if (node.kind === "call") for (const callee of node.callees ?? []) reached.add(callee);
      if (node.kind === "spawn") reached.add(node.function);
      if (node.kind === "await" && !node.lock) waitsAt ||= node.span?.line ?? 0;
      if (node.kind === "lock" && node.event !== "release")
        locks.push({ objects: flow.objects(node.lock, id), ceiling: node.ceiling ?? -Infinity });
    }
  const { schedule } = thread;
  const priority = schedule.kind === "task" ? schedule.priority : schedule.kind === "free" ? -Infinity : Infinity;
  return { thread, priority, locks, waitsAt };
}

/** Why a job of the task may give up the processor before its end, if it may. */
export function reasonToWait(
  program: Program | FlatProgram,
  task: Locking,
  all: readonly Locking[],
): string | undefined {
  const { name } = task.thread;
  if (task.waitsAt !== undefined)
    return `${name} may wait inside a job${task.waitsAt ? ` (line ${task.waitsAt})` : ""}`;
  const taken = new Set(task.locks.flatMap(({ objects }) => objects));
  for (const { thread, priority, locks } of all) {
    if (priority >= task.priority) continue;
    const lock = locks
      .flatMap(({ objects, ceiling }) => (ceiling < task.priority ? objects : []))
      .find((id) => taken.has(id));
    if (lock !== undefined)
      return `${name} may wait for ${at(program.objects, lock).name}, which ${thread.name} takes with no ceiling of ${task.priority} or more`;
  }
  return undefined;
}
