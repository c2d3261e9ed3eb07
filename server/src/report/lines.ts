import type { Span } from "../model/source";

export function linesOf(text: string): string[] {
  return text.split(/\r\n|\r|\n/);
}

export function baseName(path: string): string {
  return path.slice(Math.max(path.lastIndexOf("/"), path.lastIndexOf("\\")) + 1);
}

/** Whether the place is in the span, or at its end. */
export function covers(span: Span, place: Pick<Span, "file" | "line" | "column">): boolean {
  const { file, line, column } = place;
  if (span.file !== file || line < span.line || line > span.endLine) return false;
  return (line > span.line || column >= span.column) && (line < span.endLine || column <= span.endColumn);
}

/** A file's text, with the way between its offsets and its lines and columns. */
export class SourceText {
  private readonly starts = [0];

  constructor(readonly text: string) {
    for (const match of text.matchAll(/\r\n|\r|\n/g)) this.starts.push(match.index + match[0].length);
  }

  offset(line: number, column: number): number {
    return Math.min((this.starts[line - 1] ?? this.text.length) + column - 1, this.text.length);
  }

  /** The empty span at an offset. */
  spanAt(file: string, offset: number): Span {
    const line = this.starts.findLastIndex((start) => start <= offset) + 1;
    const column = offset - this.offset(line, 1) + 1;
    return { file, line, column, endLine: line, endColumn: column };
  }

  get newline(): string {
    return this.text.includes("\r\n") ? "\r\n" : "\n";
  }

  range(span: Span): [start: number, end: number] {
    return [this.offset(span.line, span.column), this.offset(span.endLine, span.endColumn)];
  }

  slice(span: Span): string {
    return this.text.slice(...this.range(span));
  }

  line(line: number): string {
    return this.text.slice(this.offset(line, 1), this.offset(line + 1, 1)).replace(/[\r\n]+$/, "");
  }
}
