import type { Instruction, InstructionId } from "../model/instruction";
import type { Program } from "../model/program";
import type { PropertyId } from "../model/property";
import type { Type } from "../model/types";
import type { Cells } from "./cells";
import { Machine, type MoveOptions } from "./machine";
import type { Place } from "./memory";
import type { Evidence, Failure, Move, Oracle } from "./state";
import type { Racer, Wait } from "./stuck";
import { type Value, zero } from "./values";

/** How a run breaks its property. */
export type Breach =
  | { readonly kind: "failure"; readonly failure: Failure }
  | { readonly kind: "race"; readonly racers: readonly [Racer, Racer] }
  /** For a partial deadlock, `others` are the threads that go on. */
  | { readonly kind: "stuck"; readonly waits: readonly Wait[]; readonly others: readonly number[] }
  /** The kept moves from `start` on repeat. `thread` is the one that never leaves what it has entered. */
  | { readonly kind: "lasso"; readonly start: number; readonly thread?: number; readonly never?: string };

/** Runs longer than this keep only the moves that a witness names. */
export const LONGEST_FULL_RUN = 2000;

/** One run of the interpreter, with a record of its moves. */
export class Run {
  readonly machine: Machine;
  readonly setup: Move;
  readonly moves: Move[] = [];
  /** The kept moves that a very long run shows. */
  readonly named = new Set<Move>();
  /** The number of moves made, which is more than are kept in a very long run. */
  length = 0;
  failure?: Failure;
  /** Whether the claims are judged after each move. */
  judging = false;
  /** Whether a move must be kept even in a very long run. */
  matters: () => boolean = () => true;
  private lastEntry: Move;

  constructor(
    readonly program: Program,
    readonly property: PropertyId,
    readonly copies: number,
    oracle: Oracle,
  ) {
    this.machine = new Machine(program, copies, oracle, new Set([property]));
    this.setup = this.lastEntry = this.machine.start();
    this.failure = this.setup.failures[0];
  }

  /** Makes and records the thread's next move, unless it cannot be made. */
  step(id: number, options?: MoveOptions): Move | undefined {
    if (this.setup.outcome !== "moved" || !this.machine.scheduled(id)) return undefined;
    const move = this.machine.move(id, options);
    if (move.outcome === "blocked" || (move.outcome === "dropped" && move.failures.length === 0)) return undefined;
    this.machine.world.journal.forget();
    const matters = this.matters() || move.failures.length > 0;
    if (matters) this.named.add(move);
    if (++this.length <= LONGEST_FULL_RUN || matters) this.moves.push(move);
    if (move.entry !== undefined) this.lastEntry = move;
    this.failure ??= move.failures[0] ?? (this.judging ? this.machine.judge(move)[0] : undefined);
    return move;
  }

  /** Judges the claims about the last entry. */
  judge(): void {
    this.failure ??= this.machine.judge(this.lastEntry)[0];
  }
}

export function defaultChoice(instruction: Instruction, type: Type): Value {
  return (instruction.kind === "havoc" ? instruction.values?.[0] : undefined) ?? zero(type);
}

/** Has each move choose what a move of an earlier run chose. */
export class Echo implements Oracle {
  private pending: { readonly id: InstructionId; readonly value: Value }[] = [];

  constructor(
    private readonly cells: Cells,
    readonly hints: ReadonlySet<bigint>,
    readonly outOfTime: () => boolean,
    readonly bindings?: Evidence["bindings"],
  ) {}

  repeat(move: Move): void {
    this.pending = move.choices.map(({ site, value }) => ({ id: site.instruction.id, value }));
  }

  choose(instruction: Instruction, type: Type): Value {
    return this.take(instruction) ?? defaultChoice(instruction, type);
  }

  spawn(instruction: Instruction): number | undefined {
    const id = this.take(instruction);
    return id === undefined ? undefined : Number(id);
  }

  cell(place: Place, type: Type): Value {
    return this.cells.next(place, type);
  }

  knows(place: Place): boolean {
    return this.cells.has(place);
  }

  private take({ id }: Instruction): Value | undefined {
    const index = this.pending.findIndex((choice) => choice.id === id);
    return index < 0 ? undefined : this.pending.splice(index, 1)[0]?.value;
  }
}
