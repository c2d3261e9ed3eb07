import type { Type } from "./types";

export type ObjectId = number;
export type FunctionId = number;
export type LabelId = number;

/** `/` and `%` truncate, as in C. */
export type Arithmetic = "+" | "-" | "*" | "/" | "%" | "&" | "|" | "^" | "<<" | ">>";
export type Comparison = "==" | "!=" | "<" | "<=" | ">" | ">=";

/** A quantified variable or a parameter of a logic function. Its id is unique in the program. */
export interface Binder {
  readonly id: number;
  readonly name: string;
  /** A quantifier over an `int` type ranges over all mathematical integers, so it has `integer` here. */
  readonly type: Type;
}

/** `size` bytes at `address`, for all values of `indices` in their inclusive ranges. */
export interface Region {
  readonly address: Expression;
  readonly size: number;
  readonly indices: readonly { readonly binder: Binder; readonly low: Expression; readonly high: Expression }[];
}

/**
 * Expressions have no effects and never fail. Machine arithmetic wraps, a shift count is taken modulo
 * the width, `x / 0` is 0 and `x % 0` is `x`. Lowering puts a `check` before whatever C leaves undefined.
 */
export type Expression = Term | StateFormula | StepFormula | HistoryFormula;

/** What code computes with. */
export type Term = { readonly type: Type } & (
  | { readonly kind: "constant"; readonly value: bigint } // an integer, or a pointer that is a bare number
  | { readonly kind: "float"; readonly value: number }
  | { readonly kind: "local"; readonly index: number }
  /** The start of an object: this call's or this thread's copy, or else that of `thread`. */
  | { readonly kind: "address"; readonly object: ObjectId; readonly thread?: Expression }
  | { readonly kind: "function"; readonly function: FunctionId }
  /** Both operands have the result's type; a shift's count may have another. */
  | {
      readonly kind: "arithmetic";
      readonly operator: Arithmetic;
      readonly left: Expression;
      readonly right: Expression;
    }
  /** Both operands have one type. */
  | { readonly kind: "compare"; readonly operator: Comparison; readonly left: Expression; readonly right: Expression }
  | { readonly kind: "not"; readonly operand: Expression }
  | { readonly kind: "and" | "or"; readonly left: Expression; readonly right: Expression }
  | { readonly kind: "choose"; readonly condition: Expression; readonly yes: Expression; readonly no: Expression }
  /** C's conversion. A pointer survives a trip through an integer that is as wide. */
  | { readonly kind: "convert"; readonly operand: Expression }
  /** `base` moved by `index * scale` bytes, within its object. `index` has any integer type. */
  | { readonly kind: "offset"; readonly base: Expression; readonly index: Expression; readonly scale: number }
  /** The bytes from `right` up to `left`, which point into one object. */
  | { readonly kind: "distance"; readonly left: Expression; readonly right: Expression }
  /** Whether the exact result of a signed operation fits its operands' type. */
  | { readonly kind: "fits"; readonly operator: Arithmetic; readonly left: Expression; readonly right: Expression }
  /** The running thread's id: see `ThreadDeclaration`. */
  | { readonly kind: "self" }
  /** `\me`: the thread's number among those of its declaration, and 0 for a spawned one. */
  | { readonly kind: "me" }
);

/** What annotations add about one state. */
export type StateFormula = { readonly type: Type } &
  /** Memory at `address`. It is no step and no access, and gives 0 where there is no memory. */
  (
    | { readonly kind: "read"; readonly address: Expression }
    | { readonly kind: "bound"; readonly binder: Binder }
    | { readonly kind: "forall" | "exists"; readonly binders: readonly Binder[]; readonly body: Expression }
    | { readonly kind: "valid"; readonly region: Region }
    | { readonly kind: "separated"; readonly left: Region; readonly right: Region }
    /** Whether a thread with this id has been started. It may have ended. */
    | { readonly kind: "started"; readonly thread: Expression }
    /** A recursive logic function. Lowering expands the others, and all predicates. */
    | { readonly kind: "apply"; readonly logic: number; readonly operands: readonly Expression[] }
    /** `nth` outside the list is 0, and the tail of the empty list is empty. */
    | {
        readonly kind: "list";
        readonly operator: "make" | "concat" | "length" | "nth" | "tail";
        readonly operands: readonly Expression[];
      }
    /** `function@label`: some thread stands at a `label` instruction with this id. */
    | { readonly kind: "standsAt"; readonly label: LabelId }
    /** In flat programs only. */
    | { readonly kind: "monitor"; readonly index: number }
  );

/**
 * About the step into the present entry of the history. At the first entry `old` changes nothing
 * and `only` is true. Locals keep their present values under `old`.
 */
export type StepFormula = { readonly type: Type } & (
  | { readonly kind: "old"; readonly operand: Expression }
  /** Every shared byte that changed is in a region. Their addresses are evaluated after the step. */
  | { readonly kind: "only"; readonly regions: readonly Region[] }
);

/**
 * Under these, `at` aside, locals, `self`, `me` and memory that is not shared keep their present
 * values. Flat programs have monitors instead.
 */
export type HistoryFormula = { readonly type: Type } &
  /** The operand, but false at the first entry. */
  (
    | { readonly kind: "action"; readonly name: string; readonly operand: Expression }
    | { readonly kind: "previously" | "once" | "historically"; readonly operand: Expression }
    | { readonly kind: "since"; readonly left: Expression; readonly right: Expression }
    /**
     * The operand, locals included, when this call last passed the label, or 0 if it has not.
     * With no label, at the first entry. `\old` in `ensures` is this, with a label at the function's start.
     */
    | { readonly kind: "at"; readonly label?: LabelId; readonly operand: Expression }
    /** False unless this thread has passed `from`, and `to` after it. With no `to`, up to now. */
    | { readonly kind: "during"; readonly from: LabelId; readonly to?: LabelId; readonly operand: Expression }
  );

export type Temporal =
  | { readonly kind: "state"; readonly formula: Expression; readonly text: string }
  | { readonly kind: "not" | "always" | "eventually"; readonly operand: Temporal }
  | { readonly kind: "and" | "or" | "until"; readonly left: Temporal; readonly right: Temporal };
