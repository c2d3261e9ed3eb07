import { at, successors } from "../../model/walk";
import { components } from "./graph";
import { Interrupted } from "./liveness";
import { CHANGES, DROPPED, FOREIGN, LEAVES, SAMPLED, SPURIOUS, STOPS, THREAD_SHIFT } from "./outcomes";
import { word } from "./pool";
import type { Search } from "./search";
import type { System } from "./system";
import { HALTED } from "./threads";

/** Nobody has to make these moves, or the run ends with them. */
const IGNORED = SPURIOUS | FOREIGN | STOPS | DROPPED;

/** Whether the atomic section that starts here waits for a lock. */
function waitsForLock({ survey }: System, point: number): boolean {
  const { code } = survey.routineOf(point);
  const section = new Set([point - survey.point(point).entry]);
  for (const index of section) {
    const node = at(code, index);
    if (node.kind === "await") return node.lock !== undefined;
    if (node.kind !== "atomicEnd") for (const next of successors(node, index)) section.add(next);
  }
  return false;
}

/**
 * A state in which the end of the program is all that can still happen, and a thread waits for a lock. Threads that
 * wait for work then are no fault, but two that hold each other's locks are, whether or not `main` joins them.
 */
function findAbandoned({ system, table, waits, expanded }: Search, outOfTime: () => boolean): number | undefined {
  const { survey } = system;
  const ends = (point: number): boolean => {
    const { node } = survey.point(point);
    return node.kind === "halt" && node.scope !== "abort";
  };
  if (!survey.points.some((_, point) => ends(point))) return undefined;
  for (let index = 0; index < expanded; index++) {
    if (index % 8192 === 8191 && outOfTime()) throw new Interrupted();
    const state = table.state(index);
    if (state.includes(HALTED, 1)) continue;
    system.enter(state);
    const running = [...state.keys()].filter((thread) => thread > 0 && system.pointOf(thread) >= 0);
    const others = running.filter((thread) => !ends(system.pointOf(thread)));
    if (others.length === running.length) continue;
    const locked = others.some(
      (thread) => !system.declarations[thread] && waitsForLock(system, system.pointOf(thread)),
    );
    if (locked && others.every((thread) => waits.waits(state, thread))) return index;
  }
  return undefined;
}

/**
 * A state from which some threads go on for ever while one that is no daemon waits for ever. It lies in a strongly
 * connected component that no move leaves.
 */
export function findPartialDeadlock(search: Search, outOfTime: () => boolean): number | undefined {
  const { graph, table } = search;
  if (!graph) return undefined;
  let found: number | undefined;
  const edges = (state: number, successors: number[]): void => {
    if (state % 8192 === 8191 && outOfTime()) throw new Interrupted();
    for (let edge = graph.from(state), end = graph.to(state); edge < end; edge += 2)
      if ((word(graph.data, edge + 1) & IGNORED) === 0) successors.push(word(graph.data, edge));
  };
  components(table.size, new Uint8Array(search.expanded).keys(), edges, (members, isMember) => {
    /** For each thread that moves in the component: whether it changes anything. */
    let movers: Map<number, boolean> | undefined;
    for (const state of members) {
      if (!graph.isExpanded(state)) return false;
      for (let edge = graph.from(state), end = graph.to(state); edge < end; edge += 2) {
        const flags = word(graph.data, edge + 1);
        if (flags & (SPURIOUS | FOREIGN)) continue;
        if (flags & (LEAVES | SAMPLED) || ((flags & IGNORED) === 0 && !isMember(word(graph.data, edge)))) return false;
        if (flags & IGNORED) continue;
        const thread = flags >>> THREAD_SHIFT;
        movers ??= new Map();
        movers.set(thread, (flags & CHANGES) !== 0 || movers.get(thread) === true);
      }
    }
    if (movers && hasVictim(search, members, movers)) found = members.reduce((left, right) => Math.min(left, right));
    return found !== undefined;
  });
  return found ?? findAbandoned(search, outOfTime);
}

function hasVictim(
  { system, table, waits }: Search,
  members: readonly number[],
  movers: ReadonlyMap<number, boolean>,
): boolean {
  const first = table.state(members[0] ?? 0);
  if (first.includes(HALTED, 1)) return false;
  system.enter(first);
  const threads = [...first.keys()].filter(
    (thread) => thread > 0 && system.pointOf(thread) >= 0 && !system.declarations[thread]?.environment,
  );
  const suspects = threads.filter((thread) => waits.mustProceed(thread));
  const isStuck = (thread: number): boolean =>
    !movers.get(thread) && members.every((state) => waits.waits(table.state(state), thread));
  return suspects.some(isStuck) && threads.some((thread) => movers.has(thread) && !isStuck(thread));
}
