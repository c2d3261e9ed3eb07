import { at } from "../model/walk";
import { type Code, depthFirst, dominators, flowGraph, reach, reverse } from "./graph";

export interface Control {
  /** For each instruction, the first one that every way on from it passes; `code.length` for the end. */
  readonly postDominator: readonly number[];
  /** For each instruction, the branches that decide whether it runs. */
  readonly deciders: readonly (readonly number[])[];
  /** One instruction of each loop that cannot be left. It is given a way out, so that all have post-dominators. */
  readonly endless: readonly number[];
}

/** Control dependence, after Ferrante, Ottenstein and Warren. */
export function controlOf(code: Code): Control {
  const end = code.length;
  const graph = [...flowGraph(code).map((next) => (next.length === 0 ? [end] : next)), []];
  const sources = reverse(graph);
  const ending = reach(sources, [end]);
  const endless: number[] = [];
  const latches = depthFirst(graph, [0]).backEdges.map(({ from }) => from);
  for (const latch of latches.sort((left, right) => right - left)) {
    if (ending.has(latch)) continue;
    endless.push(latch);
    at(graph, latch).push(end);
    for (const index of reach(sources, [latch], (node) => !ending.has(node))) ending.add(index);
  }
  const postDominator = dominators(reverse(graph), end);
  const deciders = code.map((): number[] => []);
  graph.forEach((next, branch) => {
    if (next.length < 2) return;
    for (const first of next)
      for (let index = first; index !== postDominator[branch]; index = at(postDominator, index))
        at(deciders, index).push(branch);
  });
  return { postDominator, deciders, endless };
}
