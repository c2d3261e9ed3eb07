import type { StepClause } from "../../../model/instruction";
import type { Routine, ThreadDeclaration } from "../../../model/program";
import type { PropertyId } from "../../../model/property";
import type { Span } from "../../../model/source";
import type { Term } from "../logic/term";
import type { Store } from "./state";
import type { Frame } from "./world";

/** A location is an instruction's index, or one of these. */
export const ENDED = -1;
export const STOPPED = -2;

/** The goal on which all others rest: that no run does what the encoding would get wrong. */
export const FAITHFUL: PropertyId = -1;

/** A move that may write shared memory. */
export interface Step {
  readonly reached: Term;
  /** The state that it leaves, whether or not anything changed. */
  readonly state: Store;
  /** When it adds an entry to the history; `after` has the monitors of that entry. */
  readonly guard: Term;
  readonly before: Store;
  readonly after: Store;
  /** The `own` clauses, each with when it applies. */
  readonly clauses: ReadonlyMap<StepClause, Term>;
  readonly span?: Span;
}

export interface Exit {
  readonly to: number;
  readonly guard: Term;
  readonly store: Store;
  /** When the thread passes a `leave` of each property. */
  readonly events: ReadonlyMap<unknown, Term>;
}

export interface Failure {
  readonly property: PropertyId;
  readonly when: Term;
  /** How many of the block's steps may come before it. */
  readonly steps: number;
  readonly span?: Span;
  readonly reason?: string;
}

export interface MemoryAccess {
  readonly when: Term;
  readonly object: number;
  readonly tag: Term;
  readonly offset: Term;
  readonly size: Term;
  readonly writes: boolean;
  readonly atomic: boolean;
}

/** All that a thread can do from one location until the next, as terms over the state there. */
export interface Block {
  readonly from: number;
  readonly exits: Exit[];
  readonly steps: Step[];
  readonly failures: Failure[];
  readonly accesses: MemoryAccess[];
  readonly spawns: { readonly when: Term; readonly routine: number; readonly operands: readonly Term[] }[];
  /** When its move cannot be made. */
  readonly waits: Term[];
  /** The `others` clauses that may be in force while the thread stands there. */
  readonly relies: Set<StepClause>;
}

export function emptyBlock(from: number): Block {
  return { from, exits: [], steps: [], failures: [], accesses: [], spawns: [], waits: [], relies: new Set() };
}

/** The threads that run one routine, or the setup. */
export interface Component {
  readonly index: number;
  readonly routine: Routine;
  readonly declaration?: ThreadDeclaration;
  readonly instances: number;
  readonly frame: Frame;
  readonly position: Term;
  /** All its own variables. */
  readonly variables: readonly Term[];
  readonly blocks: ReadonlyMap<number, Block>;
  /** Blocks run from loop to loop, over many moves: other threads cannot be followed through them. */
  readonly merged: boolean;
  /** Its variables that may still be used, at each location. */
  readonly live: (location: number) => ReadonlySet<Term>;
  /** Some move is cut in two, at a loop inside it. */
  readonly splitsMoves: boolean;
}
