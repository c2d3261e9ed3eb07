import { isFixed } from "../../analysis/fold";
import { baseObject } from "../../analysis/steps";
import type { Expression } from "../../model/expression";
import { keyOf } from "../../model/key";
import { isShared } from "../../model/program";
import { at, contains } from "../../model/walk";
import { inequalities, type Limit, type Limits, limitsOf, unwidened } from "../../trace/ranges";
import type { Survey } from "./survey";

const LONGEST_LOOK = 200;

/**
 * The limits that the `assume` instructions after a `havoc` put on its value, in terms known at the `havoc`. A value
 * outside them stops the thread before anything can see it, so the search need not try one.
 */
export function confine(survey: Survey, point: number): Limits {
  const { flat } = survey;
  const { node: havoc, entry, routine } = survey.point(point);
  const lows: Limit[] = [];
  const highs: Limit[] = [];
  if (havoc.kind !== "havoc") return { lows, highs };
  const holders = new Set([havoc.target]);
  const assigned = new Set([havoc.target]);
  /** The objects that hold the value, each with the address and the type of the cell. */
  const cells = new Map<string, number>();
  const cellOf = (address: Expression, { type }: Expression): string => keyOf([address, type]);
  const isValue = (part: Expression): boolean =>
    part.kind === "local" ? holders.has(part.index) : part.kind === "read" && cells.has(cellOf(part.address, part));
  const isKnown = (part: Expression): boolean =>
    !contains(part, (leaf) =>
      leaf.kind === "local"
        ? assigned.has(leaf.index)
        : !["constant", "arithmetic", "convert", "me", "self"].includes(leaf.kind),
    );
  for (let next = point + 1, left = LONGEST_LOOK; left > 0; next++, left--) {
    const { node } = survey.point(next);
    if (node.kind === "assume") {
      const limits = limitsOf(inequalities(node.condition, true), isValue, isKnown);
      lows.push(...limits.lows);
      highs.push(...limits.highs);
    } else if (node.kind === "assign" || node.kind === "havoc") {
      if (node.kind === "assign" && isValue(unwidened(node.value))) holders.add(node.target);
      else holders.delete(node.target);
      assigned.add(node.target);
    } else if (node.kind === "store") {
      const object = baseObject(node.address);
      if (object === undefined || !isFixed(node.address) || (routine !== flat.setup && isShared(flat, object))) break;
      const key = cellOf(node.address, node.value);
      const scalar = at(flat.objects, object).shape.kind === "scalar";
      // Cells of one object may overlap, unless they have one type and different addresses.
      for (const [other, owner] of cells)
        if (owner === object && (scalar || other === key || !other.endsWith(`${keyOf(node.value.type)}]`)))
          cells.delete(other);
      if (isValue(unwidened(node.value))) cells.set(key, object);
    } else if (node.kind === "jump" && entry + node.to > next) next = entry + node.to - 1;
    else if (node.kind !== "label" || node.moment) break;
  }
  return { lows, highs };
}
