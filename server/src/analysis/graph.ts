import type { Instruction } from "../model/instruction";
import { at, expandCode, mapTargets, successors } from "../model/walk";

export type Code = readonly Instruction[];
/** For each node, the nodes that its edges lead to. */
export type Graph = readonly (readonly number[])[];

export function flowGraph(code: Code): number[][] {
  return code.map(successors);
}

/** A search of this graph takes the later way first, so that its reverse postorder follows the text. */
export function textualGraph(code: Code): number[][] {
  return flowGraph(code).map((next) => next.sort((left, right) => right - left));
}

export function reverse(graph: Graph): number[][] {
  const reversed = graph.map((): number[] => []);
  graph.forEach((targets, source) => {
    for (const target of targets) at(reversed, target).push(source);
  });
  return reversed;
}

/** The nodes that can be reached from `starts`, passing only through those that `enter` allows. */
export function reach(graph: Graph, starts: Iterable<number>, enter?: (node: number) => boolean): Set<number> {
  const seen = new Set(starts);
  for (const node of seen) for (const next of at(graph, node)) if (!enter || enter(next)) seen.add(next);
  return seen;
}

export interface Search {
  readonly postorder: readonly number[];
  /** Every cycle contains one of these. */
  readonly backEdges: readonly { readonly from: number; readonly to: number }[];
}

export function depthFirst(graph: Graph, roots: Iterable<number>): Search {
  const OPEN = 1;
  const DONE = 2;
  const state = new Uint8Array(graph.length);
  const postorder: number[] = [];
  const backEdges: { from: number; to: number }[] = [];
  for (const root of roots) {
    if (state[root]) continue;
    state[root] = OPEN;
    const stack = [{ node: root, edge: 0 }];
    for (let top = stack.at(-1); top; top = stack.at(-1)) {
      const next = at(graph, top.node)[top.edge++];
      if (next === undefined) {
        state[top.node] = DONE;
        postorder.push(top.node);
        stack.pop();
      } else if (state[next] === OPEN) {
        backEdges.push({ from: top.node, to: next });
      } else if (state[next] !== DONE) {
        state[next] = OPEN;
        stack.push({ node: next, edge: 0 });
      }
    }
  }
  return { postorder, backEdges };
}

/** Immediate dominators, after Cooper, Harvey and Kennedy; -1 for a node that `root` does not reach. */
export function dominators(graph: Graph, root: number): number[] {
  const { postorder } = depthFirst(graph, [root]);
  const rank = graph.map(() => -1);
  postorder.forEach((node, position) => (rank[node] = position));
  const sources = reverse(graph);
  const parent = graph.map(() => -1);
  parent[root] = root;
  const meet = (left: number, right: number): number => {
    while (left !== right) {
      if (at(rank, left) < at(rank, right)) left = at(parent, left);
      else right = at(parent, right);
    }
    return left;
  };
  const order = postorder.toReversed().slice(1);
  for (let changed = true; changed;) {
    changed = false;
    for (const node of order) {
      const found = at(sources, node)
        .filter((source) => parent[source] !== -1)
        .reduce(meet);
      changed ||= found !== parent[node];
      parent[node] = found;
    }
  }
  return parent;
}

/** A jump back stays where it is: the extent of a loop decides whether going round it is waiting. */
function threadJumps(code: Code): Instruction[] {
  const destinations = [...code.keys()];
  for (let index = code.length - 1; index >= 0; index--) {
    const node = at(code, index);
    if (node.kind === "jump" && node.to > index) destinations[index] = at(destinations, node.to);
  }
  const destination = (index: number): number => at(destinations, index);
  return code.map((original, index) => {
    const node = mapTargets(original, (target) => (target > index ? destination(target) : target));
    return node.kind === "branch" && node.yes === node.no ? { ...marks(node), kind: "jump", to: node.yes } : node;
  });
}

export type Marks = Pick<Instruction, "id" | "calls" | "span" | "focus" | "ghost" | "clauses">;

/** All of an instruction but its operation, for building the one that replaces it. */
export function marks({ id, calls, span, focus, ghost, clauses }: Marks): Marks {
  return { id, calls, span, focus, ghost, clauses };
}

/** The same code without unreachable instructions and needless jumps. */
export function tidy(code: Code): Instruction[] {
  const threaded = threadJumps(code);
  const reachable = reach(flowGraph(threaded), [0]);
  const kept = expandCode(threaded, (node, index) => (reachable.has(index) ? [node] : []));
  return expandCode(kept, (node, index) => (node.kind === "jump" && node.to === index + 1 ? [] : [node]));
}
