/** Shared variables are decorations, not semantic tokens: an editor takes those from only one extension. */
import * as vscode from "vscode";
import type { Server } from "./server";

const PAUSE_MILLISECONDS = 300;

export function showSharedVariables(server: Server): vscode.Disposable {
  const type = vscode.window.createTextEditorDecorationType({
    color: new vscode.ThemeColor("heddle.sharedVariable"),
    fontStyle: "italic",
    rangeBehavior: vscode.DecorationRangeBehavior.ClosedClosed,
  });
  const shown = new WeakMap<vscode.TextEditor, number>();
  let timer: NodeJS.Timeout | undefined;

  async function decorate(editor: vscode.TextEditor): Promise<void> {
    const { uri, version } = editor.document;
    const state = server.stateOf(uri.toString());
    if (!state || !vscode.workspace.getConfiguration("heddle", uri).get("highlightShared")) {
      shown.delete(editor);
      return editor.setDecorations(type, []);
    }
    if (state.phase === "errors" || shown.get(editor) === state.revision) return;
    shown.set(editor, state.revision);
    const ranges = await server.sharedVariables(uri.toString());
    if (editor.document.version === version) editor.setDecorations(type, ranges);
  }

  function update(): void {
    clearTimeout(timer);
    timer = setTimeout(
      () => vscode.window.visibleTextEditors.forEach((editor) => void decorate(editor)),
      PAUSE_MILLISECONDS,
    );
  }

  return vscode.Disposable.from(
    type,
    server.onChange(update),
    vscode.window.onDidChangeVisibleTextEditors(update),
    vscode.workspace.onDidChangeConfiguration(
      (event) => event.affectsConfiguration("heddle.highlightShared") && update(),
    ),
    { dispose: () => clearTimeout(timer) },
  );
}
