import { at } from "../../model/walk";
import { hasExit } from "../../trace/spinning";
import { CHANGES, DROPPED, SAMPLED, SPURIOUS, STOPS } from "./outcomes";
import { word } from "./pool";
import { ATOMIC, WRITES } from "./run";
import { ABLE, MAY_CHANGE, type System } from "./system";
import { HALTED } from "./threads";

const CACHE = 1 << 14;
const LONGEST_SPIN = 10_000;

/** Whether two of the accesses that `run.accesses` lists at these offsets are a data race. */
export function collide(
  system: System,
  ones: readonly number[],
  one: number,
  others: readonly number[],
  other: number,
): boolean {
  const low = Math.max(ones[one + 1] as number, others[other + 1] as number);
  const high = Math.min(ones[one + 2] as number, others[other + 2] as number);
  if (low >= high || ones[one] === others[other]) return false;
  const [first, second] = [at(ones, one + 3), at(others, other + 3)];
  if (((first | second) & WRITES) === 0 || first & second & ATOMIC) return false;
  if (system.declarations[at(ones, one)]?.environment || system.declarations[at(others, other)]?.environment)
    return false;
  const instance = system.run.memory.instanceAt(low);
  if (!instance || instance.object.hidden || instance.object.ghost) return false;
  let offset = low - instance.position;
  for (const [from, to] of (instance.object.racy ?? []).toSorted(([left], [right]) => left - right))
    if (from <= offset && offset < to) offset = to;
  return offset < high - instance.position;
}

/** Whether two of the threads that have been tried in the present state race. */
export function hasRace(system: System): boolean {
  const { accesses } = system.run;
  for (let one = 4; one < accesses.length; one += 4)
    for (let other = 0; other < one; other += 4) if (collide(system, accesses, one, accesses, other)) return true;
  return false;
}

/** Tells which threads wait. Its methods leave the system in some other state. */
export class Waits {
  /** Pairs of a memory and a thread's state from which the thread is known to get on. */
  private cache?: Int32Array;
  private readonly exits = new Map<number, boolean>();

  constructor(private readonly system: System) {}

  /** Whether it is a fault that the thread of the present state waits for ever. */
  mustProceed(thread: number): boolean {
    const { system } = this;
    const declaration = system.declarations[thread];
    if (system.pointOf(thread) < 0) return false;
    if (!declaration) return true;
    return (
      !declaration.daemon &&
      !declaration.environment &&
      (declaration.schedule.kind === "free" || system.run.jobs.isInside(thread))
    );
  }

  /** Whether the present state is a deadlock. */
  isDeadlock(): boolean {
    const { system } = this;
    const spinners: number[] = [];
    let matters = false;
    for (let thread = 1; thread < system.length; thread++) {
      if (system.state[thread] === HALTED) return false;
      if (system.pointOf(thread) < 0 || system.declarations[thread]?.environment) continue;
      matters ||= this.mustProceed(thread);
      if (!system.isScheduled(thread)) {
        if (system.run.jobs.isExhausted(thread)) return false;
        continue;
      }
      const ability = system.peek(thread);
      if (ability & MAY_CHANGE || (ability & ABLE && this.getsOn(thread))) return false;
      if (ability & ABLE) spinners.push(thread);
    }
    if (!matters || spinners.length === 0) return matters;
    const state = system.state.slice(0, system.length);
    return spinners.every((thread) => this.waits(state, thread));
  }

  /** Whether the thread is blocked, or goes round a loop that has a way out and never changes anything. */
  waits(state: Int32Array, thread: number): boolean {
    const { system } = this;
    const { chooser } = system.run;
    const { random } = chooser;
    chooser.random = undefined;
    const waits = this.runAlone(state, thread);
    chooser.random = random;
    const cache = (this.cache ??= new Int32Array(3 * CACHE));
    if (!waits) cache.set([word(state, 0), word(state, thread), thread], slotOf(state, thread));
    return waits;
  }

  private getsOn(thread: number): boolean {
    const { cache } = this;
    const { state } = this.system;
    const slot = slotOf(state, thread);
    return cache?.[slot + 2] === thread && cache[slot] === state[0] && cache[slot + 1] === state[thread];
  }

  private runAlone(start: Int32Array, thread: number): boolean {
    const { system } = this;
    const { outcomes } = system;
    const keyOf = (state: Int32Array): number => word(state, 0) * 2 ** 26 + word(state, thread);
    const states = new Map([[keyOf(start), start]]);
    let [first, last] = [Infinity, -1];
    for (const state of states.values()) {
      if (states.size > LONGEST_SPIN) return (system.limits.add(`spin loops of up to ${LONGEST_SPIN} states`), false);
      system.enter(state);
      const ability = system.attempt(thread);
      if (system.pointOf(thread) < 0) return false;
      if ((ability & ABLE) === 0) return state === start;
      for (let outcome = 0; outcome < outcomes.end; outcome = outcomes.after(outcome)) {
        const flags = outcomes.flags(outcome);
        if (flags & SPURIOUS) continue;
        if (flags & (CHANGES | STOPS | DROPPED | SAMPLED)) return false;
        const [from, to] = outcomes.loop(outcome);
        [first, last] = [Math.min(first, from), Math.max(last, to)];
        if (first <= last && !this.hasExit(first, last)) return false;
        const next = outcomes.state(outcome);
        if (!states.has(keyOf(next))) states.set(keyOf(next), next);
      }
    }
    return first <= last;
  }

  private hasExit(first: number, last: number): boolean {
    const { survey } = this.system;
    const { entry } = survey.point(first);
    const key = first * survey.points.length + last;
    const known = this.exits.get(key) ?? hasExit(survey.routineOf(first).code, first - entry, last - entry);
    this.exits.set(key, known);
    return known;
  }
}

function slotOf(state: Int32Array, thread: number): number {
  return (
    3 * ((Math.imul(Math.imul(word(state, 0), 0x9e3779b1) ^ word(state, thread), 0x85ebca6b) >>> 12) & (CACHE - 1))
  );
}
