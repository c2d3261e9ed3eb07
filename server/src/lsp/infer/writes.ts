import type { FunctionId, ObjectId } from "../../model/expression";
import type { Instruction } from "../../model/instruction";
import type { MemoryObject, Program } from "../../model/program";
import { at } from "../../model/walk";

function targetsOf(node: Instruction): readonly ObjectId[] {
  if (node.kind === "copy") return node.to.targets ?? [];
  return node.kind === "store" || node.kind === "fill" || node.kind === "scramble" ? (node.targets ?? []) : [];
}

/**
 * The sets of shared objects that one step of the function, or of a callee, may change together. It goes by the order
 * of the code, not by its paths: this is only a guess, which is checked.
 */
export function writtenTogether(program: Program, name: string): MemoryObject[][] {
  const steps: Set<ObjectId>[] = [];
  const visited = new Set<string>();
  const visit = (id: FunctionId, outer: Set<ObjectId> | undefined): void => {
    const key = `${id} ${outer && steps.indexOf(outer)}`;
    if (visited.has(key)) return;
    visited.add(key);
    let depth = 0;
    let step = outer ?? new Set<ObjectId>();
    const begin = (): unknown => !outer && depth === 0 && steps.push((step = new Set()));
    begin();
    for (const node of at(program.functions, id).code) {
      const written = targetsOf(node).filter(
        (target) => program.objects[target]?.shared && !program.objects[target].hidden,
      );
      if (node.kind === "atomicBegin" || (!node.ghost && (written.length > 0 || node.kind === "load"))) begin();
      if (node.kind === "atomicBegin") depth++;
      if (node.kind === "atomicEnd") depth = Math.max(0, depth - 1);
      if (node.kind === "call")
        for (const callee of node.callees ?? []) visit(callee, outer ?? (depth > 0 ? step : undefined));
      for (const target of written) step.add(target);
    }
  };
  program.functions.forEach((each, id) => each.name === name && !each.library && visit(id, undefined));
  const distinct = new Map(steps.filter((step) => step.size > 0).map((step) => [[...step].sort().join(), step]));
  return [...distinct.values()].map((step) => [...step].map((id) => at(program.objects, id)));
}
