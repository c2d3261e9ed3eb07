import type { ObjectId } from "../model/expression";
import type { Instruction, InstructionId } from "../model/instruction";
import type { FlatProgram, Program } from "../model/program";
import type { Span } from "../model/source";
import { at } from "../model/walk";
import { cellAt } from "./cells";
import { propagateConstants } from "./constants";
import { effectsOf } from "./footprints";
import { inlineCalls } from "./inline";
import { type HeldLock, heldLocks } from "./locksets";
import { PointerFlow } from "./pointer-flow";
import { atomicDepths } from "./steps";

/** One place in the user's text that reads or writes a shared object. */
export interface SharedAccess {
  readonly object: ObjectId;
  readonly function: string;
  readonly threads: readonly string[];
  readonly writes: boolean;
  readonly atomic: boolean;
  /** The lvalue, or the call if library code makes the access. */
  readonly span: Span;
  /** The locks that are surely held. */
  readonly locks: readonly string[];
}

/** Finds the user's own instruction behind one of a flat program: itself, or the innermost call with a place. */
export function originsIn(
  program: Program,
): (node: Instruction) => { node: Instruction; function: string } | undefined {
  const placed = new Map<InstructionId, { node: Instruction; function: string }>();
  for (const { name, code, library } of program.functions)
    for (const node of code) if (node.span && !library) placed.set(node.id, { node, function: name });
  return (node) => placed.get([...(node.calls ?? []), node.id].findLast((id) => placed.has(id)) ?? node.id);
}

function lockName(flat: FlatProgram, { object, offset }: HeldLock): string {
  const { name, shape } = at(flat.objects, object);
  return name + (cellAt(shape, offset)?.path ?? "");
}

/** Who reads and writes the shared objects of an analysed program, where, and under which locks. */
export function sharedAccesses(program: Program): SharedAccess[] {
  const flat = propagateConstants(inlineCalls(program, false));
  const flow = new PointerFlow(flat);
  const originOf = originsIn(program);
  const found = new Map<string, SharedAccess>();
  flat.routines.forEach((routine, id) => {
    const thread = flat.threads.find((declared) => declared.function === id)?.name ?? routine.name;
    const [held, depths] = [heldLocks(flat, flow, id, true), atomicDepths(routine.code)];
    routine.code.forEach((node, index) => {
      const origin = originOf(node);
      const span = origin?.node.focus ?? origin?.node.span;
      if (!origin || !span) return;
      for (const { address, writes, atomic } of effectsOf(node, routine, flat.pointerSize))
        for (const copy of flow.objects(address, id)) {
          const memory = at(flat.objects, copy);
          if (!memory.shared || memory.hidden) continue;
          const object = program.objects.indexOf(memory);
          const key = `${object} ${origin.node.id} ${writes}`;
          const known = found.get(key);
          const locks = at(held, index).map((lock) => lockName(flat, lock));
          found.set(key, {
            object,
            function: origin.function,
            threads: [...new Set([...(known?.threads ?? []), thread])],
            writes,
            atomic: (atomic || (depths?.[index] ?? 0) > 0) && known?.atomic !== false,
            span,
            locks: known?.locks.filter((lock) => locks.includes(lock)) ?? locks,
          });
        }
    });
  });
  return [...found.values()];
}
