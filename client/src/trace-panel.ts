import * as vscode from "vscode";
import type { TraceReply } from "../../server/src/lsp/protocol";
import type { PageMessage, PageNotice } from "../../server/src/report/page-data";
import type { Server } from "./server";

/** The webview that shows one trace. It follows its property from edit to edit, and says when it is out of date. */
export class TracePanel implements vscode.Disposable {
  private panel: vscode.WebviewPanel | undefined;
  private shown: { readonly uri: string; readonly reply: TraceReply } | undefined;
  private readonly highlight = vscode.window.createTextEditorDecorationType({
    isWholeLine: true,
    backgroundColor: new vscode.ThemeColor("editor.stackFrameHighlightBackground"),
  });
  private readonly subscription: vscode.Disposable;

  constructor(
    private readonly server: Server,
    private readonly debug: (reply: TraceReply) => unknown,
  ) {
    this.subscription = server.onChange((uri) => uri === this.shown?.uri && this.follow());
  }

  /** The trace that is in front, if one is. */
  get active(): { readonly uri: string; readonly reply: TraceReply } | undefined {
    return this.panel?.active ? this.shown : undefined;
  }

  show(uri: string, reply: TraceReply): void {
    this.panel ??= this.create();
    this.fill(uri, reply);
    this.panel.reveal();
  }

  dispose(): void {
    this.panel?.dispose();
    this.highlight.dispose();
    this.subscription.dispose();
  }

  private create(): vscode.WebviewPanel {
    const options = {
      enableScripts: true,
      enableFindWidget: true,
      retainContextWhenHidden: true,
      localResourceRoots: [],
    };
    const panel = vscode.window.createWebviewPanel("heddle.trace", "Trace", vscode.ViewColumn.Beside, options);
    panel.webview.onDidReceiveMessage((message: PageMessage) => {
      if (this.shown && message.kind === "debug") this.debug(this.shown.reply);
      else if (message.kind === "reveal") void this.reveal(message.step);
    });
    panel.onDidDispose(() => {
      this.panel = this.shown = undefined;
      this.clearHighlight();
    });
    return panel;
  }

  private fill(uri: string, reply: TraceReply): void {
    if (!this.panel) return;
    this.shown = { uri, reply };
    this.panel.title = `Trace: ${reply.result.name ?? reply.result.kind}`;
    this.panel.webview.html = reply.html;
    this.notify({ stale: false });
  }

  private notify(notice: PageNotice): void {
    this.clearHighlight();
    void this.panel?.webview.postMessage(notice);
  }

  private async follow(): Promise<void> {
    const { shown } = this;
    const state = shown && this.server.stateOf(shown.uri);
    if (!shown || state?.revision === shown.reply.revision) return;
    this.notify({ stale: true });
    if (state?.phase !== "done" || !state.properties.some(({ key, hasTrace }) => hasTrace && key === shown.reply.key))
      return;
    const reply = await this.server.execute("showTrace", shown.uri, shown.reply.key);
    if (reply && this.shown === shown && reply.revision === this.server.stateOf(shown.uri)?.revision)
      this.fill(shown.uri, reply);
  }

  private async reveal(index: number): Promise<void> {
    const step = this.shown?.reply.result.trace?.steps[index];
    const uri = step && new Map(this.shown?.reply.uris).get(step.file);
    if (!step || uri === undefined) return;
    const visible = vscode.window.visibleTextEditors.find(({ document }) => document.uri.toString() === uri);
    const aside = this.panel?.viewColumn === vscode.ViewColumn.One ? vscode.ViewColumn.Two : vscode.ViewColumn.One;
    const editor =
      visible ??
      (await vscode.window.showTextDocument(vscode.Uri.parse(uri), { viewColumn: aside, preserveFocus: true }));
    const place = new vscode.Position(Math.max(step.line - 1, 0), Math.max(step.column - 1, 0));
    this.clearHighlight();
    editor.selection = new vscode.Selection(place, place);
    editor.revealRange(editor.selection, vscode.TextEditorRevealType.InCenterIfOutsideViewport);
    editor.setDecorations(this.highlight, [editor.selection]);
  }

  private clearHighlight(): void {
    for (const editor of vscode.window.visibleTextEditors) editor.setDecorations(this.highlight, []);
  }
}
