import * as vscode from "vscode";
import { COMMANDS, type DocumentState } from "../../server/src/lsp/protocol";
import type { Server } from "./server";

function iconOf({ phase, properties }: DocumentState): string {
  const some = (status: string): boolean => properties.some((property) => property.status === status);
  if (phase === "running") return "sync~spin";
  if (phase === "errors" || some("violated")) return "error";
  if (phase === "stale") return "history";
  if (some("unknown")) return "question";
  if (properties.length === 0 || some("unchecked")) return "circle-large-outline";
  return some("bounded") ? "pass" : "pass-filled";
}

export function showStatusBar(server: Server): vscode.Disposable {
  const item = vscode.window.createStatusBarItem("heddle.state", vscode.StatusBarAlignment.Left);
  item.name = "Heddle";
  const update = (): void => {
    // While the trace view has the focus, no editor is active.
    const editor = vscode.window.activeTextEditor ?? vscode.window.visibleTextEditors[0];
    const uri = editor?.document.uri.toString();
    const state = server.stateOf(uri ?? "");
    void vscode.commands.executeCommand("setContext", "heddle.active", state !== undefined);
    if (!state) return item.hide();
    const traced = state.properties.some(({ hasTrace }) => hasTrace);
    const [command, tooltip] =
      state.phase === "running"
        ? [COMMANDS.stop, "Stop checking"]
        : traced
          ? [COMMANDS.showTrace, "Show the failing trace"]
          : [COMMANDS.verifyFile, "Verify this file"];
    Object.assign(item, {
      text: `$(${iconOf(state)}) Heddle: ${state.summary}`,
      command: { title: tooltip, command, arguments: [uri] },
      tooltip,
    });
    item.show();
  };
  return vscode.Disposable.from(
    item,
    server.onChange(update),
    vscode.window.onDidChangeActiveTextEditor(update),
    vscode.window.onDidChangeVisibleTextEditors(update),
  );
}
