import * as vscode from "vscode";
import { ExecuteCommandRequest, LanguageClient, type Range, State, TransportKind } from "vscode-languageclient/node";
import {
  COMMANDS,
  DEBUG_TRACE,
  type DocumentState,
  type InitializationOptions,
  SHARED_REQUEST,
  type SliceReply,
  STATE_NOTIFICATION,
  type TraceReply,
} from "../../server/src/lsp/protocol";

interface Replies {
  readonly verifyFunction: DocumentState;
  readonly verifyFile: DocumentState;
  readonly showTrace: TraceReply;
  readonly stop: never;
  readonly showSlice: SliceReply;
  readonly inferGuarantee: boolean;
  readonly inferRely: boolean;
  readonly weakestPrecondition: string;
}

/** A name, a property's key, or the cursor. */
export type Target = string | vscode.Position;

export function toRange({ start, end }: Range): vscode.Range {
  return new vscode.Range(start.line, start.character, end.line, end.character);
}

/** The one connection to the language server, which feeds every view. */
export class Server implements vscode.Disposable {
  private readonly changes = new vscode.EventEmitter<string>();
  /** Fires with the URI of a document whose state has changed. */
  readonly onChange = this.changes.event;
  private readonly states = new Map<string, DocumentState>();
  private readonly client: LanguageClient;
  private readonly subscriptions: vscode.Disposable[];

  constructor(context: vscode.ExtensionContext) {
    this.client = new LanguageClient(
      "heddle",
      "Heddle",
      { module: context.asAbsolutePath("dist/server.js"), transport: TransportKind.stdio },
      {
        documentSelector: [
          { scheme: "file", language: "c" },
          { scheme: "untitled", language: "c" },
          { scheme: "file", pattern: "**/*.{h,inc,def}" },
        ],
        initializationOptions: (): InitializationOptions => ({ views: true, trusted: vscode.workspace.isTrusted }),
        markdown: { isTrusted: { enabledCommands: [COMMANDS.showTrace, COMMANDS.showSlice, DEBUG_TRACE] } },
      },
    );
    this.subscriptions = [
      this.changes,
      this.client.onNotification(STATE_NOTIFICATION, (state: DocumentState) => {
        this.states.set(state.uri, state);
        this.changes.fire(state.uri);
      }),
      this.client.onDidChangeState(({ newState }) => {
        if (newState === State.Stopped) for (const uri of [...this.states.keys()]) this.forget(uri);
      }),
      vscode.workspace.onDidChangeTextDocument(({ document, contentChanges }) => {
        if (contentChanges.length > 0 && this.states.has(document.uri.toString()))
          this.changes.fire(document.uri.toString());
      }),
      vscode.workspace.onDidCloseTextDocument(({ uri }) => this.forget(uri.toString())),
      vscode.workspace.onDidGrantWorkspaceTrust(() => this.client.restart()),
    ];
  }

  start(): Promise<void> {
    return this.client.start();
  }

  /** From the keystroke until the server has caught up, the state is stale, whatever the server last said. */
  stateOf(uri: string): DocumentState | undefined {
    const state = this.states.get(uri);
    const document = vscode.workspace.textDocuments.find((each) => each.uri.toString() === uri);
    if (!state || !document || state.phase === "silent") return undefined;
    if (state.version === document.version) return state;
    const properties = state.properties.map((property) => ({ ...property, status: "stale" as const, hasTrace: false }));
    return { ...state, revision: -1, phase: "stale", summary: "stale: the text has changed", properties };
  }

  async execute<Name extends keyof Replies>(
    name: Name,
    uri?: string,
    target?: Target,
  ): Promise<Replies[Name] | undefined> {
    const place = typeof target === "object" ? { line: target.line, character: target.character } : target;
    const parameters = { command: COMMANDS[name], arguments: [uri, place].filter((each) => each !== undefined) };
    return (await this.client.sendRequest(ExecuteCommandRequest.type, parameters)) ?? undefined;
  }

  async sharedVariables(uri: string): Promise<vscode.Range[]> {
    const ranges = await this.client.sendRequest<Range[] | null>(SHARED_REQUEST, { uri }).catch(() => null);
    return ranges?.map(toRange) ?? [];
  }

  async dispose(): Promise<void> {
    for (const subscription of this.subscriptions) subscription.dispose();
    await this.client.dispose();
  }

  private forget(uri: string): void {
    if (this.states.delete(uri)) this.changes.fire(uri);
  }
}
