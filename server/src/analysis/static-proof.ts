import type { FlatProgram } from "../model/program";
import type { Kind, PropertyId } from "../model/property";
import { at } from "../model/walk";
import { removeSafeChecks } from "./intervals";
import { loadRanges } from "./memory-ranges";
import { PointerFlow } from "./pointer-flow";
import { raceCandidates } from "./races";
import { sitesOf } from "./sites";

/** The kinds of property that only a `check` can break. */
const CHECKED: readonly Kind[] = ["assertion", "lock-misuse", "division", "overflow"];

/**
 * The goals that hold for reasons that need no search, whatever the number of threads: the ranges of values decide
 * every check and index, or locks keep all conflicting accesses apart.
 */
export function provedStatically(flat: FlatProgram): PropertyId[] {
  const loads = loadRanges(flat, sitesOf(flat, new PointerFlow(flat)));
  const simple = removeSafeChecks(flat, loads);
  const code = simple.routines.flatMap((routine) => routine.code);
  if (code.some(({ kind }) => kind === "cut")) return [];
  const flow = new PointerFlow(simple);
  const sites = sitesOf(simple, flow, loads && loadRanges(simple, sitesOf(simple, flow)));
  const checked = new Set(code.flatMap((node) => (node.kind === "check" ? [node.property] : [])));
  return flat.goals.filter((goal) => {
    const { kind } = at(flat.properties, goal);
    if (checked.has(goal)) return false;
    if (kind === "memory")
      return sites.flat(2).every(({ valid }) => valid) && !code.some((node) => node.kind === "free");
    return kind === "data-race" ? raceCandidates(simple, flow, sites).size === 0 : CHECKED.includes(kind);
  });
}
