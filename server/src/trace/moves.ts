import type { Expression } from "../model/expression";
import type { Instruction } from "../model/instruction";
import type { MemoryObject } from "../model/program";
import { at, operandsOf, successors } from "../model/walk";

const SHARED_KINDS = new Set<Expression["kind"]>([
  ...(["valid", "started", "standsAt", "monitor", "apply", "old", "only", "action"] as const),
  ...(["previously", "once", "historically", "since", "at", "during"] as const),
]);

function isPrivate(address: Expression, objects: readonly MemoryObject[]): boolean {
  if (address.kind === "offset") return isPrivate(address.base, objects);
  return address.kind === "address" && !objects[address.object]?.shared;
}

/** Whether a `check` or an `assume` of this condition is a scheduling point. */
export function dependsOnShared(node: Expression, objects: readonly MemoryObject[]): boolean {
  if (SHARED_KINDS.has(node.kind) || (node.kind === "read" && !isPrivate(node.address, objects))) return true;
  return operandsOf(node).some((operand) => dependsOnShared(operand, objects));
}

/** Whether the instruction is a scheduling point whatever it touches, outside atomic sections. */
export function alwaysStartsMove(node: Instruction, objects: readonly MemoryObject[]): boolean {
  if (node.ghost) return false;
  if (node.kind === "check" || node.kind === "assume") return dependsOnShared(node.condition, objects);
  if (node.kind === "label") return node.moment;
  return ["atomicBegin", "await", "yield", "spawn", "halt", "jobBegin", "jobEnd"].includes(node.kind);
}

/**
 * Whether the loop from `first` to `last` has a way out. Going round such a loop without changing anything is
 * waiting. Going round one that has none, such as the loop of a `repeat`, is not.
 */
export function hasExit(code: readonly Instruction[], first: number, last: number): boolean {
  const leadsOn = (index: number): boolean => {
    const node = code[index];
    return node !== undefined && node.kind !== "cut" && !(node.kind === "halt" && node.scope === "abort");
  };
  for (let index = first; index <= last; index++) {
    const node = at(code, index);
    if (node.kind === "return" || node.kind === "exit" || (node.kind === "halt" && node.scope !== "abort")) return true;
    let next = successors(node, index);
    if (node.kind === "branch" && node.condition.kind === "constant")
      next = [node.condition.value ? node.yes : node.no];
    if (next.some((target) => (target < first || target > last) && leadsOn(target))) return true;
  }
  return false;
}
