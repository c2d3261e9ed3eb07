import type { Instruction } from "../model/instruction";
import { at, successors } from "../model/walk";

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
