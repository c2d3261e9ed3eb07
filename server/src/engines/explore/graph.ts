import { grown, word } from "./pool";

/** The edges of the states that have been expanded. An edge is its target, or -1, and the flags of its outcome. */
export class StateGraph {
  /** For each state: where its edges are in `data`, after their number, or 0. */
  private starts: Int32Array = new Int32Array(64);
  data: Int32Array = new Int32Array(256);
  /** For each state: the atoms that hold in it, and the threads that fairness requires to move. */
  atoms: Int32Array = new Int32Array(64);
  enabled: Int32Array = new Int32Array(64);
  private end = 1;
  private current = 0;

  get bytes(): number {
    return 4 * this.end + 12 * this.starts.length;
  }

  /** Forgets the edges that the state had. */
  begin(state: number): void {
    this.starts = grown(this.starts, state + 1);
    this.data = grown(this.data, this.end + 1);
    this.starts[state] = this.current = this.end++;
  }

  add(target: number, flags: number): void {
    const data = (this.data = grown(this.data, this.end + 2));
    data[this.end++] = target;
    data[this.end++] = flags;
    data[this.current] = word(data, this.current) + 1;
  }

  label(state: number, atoms: number): void {
    this.atoms = grown(this.atoms, state + 1);
    this.atoms[state] = atoms;
  }

  enable(state: number, threads: number): void {
    this.enabled = grown(this.enabled, state + 1);
    this.enabled[state] = threads;
  }

  isExpanded(state: number): boolean {
    return (this.starts[state] ?? 0) !== 0;
  }

  /** The offset in `data` of the state's first edge. Edges are two words apart. */
  from(state: number): number {
    return (this.starts[state] ?? 0) + 1;
  }

  to(state: number): number {
    return this.from(state) + 2 * word(this.data, this.starts[state] ?? 0);
  }
}

/**
 * Tarjan's algorithm without recursion. `edges` adds a node's successors to a list. `found` is given each strongly
 * connected component, those that others lead to first, and a test for its members; it ends the search by giving true.
 */
export function components(
  size: number,
  roots: Iterable<number>,
  edges: (node: number, successors: number[]) => void,
  found: (members: readonly number[], isMember: (node: number) => boolean) => boolean,
): boolean {
  /** 0 before a node is seen, then its place on `open` plus one, and -1 once its component is complete. */
  const places = new Int32Array(size);
  const open: number[] = [];
  const pending: number[] = [];
  /** For each node of the path: the node, its lowest link, and where its successors start in `pending`. */
  const path: number[] = [];
  const enter = (node: number): void => {
    places[node] = open.push(node);
    path.push(node, open.length, pending.length);
    edges(node, pending);
  };
  for (const root of roots) {
    if (places[root] === 0) enter(root);
    while (path.length > 0) {
      const top = path.length - 3;
      const low = path[top + 1] as number;
      if (pending.length > (path[top + 2] as number)) {
        const next = pending.pop() as number;
        if (places[next] === 0) enter(next);
        else if (word(places, next) > 0 && word(places, next) < low) path[top + 1] = word(places, next);
        continue;
      }
      const place = word(places, path[top] as number);
      path.length = top;
      if (low < place) {
        path[top - 2] = Math.min(path[top - 2] as number, low);
        continue;
      }
      const members = open.splice(place - 1);
      if (found(members, (node) => word(places, node) >= place)) return true;
      for (const member of members) places[member] = -1;
    }
  }
  return false;
}
