import type { Program } from "./program";
import type { Property, PropertyId } from "./property";
import type { Problem, SourceOptions, Span } from "./source";

export interface CompileOptions extends SourceOptions {
  readonly spuriousWakeups: boolean;
  /** Check this function alone, even with no annotation, if no thread reaches it. */
  readonly function?: string;
}

export interface FunctionOutline {
  readonly name: string;
  readonly nameSpan: Span;
  /** From its annotation, if it has one, to its closing brace. */
  readonly span: Span;
  /** Whether some program runs it. */
  readonly checked: boolean;
}

/** A name that annotations can use. */
export interface SymbolOutline {
  readonly name: string;
  readonly kind: "global" | "local" | "ghost" | "function" | "predicate" | "logic" | "action" | "label" | "constant";
  /** Its declaration, as C or as an annotation. */
  readonly detail: string;
  readonly definition: Span;
  /** Where a local, a label or a bound variable is visible. */
  readonly scope?: Span;
  /** Its uses, in code and in annotations. */
  readonly references: readonly Span[];
}

/** What an editor needs. It is there, as far as it can be, when the text has errors too. */
export interface Outline {
  /** False for a file with no annotations and no threads, about which the editor stays silent. */
  readonly concurrent: boolean;
  readonly annotations: readonly Span[];
  readonly functions: readonly FunctionOutline[];
  readonly symbols: readonly SymbolOutline[];
}

export interface Compilation {
  /** With any of these there are no programs. */
  readonly errors: readonly Problem[];
  readonly warnings: readonly Problem[];
  readonly properties: readonly Property[];
  /** A property holds if it holds in every program that has it as a goal. */
  readonly programs: readonly Program[];
  /**
   * The function whose stand-in has this first promise, checked alone. If it has no rely and is `interfered` with, the
   * globals may change in any way. Undefined if such a program cannot cover calls beside other threads.
   */
  readonly alone?: (promise: PropertyId, interfered: boolean) => Program | undefined;
  readonly outline: Outline;
  /** The text of every user's file that was read, by path. */
  readonly sources: ReadonlyMap<string, string>;
}
