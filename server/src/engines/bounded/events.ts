import type { Job } from "../../analysis/schedule";
import type { Instruction } from "../../model/instruction";
import type { ThreadDeclaration } from "../../model/program";
import type { PropertyId } from "../../model/property";
import type { Span } from "../../model/source";
import type { Type } from "../../model/types";
import type { Cell } from "./layout";
import type { State } from "./state";
import type { Term } from "./terms";

/** One thread of the unrolled program. */
export interface Actor {
  /** The same in every pass. */
  readonly key: string;
  readonly id: number;
  readonly me: number;
  readonly routine: number;
  readonly declaration?: ThreadDeclaration;
  readonly parent?: Actor;
  /** The threads that it may have started so far. */
  readonly children: Actor[];
  readonly strands: Strand[];
  /** The states in which it begins, and the last event of its parent that it can know of. */
  readonly births: State[];
  birthIndex: number;
  started: Term;
  ended: Term;
}

/**
 * Code that runs at one priority, with its events in one fixed order: a free thread, or one job. An observer, which
 * only reads, is a strand without an actor.
 */
export interface Strand {
  readonly actor?: Actor;
  /** 0 for a free thread; the priorities of tasks and handlers are numbered from 1. */
  readonly level: number;
  /** Decides between events of equal clock. */
  readonly rank: number;
  readonly job?: Job;
  /** Those of its moves, in order. */
  readonly clocks: Term[];
  /** Where there are tasks: its moves, each with the highest level that locks keep out when it begins. */
  readonly moves: (Event & { readonly ceiling: Term })[];
}

/** The paper's hierarchical timestamp: events are ordered by clock (its round), then by rank, then by index. */
export interface Moment {
  readonly strand: Strand;
  readonly clock: Term;
  readonly index: number;
}

/** Something that happens at a moment if `when` holds. */
export interface Event extends Moment {
  readonly when: Term;
  /** A number that tells the moves of a run apart. */
  readonly move: Term;
}

export interface Write extends Event {
  readonly cell: Cell;
  readonly value: Term;
  /** It writes back what the cell holds at the end of a job. */
  readonly snapshot: boolean;
}

/** What a thread knows of a cell without looking at other threads. */
export interface Content {
  readonly value: Term;
  /** The writes that may have given it. */
  readonly writes: readonly Write[];
}

/** A read that may see another thread's write. Its value is a variable. */
export interface Read extends Event {
  readonly cell: Cell;
  readonly value: Term;
  readonly own: Content;
}

/** An executed instruction, for witnesses. */
export interface Step extends Event {
  readonly node: Instruction;
  readonly value?: { readonly term: Term; readonly type: Type };
}

/** An access that may be part of a race. */
export interface Touch extends Event {
  readonly cell: Cell;
  readonly writes: boolean;
  readonly atomic: boolean;
  /** The clock of the thread's move before. */
  readonly since: Term;
}

/** A thread stands at a scheduling point with `others` clauses, from `since` until the event. */
export interface Stand extends Event {
  readonly since: Term;
  readonly node: Instruction;
  readonly state: State;
}

export interface Failure extends Event {
  readonly property: PropertyId;
  /** Values of quantified variables that show it. */
  readonly hints: readonly Term[];
}

/** A thread goes no further. */
export interface Stop extends Event {
  /** `wait`: a false `await`. `spin`: a round of a loop that changed nothing. `halt`: the program ends. */
  readonly cause: "wait" | "spin" | "halt" | "stop" | "bounded" | "unknown";
  /** Whether the move is not made at all. */
  readonly undone: boolean;
  readonly reason?: string;
  readonly span?: Span;
}

/** A move that writes shared memory or monitors. `changes` says whether it adds an entry to the history. */
export interface Commit extends Event {
  readonly changes: Term;
}

/** Something that decides which value of a cell is still arbitrary when it is read. */
export interface Sighting extends Event {
  readonly cell: Cell;
  readonly by: "formula" | "load" | "store" | "scramble";
  readonly value: Term;
}

/** All that one pass over the program records. */
export class Events {
  readonly actors: Actor[] = [];
  readonly strands: Strand[] = [];
  readonly reads: Read[] = [];
  readonly writes = new Map<Cell, Write[]>();
  readonly steps: Step[] = [];
  readonly touches: Touch[] = [];
  readonly stands: Stand[] = [];
  readonly failures: Failure[] = [];
  readonly stops: Stop[] = [];
  readonly commits: Commit[] = [];
  readonly sightings: Sighting[] = [];
  /** For each job, that it ends with a ceiling lock held. */
  readonly leaks: Term[] = [];
  /** Why even a run that meets no stop does not stand for all, in words. */
  readonly bounds = new Set<string>();
  /** The properties of which the formula may miss a failure, with the reason. */
  readonly doubts = new Map<PropertyId, string>();
  count = 0;
}
