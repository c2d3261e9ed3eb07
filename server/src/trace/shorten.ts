import type { Witness } from "../model/finding";
import { Unsupported } from "../model/unsupported";
import { at } from "../model/walk";
import { breachIn } from "./confirm";
import type { Follower } from "./follow";
import { controlKey } from "./machine";
import { Cells } from "./cells";
import { type Breach, Echo, LONGEST_FULL_RUN, Run } from "./run";
import type { Move } from "./state";

export interface Confirmed {
  readonly run: Run;
  readonly breach: Breach;
}

/** The moves that shortening may spend. It is a count, so that a witness always gives the same trace. */
const BUDGET = 3000;
/** A run this short has few moves to spare, so its thread switches come first. */
const SHORT_RUN = 40;
const TRIES_OF_A_LONG_RUN = 24;

/** The stretches of moves by one thread, as start and end. */
function segmentsOf(moves: readonly Move[]): [number, number][] {
  const starts = moves.flatMap((move, index) => (moves[index - 1]?.thread.id === move.thread.id ? [] : [index]));
  return starts.map((start, index) => [start, starts[index + 1] ?? moves.length]);
}

/** The run without all the moves of some threads, or without the last or the repeated moves of one. */
function* removals(current: () => readonly Move[]): Generator<readonly Move[]> {
  const threads = [...new Set(current().map((move) => move.thread.id))].reverse();
  for (let size = Math.ceil(threads.length / 2); size >= 1; size = Math.floor(size / 2))
    for (let first = 0; first < threads.length; first += size) {
      const dropped = threads.slice(first, first + size);
      yield current().filter((move) => !dropped.includes(move.thread.id));
    }
  for (const id of threads) {
    const own = (): Move[] => current().filter((move) => move.thread.id === id);
    const without = (dropped: readonly Move[]): Move[] => {
      const set = new Set(dropped);
      return current().filter((move) => !set.has(move));
    };
    for (let size = own().length >> 1; size >= 1; size >>= 1)
      for (let before = Infinity; size <= own().length && own().length < before;) {
        before = own().length;
        yield without(own().slice(-size));
      }
    for (let first = 0; first < own().length; first++) {
      const places = own().map((move) => controlKey(move.before));
      const [next, last] = [places.indexOf(at(places, first), first + 1), places.lastIndexOf(at(places, first))];
      const moves = own();
      for (const end of next < 0 ? [] : new Set([last, next]))
        if (own().length === moves.length) yield without(moves.slice(first, end));
      if (own().length < moves.length) first--;
    }
  }
}

/** The run with one stretch of a thread moved next to its neighbour of the same thread. */
function* mergers(current: () => readonly Move[]): Generator<readonly Move[]> {
  for (let index = 0; index < segmentsOf(current()).length; index++) {
    const moves = current();
    const segments = segmentsOf(moves);
    const [start, end] = at(segments, index);
    const id = at(moves, start).thread.id;
    const next = segments.find(([other]) => other >= end && at(moves, other).thread.id === id);
    if (!next) continue;
    const [head, first, gap] = [moves.slice(0, start), moves.slice(start, end), moves.slice(end, next[0])];
    const [second, tail] = [moves.slice(...next), moves.slice(next[1])];
    yield [...head, ...first, ...second, ...gap, ...tail];
    if (current() === moves) yield [...head, ...gap, ...first, ...second, ...tail];
    if (current() !== moves) index--;
  }
}

/** Cuts a run to the moves and thread switches that its breach needs. Each candidate is run and judged anew. */
export function shorten(original: Confirmed, witness: Witness, { hints, outOfTime }: Follower): Confirmed {
  const { program, property, copies, length, setup } = original.run;
  if (original.breach.kind === "lasso" || length > LONGEST_FULL_RUN) return original;
  if (original.breach.kind === "stuck" && original.breach.others.length > 0) return original;
  const bindings = original.breach.kind === "failure" ? original.breach.failure.evidence?.bindings : undefined;
  const attempt = (moves: readonly Move[]): Confirmed | undefined => {
    const cells = new Cells(witness.cells);
    const echo = new Echo(cells, hints, outOfTime, bindings);
    echo.repeat(setup);
    const run = new Run(program, property, copies, echo);
    cells.journal = run.machine.world.journal;
    run.judging = true;
    run.judge();
    for (const move of moves) {
      if (run.failure) break;
      echo.repeat(move);
      run.step(move.thread.id, { strict: !move.spurious });
    }
    const breach = breachIn(run);
    return breach && { run, breach };
  };
  const cost = ({ moves }: Run): number => moves.length * LONGEST_FULL_RUN + segmentsOf(moves).length;
  let best = original;
  let left = Math.max(BUDGET, TRIES_OF_A_LONG_RUN * length);
  for (let before = Infinity; cost(best.run) < before && left > 0;) {
    before = cost(best.run);
    for (const pass of length < SHORT_RUN ? [mergers, removals] : [removals, mergers])
      for (const moves of pass(() => best.run.moves)) {
        if (pass === removals && moves.length === best.run.moves.length) continue;
        if ((left -= moves.length + 10) < 0 || outOfTime()) return best;
        try {
          const shorter = attempt(moves);
          if (shorter && cost(shorter.run) < cost(best.run) && spinsAlike(shorter, original)) best = shorter;
        } catch (error) {
          if (!(error instanceof Unsupported)) throw error;
        }
      }
  }
  return best;
}

/** Spinning is confirmed only for the choices that were tried, so a shorter run may not spin where the witness did not. */
function spinsAlike(shorter: Confirmed, original: Confirmed): boolean {
  const spins = ({ breach }: Confirmed): string[] =>
    breach.kind === "stuck" ? breach.waits.filter((wait) => wait.spinning).map((wait) => controlKey(wait.thread)) : [];
  return spins(shorter).every((place) => spins(original).includes(place));
}
