import { at } from "../model/walk";
import { isEnvironment, type Machine, threadKey } from "./machine";
import { hasExit } from "./spinning";
import type { MemoryAccess, Move, Thread } from "./state";

export interface Racer {
  readonly thread: Thread;
  readonly access: MemoryAccess;
}

export function conflict(first: MemoryAccess, second: MemoryAccess): boolean {
  const { instance } = first;
  if (instance !== second.instance || instance.object.hidden || instance.object.ghost) return false;
  if (first.site.instruction.ghost || second.site.instruction.ghost) return false;
  if ((!first.writes && !second.writes) || (first.atomic && second.atomic)) return false;
  let low = Math.max(first.offset, second.offset);
  const high = Math.min(first.offset + first.size, second.offset + second.size);
  for (const [from, to] of (instance.object.racy ?? []).toSorted(([left], [right]) => left - right))
    if (from <= low && low < to) low = to;
  return low < high;
}

/** The accesses that a thread is about to make, given its next move. */
export function racersOf(move: Move): Racer[] {
  if (move.outcome === "blocked" || isEnvironment(move.before)) return [];
  return move.accesses.map((access) => ({ thread: move.before, access }));
}

export function findRace(racers: readonly Racer[]): [Racer, Racer] | undefined {
  for (const [index, second] of racers.entries())
    for (let earlier = 0; earlier < index; earlier++) {
      const first = at(racers, earlier);
      if (first.thread.id !== second.thread.id && conflict(first.access, second.access)) return [first, second];
    }
  return undefined;
}

/** A thread that cannot get on by itself. */
export interface Wait {
  readonly thread: Thread;
  /** The move that is blocked, or those of one turn of the loop in which it spins. */
  readonly moves: readonly Move[];
  readonly spinning: boolean;
}

/** Whether these moves, made again and again, go round a loop that has a way out. */
export function isWaitingLoop(moves: readonly Move[]): boolean {
  const loops = moves.flatMap((move) => move.loops);
  const depth = loops.reduce((least, loop) => Math.min(least, loop.depth), Infinity);
  const outermost = loops.filter((loop) => loop.depth === depth);
  const [loop] = outermost;
  if (!loop) return false;
  const first = outermost.reduce((least, part) => Math.min(least, part.first), loop.first);
  const last = outermost.reduce((most, part) => Math.max(most, part.last), loop.last);
  return hasExit(loop.function.code, first, last);
}

const LONGEST_SPIN = 400;

/**
 * What holds a thread up, if anything does. With `lenient`, a long run of moves that change nothing shared counts
 * as spinning although its locals never repeat: an engine has shown that those which differ have no effect.
 */
export function waitOf(machine: Machine, id: number, lenient: boolean): Wait | undefined {
  const thread = machine.thread(id);
  return machine.world.journal.trial(() => {
    const seen = new Map<string, number>();
    const moves: Move[] = [];
    while (moves.length < LONGEST_SPIN) {
      const key = threadKey(machine.thread(id)) + machine.world.memory.key(({ object }) => !object.shared);
      const start = seen.get(key);
      if (start !== undefined) return spin(thread, moves.slice(start));
      seen.set(key, moves.length);
      const move = machine.move(id, { strict: true });
      if (move.outcome === "blocked") return moves.length > 0 ? undefined : { thread, moves: [move], spinning: false };
      if (move.changed || move.thread.status !== "running") return undefined;
      moves.push(move);
      // A thread never leaves a loop that has no way out.
      if (move.loops.length > 0 && !isWaitingLoop([move])) return undefined;
    }
    return lenient ? spin(thread, moves.slice(LONGEST_SPIN / 2)) : undefined;
  });
}

function spin(thread: Thread, moves: readonly Move[]): Wait | undefined {
  return isWaitingLoop(moves) ? { thread, moves, spinning: true } : undefined;
}

/** Whether it is a fault that the thread waits for ever. A task or a handler may wait for its next job. */
export function mustProceed(thread: Thread): boolean {
  const { declaration } = thread;
  if (!declaration) return true;
  return !declaration.daemon && !declaration.environment && (declaration.schedule.kind === "free" || thread.inJob);
}

/** The waits of a deadlock. */
export function findDeadlock(machine: Machine, lenient: boolean): Wait[] | undefined {
  const threads = machine.running().filter((thread) => !isEnvironment(thread));
  if (machine.stopping || !threads.some(mustProceed)) return undefined;
  const waits: Wait[] = [];
  for (const { id } of threads.filter((thread) => machine.scheduled(thread.id))) {
    const wait = waitOf(machine, id, lenient);
    if (!wait) return undefined;
    waits.push(wait);
  }
  return waits.length > 0 ? waits : undefined;
}
