import * as vscode from "vscode";
import type { TraceReply } from "../../../server/src/lsp/protocol";
import { TraceSession } from "./session";

const TYPE = "heddle";

/** Starts VS Code's debugger on a trace. The adapter runs in the extension's own process. */
export class TraceDebugger implements vscode.Disposable {
  private latest: TraceReply | undefined;
  private readonly registration = vscode.debug.registerDebugAdapterDescriptorFactory(TYPE, {
    createDebugAdapterDescriptor: () => {
      const { result, uris } = this.latest ?? {};
      if (!result?.trace) throw new Error('Start with "Heddle: Debug This Trace".');
      const paths = uris?.map(([file, uri]): [string, string] => [
        file,
        uri.startsWith("file:") ? vscode.Uri.parse(uri).fsPath : uri,
      ]);
      return new vscode.DebugAdapterInlineImplementation(
        new TraceSession(result.trace, result.message, new Map(paths)),
      );
    },
  });

  async start(reply: TraceReply): Promise<void> {
    const { name, kind, trace } = reply.result;
    if (!trace?.steps.length)
      return void vscode.window.showInformationMessage("It fails in the starting state: there is no step to replay.");
    if (vscode.debug.activeDebugSession?.type === TYPE)
      await vscode.debug.stopDebugging(vscode.debug.activeDebugSession);
    this.latest = reply;
    const configuration = { type: TYPE, request: "launch", name: `Trace of ${name ?? kind}` };
    await vscode.debug.startDebugging(undefined, configuration, { suppressSaveBeforeStart: true });
  }

  dispose(): void {
    this.registration.dispose();
  }
}
