import * as vscode from "vscode";
import type { SliceReply } from "../../server/src/lsp/protocol";
import { toRange } from "./server";

export const HIDE_SLICE = "heddle.hideSlice";

/** Dims what a property does not depend on, until the next edit or Escape. */
export class SliceView implements vscode.Disposable {
  private shown: vscode.Disposable | undefined;

  show(editor: vscode.TextEditor, slice: SliceReply): void {
    this.dispose();
    if (editor.document.version !== slice.version) return;
    const dimmed = vscode.window.createTextEditorDecorationType({ opacity: "0.3" });
    editor.setDecorations(dimmed, slice.dropped.map(toRange));
    const item = vscode.window.createStatusBarItem("heddle.slice", vscode.StatusBarAlignment.Left);
    item.text = `$(close) Slice of ${slice.title}${slice.dropped.length === 0 ? ": it depends on all the code" : ""}`;
    item.command = HIDE_SLICE;
    item.show();
    this.shown = vscode.Disposable.from(
      dimmed,
      item,
      vscode.workspace.onDidChangeTextDocument(({ document }) => document === editor.document && this.dispose()),
      vscode.window.onDidChangeVisibleTextEditors((editors) => editors.includes(editor) || this.dispose()),
    );
    void vscode.commands.executeCommand("setContext", "heddle.sliceShown", true);
  }

  dispose(): void {
    this.shown?.dispose();
    this.shown = undefined;
    void vscode.commands.executeCommand("setContext", "heddle.sliceShown", false);
  }
}
