import { isAbsolute, join, resolve } from "node:path";
import { type Location, type Position, type Range, TextDocuments } from "vscode-languageserver";
import { TextDocument } from "vscode-languageserver-textdocument";
import { URI } from "vscode-uri";
import { fileKey, readText } from "../host/files";
import type { Files, Span } from "../model/source";

export type Place = Pick<Span, "file" | "line" | "column">;

export function rangeOf(span: Span): Range {
  const at = (line: number, column: number): Position => ({
    line: Math.max(line - 1, 0),
    character: Math.max(column - 1, 0),
  });
  return { start: at(span.line, span.column), end: at(span.endLine, span.endColumn) };
}

export function placeOf(file: string, position: Position): Place {
  return { file, line: position.line + 1, column: position.character + 1 };
}

/** The editor's open documents over the disk, and the way between their URIs and the paths that the core uses. */
export class Documents implements Files {
  readonly open = new TextDocuments(TextDocument);
  /** Where a document that is no file is taken to lie, so that its includes can be found. */
  home = process.cwd();
  private readonly uris = new Map<string, string>();

  add(uri: string): void {
    this.uris.set(fileKey(this.pathOf(uri)), uri);
  }

  remove(uri: string): void {
    this.uris.delete(fileKey(this.pathOf(uri)));
  }

  read(path: string): string | undefined {
    return this.at(path)?.getText() ?? readText(path);
  }

  at(path: string): TextDocument | undefined {
    return this.open.get(this.uris.get(fileKey(path)) ?? "");
  }

  pathOf(uri: string): string {
    const { scheme, fsPath, path } = URI.parse(uri);
    if (scheme === "file" || (scheme === "untitled" && isAbsolute(fsPath))) return resolve(fsPath);
    return join(this.home, `${scheme === "untitled" ? "" : `${scheme}-`}${encodeURIComponent(path)}`);
  }

  uriOf(path: string): string {
    return this.uris.get(fileKey(path)) ?? URI.file(resolve(path)).toString();
  }

  locationOf(span: Span): Location {
    return { uri: this.uriOf(span.file), range: rangeOf(span) };
  }
}
