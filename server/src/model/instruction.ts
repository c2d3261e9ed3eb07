import type { Expression, FunctionId, LabelId, ObjectId } from "./expression";
import type { PropertyId } from "./property";
import type { Span } from "./source";
import type { Type } from "./types";

/** Unique in a lowered program. A pass that copies or rewrites an instruction keeps its id. */
export type InstructionId = number;

/** The id of instructions that passes add. Replay ignores their events, except as hints for quantifiers. */
export const SYNTHETIC: InstructionId = -1;

/** A `rely`, a `guarantee` or an `assigns`. The formula may name locals that the body never changes. */
export interface StepClause {
  readonly property: PropertyId;
  /** `own`: of each step of this thread that changes shared state. `others`: of each such step of another. */
  readonly steps: "own" | "others";
  readonly formula: Expression;
}

export interface Access {
  readonly address: Expression;
  /** An atomic access races only with a plain one. All accesses inside `atomicBegin` are atomic. */
  readonly atomic: boolean;
  /** Filled in by analysis: every object that `address` may point into. */
  readonly targets?: readonly ObjectId[];
}

/**
 * A thread runs in moves. A move starts at a *scheduling point* and takes in all that follows, up to
 * the next one. Outside atomic sections and ghost code, these are scheduling points:
 * - `load`, `store`, `copy`, `fill`, `scramble`, `free` and `dispose` that touch a shared object;
 * - `atomicBegin`, `await`, `yield`, `spawn`, `halt`, `jobBegin` and `jobEnd`;
 * - `label` with `moment`, and `check` or `assume` whose condition depends on shared state or history.
 *
 * A move that changes a shared object that is not hidden adds an entry to the history.
 *
 * A thread *stops* at a false `assume`, a failed fatal `check`, an invalid access or a `cut`. The run
 * is then about to end: other threads may still move, as they could have done earlier, but it counts
 * for no deadlock, `finally` or liveness property. A stop inside an atomic section or ghost code ends
 * the run at once, and the move's writes are never seen.
 */
