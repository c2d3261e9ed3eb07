/** Each open program is a test, and each of its properties a child. */
import * as vscode from "vscode";
import type { DocumentState, PropertyState } from "../../server/src/lsp/protocol";
import { baseName } from "../../server/src/report/lines";
import { type Server, toRange } from "./server";

/** A label shows `$(name)` as an icon. */
function labelOf(text: string): string {
  return text.replaceAll("$(", "\\$(");
}

function record(run: vscode.TestRun, item: vscode.TestItem, { status, message, uri, range }: PropertyState): void {
  const report = new vscode.TestMessage(message);
  report.location = new vscode.Location(vscode.Uri.parse(uri), toRange(range));
  run.appendOutput(`${item.label}: ${status}\r\n`, undefined, item);
  if (status === "proved" || status === "bounded") run.passed(item);
  else if (status === "violated") run.failed(item, report);
  else if (status === "unknown") run.errored(item, report);
  else run.skipped(item);
}

export function showTests(server: Server): vscode.Disposable {
  const controller = vscode.tests.createTestController("heddle", "Heddle");

  function list(uri: string): void {
    const state = server.stateOf(uri);
    if (!state) return controller.items.delete(uri);
    const address = vscode.Uri.parse(uri);
    const file = controller.items.get(uri) ?? controller.createTestItem(uri, labelOf(baseName(address.path)), address);
    controller.items.add(file);
    file.description = state.summary;
    file.busy = state.phase === "running";
    if (state.phase === "errors" || state.phase === "stale") controller.invalidateTestResults(file);
    // An item has no range, so that the gutter is left to the marks, which tell more verdicts apart.
    const children = state.properties.map(({ key, title, status }, index) => {
      const item = file.children.get(key) ?? controller.createTestItem(key, labelOf(title), address);
      item.description = status;
      item.sortText = String(index).padStart(6, "0");
      return item;
    });
    file.children.replace(children);
  }

  function report(
    run: vscode.TestRun,
    file: vscode.TestItem,
    state: DocumentState,
    only?: readonly vscode.TestItem[],
  ): void {
    list(file.id);
    if (state.phase === "errors") run.errored(file, new vscode.TestMessage("The file has errors."));
    for (const property of state.properties) {
      const item = file.children.get(property.key);
      if (item && (!only || only.includes(item) || only.includes(file))) record(run, item, property);
    }
  }

  async function runTests(request: vscode.TestRunRequest, token: vscode.CancellationToken): Promise<void> {
    const run = controller.createTestRun(request);
    const chosen = request.include ?? [...controller.items].map(([, item]) => item);
    token.onCancellationRequested(() => server.execute("stop"));
    try {
      for (const file of new Set(chosen.map((item) => item.parent ?? item))) {
        if (token.isCancellationRequested || request.exclude?.includes(file)) continue;
        const state = await server.execute("verifyFile", file.id);
        if (state) report(run, file, state, chosen);
      }
    } finally {
      run.end();
    }
  }

  controller.createRunProfile("Verify", vscode.TestRunProfileKind.Run, runTests, true);
  return vscode.Disposable.from(controller, server.onChange(list));
}
