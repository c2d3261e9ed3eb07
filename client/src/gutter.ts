import * as vscode from "vscode";
import type { Status } from "../../server/src/lsp/protocol";
import { type Server, toRange } from "./server";

/** A line with several properties gets the first of these that it has. */
const MARKS = ["violated", "running", "unknown", "stale", "bounded", "proved"] as const satisfies readonly Status[];

export function showGutterMarks(server: Server, extension: vscode.Uri): vscode.Disposable {
  const types = new Map(
    MARKS.map((mark) => {
      const gutterIconPath = vscode.Uri.joinPath(extension, "client", "media", `${mark}.svg`);
      return [mark, vscode.window.createTextEditorDecorationType({ gutterIconPath, gutterIconSize: "80%" })];
    }),
  );
  /** A half-typed file has no properties, so its marks stay where they were, as stale. */
  const lastLines = new WeakMap<vscode.TextEditor, readonly number[]>();

  function mark(editor: vscode.TextEditor): void {
    const uri = editor.document.uri.toString();
    const state = server.stateOf(uri);
    const own = state?.properties.filter((property) => property.uri === uri) ?? [];
    const marks = new Map<number, Status>();
    for (const status of MARKS.toReversed())
      for (const property of own) if (property.status === status) marks.set(toRange(property.range).start.line, status);
    if (state?.phase === "errors") for (const line of lastLines.get(editor) ?? []) marks.set(line, "stale");
    lastLines.set(editor, [...marks.keys()]);
    for (const [status, type] of types) {
      const lines = [...marks.keys()].filter((line) => marks.get(line) === status);
      editor.setDecorations(
        type,
        lines.map((line) => new vscode.Range(line, 0, line, 0)),
      );
    }
  }

  const update = (): void => vscode.window.visibleTextEditors.forEach(mark);
  return vscode.Disposable.from(
    ...types.values(),
    server.onChange(update),
    vscode.window.onDidChangeVisibleTextEditors(update),
  );
}