export type Operation =
  | { readonly kind: "assign"; readonly target: number; readonly value: Expression }
  /** Any value of the local's type. A pointer is any bare number. */
  | {
      readonly kind: "havoc";
      readonly target: number;
      /** No other value is possible, or, where analysis set this, none can make a difference. */
      readonly values?: readonly bigint[];
      /** It stands for a value that Heddle cannot compute: good for proofs, but not for a violation. */
      readonly unmodelled?: string;
    }
  /** Bytes never written take any value at their first load, and keep it. */
  | ({ readonly kind: "load"; readonly target: number } & Access)
  | ({ readonly kind: "store"; readonly value: Expression } & Access)
  /** What slicing leaves of a load or store whose value is of no interest: it can still race and be invalid. */
  | ({ readonly kind: "touch"; readonly size: number; readonly writes: boolean } & Access)
  /** `memmove` and `memset`, as one step. Lowering uses scalar accesses where it knows the types. */
  | { readonly kind: "copy"; readonly to: Access; readonly from: Access; readonly size: Expression }
  | ({ readonly kind: "fill"; readonly byte: Expression; readonly size: Expression } & Access)
  /**
   * Makes `size` bytes arbitrary, or with no size all from `address` to the end of its object. Null is
   * skipped. Like bytes never written, they take their values at their first load.
   */
  | ({ readonly kind: "scramble"; readonly size?: Expression } & Access)
  /** A new instance of a heap object, of `size` bytes. It never fails: the library chooses null itself. */
  | {
      readonly kind: "allocate";
      readonly target: number;
      readonly object: ObjectId;
      readonly size: Expression;
      readonly zeroed: boolean;
    }
  /** Null is skipped. Anything but the start of a live heap object is invalid. It is never part of a race. */
  | ({ readonly kind: "free" } & Access)
  /** Starts the life of a frame object, or starts it anew. A return ends it, as `dispose` does. */
  | { readonly kind: "create"; readonly object: ObjectId; readonly zeroed: boolean }
  | { readonly kind: "dispose"; readonly object: ObjectId }
  | { readonly kind: "jump"; readonly to: number }
  | { readonly kind: "branch"; readonly condition: Expression; readonly yes: number; readonly no: number }
  /** Through a pointer, arguments are converted to the parameters' types, and missing ones are 0. */
  | {
      readonly kind: "call";
      readonly target?: number;
      readonly callee: Expression;
      readonly operands: readonly Expression[];
      /** Filled in by analysis. */
      readonly callees?: readonly FunctionId[];
    }
  /** From the thread's first function it ends the thread. */
  | { readonly kind: "return"; readonly value?: Expression }
  | {
      readonly kind: "check";
      readonly property: PropertyId;
      readonly condition: Expression;
      readonly fatal: boolean;
      /** What went wrong, if the property's text does not say: "unlocks a mutex that it does not hold". */
      readonly fault?: string;
    }
  | { readonly kind: "assume"; readonly condition: Expression }
  /**
   * A move that meets a false `await` cannot be made, whatever it did before. A `spurious` one may be
   * passed all the same, but need not be: for deadlock and fairness the thread is waiting.
   */
  | { readonly kind: "await"; readonly condition: Expression; readonly spurious?: boolean; readonly lock?: Expression }
  /** They nest. The end of the thread ends all sections. */
  | { readonly kind: "atomicBegin" | "atomicEnd" }
  | { readonly kind: "yield" }
  /** Starts a thread in `function` and gives its id. */
  | {
      readonly kind: "spawn";
      readonly target: number;
      readonly function: FunctionId;
      readonly operands: readonly Expression[];
    }
  /** Ends this thread. */
  | { readonly kind: "exit" }
  /** `main`: ends this thread and all spawned ones. `all`: ends every thread. `abort`: a stop. */
  | { readonly kind: "halt"; readonly scope: "main" | "all" | "abort" }
  /** A stop where the model leaves runs out. If it is reachable, nothing is better than `verdict`. */
  | { readonly kind: "cut"; readonly verdict: "bounded" | "unknown"; readonly reason: string }
  /** A `moment` is passed at any time between the steps around it; another label, with the step before. */
  | { readonly kind: "label"; readonly label: LabelId; readonly moment: boolean }
  /**
   * Until the matching `unlessEnd`, each move of this thread, in callees too, first tests `condition`.
   * If it holds, the move returns to this function and goes on at `escape` instead, even from an `await`.
   * The outermost that holds wins. Flat programs have plain branches instead.
   */
  | { readonly kind: "unlessBegin"; readonly condition: Expression; readonly escape: number }
  | { readonly kind: "unlessEnd" }
  /** The property fails on a fair run where a thread enters and never leaves. Ending the thread leaves. */
  | { readonly kind: "enter" | "leave"; readonly property: PropertyId }
  /** At a loop's head: the user's reason why the loop ends. It does nothing. */
  | { readonly kind: "variant"; readonly property: PropertyId; readonly value: Expression }
  /** Tells traces and analyses who holds what. It does nothing. A CPU lock has an infinite ceiling. */
  | {
      readonly kind: "lock";
      readonly event: "acquire" | "share" | "release";
      readonly lock: Expression;
      readonly ceiling?: number;
    }
  /** Around each job of a task or a handler. `jobBegin` waits for its condition and for the scheduler. */
  | { readonly kind: "jobBegin"; readonly condition: Expression }
  | { readonly kind: "jobEnd" }
  /** In flat programs only. It adds no entry to the history. */
  | { readonly kind: "setMonitor"; readonly index: number; readonly value: Expression };

/** Control goes on to the next instruction unless the operation says otherwise. */
export type Instruction = Operation & {
  readonly id: InstructionId;
  /** The user's statement or clause. Library code has none: it is shown at its call. */
  readonly span?: Span;
  /** The exact expression, where that is narrower: an access, a call, a division. */
  readonly focus?: Span;
  /** Part of a ghost statement: never a scheduling point, never part of a race. */
  readonly ghost?: boolean;
  /** In flat programs: the `call` instructions that it is inlined into, outermost first. */
  readonly calls?: readonly InstructionId[];
  /** In flat programs: the clauses of the calls that this instruction is inside. */
  readonly clauses?: readonly StepClause[];
};

/** A scalar variable whose address is never taken, or a temporary. It starts as 0. */
export interface Local {
  /** Absent for a temporary. */
  readonly name?: string;
  readonly type: Type;
}
