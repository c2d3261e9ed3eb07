import type { Instruction } from "../model/instruction";
import type { Program } from "../model/program";
import type { PropertyId } from "../model/property";
import type { Type } from "../model/types";
import { isEnvironment, Machine } from "./machine";
import { isVisible, type Place } from "./memory";
import type { Move, Oracle } from "./state";
import { findDeadlock, findRace, type Racer, racersOf } from "./stuck";
import { convert, type Value } from "./values";

export interface EnumerationLimits {
  /** How many threads each `thread *` has. */
  readonly copies: number;
  /** The values tried where any is possible. */
  readonly values: readonly bigint[];
  readonly states: number;
  /** The most moves that are tried in all. One step with many choices is many moves. */
  readonly moves: number;
  /** The most moves in one run. */
  readonly depth: number;
}

export interface Enumeration {
  /** The goals that some run breaks. Liveness and partial deadlock are not judged. */
  readonly violated: ReadonlySet<PropertyId>;
  /** The goals with a quantifier that could not be decided somewhere. */
  readonly undecided: ReadonlySet<PropertyId>;
  /** Whether every run was followed, so that the other goals hold. */
  readonly complete: boolean;
  readonly states: number;
}

const DEFAULT_LIMITS: EnumerationLimits = {
  copies: 2,
  values: [0n, 1n, 2n],
  states: 50_000,
  moves: 5_000_000,
  depth: 500,
};

/** Counts through every combination of the choices that one move makes. */
class Odometer implements Oracle {
  readonly hints = new Set<bigint>();
  sampled = false;
  private digits: { index: number; readonly count: number }[] = [];
  private position = 0;

  constructor(
    private readonly values: readonly bigint[],
    private readonly pointerSize: number,
    private budget: number,
  ) {}

  /** Calls `action` once for each combination, while the budget lasts. It may itself count through others. */
  each(action: () => void): void {
    const [outer, position] = [this.digits, this.position];
    for (this.digits = []; ;) {
      this.position = 0;
      action();
      while (this.digits.length > 0 && this.digits.at(-1)?.index === (this.digits.at(-1)?.count ?? 0) - 1)
        this.digits.pop();
      const last = this.digits.at(-1);
      if (--this.budget < 0) this.sampled = true;
      if (!last || this.budget < 0) break;
      last.index++;
    }
    [this.digits, this.position] = [outer, position];
  }

  choose(instruction: Instruction, type: Type): Value {
    return this.pick(instruction.kind === "havoc" ? instruction.values : undefined, type);
  }

  cell(_: Place, type: Type): Value {
    return this.pick(undefined, type);
  }

  private pick(allowed: readonly bigint[] | undefined, type: Type): Value {
    this.sampled ||= !allowed;
    const values = allowed ?? this.values;
    const digit = (this.digits[this.position++] ??= { index: 0, count: values.length });
    return convert(values[digit.index] ?? 0n, type, this.pointerSize);
  }
}

/** Tries every interleaving on the interpreter, with no reduction. It is the judge of the engines. */
export function enumerate(program: Program, given: Partial<EnumerationLimits> = {}): Enumeration {
  const limits = { ...DEFAULT_LIMITS, ...given };
  const goals = new Set(program.goals);
  const odometer = new Odometer(limits.values, program.pointerSize, limits.moves);
  const machine = new Machine(program, limits.copies, odometer, goals);
  const { world } = machine;
  const violated = new Set<PropertyId>();
  const seen = new Set<string>();
  const histories = new Map<string, number>();
  let complete = program.threads.every(({ count }) => count !== "any");

  /** States are the same only if all that a formula can ask of their pasts is. */
  const extend = (history: number, move: Move): number => {
    const labelled = move.thread.labels !== move.before.labels;
    if (world.reach !== "history" || (move.entry === undefined && !labelled)) return history;
    const key = `${history} ${move.entry} ${labelled ? `${move.thread.id} ${machine.key()}` : world.memory.key(isVisible)}`;
    histories.set(key, histories.get(key) ?? histories.size + 1);
    return histories.get(key) ?? 0;
  };

  const arrive = (move: Move, history: number, depth: number): void => {
    for (const failure of [...move.failures, ...machine.judge(move)]) violated.add(failure.property);
    if (typeof move.undecided === "number") machine.undecided.add(move.undecided);
    if (move.outcome !== "blocked" && (move.cut !== undefined || move.undecided === "assumption")) complete = false;
    if (move.outcome === "moved") search(extend(history, move), depth);
  };

  const search = (history: number, depth: number): void => {
    const key = `${history} ${machine.key()}`;
    if (seen.has(key)) return;
    if (seen.size >= limits.states || depth >= limits.depth) return void (complete = false);
    seen.add(key);
    const racers: Racer[] = [];
    for (const { id } of machine.running()) {
      const scheduled = machine.scheduled(id);
      odometer.each(() =>
        world.journal.trial(() => {
          const move = machine.move(id);
          racers.push(...racersOf(move));
          if (scheduled) arrive(move, history, depth + 1);
        }),
      );
    }
    if (findRace(racers)) violated.add(program.builtin["data-race"]);
    if (goals.has(program.builtin.deadlock) && !machine.running().some(isEnvironment) && isDeadlock())
      violated.add(program.builtin.deadlock);
  };

  const isDeadlock = (): boolean => {
    let always = true;
    let tries = 0;
    odometer.each(() => {
      if (always && tries++ < 256) always = findDeadlock(machine, false) !== undefined;
    });
    return always;
  };

  odometer.each(() => world.journal.trial(() => arrive(machine.start(), 0, 0)));
  return {
    violated: new Set([...violated].filter((property) => goals.has(property))),
    undecided: machine.undecided,
    complete: complete && !odometer.sampled,
    states: seen.size,
  };
}
