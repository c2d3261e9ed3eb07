/**
 * Typed annotations. They share C's expression forms, without effects. All their integer operands and results
 * have the type `integer`, with a `convert` around each machine value; truth values are C's `int`.
 * `a ==> b`, `a <==> b` and `a <= b < c` are already spelt with `or`, `and`, `!` and `compare`.
 */
import type { Span } from "../model/source";
import type { CType } from "./ctypes";
import type { Expression, Label, Place, Typed, Variable } from "./syntax";

/** A quantified variable, a parameter of a definition, or the index of a range. Integer types are `integer`. */
export interface BoundVariable {
  readonly kind: "bound";
  readonly name: string;
  readonly type: CType;
  readonly span: Span;
}

/** A predicate, a logic function or an action. The body has the type `result`. */
export interface Definition {
  readonly kind: "predicate" | "logic" | "action";
  readonly name: string;
  readonly span: Span;
  readonly parameters: readonly BoundVariable[];
  readonly result: CType;
  body: Expression;
  /** Whether it uses itself, directly or through others. Only `logic` can. */
  recursive: boolean;
}

/** `place`, for all values of the indices in their inclusive ranges. For `\valid(p)` the place is `*p`. */
export interface Locations {
  readonly place: Place;
  readonly indices: readonly {
    readonly variable: BoundVariable;
    readonly low: Expression;
    readonly high: Expression;
  }[];
}

export type LogicExpression = Typed &
  (
    | { readonly kind: "bound"; readonly variable: BoundVariable }
    | { readonly kind: "forall" | "exists"; readonly variables: readonly BoundVariable[]; readonly body: Expression }
    /** The operands have the types of the parameters. */
    | { readonly kind: "apply"; readonly definition: Definition; readonly operands: readonly Expression[] }
    /** `\result` has the function's result type, and `\me` is an `integer`. */
    | { readonly kind: "result" | "me" }
    /** All are valid; all are pairwise disjoint; nothing else changes. */
    | { readonly kind: "valid" | "separated" | "only"; readonly locations: readonly Locations[] }
    | { readonly kind: "old" | "previously" | "once" | "historically"; readonly operand: Expression }
    | { readonly kind: "since"; readonly left: Expression; readonly right: Expression }
    | { readonly kind: "then"; readonly operands: readonly Expression[] }
    /** With no label, `Init`. */
    | { readonly kind: "at"; readonly label?: Label; readonly atEntry: boolean; readonly operand: Expression }
    | { readonly kind: "during"; readonly from: Label; readonly to?: Label; readonly operand: Expression }
    | {
        readonly kind: "list";
        readonly operator: "make" | "concat" | "length" | "nth" | "tail";
        readonly operands: readonly Expression[];
      }
    | { readonly kind: "standsAt"; readonly label: Label }
  );

export interface Formula {
  readonly name?: string;
  readonly expression: Expression;
  /** The condition as the user wrote it, on one line. */
  readonly text: string;
  /** The whole clause, from its keyword to its `;`. */
  readonly span: Span;
}

/** `state` parts are as large as they can be. */
export type TemporalFormula =
  | { readonly kind: "state"; readonly expression: Expression; readonly text: string }
  | { readonly kind: "not" | "always" | "eventually"; readonly operand: TemporalFormula }
  | { readonly kind: "and" | "or" | "until"; readonly left: TemporalFormula; readonly right: TemporalFormula };

export type FileClause = { readonly span: Span } & (
  | { readonly kind: "definition"; readonly definition: Definition }
  | { readonly kind: "invariant" | "finally"; readonly formula: Formula }
  /** `variables` are the globals that it names, through definitions too. */
  | { readonly kind: "initially"; readonly formula: Formula; readonly variables: readonly Variable[] }
  /** `file` is the translation unit whose non-static functions keep it. */
  | { readonly kind: "dataInvariant"; readonly formula: Formula; readonly file: string }
  | { readonly kind: "ltl"; readonly name?: string; readonly text: string; readonly formula: TemporalFormula }
  /** Byte ranges, with exclusive ends, of variables of `static` storage. */
  | {
      readonly kind: "racy";
      readonly parts: readonly { readonly variable: Variable; readonly start: number; readonly end: number }[];
    }
  | { readonly kind: "timeBound"; readonly bound: number }
);

export type FunctionClause = { readonly span: Span } & (
  | { readonly kind: "thread"; readonly count: number | "any" }
  | { readonly kind: "repeat" | "daemon" | "setup" }
  | { readonly kind: "terminates" | "starvationFree"; readonly name?: string }
  | {
      readonly kind: "task";
      readonly priority: number;
      readonly period: number;
      readonly wcet: number;
      readonly arrival: number;
    }
  /** `line` is the value of the constant after that word, such as an `IRQn`. */
  | { readonly kind: "interrupt"; readonly priority: number; readonly line?: number }
  | { readonly kind: "rely" | "guarantee" | "requires" | "ensures"; readonly formula: Formula }
  | {
      readonly kind: "assigns";
      readonly name?: string;
      readonly text: string;
      readonly locations: readonly Locations[];
    }
  /** `lock` is a pointer. */
  | { readonly kind: "acquires" | "releases"; readonly lock: Expression }
);

/** The formula of a `variant` is an `integer`. */
export type LoopClause = { readonly span: Span } & (
  | { readonly kind: "invariant" | "variant"; readonly formula: Formula }
  | { readonly kind: "terminates"; readonly name?: string }
);
