import { type Code, depthFirst, type Graph, reach, reverse, textualGraph } from "../../analysis/graph";
import { at } from "../../model/walk";

/** Instructions that can reach each other. All jumps among `parts` go forward, but those to `head`. */
export interface Cycle {
  readonly head: number;
  /** The first is the head. */
  readonly parts: readonly Part[];
  readonly members: ReadonlySet<number>;
}

export type Part = number | Cycle;

/** `nodes` come in reverse postorder. Edges to `head` do not count. */
function arrange(graph: Graph, sources: Graph, nodes: readonly number[], head: number | undefined): Part[] {
  const open = new Set(nodes);
  const rank = new Map(nodes.map((node, position) => [node, position]));
  const parts: Part[] = [];
  for (const node of nodes) {
    if (!open.delete(node)) continue;
    const members = node === head ? new Set([node]) : reach(sources, [node], (source) => open.has(source));
    if (members.size === 1 && (node === head || !at(graph, node).includes(node))) {
      parts.push(node);
      continue;
    }
    for (const member of members) open.delete(member);
    const ordered = [...members].sort((left, right) => (rank.get(left) ?? 0) - (rank.get(right) ?? 0));
    parts.push({ head: node, parts: arrange(graph, sources, ordered, node), members });
  }
  return parts;
}

/** Bourdoncle's weak topological order, by Kosaraju's method for each level. It needs no structure in the jumps. */
export function loopOrder(code: Code): Part[] {
  const graph = textualGraph(code);
  return arrange(graph, reverse(graph), depthFirst(graph, [0]).postorder.toReversed(), undefined);
}
