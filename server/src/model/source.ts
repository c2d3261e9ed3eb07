/** A stretch of a user's file. Lines and columns count from 1, in UTF-16 units; the end is exclusive. */
export interface Span {
  readonly file: string;
  readonly line: number;
  readonly column: number;
  readonly endLine: number;
  readonly endColumn: number;
}

export interface Edit {
  readonly title: string;
  readonly span: Span;
  readonly text: string;
}

/** An error or a warning about the input. */
export interface Problem {
  readonly span: Span;
  readonly message: string;
  readonly fix?: Edit;
}

/** The core does no I/O: it sees files, saved or not, through this. */
export interface Files {
  /** The decoded text, or undefined if there is no such file. */
  read(path: string): string | undefined;
}

export type DataModel = "LP64" | "ILP32" | "INT16";

export interface SourceOptions {
  /** When to give up and throw `Overdue`, as `Date.now()` counts. The process must then read no more. */
  readonly deadline?: number;
  readonly includePaths: readonly string[];
  /** Each is `NAME` or `NAME=VALUE`. */
  readonly defines: readonly string[];
  readonly dataModel: DataModel;
}
