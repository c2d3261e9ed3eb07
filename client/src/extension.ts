import * as vscode from "vscode";
import { registerCommands } from "./commands";
import { TraceDebugger } from "./debug/launcher";
import { showGutterMarks } from "./gutter";
import { Server } from "./server";
import { showSharedVariables } from "./shared-variables";
import { showStatusBar } from "./status-bar";
import { showTests } from "./test-explorer";

let server: Server | undefined;

export async function activate(context: vscode.ExtensionContext): Promise<void> {
  server = new Server(context);
  const traceDebugger = new TraceDebugger();
  context.subscriptions.push(
    traceDebugger,
    registerCommands(server, context.extensionUri, (reply) => traceDebugger.start(reply)),
    showStatusBar(server),
    showGutterMarks(server, context.extensionUri),
    showSharedVariables(server),
    showTests(server),
  );
  await server.start();
}

export async function deactivate(): Promise<void> {
  await server?.dispose();
}
