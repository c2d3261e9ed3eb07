import type { Kind, PropertyId } from "./property";
import type { Span } from "./source";

export type Verdict = "proved" | "bounded" | "violated" | "unknown";

export interface TraceFrame {
  readonly function: string;
  readonly file: string;
  readonly line: number;
  readonly locals: Readonly<Record<string, string>>;
}

/** Locations and values are in the user's terms: `Vector[0][1]`, `7`, `&accounts[1]`. */
export interface TraceStep {
  readonly thread: string;
  readonly file: string;
  readonly line: number;
  readonly column: number;
  readonly text: string;
  readonly reads: Readonly<Record<string, string>>;
  readonly writes: Readonly<Record<string, string>>;
  /** What the written locations held before. */
  readonly before?: Readonly<Record<string, string>>;
  /** For each location read, the index of the step that last wrote it. */
  readonly readsFrom?: Readonly<Record<string, number>>;
  readonly actions?: readonly string[];
  /** The locks that the thread holds after the step. */
  readonly locks?: readonly string[];
  /** Such as `fast#2`, for a task or a handler. */
  readonly job?: string;
  /** The job or thread that this step's job has just preempted. */
  readonly preempts?: string;
  /** Why the step matters: "the assertion fails here", "waits for lock", "breaks \during". */
  readonly note?: string;
  /** The thread's calls after the step, innermost first. */
  readonly stack?: readonly TraceFrame[];
}

export interface Trace {
  readonly steps: readonly TraceStep[];
  readonly loopStart?: number;
  /** The starting values of the locations that the steps name. */
  readonly initial?: Readonly<Record<string, string>>;
}

export interface RelatedLocation {
  readonly span: Span;
  readonly message: string;
}

/** A run that the interpreter has replayed and seen to break a property. */
export interface Violation {
  /** One sentence in the user's names. */
  readonly message: string;
  /** Where it fails. */
  readonly span: Span;
  readonly function?: string;
  readonly trace: Trace;
  /** The other access of a race, the other waits of a deadlock. */
  readonly related: readonly RelatedLocation[];
  /** For a race: the variable that `racy` would name. */
  readonly variable?: string;
}

export interface Result {
  readonly property: PropertyId;
  readonly kind: Kind;
  readonly name?: string;
  readonly function?: string;
  readonly span: Span;
  readonly verdict: Verdict;
  readonly message: string;
  readonly assumptions: readonly string[];
  readonly bounds: readonly string[];
  readonly trace?: Trace;
  readonly related: readonly RelatedLocation[];
  readonly variable?: string;
}
