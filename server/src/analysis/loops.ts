import type { Expression } from "../model/expression";
import { at, contains } from "../model/walk";
import { type Code, depthFirst, flowGraph, type Graph, reach, reverse } from "./graph";
import { localsIn, targetOf } from "./liveness";

export interface Loop {
  readonly head: number;
  /** The instructions that go back to the head. */
  readonly latches: readonly number[];
  readonly body: ReadonlySet<number>;
  /** The branches that can leave it. */
  readonly exits: readonly number[];
}

/** Every cycle of the code passes the head of one of these. */
export function loopsOf(code: Code): Loop[] {
  const graph = flowGraph(code);
  const latches = new Map<number, number[]>();
  for (const { from, to } of depthFirst(graph, [0]).backEdges) latches.set(to, [...(latches.get(to) ?? []), from]);
  if (latches.size === 0) return [];
  const sources = reverse(graph);
  return [...latches].map(([head, from]) => {
    const starts = from.filter((latch) => latch !== head);
    let body = reach(sources, starts, (node) => node !== head).add(head);
    // A `goto` into the loop lets the search run on to the entry.
    if (head !== 0 && body.has(0)) body = reach(graph, [head], body.has.bind(body));
    const exits = [...body].filter((index) => at(graph, index).some((next) => !body.has(next)));
    return { head, latches: from, body, exits };
  });
}

function inEveryRound(graph: Graph, loop: Loop, index: number): boolean {
  if (index === loop.head) return true;
  const without = reach(graph, [loop.head], (node) => node !== index && loop.body.has(node));
  return !loop.latches.some((latch) => without.has(latch));
}

function onceInRound(graph: Graph, loop: Loop, index: number): boolean {
  const inside = (node: number): boolean => node !== loop.head && loop.body.has(node);
  return !reach(graph, at(graph, index).filter(inside), inside).has(index);
}

/** By how much the only assignment to `counter` in the loop moves it, if it does so once in every round. */
function stepOf(code: Code, graph: Graph, loop: Loop, counter: number): bigint | undefined {
  const [index, ...others] = [...loop.body].filter((position) => targetOf(at(code, position)) === counter);
  if (index === undefined || others.length > 0) return undefined;
  const node = at(code, index);
  if (node.kind !== "assign" || node.value.kind !== "arithmetic") return undefined;
  const { operator, left, right } = node.value;
  if (left.kind !== "local" || left.index !== counter || right.kind !== "constant") return undefined;
  if (!inEveryRound(graph, loop, index) || !onceInRound(graph, loop, index)) return undefined;
  return operator === "+" ? right.value : operator === "-" ? -right.value : undefined;
}

/** Whether the loop plainly ends: it moves a counter by one towards a bound that it does not change. */
export function isCounted(code: Code, graph: Graph, loop: Loop): boolean {
  const assigned = new Set([...loop.body].map((index) => targetOf(at(code, index))));
  const steady = (bound: Expression): boolean =>
    !contains(bound, (part) => part.kind === "read") && localsIn([bound]).every((local) => !assigned.has(local));
  return loop.exits.some((index) => {
    const node = at(code, index);
    if (node.kind !== "branch" || node.condition.kind !== "compare" || !loop.body.has(node.yes)) return false;
    const { operator, left, right } = node.condition;
    if (left.kind !== "local" || left.type.kind !== "int" || !steady(right)) return false;
    // With `<=` the bound might be the type's last value; a small constant is not.
    const small = right.kind === "constant" && right.value < 1n << BigInt(left.type.bits - 2);
    const rises = operator === "<" || (operator === "<=" && small);
    const falls = operator === ">" || (operator === ">=" && small && right.value >= (left.type.signed ? -1n : 1n));
    return (
      (rises || falls) &&
      stepOf(code, graph, loop, left.index) === (rises ? 1n : -1n) &&
      inEveryRound(graph, loop, index)
    );
  });
}
