import type { Span } from "../model/source";

export interface SourceFile {
  readonly path: string;
  readonly text: string;
  /** A built-in header, or the library. */
  readonly system: boolean;
  readonly lineStarts: readonly number[];
}

export type TokenKind = "word" | "number" | "character" | "string" | "punctuator" | "annotation" | "stray";

export interface Token {
  readonly kind: TokenKind;
  readonly text: string;
  /** Offsets in `source`. What comes from a macro's body has those of the macro's use. */
  readonly source: SourceFile;
  readonly start: number;
  readonly end: number;
  readonly spaced: boolean;
  readonly startsLine: boolean;
  readonly fromMacro: boolean;
  /** It named a macro during that macro's own expansion, and so is never expanded. */
  readonly painted: boolean;
  /** Of an annotation: what is in the comment. */
  readonly inner?: readonly Token[];
  /** Of `struct` and `union`: the `#pragma pack` in force. */
  readonly pack?: number;
}

/** The token that a `#pragma omp` leaves behind. */
export const OPENMP = "#pragma omp";

export function sourceFile(path: string, text: string, system: boolean): SourceFile {
  const lineStarts = [0];
  const ends = /\r\n?|\n/g;
  while (ends.test(text)) lineStarts.push(ends.lastIndex);
  return { path, text, system, lineStarts };
}

export function lineOf({ lineStarts }: SourceFile, offset: number): number {
  let low = 0;
  for (let high = lineStarts.length; high - low > 1;) {
    const middle = (low + high) >> 1;
    if ((lineStarts[middle] ?? 0) <= offset) low = middle;
    else high = middle;
  }
  return low + 1;
}

export function spanAt(source: SourceFile, start: number, end: number): Span {
  const { lineStarts } = source;
  const line = lineOf(source, start);
  const endLine = end < (lineStarts[line] ?? Infinity) ? line : lineOf(source, end);
  const column = start - (lineStarts[line - 1] ?? 0) + 1;
  return { file: source.path, line, column, endLine, endColumn: end - (lineStarts[endLine - 1] ?? 0) + 1 };
}

export function spanOf(first: Token, last: Token = first): Span {
  if (first.source !== last.source) return spanAt(first.source, first.start, first.end);
  return spanAt(first.source, Math.min(first.start, last.start), Math.max(first.end, last.end));
}

/** The user's text from one token to another, on one line. */
export function textOf(first: Token, last: Token): string {
  const text = first.source.text.slice(Math.min(first.start, last.start), Math.max(first.end, last.end));
  return text
    .replace(/\\\r?\n/g, "")
    .replace(/(?:\/\/.*)?[\r\n]\s*(?:\/\/)?@*/g, " ")
    .replace(/\s+/g, " ");
}

export function respell(token: Token, kind: TokenKind, text: string): Token {
  return { ...token, kind, text };
}

export function spell(tokens: readonly Token[]): string {
  return tokens.map((token, index) => (index > 0 && token.spaced ? ` ${token.text}` : token.text)).join("");
}
