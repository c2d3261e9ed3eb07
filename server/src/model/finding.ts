import type { InstructionId } from "./instruction";
import type { PropertyId } from "./property";
import type { Span } from "./source";
import type { Type } from "./types";

/** An integer or a bare pointer, a floating-point number, or a list. */
export type Choice = bigint | number | readonly bigint[];

/**
 * One execution of an instruction. The value is what a `havoc` chose, what a `load` read (it counts only
 * for bytes never written), or the id that a `spawn` gave.
 */
export interface WitnessEvent {
  readonly thread: number;
  readonly instruction: InstructionId;
  /** If given, only executions inside exactly these calls count. */
  readonly calls?: readonly InstructionId[];
  readonly value?: Choice;
}

export interface GivenCell {
  readonly object: number;
  readonly offset: number;
  readonly type: Type;
  readonly value: Choice;
}

/**
 * A run, told so that it replays on the program as it was before slicing and inlining: each event has
 * its thread move until it has executed that instruction as often as the events so far say. So if a
 * thread's events name an instruction, they name every execution of it by that thread. The last event
 * of a failed `check` or an invalid access is that instruction. Other claims fail where the events end.
 */
export interface Witness {
  /** How many threads each `thread *` has. */
  readonly copies: number;
  readonly events: readonly WitnessEvent[];
  /** The events from this index on repeat for ever. If it is their number, the last state does. */
  readonly loopStart?: number;
  /** Values for bytes that were arbitrary when they were first read, in that order. */
  readonly cells?: readonly GivenCell[];
}

/** What an engine has learnt of a property. It may report again when it knows more. */
export type Finding = { readonly property: PropertyId } & (
  | { readonly outcome: "proved"; readonly assumptions?: readonly string[]; readonly restsOn?: readonly PropertyId[] }
  /** `exhaustive` says that the search leaves nothing out: given time, it finds any violation. */
  | { readonly outcome: "bounded"; readonly bounds: readonly string[]; readonly exhaustive?: boolean }
  | { readonly outcome: "witness"; readonly witness: Witness }
  /** `unmodelled` says that a run reaches something that Heddle cannot follow, so `bounded` would mislead. */
  | { readonly outcome: "unknown"; readonly reason: string; readonly span?: Span; readonly unmodelled?: boolean }
);

export type Fairness = "weak" | "none";
export type SnapshotStrategy = "none" | "all" | "modified";

export interface EngineSettings {
  readonly fairness: Fairness;
  /** Partial-order, symmetry and other reductions. They are turned off only to test them. */
  readonly reductions: boolean;
  readonly snapshots: SnapshotStrategy;
  readonly memoryMegabytes: number;
}

/** An engine is a synchronous function of a flat program and this. It returns when it can do no more. */
export interface EngineContext {
  readonly settings: EngineSettings;
  /** Milliseconds left. An engine reports its best findings and returns when this is 0. */
  remaining(): number;
  /** False once a goal is settled, by any engine. Cheap enough to ask often. */
  wanted(property: PropertyId): boolean;
  report(finding: Finding): void;
  /** Sets a figure, such as `states` or `queries`, for benchmarks and tests. */
  count(name: string, value: number): void;
}
