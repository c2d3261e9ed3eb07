import { type Instruction, SYNTHETIC } from "../model/instruction";
import type { FlatProgram, Routine } from "../model/program";
import { at, expandCode } from "../model/walk";
import { effectsOf } from "./footprints";
import { depthFirst, flowGraph, marks, tidy } from "./graph";
import { Need, relevance, type RoutineSlice } from "./relevance";
import { startsMove } from "./steps";

function remainder(
  flat: FlatProgram,
  routine: Routine,
  { needs, control }: RoutineSlice,
  index: number,
): Instruction[] {
  const [node, need] = [at(routine.code, index), at(needs, index)];
  if (need === Need.all || ["jump", "return", "exit"].includes(node.kind)) return [node];
  if (node.kind === "branch") {
    const to = at(control.postDominator, index);
    return [
      to === routine.code.length
        ? { ...marks(node), kind: "return", id: SYNTHETIC }
        : { ...marks(node), kind: "jump", to },
    ];
  }
  if (need === Need.point) return [{ ...marks(node), kind: "yield" }];
  if (need !== Need.access) return [];
  if (node.kind !== "load" && node.kind !== "store") return [node];
  const { address, atomic, size = 0, writes } = at(effectsOf(node, routine, flat.pointerSize), 0);
  return [{ ...marks(node), kind: "touch", address, targets: node.targets, atomic, size, writes }];
}

/** The heads of loops that have lost their scheduling points: without a new one, they would be a single move. */
function starvedLoops(flat: FlatProgram, slice: RoutineSlice, parts: readonly (readonly Instruction[])[]): Set<number> {
  const isPoint = (node: Instruction): boolean => startsMove(node, flat) === "always";
  const shape = slice.code.map(
    (_, index): Instruction => at(parts, index)[0] ?? { kind: "jump", to: index + 1, id: SYNTHETIC },
  );
  const quiet = flowGraph(shape).map((next, index) => (isPoint(at(shape, index)) ? [] : next));
  const onCycle = new Set(depthFirst(quiet, quiet.keys()).backEdges.map(({ to }) => to));
  const starved = slice.loops.filter(({ head, body, counted }) => {
    if (counted || slice.glued.has(head)) return false;
    const members = [...body];
    const lost = (index: number): boolean =>
      startsMove(at(slice.code, index), flat) !== "never" && at(parts, index).length === 0;
    const stays = members.some((index) => slice.needs[index] !== Need.nothing);
    return stays && members.some(lost) && members.some((index) => onCycle.has(index));
  });
  return new Set(starved.map(({ head }) => head));
}

/**
 * Keeps what the goals depend on. An access that matters only to `data-race` or `memory` becomes a `touch`.
 * Every run of the program is still a run of the slice, as far as the goals can tell.
 */
export function slice(flat: FlatProgram): FlatProgram {
  const assumptions = new Set(flat.assumptions);
  const routines = relevance(flat).map((found, id) => {
    const routine = at(flat.routines, id);
    for (const { exits, body, counted } of found.loops) {
      const span = exits.map((index) => at(routine.code, index).span).find(Boolean);
      if (span && !counted && [...body].every((index) => found.needs[index] === Need.nothing))
        assumptions.add(`the loop at line ${span.line} ends`);
    }
    const parts = routine.code.map((_, index) => remainder(flat, routine, found, index));
    const starved = starvedLoops(flat, found, parts);
    const code = expandCode(routine.code, (node, index) =>
      starved.has(index) ? [{ ...marks(node), kind: "yield", id: SYNTHETIC }, ...at(parts, index)] : at(parts, index),
    );
    return { ...routine, code: tidy(code) };
  });
  return { ...flat, routines, assumptions: [...assumptions] };
}
