import { depthFirst, flowGraph, reach, reverse } from "../../../analysis/graph";
import { atomicDepths, observesOthers, startsMove } from "../../../analysis/steps";
import type { FlatProgram, Routine } from "../../../model/program";
import { isShared } from "../../../model/program";
import { Unsupported } from "../../../model/unsupported";
import { at, expressionsOf } from "../../../model/walk";
import { loopHeads, writtenBy } from "./census";

/** Where a routine's moves and loops begin. */
export class CutPoints {
  readonly depths: readonly number[];
  readonly heads: ReadonlySet<number>;
  readonly scheduling: ReadonlySet<number>;
  /** An order in which every instruction comes after all that lead to it, loops aside. */
  readonly ranks: readonly number[];
  /** Whether ending a move at some loop head, or at an access that may be private, could change what is seen. */
  readonly splitsMoves: boolean;

  constructor(routine: Routine, program: FlatProgram) {
    const { code } = routine;
    const depths = atomicDepths(code);
    if (!depths) throw new Unsupported("an atomic section begins or ends on some paths only", routine.span);
    const graph = flowGraph(code);
    const ranks = code.map(() => 0);
    depthFirst(graph, [0]).postorder.forEach((index, position) => (ranks[index] = -position));
    const starts = code.map((node, index) => (depths[index] === 0 ? startsMove(node, program) : "never"));
    const positions = [...code.keys()];
    const joining = positions.filter((index) => {
      const node = at(code, index);
      return (
        starts[index] === "never" &&
        node.ghost &&
        node.kind !== "dispose" &&
        writtenBy(node).some((object) => isShared(program, object))
      );
    });
    const unfinished = reach(reverse(graph), joining, (index) => starts[index] !== "always");
    // A `yield` matters only if the rest of its move can tell when it runs.
    const timed = positions.filter((index) => {
      const node = at(code, index);
      const observes = expressionsOf(node).some((part) => observesOthers(part, program));
      return starts[index] !== "always" && (node.ghost || node.kind === "label" || observes);
    });
    const telling = reach(reverse(graph), timed, (index) => starts[index] !== "always");
    const idle = (index: number): boolean => at(code, index).kind === "yield" && !telling.has(index + 1);
    this.depths = depths;
    this.ranks = ranks;
    this.heads = loopHeads(routine);
    this.scheduling = new Set(positions.filter((index) => starts[index] !== "never" && !idle(index)));
    this.splitsMoves = positions.some(
      (index) =>
        (this.heads.has(index) || starts[index] === "sometimes") && (unfinished.has(index) || at(depths, index) > 0),
    );
  }
}
