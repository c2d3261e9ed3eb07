import { flowGraph, reach, reverse } from "../../analysis/graph";
import { liveLocals, localsIn } from "../../analysis/liveness";
import { accessesOf, startsMove } from "../../analysis/steps";
import type { FlatProgram, Routine } from "../../model/program";
import { at } from "../../model/walk";
import { loopOrder, type Part } from "./loop-order";

/** What unrolling needs to know of a routine. */
export interface Plan {
  readonly routine: Routine;
  readonly order: readonly Part[];
  readonly starts: readonly ReturnType<typeof startsMove>[];
  readonly live: readonly (readonly number[])[];
  /** The locals that step clauses name. They are needed at the end of a move, wherever that is. */
  readonly pinned: ReadonlySet<number>;
  /** The instructions from which a move that is outside atomic sections can still write, or be undone. */
  readonly unfinished: ReadonlySet<number>;
}

export function planOf(flat: FlatProgram, routine: Routine): Plan {
  const { code } = routine;
  const starts = code.map((node) => startsMove(node, flat));
  const clinging = [...code.keys()].filter((index) => {
    const node = at(code, index);
    if (node.kind === "setMonitor" || (node.kind === "lock" && node.ceiling !== undefined)) return true;
    return node.ghost && (accessesOf(node).length > 0 || !["assign", "havoc", "branch", "jump"].includes(node.kind));
  });
  const clauses = new Set(code.flatMap((node) => node.clauses ?? []));
  return {
    routine,
    order: loopOrder(code),
    starts,
    live: liveLocals(routine),
    pinned: new Set(localsIn([...clauses].map(({ formula }) => formula))),
    unfinished: reach(reverse(flowGraph(code)), clinging, (index) => starts[index] !== "always"),
  };
}
