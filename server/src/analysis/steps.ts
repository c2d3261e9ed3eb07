import type { Expression, ObjectId } from "../model/expression";
import type { Access, Instruction } from "../model/instruction";
import { type FlatProgram, isShared } from "../model/program";
import { at, contains, successors } from "../model/walk";
import { type Code, marks } from "./graph";

type Memory = Pick<FlatProgram, "objects">;

/** The object that an address plainly lies in. */
export function baseObject(address: Expression): ObjectId | undefined {
  if (address.kind === "offset") return baseObject(address.base);
  return address.kind === "address" ? address.object : undefined;
}

/** A claim is not proved by what such a read gives where its pointer leads to no memory. */
export function readsThroughPointer(node: Expression): boolean {
  return node.kind === "read" && baseObject(node.address) === undefined;
}

export const NO_STRAY_READS = "the runs in which each pointer that the annotation follows is valid";

export function accessesOf(node: Instruction): Access[] {
  if (node.kind === "copy") return [node.to, node.from];
  return "address" in node ? [node] : [];
}

const OBSERVING = new Set<Expression["kind"]>([
  "started",
  "apply",
  "standsAt",
  "monitor",
  "old",
  "only",
  "action",
  "previously",
  "once",
  "historically",
  "since",
  "at",
  "during",
]);

/** Whether other threads may change the formula's value. */
export function observesOthers(formula: Expression, memory: Memory): boolean {
  const shared = (address: Expression): boolean => {
    const object = baseObject(address);
    return object === undefined || isShared(memory, object);
  };
  return contains(formula, (part) => {
    if (part.kind === "read") return shared(part.address);
    return part.kind === "valid" ? shared(part.region.address) : OBSERVING.has(part.kind);
  });
}

/** Whether a move starts at the instruction, if it is outside atomic sections. */
export function startsMove(node: Instruction, memory: Memory): "always" | "sometimes" | "never" {
  if (node.ghost) return "never";
  switch (node.kind) {
    case "atomicBegin":
    case "await":
    case "yield":
    case "spawn":
    case "halt":
    case "jobBegin":
    case "jobEnd":
      return "always";
    case "label":
      return node.moment ? "always" : "never";
    case "check":
    case "assume":
      return observesOthers(node.condition, memory) ? "always" : "never";
    case "dispose":
      return isShared(memory, node.object) ? "always" : "never";
    default: {
      const sharing = accessesOf(node).map(({ address, targets = [] }) => {
        const object = baseObject(address);
        return (object === undefined ? targets : [object]).map((target) => isShared(memory, target));
      });
      if (sharing.some((shared) => shared.length > 0 && !shared.includes(false))) return "always";
      return sharing.some((shared) => shared.includes(true)) ? "sometimes" : "never";
    }
  }
}

/** What stays of an instruction that is no longer needed: the scheduling point, if it is one. */
export function leftover(node: Instruction, memory: Memory): Instruction[] {
  return startsMove(node, memory) === "never" ? [] : [{ ...marks(node), kind: "yield" }];
}

/** How many atomic sections are open before each instruction, or undefined if that depends on the path. */
export function atomicDepths(code: Code): number[] | undefined {
  const depths = code.map(() => -1);
  depths[0] = 0;
  const pending = [0];
  for (let index = pending.pop(); index !== undefined; index = pending.pop()) {
    const node = at(code, index);
    const change = node.kind === "atomicBegin" ? 1 : node.kind === "atomicEnd" ? -1 : 0;
    const after = Math.max(0, at(depths, index) + change);
    for (const next of successors(node, index)) {
      if (depths[next] === after) continue;
      if (depths[next] !== -1) return undefined;
      depths[next] = after;
      pending.push(next);
    }
  }
  return depths;
}
