import * as vscode from "vscode";
import { COMMANDS, DEBUG_TRACE, type TraceReply } from "../../server/src/lsp/protocol";
import { type Server, type Target, toRange } from "./server";
import { HIDE_SLICE, SliceView } from "./slice";
import { TracePanel } from "./trace-panel";

const OPEN_EXAMPLE = "heddle.openExample";

/** From a lens or a hover a command gets a URI and a target. From the palette it gets the cursor. */
type Action = (uri: string, target: Target | undefined) => Promise<unknown>;

/** Opens a copy, so that edits leave the installed example as it is. */
async function openExample(extension: vscode.Uri, name?: string): Promise<void> {
  const folder = vscode.Uri.joinPath(extension, "examples");
  const walk = async (path: string): Promise<string[]> => {
    const entries = await vscode.workspace.fs.readDirectory(vscode.Uri.joinPath(folder, path));
    const found = entries.map(([entry, type]) =>
      type === vscode.FileType.Directory ? walk(`${path}${entry}/`) : [path + entry],
    );
    return (await Promise.all(found)).flat().filter((each) => each.endsWith(".c"));
  };
  const chosen = name ?? (await vscode.window.showQuickPick(walk(""), { placeHolder: "Choose an example" }));
  if (chosen === undefined) return;
  const content = new TextDecoder().decode(await vscode.workspace.fs.readFile(vscode.Uri.joinPath(folder, chosen)));
  await vscode.window.showTextDocument(await vscode.workspace.openTextDocument({ language: "c", content }));
}

export function registerCommands(
  server: Server,
  extension: vscode.Uri,
  debug: (reply: TraceReply) => unknown,
): vscode.Disposable {
  const panel = new TracePanel(server, debug);
  const slice = new SliceView();

  /** The key of the property at the cursor, or of the one that the user picks. */
  async function choose(uri: string, target: Target | undefined, tracedOnly: boolean): Promise<Target | undefined> {
    if (typeof target === "string") return target;
    const candidates = server.stateOf(uri)?.properties.filter(({ hasTrace }) => hasTrace || !tracedOnly) ?? [];
    const here = candidates.find(
      (each) => each.uri === uri && each.placed && target && toRange(each.range).contains(target),
    );
    if (here || candidates.length < 2) return (here ?? candidates[0])?.key ?? target ?? new vscode.Position(0, 0);
    const items = candidates.map(({ key, title, status }) => ({ key, label: title, description: status }));
    return (await vscode.window.showQuickPick(items, { placeHolder: "Choose a property" }))?.key;
  }

  async function traceAt(uri: string, target: Target | undefined): Promise<TraceReply | undefined> {
    const chosen = await choose(uri, target, true);
    return chosen === undefined ? undefined : server.execute("showTrace", uri, chosen);
  }

  const actions: Record<string, Action> = {
    [COMMANDS.verifyFunction]: (uri, target) => server.execute("verifyFunction", uri, target),
    [COMMANDS.verifyFile]: (uri) => server.execute("verifyFile", uri),
    [COMMANDS.inferGuarantee]: (uri, target) => server.execute("inferGuarantee", uri, target),
    [COMMANDS.inferRely]: (uri, target) => server.execute("inferRely", uri, target),
    async [COMMANDS.showTrace](uri, target) {
      const reply = await traceAt(uri, target);
      if (reply) panel.show(uri, reply);
    },
    async [DEBUG_TRACE](uri, target) {
      const reply = await traceAt(uri, target);
      if (reply) await debug(reply);
    },
    async [COMMANDS.showSlice](uri, target) {
      const chosen = await choose(uri, target, false);
      const reply = chosen === undefined ? undefined : await server.execute("showSlice", uri, chosen);
      if (reply)
        slice.show(await vscode.window.showTextDocument(vscode.Uri.parse(uri), { viewColumn: columnOf(uri) }), reply);
    },
    async [COMMANDS.weakestPrecondition](uri) {
      const annotation = await server.execute("weakestPrecondition", uri);
      if (annotation === undefined) return;
      const document = await vscode.workspace.openTextDocument({ language: "plaintext", content: `${annotation}\n` });
      await vscode.window.showTextDocument(document, vscode.ViewColumn.Beside);
    },
  };

  function invoke(action: Action, given?: unknown, target?: unknown): unknown {
    const editor = vscode.window.activeTextEditor;
    if (typeof given === "string") return action(given, typeof target === "string" ? target : undefined);
    if (panel.active) return action(panel.active.uri, panel.active.reply.key);
    if (editor) return action(editor.document.uri.toString(), editor.selection.active);
    return void vscode.window.showWarningMessage("Open a C file first.");
  }

  const { registerCommand } = vscode.commands;
  return vscode.Disposable.from(
    panel,
    slice,
    ...Object.entries(actions).map(([name, action]) =>
      registerCommand(name, (uri, target) => invoke(action, uri, target)),
    ),
    registerCommand(COMMANDS.stop, () => server.execute("stop")),
    registerCommand(HIDE_SLICE, () => slice.dispose()),
    registerCommand(OPEN_EXAMPLE, (name) => openExample(extension, typeof name === "string" ? name : undefined)),
  );
}

function columnOf(uri: string): vscode.ViewColumn | undefined {
  return vscode.window.visibleTextEditors.find(({ document }) => document.uri.toString() === uri)?.viewColumn;
}
