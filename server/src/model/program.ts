import type { Binder, Expression, FunctionId, LabelId, ObjectId, Temporal } from "./expression";
import type { Instruction, Local, StepClause } from "./instruction";
import type { BuiltinKind, Property, PropertyId } from "./property";
import type { Span } from "./source";
import type { Shape, Type } from "./types";

export interface MemoryObject {
  readonly name: string;
  readonly span?: Span;
  /** One instance in all, for each thread (it outlives the thread), for each call, or for each `allocate`. */
  readonly storage: "global" | "thread" | "frame" | "heap";
  /** A heap object is any number of these in a row. */
  readonly shape: Shape;
  /** For `global` and `thread` storage: constant values. All other bytes are zero, unless `arbitrary`. */
  readonly initial?: readonly { readonly offset: number; readonly value: Expression }[];
  /** It starts as bytes never written. */
  readonly arbitrary?: boolean;
  /** It stands for part of a caller's memory. Nothing is proved from a formula that reads beyond it. */
  readonly lent?: boolean;
  readonly readOnly?: boolean;
  readonly ghost?: boolean;
  /** The library's own state: it is no part of the history, of `only`, of races or of traces. */
  readonly hidden?: boolean;
  /** Byte ranges (the end is exclusive) whose races are intended. */
  readonly racy?: readonly (readonly [number, number])[];
  /** Lowering sets it for writable globals. Analysis adds each object that a second thread may reach. */
  readonly shared?: boolean;
}

/** Its first `parameters` locals receive the arguments. */
export interface Routine {
  readonly name: string;
  readonly span?: Span;
  readonly parameters: number;
  readonly locals: readonly Local[];
  readonly code: readonly Instruction[];
}

export interface ModelFunction extends Routine {
  /** Not the user's: traces show it as one line, at its call, and name no thread after it. */
  readonly library?: boolean;
  /** In force from the first instruction to the return. */
  readonly clauses: readonly StepClause[];
  /** A function that does all that the contract allows, and the properties that say the body does no more. */
  readonly summary?: { readonly function: FunctionId; readonly restsOn: readonly PropertyId[] };
  /**
   * The same beside other threads: a function that takes any steps that the guarantee allows. `promises` are the
   * `ensures`, `guarantee` and `assigns`, and `demands` the `requires` and `rely`, which it still checks.
   */
  readonly standIn?: {
    readonly function: FunctionId;
    readonly promises: readonly PropertyId[];
    readonly demands: readonly PropertyId[];
  };
}

export type Schedule =
  | { readonly kind: "free" }
  | {
      readonly kind: "task";
      readonly priority: number;
      readonly period: number;
      readonly wcet: number;
      readonly arrival: number;
    }
  /** Every handler outranks every task, and every task outranks the free threads. */
  | { readonly kind: "interrupt"; readonly priority: number };

/**
 * Thread 0 runs `setup`. The declared threads have the ids from 1 on, in order. A spawned thread gets
 * any unused id; programs cannot tell which.
 */
export interface ThreadDeclaration {
  readonly name: string;
  readonly span?: Span;
  /** It takes no arguments, and holds the loop of a `repeat`, a task or a handler. */
  readonly function: FunctionId;
  readonly count: number | "any";
  readonly daemon: boolean;
  readonly schedule: Schedule;
  /** The surroundings of a function that is checked alone. It takes no part in races, deadlock or fairness. */
  readonly environment?: boolean;
}

export interface Claim<Formula = Expression> {
  readonly property: PropertyId;
  readonly formula: Formula;
}

export interface LogicFunction {
  readonly name: string;
  readonly parameters: readonly Binder[];
  readonly type: Type;
  readonly body: Expression;
}

interface System {
  readonly pointerSize: 4 | 8;
  readonly properties: readonly Property[];
  /** `memory` is the property that an invalid access, call or `free` breaks. */
  readonly builtin: Readonly<Record<BuiltinKind, PropertyId>>;
  readonly objects: readonly MemoryObject[];
  readonly logic: readonly LogicFunction[];
  /** It runs alone to its end. The state that it leaves is the first entry of the history. */
  readonly setup: FunctionId;
  readonly threads: readonly ThreadDeclaration[];
  readonly invariants: readonly Claim[];
  readonly finals: readonly Claim[];
  readonly temporals: readonly Claim<Temporal>[];
  /**
   * A move of an `environment` thread that changes shared state is made only if it satisfies all of
   * these, which are formulas about a step.
   */
  readonly environment: readonly Expression[];
  readonly timeBound?: number;
  /** The properties that this program is to decide. */
  readonly goals: readonly PropertyId[];
  /** What every proof about it assumes, in words. */
  readonly assumptions: readonly string[];
  /** Why no answer about it is better than `bounded`, in words. */
  readonly bounds: readonly string[];
  /** The properties that it takes for granted: nothing is proved from it until they are. */
  readonly restsOn: readonly PropertyId[];
}

/** A closed system: the user's threads, or one function with its surroundings. The interpreter runs this. */
export interface Program extends System {
  /** The function that is checked alone, if any. */
  readonly subject?: string;
  /** A bound that applies if a local or a new heap object is shared: the environment changes only what was there at the start. */
  readonly ifPublished?: string;
  readonly functions: readonly ModelFunction[];
  readonly labels: ReadonlyMap<LabelId, string>;
  /** The named actions, for labelling the steps of traces. */
  readonly actions: readonly { readonly name: string; readonly formula: Expression }[];
}

/** A variable that remembers something of the history. It is 0 until it is set. */
export interface Monitor {
  readonly name: string;
  readonly type: Type;
  /** Its value at the first entry. With none, it keeps what `setup` gave it. */
  readonly first?: Expression;
  /** Its value at each later entry, where `old` of a monitor is its value before. With none, it stays. */
  readonly next?: Expression;
}

/**
 * What the engines read: no `call`, no `unless`, no history formulas, and `targets` on every access.
 * A frame object belongs to one routine, with one instance for each thread that runs it.
 *
 * At each entry the monitors are updated in order, each seeing the new values of those before it.
 * Then the invariants and the step clauses are judged: the `own` clauses of every instruction of the
 * move that wrote memory, and the `others` clauses of the instruction where each other thread stands.
 * Step formulas occur only in `Monitor.next`, in step clauses and in `environment`.
 */
export interface FlatProgram extends System {
  /** `setup`, `spawn` and thread declarations index these. A `function` term is just a distinct value. */
  readonly routines: readonly Routine[];
  readonly monitors: readonly Monitor[];
}

export function isShared(program: Pick<System, "objects">, object: ObjectId): boolean {
  return program.objects[object]?.shared === true;
}
