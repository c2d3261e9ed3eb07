import type { LabelId, ObjectId } from "../model/expression";
import type { Instruction, InstructionId, StepClause } from "../model/instruction";
import type { ModelFunction, ThreadDeclaration } from "../model/program";
import type { PropertyId } from "../model/property";
import type { Span } from "../model/source";
import type { Type } from "../model/types";
import type { Instance, Place } from "./memory";
import type { Value } from "./values";

/** When a label was passed. */
export interface Passage {
  readonly entry: number;
  readonly time: number;
  /** It grows with each label that the thread passes. */
  readonly order: number;
  readonly locals: readonly Value[];
}

export type Guard = Extract<Instruction, { kind: "unlessBegin" }> & { readonly entered: readonly PropertyId[] };

/** One call. A move copies the frames that it changes, so those of earlier moves stay as they were. */
export interface Frame {
  readonly function: ModelFunction;
  pc: number;
  readonly locals: Value[];
  readonly objects: Map<ObjectId, Instance>;
  readonly passed: Map<LabelId, Passage>;
  guards: readonly Guard[];
}

export interface HeldLock {
  readonly address: bigint;
  readonly ceiling?: number;
}

export interface Thread {
  readonly id: number;
  readonly me: number;
  readonly name: string;
  /** A spawned thread has none. */
  readonly declaration?: ThreadDeclaration;
  /** Outermost first. */
  readonly frames: Frame[];
  status: "running" | "ended" | "stopped";
  readonly passed: Map<LabelId, Passage>;
  labels: number;
  held: readonly HeldLock[];
  entered: readonly PropertyId[];
  /** How many jobs it has finished. */
  jobs: number;
  inJob: boolean;
}

/** An entry of the history. */
export interface Entry {
  readonly time: number;
  readonly changed: readonly Place[];
}

/** A point of the run in the user's terms. */
export interface Site {
  readonly instruction: Instruction;
  /** The user's statement: for library code, that of its call. */
  readonly span?: Span;
  readonly focus?: Span;
  readonly function?: string;
}

export interface MemoryAccess extends Place {
  readonly site: Site;
  readonly size: number;
  readonly writes: boolean;
  readonly atomic: boolean;
  readonly changes: boolean;
  readonly type?: Type;
  readonly value?: Value;
  readonly before?: Value;
}

export interface Failure {
  readonly property: PropertyId;
  /** The thread whose check or clause it is. */
  readonly thread?: Thread;
  readonly frame?: Frame;
  readonly site?: Site;
  readonly invalid?: { readonly verb: string; readonly pointer: bigint; readonly size: number };
  readonly evidence?: Evidence;
  /** How much its move had done by then. A move goes on after a check that is not fatal. */
  readonly progress?: Readonly<Record<"accesses" | "choices" | "locks", number>>;
}

/** What a formula looked at. */
export interface Evidence {
  readonly reads: (Place & { readonly type: Type; readonly value: Value; readonly present: boolean })[];
  readonly locals: Map<number, Value>;
  /** The values that decided the quantifiers, by binder. */
  readonly bindings: Map<number, { readonly name: string; readonly value: Value }>;
  /** The entries of a `during` that is false. */
  window?: { readonly from: LabelId; readonly first: number; readonly last: number };
}

export interface Chosen {
  readonly site: Site;
  readonly value: Value;
  readonly type: Type;
  readonly name?: string;
  readonly place?: Place;
}

export interface Move {
  /** The thread before and after the move. */
  readonly before: Thread;
  thread: Thread;
  /** A `blocked` or `dropped` move changes nothing. It is `dropped` if the run ends inside it. */
  outcome: "moved" | "blocked" | "dropped";
  readonly site: Site;
  /** Those of shared objects. */
  readonly accesses: MemoryAccess[];
  readonly choices: Chosen[];
  readonly failures: Failure[];
  readonly locks: { readonly event: "acquire" | "share" | "release"; readonly address: bigint }[];
  /** The `own` clauses of the calls that wrote. */
  readonly owed: { readonly clause: StepClause; readonly frame: Frame; readonly site: Site }[];
  /** The jumps back that it took, each with the depth of its call. */
  readonly loops: { readonly depth: number; readonly function: ModelFunction; first: number; last: number }[];
  /** The `await` that was false. */
  wait?: { readonly site: Site; readonly lock?: bigint };
  /** The entry that it added. */
  entry?: number;
  /** Whether it changed anything that another thread could see. */
  changed: boolean;
  /** Whether it began or ended the life of a shared object. */
  relives?: boolean;
  spurious: boolean;
  spawned?: number;
  escaped?: boolean;
  /** The properties whose `leave` it ran. It may have entered them again. */
  left?: readonly PropertyId[];
  cut?: string;
  /** A condition could not be decided. */
  undecided?: PropertyId | "assumption";
}

/** Makes the choices that a program leaves open. */
export interface Oracle {
  /** Told of each instruction just before it runs. `depth` frames of the thread lead to it. */
  visit?(thread: Thread, instruction: InstructionId, depth: number): void;
  /** The value of the `havoc`, or the `load` of bytes never written, that was visited last. */
  choose(instruction: Instruction, type: Type, place?: Place): Value;
  /** The id of the thread that the `spawn` visited last starts. */
  spawn?(instruction: Instruction): number | undefined;
  /** The value of bytes never written that a formula reads. */
  cell(place: Place, type: Type): Value;
  /** Whether it has a value in mind for such bytes. A store may then turn out to change nothing. */
  knows?(place: Place): boolean;
  /** Values to try for a quantified variable that has no bounds. */
  readonly hints: ReadonlySet<bigint>;
  readonly outOfTime?: () => boolean;
  /** If given, the only values to try for these binders. */
  readonly bindings?: Evidence["bindings"];
}

// Every move makes these two copies. Naming the fields is several times faster than spreading them.
export function copyOf({ function: callee, pc, locals, objects, passed, guards }: Frame): Frame {
  return { function: callee, pc, locals: locals.slice(), objects, passed, guards };
}

export function withTopFrame(thread: Thread, frame: Frame): Thread {
  const { id, me, name, declaration, status, passed, labels, held, entered, jobs, inJob } = thread;
  const frames = thread.frames.slice();
  frames[frames.length - 1] = frame;
  return { id, me, name, declaration, frames, status, passed, labels, held, entered, jobs, inJob };
}

export function noEvidence(): Evidence {
  return { reads: [], locals: new Map(), bindings: new Map() };
}

export function siteOf(frames: readonly Frame[]): Site {
  const top = frames.at(-1);
  const instruction = top?.function.code[top.pc] ?? { kind: "return", id: -1 };
  for (let depth = frames.length - 1; depth >= 0; depth--) {
    const frame = frames[depth];
    const node = frame?.function.code[frame.pc];
    if (frame && node?.span && (!frame.function.library || depth === 0))
      return { instruction, span: node.span, focus: node.focus, function: frame.function.name };
  }
  return { instruction };
}
