import { startsMove } from "../analysis/steps";
import type { Witness } from "../model/finding";
import type { Kind } from "../model/property";
import { at } from "../model/walk";
import type { Follower } from "./follow";
import { isEnvironment, type Machine } from "./machine";
import type { Breach, Run } from "./run";
import type { Move } from "./state";
import { conflict, findDeadlock, findRace, mustProceed, type Racer, racersOf, type Wait, waitOf } from "./stuck";

/** How far a thread may lag behind the witness, in steps that slicing dropped. */
const LONGEST_LAGS: Partial<Record<Kind, number>> = { finally: 1_000_000, deadlock: 100_000, "partial-deadlock": 200 };
const RACE_LOOKAHEAD = 1000;
const MOST_ACCESSES = 3000;
const MOST_PAIRS = 100;
const STATES_AFTER_PARTIAL_DEADLOCK = 300;

type Ahead = Racer & { readonly moves: number };

export function raceIn(machine: Machine): Breach | undefined {
  const racers = findRace(machine.running().flatMap(({ id }) => racersOf(machine.preview(id))));
  return racers && { kind: "race", racers };
}

/** The different accesses that each thread would make by itself from here, the nearest first. */
function accessesAhead(machine: Machine): Ahead[] {
  const ahead = new Map<string, Ahead>();
  for (const { id } of machine.running())
    machine.world.journal.trial(() => {
      for (let moves = 0; moves < RACE_LOOKAHEAD && machine.thread(id).status === "running"; moves++) {
        const move = machine.move(id);
        for (const racer of racersOf(move)) {
          const { instance, offset, site, writes } = racer.access;
          const key = [id, site.instruction.id, instance.base + offset, writes].join();
          if (!ahead.has(key)) ahead.set(key, { ...racer, moves });
        }
        if (move.outcome !== "moved") break;
      }
    });
  return [...ahead.values()].sort((left, right) => left.moves - right.moves).slice(0, MOST_ACCESSES);
}

/** Looks for a race some moves of two threads ahead. The moves of one may change what the other does. */
function raceAhead(run: Run): Breach | undefined {
  const { machine } = run;
  const ahead = accessesAhead(machine);
  const advance = (pair: readonly Ahead[], move: (id: number) => unknown): Breach | undefined => {
    for (const { thread, moves } of pair) for (let made = 0; made < moves; made++) move(thread.id);
    return raceIn(machine);
  };
  let tries = 0;
  for (const [index, second] of ahead.entries())
    for (const first of ahead.slice(0, index)) {
      if (first.thread.id === second.thread.id || !conflict(first.access, second.access)) continue;
      if (tries++ === MOST_PAIRS) return undefined;
      const pair = [first, second];
      if (machine.world.journal.trial(() => advance(pair, (id) => machine.scheduled(id) && machine.move(id))))
        return advance(pair, (id) => run.step(id));
    }
  return undefined;
}

/** Lets each thread make the moves that it can make without the others. */
function catchUp(run: Run, mostMoves: number): void {
  const { machine } = run;
  for (let round = 1, left = mostMoves; left > 0; round *= 2) {
    const before = left;
    for (const { id } of machine.running().filter((thread) => !isEnvironment(thread))) {
      if (machine.thread(id).status !== "running" || waitOf(machine, id, true)) continue;
      for (let moves = 0; moves < round && left > 0 && run.step(id, { strict: true }); moves++) left--;
    }
    if (left === before) return;
  }
}

/** Whether the thread still waits in the states that the others can reach from here, as far as they are tried. */
function waitsForGood(machine: Machine, { thread: { id }, moves }: Wait): boolean {
  // The end of the program excuses a wait, unless it is for a lock.
  const forLock = moves.some(({ wait }) => wait?.lock !== undefined);
  const seen = new Set<string>();
  const search = (): boolean => {
    const key = machine.key();
    if (seen.has(key) || seen.size >= STATES_AFTER_PARTIAL_DEADLOCK || machine.stopping) return true;
    seen.add(key);
    if (machine.thread(id).status !== "running") return forLock;
    if (machine.scheduled(id) && !waitOf(machine, id, true)) return false;
    return machine
      .running()
      .every(
        (other) =>
          other.id === id ||
          !machine.scheduled(other.id) ||
          machine.world.journal.trial(() => machine.move(other.id, { strict: true }).outcome !== "moved" || search()),
      );
  };
  return search();
}

function partialDeadlockIn(run: Run): Breach | undefined {
  const { machine } = run;
  const threads = machine.running().filter((thread) => !isEnvironment(thread));
  const waits = threads
    .filter(mustProceed)
    .map(({ id }) => waitOf(machine, id, true))
    .filter((wait): wait is Wait => wait !== undefined && waitsForGood(machine, wait));
  const others = threads.map(({ id }) => id).filter((id) => machine.scheduled(id) && !waitOf(machine, id, true));
  return waits.length > 0 && others.length > 0 && !machine.stopping ? { kind: "stuck", waits, others } : undefined;
}

/** The breach of the run's property in its present state. */
export function breachIn(run: Run): Breach | undefined {
  const { kind } = at(run.program.properties, run.property);
  if (run.setup.outcome === "moved" && !run.failure) {
    if (kind === "data-race") return raceIn(run.machine);
    if (kind === "partial-deadlock") return partialDeadlockIn(run);
    const waits = kind === "deadlock" && findDeadlock(run.machine, true);
    if (waits) return { kind: "stuck", waits, others: [] };
  }
  return run.failure && { kind: "failure", failure: run.failure };
}

/** Takes a new thread up to its first step. In a flat program it may stand there from the start, with no event. */
function arrive(run: Run, id: number): void {
  const { machine, program } = run;
  const first = at(machine.thread(id).frames, 0).function.code[0];
  if (run.setup.outcome !== "moved" || run.failure || !first || startsMove(first, program) !== "never") return;
  const { changed, accesses, failures, thread } = machine.preview(id);
  if (!changed && accesses.length === 0 && failures.length === 0 && thread.status === "running") run.step(id);
}

/** Follows a witness of a safety property to its breach, or says why there is none. */
export function confirmSafety(follower: Follower, { events }: Witness): Breach | string {
  const { run } = follower;
  const { kind } = at(run.program.properties, run.property);
  let race: Breach | undefined;
  let obstacle: string | undefined;
  for (const { id } of run.machine.running()) arrive(run, id);
  for (const [index, event] of events.entries()) {
    const watching = kind === "data-race" && index >= events.length - 2;
    const seesRace = (): boolean => watching && (race = raceIn(run.machine)) !== undefined;
    const afterMove = ({ spawned }: Move): boolean => {
      if (spawned !== undefined) arrive(run, spawned);
      return seesRace();
    };
    if (!seesRace()) obstacle = follower.follow(event, afterMove);
    if (race || obstacle || run.failure) break;
  }
  if (race) return race;
  run.judge();
  return breachIn(run) ?? afterLag(run) ?? obstacle ?? "the property holds where the run ends";
}

/** Threads may still have to make steps that slicing dropped. */
function afterLag(run: Run): Breach | undefined {
  const { kind } = at(run.program.properties, run.property);
  if (run.setup.outcome !== "moved") return undefined;
  if (kind === "data-race") return raceAhead(run);
  const lag = LONGEST_LAGS[kind];
  if (lag === undefined) return undefined;
  catchUp(run, lag);
  run.judge();
  return breachIn(run);
}
