import type { Witness, WitnessEvent } from "../model/finding";
import { type Instruction, type InstructionId, SYNTHETIC } from "../model/instruction";
import type { Program } from "../model/program";
import type { PropertyId } from "../model/property";
import type { Type } from "../model/types";
import { Cells } from "./cells";
import type { Journal } from "./journal";
import { threadKey } from "./machine";
import type { Place } from "./memory";
import { defaultChoice, Run } from "./run";
import type { Move, Oracle, Site, Thread } from "./state";
import type { Value } from "./values";

/** The executions of one instruction by one thread that a witness speaks of. */
interface Tally {
  readonly calls?: readonly InstructionId[];
  /** Those of the events before the loop, then those of the loop. */
  readonly values: (Value | undefined)[];
  beforeLoop: number;
  executed: number;
  demanded: number;
}

/** How many moves one event may take. Loops that slicing dropped can be long. */
const MOST_MOVES = 2_000_000;

const FIRST_LANDMARK = 256;

function lineOf({ span }: Site): string {
  return span ? ` at line ${span.line}` : "";
}

/** Drives a run by the events of a witness, and makes its choices. */
export class Follower implements Oracle {
  readonly hints = new Set<bigint>();
  readonly run: Run;
  /** The first value that the run took from a `havoc` which stands for something that is not modelled. */
  unmodelled?: Instruction & { kind: "havoc" };
  private readonly tallies = new Map<number, Map<InstructionId, Tally[]>>();
  private readonly cells: Cells;
  private visited?: Tally;
  private named = false;
  private journal?: Journal;

  constructor(
    program: Program,
    property: PropertyId,
    witness: Witness,
    readonly outOfTime: () => boolean,
  ) {
    witness.events.forEach((event, index) => {
      if (event.instruction === SYNTHETIC) {
        if (typeof event.value === "bigint") this.hints.add(event.value);
        return;
      }
      const tally = this.tallyOf(event);
      tally.values.push(event.value);
      if (index < (witness.loopStart ?? Infinity)) tally.beforeLoop++;
    });
    this.cells = new Cells(witness.cells);
    this.run = new Run(program, property, witness.copies, this);
    this.journal = this.cells.journal = this.run.machine.world.journal;
    this.run.matters = () => {
      const { named } = this;
      this.named = false;
      return named;
    };
  }

  /** Moves the event's thread until it has happened. `between` may end that early. Gives what went wrong. */
  follow(event: WitnessEvent, between?: (move: Move) => boolean): string | undefined {
    if (event.instruction === SYNTHETIC) return undefined;
    const tally = this.tallyOf(event);
    tally.demanded++;
    let landmark: string | undefined;
    for (let moves = 0; tally.executed < tally.demanded && !this.run.failure; moves++) {
      if (moves === MOST_MOVES) return `thread ${event.thread} does not reach a step of the run in ${moves} moves`;
      const move = this.run.step(event.thread);
      if (!move) return this.obstacle(event.thread);
      if (between?.(move)) break;
      if (moves < FIRST_LANDMARK) continue;
      // Brent's cycle test, on short cycles only: a key costs more than a move.
      const distance = moves - 2 ** Math.floor(Math.log2(moves));
      const key = distance < FIRST_LANDMARK ? `${threadKey(move.thread)} ${this.run.machine.world.memory.time}` : "";
      if (distance === 0) landmark = key;
      else if (key === landmark) return `thread ${event.thread} goes round a loop for ever${lineOf(move.site)}`;
    }
    return undefined;
  }

  visit(thread: Thread, instruction: InstructionId, depth: number): void {
    this.visited = undefined;
    for (const tally of this.tallies.get(thread.id)?.get(instruction) ?? []) {
      const { calls } = tally;
      const inside = (call: InstructionId, index: number): boolean => {
        const frame = thread.frames[index];
        return frame?.function.code[frame.pc]?.id === call;
      };
      if (calls && (calls.length !== depth || !calls.every(inside))) continue;
      if (this.journal) this.journal.set(tally, "executed", tally.executed + 1);
      else tally.executed++;
      this.visited = tally;
      this.named = true;
    }
  }

  choose(instruction: Instruction, type: Type, place?: Place): Value {
    if (this.visited && instruction.kind === "havoc" && instruction.unmodelled) this.unmodelled ??= instruction;
    const value = this.given();
    if (place) return this.cells.next(place, type, value);
    const barred = instruction.kind === "havoc" && instruction.values?.every((allowed) => allowed !== value);
    return value === undefined || barred ? defaultChoice(instruction, type) : value;
  }

  spawn(): number | undefined {
    const id = this.given();
    return id === undefined ? undefined : Number(id);
  }

  cell(place: Place, type: Type): Value {
    return this.cells.next(place, type);
  }

  knows(place: Place): boolean {
    return this.cells.has(place);
  }

  private given(): Value | undefined {
    if (!this.visited) return undefined;
    const { values, beforeLoop, executed } = this.visited;
    const index = executed - 1;
    return values[index < values.length ? index : beforeLoop + ((index - beforeLoop) % (values.length - beforeLoop))];
  }

  private tallyOf({ thread, instruction, calls }: WitnessEvent): Tally {
    const ofThread = this.tallies.get(thread) ?? new Map<InstructionId, Tally[]>();
    const tallies = ofThread.get(instruction) ?? [];
    this.tallies.set(thread, ofThread.set(instruction, tallies));
    const known = tallies.find((tally) => tally.calls?.join() === calls?.join());
    if (known) return known;
    const tally = { calls, values: [], beforeLoop: 0, executed: 0, demanded: 0 };
    tallies.push(tally);
    return tally;
  }

  private obstacle(id: number): string {
    const { machine, setup } = this.run;
    if (setup.outcome !== "moved") return "the program stops before its threads start";
    const thread = machine.world.threads.get(id);
    if (!thread) return `thread ${id} has not been started`;
    const last = this.run.moves.findLast((move) => move.thread.id === id);
    if (thread.status !== "running") return `thread ${id} has ${thread.status}${last?.cut ? ` (${last.cut})` : ""}`;
    if (!machine.scheduled(id)) return `the scheduler does not let thread ${id} move`;
    const move = machine.preview(id);
    return `thread ${id} ${move.outcome === "blocked" ? "waits" : "stops"}${lineOf(move.wait?.site ?? move.site)}`;
  }
}
