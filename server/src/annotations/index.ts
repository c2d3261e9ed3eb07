import type { CFunction, TypedProgram, Variable } from "../c/syntax";
import type { SymbolOutline } from "../model/compilation";
import type { Files, Problem, SourceOptions, Span } from "../model/source";

export interface Reading {
  /** With errors, it holds what could be read. */
  readonly program: TypedProgram;
  readonly errors: readonly Problem[];
  readonly warnings: readonly Problem[];
  readonly annotations: readonly Span[];
  readonly symbols: readonly SymbolOutline[];
  /** Whether the user's text has an annotation or names a call that starts a thread, errors or not. */
  readonly concurrent: boolean;
  readonly sources: ReadonlyMap<string, string>;
}

/** C files whose declarations are parsed and typed only when they are asked for. Their faults are thrown. */
export interface Library {
  /** What has this name at file level. What it refers to has its body or initialiser too. */
  lookup(name: string): CFunction | Variable | undefined;
}

/** Reads the files as the translation units of one program. */
export declare function readProgram(paths: readonly string[], files: Files, options: SourceOptions): Promise<Reading>;

/** Opens one file of `server/library`, such as `mutex.c`. The result is cached for its options. */
export declare function openLibrary(
  name: string,
  options: Pick<SourceOptions, "dataModel" | "defines">,
): Promise<Library>;
