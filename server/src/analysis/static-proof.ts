import type { Instruction } from "../model/instruction";
import type { FlatProgram } from "../model/program";
import type { Kind, PropertyId } from "../model/property";
import { at } from "../model/walk";
import { flowGraph } from "./graph";
import { removeSafeChecks } from "./intervals";
import { isCounted, loopsOf } from "./loops";
import { loadRanges } from "./memory-ranges";
import { PointerFlow } from "./pointer-flow";
import { raceCandidates } from "./races";
import { sitesOf } from "./sites";

/** The kinds of property that only a `check` can break. */
const CHECKED: readonly Kind[] = ["assertion", "lock-misuse", "division", "overflow"];

/** No thread can go on for ever while another waits, and the program's end leaves none waiting for a lock. */
function cannotLinger({ routines }: FlatProgram): boolean {
  const has = (test: (node: Instruction) => boolean): boolean => routines.some(({ code }) => code.some(test));
  const ends = routines.every(({ code }) => loopsOf(code).every((loop) => isCounted(code, flowGraph(code), loop)));
  const spawners = routines.filter(({ code }) => code.some(({ kind }) => kind === "spawn"));
  const abandons =
    has(({ kind }) => kind === "halt") && has((node) => node.kind === "await" && node.lock !== undefined);
  const breeds = has((node) => node.kind === "spawn" && spawners.includes(at(routines, node.function)));
  return ends && !abandons && !breeds;
}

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
    if (kind === "partial-deadlock") return cannotLinger(simple);
    if (kind === "memory")
      return sites.flat(2).every(({ valid }) => valid) && !code.some((node) => node.kind === "free");
    return kind === "data-race" ? raceCandidates(simple, flow, sites).size === 0 : CHECKED.includes(kind);
  });
}
