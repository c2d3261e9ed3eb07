/** The language server. It reads programs itself, and leaves all solving to the checker's process. */
import {
  type ClientCapabilities,
  CodeActionKind,
  createConnection,
  DidChangeConfigurationNotification,
  DidChangeWatchedFilesNotification,
  FileChangeType,
  type InitializeParams,
  type ServerCapabilities,
  type TextDocumentPositionParams,
  TextDocumentSyncKind,
} from "vscode-languageserver/node";
import { URI } from "vscode-uri";
import { version } from "../../../package.json";
import { actionsAt } from "./actions";
import { Commands } from "./commands";
import { completionsAt } from "./completion";
import { type Place, placeOf, rangeOf } from "./documents";
import { hoverAt } from "./hover";
import { lensesOf } from "./lenses";
import { COMMANDS, type InitializationOptions, SHARED_REQUEST } from "./protocol";
import { type Abilities, Publisher } from "./publisher";
import { sharedSpans } from "./sharing";
import { definitionAt, referencesAt, renameAt, renameRangeAt } from "./symbols";
import { type View, Workspace } from "./workspace";

const WATCHED = ["**/*.{c,h,inc,def}", "**/compile_commands.json"];

const connection = createConnection(process.stdin, process.stdout);

function capabilitiesFor({ views }: Abilities): ServerCapabilities {
  return {
    textDocumentSync: { openClose: true, change: TextDocumentSyncKind.Incremental, save: true },
    hoverProvider: true,
    codeLensProvider: { resolveProvider: false },
    completionProvider: { triggerCharacters: ["\\", "@"] },
    definitionProvider: true,
    referencesProvider: true,
    renameProvider: { prepareProvider: true },
    codeActionProvider: { codeActionKinds: [CodeActionKind.QuickFix, CodeActionKind.RefactorRewrite] },
    executeCommandProvider: views ? undefined : { commands: Object.values(COMMANDS) },
    workspace: { workspaceFolders: { supported: true, changeNotifications: true } },
  };
}

function abilitiesOf(client: ClientCapabilities, options: InitializationOptions): Abilities {
  return {
    views: options.views === true,
    refreshesLenses: client.workspace?.codeLens?.refreshSupport === true,
    showsProgress: client.window?.workDoneProgress === true,
    showsDocuments: client.window?.showDocument?.support === true,
    versionsEdits: client.workspace?.workspaceEdit?.documentChanges === true,
    snippets: client.textDocument?.completion?.completionItem?.snippetSupport === true,
  };
}

function serveFeatures(workspace: Workspace, abilities: Abilities): void {
  const commands = new Commands(connection, workspace, abilities);
  const inView = async <Answer>(uri: string, answer: (view: View) => Answer | undefined): Promise<Answer | null> => {
    const view = await workspace.view(uri);
    return (view && answer(view)) ?? null;
  };
  const atPlace =
    <Parameters extends TextDocumentPositionParams, Answer>(
      answer: (view: View, place: Place, parameters: Parameters) => Answer | undefined,
    ) =>
    (parameters: Parameters) =>
      inView(parameters.textDocument.uri, (view) => answer(view, placeOf(view.file, parameters.position), parameters));

  connection.onHover(atPlace((view, place) => hoverAt(view, place, abilities.views)));
  connection.onCompletion(atPlace((view, place) => completionsAt(view, place, abilities.snippets)));
  connection.onDefinition(atPlace(definitionAt));
  connection.onReferences(atPlace((view, place, { context }) => referencesAt(view, place, context.includeDeclaration)));
  connection.onPrepareRename(atPlace(renameRangeAt));
  connection.onRenameRequest(atPlace((view, place, { newName }) => renameAt(view, place, newName)));
  connection.onCodeLens(async ({ textDocument }) => (await inView(textDocument.uri, lensesOf)) ?? []);
  connection.onCodeAction((parameters) => inView(parameters.textDocument.uri, (view) => actionsAt(view, parameters)));
  connection.onRequest(SHARED_REQUEST, ({ uri }: { uri: string }) =>
    inView(uri, (view) => sharedSpans(view).map(rangeOf)),
  );
  connection.onExecuteCommand(({ command, arguments: parameters }) => commands.execute(command, parameters ?? []));
}

function followDocuments(workspace: Workspace): void {
  const { open } = workspace.documents;
  open.onDidOpen(({ document }) => workspace.opened(document.uri));
  open.onDidChangeContent(({ document }) => workspace.changed(document.uri));
  open.onDidSave(({ document }) => workspace.saved(document.uri));
  open.onDidClose(({ document }) => workspace.closed(document.uri));
  open.listen(connection);
  connection.onDidChangeWatchedFiles(({ changes }) => {
    for (const { uri } of changes) workspace.changed(uri, true);
    // A linked program may be named by a pattern.
    if (changes.some(({ type, uri }) => type !== FileChangeType.Changed && uri.endsWith(".c"))) workspace.reconfigure();
  });
}

function start({
  capabilities: client,
  initializationOptions,
  workspaceFolders,
  rootUri,
}: InitializeParams): Abilities {
  const options: InitializationOptions = initializationOptions ?? {};
  const abilities = abilitiesOf(client, options);
  let pushed = options.settings;
  const settingsFor = async (scopeUri: string): Promise<unknown> => {
    if (!client.workspace?.configuration) return pushed;
    return (
      (await connection.workspace.getConfiguration({ scopeUri, section: "heddle" }).catch(() => undefined)) ?? pushed
    );
  };
  const workspace: Workspace = new Workspace(settingsFor, () => publisher.schedule());
  const publisher = new Publisher(connection, workspace, abilities);
  const pathsOf = (folders: readonly { uri: string }[]): string[] => folders.map(({ uri }) => URI.parse(uri).fsPath);
  workspace.trusted = options.trusted !== false;
  workspace.folders = pathsOf(workspaceFolders ?? (rootUri ? [{ uri: rootUri }] : []));
  workspace.documents.home = workspace.folders[0] ?? process.cwd();

  followDocuments(workspace);
  serveFeatures(workspace, abilities);
  connection.onDidChangeConfiguration(({ settings }) => {
    pushed = settings?.heddle ?? pushed;
    workspace.reconfigure();
  });
  connection.onInitialized(() => {
    const ignore = (): void => undefined;
    if (client.workspace?.didChangeConfiguration?.dynamicRegistration)
      connection.client.register(DidChangeConfigurationNotification.type, { section: "heddle" }).catch(ignore);
    if (client.workspace?.didChangeWatchedFiles?.dynamicRegistration)
      connection.client
        .register(DidChangeWatchedFilesNotification.type, { watchers: WATCHED.map((globPattern) => ({ globPattern })) })
        .catch(ignore);
    if (client.workspace?.workspaceFolders)
      connection.workspace.onDidChangeWorkspaceFolders(({ added, removed }) => {
        workspace.folders = [
          ...workspace.folders.filter((folder) => !pathsOf(removed).includes(folder)),
          ...pathsOf(added),
        ];
        workspace.reconfigure();
      });
  });
  connection.onShutdown(() => workspace.dispose());
  process.on("exit", () => workspace.dispose());
  return abilities;
}

connection.onInitialize((parameters) => ({
  capabilities: capabilitiesFor(start(parameters)),
  serverInfo: { name: "heddle", version },
}));
process.on("SIGTERM", () => process.exit());
process.on("unhandledRejection", (error) => console.error(error));
connection.listen();
