import type { Connection, Diagnostic, WorkDoneProgressServerReporter } from "vscode-languageserver";
import { baseName } from "../report/lines";
import { diagnosticsOf } from "./diagnostics";
import { type DocumentState, STATE_NOTIFICATION } from "./protocol";
import { stateOf, summaryOf } from "./state";
import type { Unit } from "./unit";
import type { Workspace } from "./workspace";

export interface Abilities {
  readonly views: boolean;
  readonly refreshesLenses: boolean;
  readonly showsProgress: boolean;
  readonly showsDocuments: boolean;
  readonly versionsEdits: boolean;
  readonly snippets: boolean;
}

/** A check that ends sooner shows no progress. */
const QUIET_MILLISECONDS = 400;

interface Activity {
  readonly timer: NodeJS.Timeout;
  reporter?: WorkDoneProgressServerReporter;
}

/** Tells the client what has changed: diagnostics, states, lenses and progress. */
export class Publisher {
  private diagnostics = new Map<string, string>();
  private states = new Map<string, string>();
  private readonly activities = new Map<Unit, Activity>();
  private due = false;

  constructor(
    private readonly connection: Connection,
    private readonly workspace: Workspace,
    private readonly abilities: Abilities,
  ) {}

  /** Publishes once, however often it is called before then. */
  schedule(): void {
    if (this.due) return;
    this.due = true;
    queueMicrotask(() => {
      this.due = false;
      this.publishDiagnostics();
      this.publishStates();
      this.publishProgress();
    });
  }

  private publishDiagnostics(): void {
    const { documents, units } = this.workspace;
    const byUri = new Map([...this.diagnostics.keys()].map((uri) => [uri, new Map<string, Diagnostic>()]));
    const include = (uri: string): Map<string, Diagnostic> =>
      byUri.get(uri) ?? byUri.set(uri, new Map()).get(uri) ?? new Map();
    for (const unit of units) {
      if (unit.snapshot && unit.phase !== "silent") for (const path of unit.paths) include(documents.uriOf(path));
      for (const [uri, found] of diagnosticsOf(unit, documents))
        include(uri).set(JSON.stringify([found.range, found.code, found.message]), found);
    }
    const published = new Map<string, string>();
    for (const [uri, distinct] of byUri) {
      const document = documents.open.get(uri);
      const parameters = { uri, version: document?.version, diagnostics: [...distinct.values()] };
      const unit = this.workspace.unitOf(uri);
      // An empty list is sent again when a check ends, which tells a client that it is final.
      const text = JSON.stringify([parameters, unit?.phase === "done"]);
      if (text !== this.diagnostics.get(uri)) void this.connection.sendDiagnostics(parameters);
      if (distinct.size > 0 || (document && unit && unit.phase !== "silent")) published.set(uri, text);
    }
    this.diagnostics = published;
  }

  private publishStates(): void {
    const { documents } = this.workspace;
    const published = new Map<string, string>();
    let changed = false;
    for (const document of documents.open.all()) {
      const unit = this.workspace.unitOf(document.uri);
      const former = this.states.get(document.uri);
      if (unit ? !unit.snapshot : former === undefined) {
        if (former !== undefined) published.set(document.uri, former);
        continue;
      }
      const { uri, version } = document;
      const state: DocumentState = unit
        ? stateOf(document, unit, documents)
        : { uri, version, revision: 0, phase: "silent", summary: "", properties: [] };
      const text = JSON.stringify(state);
      if (unit) published.set(uri, text);
      if (text === former) continue;
      changed = true;
      if (this.abilities.views) void this.connection.sendNotification(STATE_NOTIFICATION, state);
    }
    this.states = published;
    if (changed && this.abilities.refreshesLenses)
      this.connection.sendRequest("workspace/codeLens/refresh").catch(() => undefined);
  }

  private publishProgress(): void {
    if (!this.abilities.showsProgress) return;
    const running = this.workspace.units.filter((unit) => unit.phase === "running");
    for (const [unit, { timer, reporter }] of this.activities) {
      if (running.includes(unit)) reporter?.report(this.progressOf(unit));
      else {
        clearTimeout(timer);
        reporter?.done();
        this.activities.delete(unit);
      }
    }
    for (const unit of running.filter((each) => each.snapshot && !this.activities.has(each)))
      this.activities.set(unit, {
        timer: setTimeout(() => this.beginProgress(unit).catch(() => undefined), QUIET_MILLISECONDS),
      });
  }

  /** A client with views has the counts in its status bar already. */
  private progressOf(unit: Unit): string {
    return this.abilities.views ? "checking" : summaryOf(unit, unit.entries);
  }

  private async beginProgress(unit: Unit): Promise<void> {
    const activity = this.activities.get(unit);
    const reporter = await this.connection.window.createWorkDoneProgress();
    const name = baseName(unit.paths[0] ?? "").replace(/[^\p{L}\p{N}._ -]/gu, "_");
    reporter.begin(`Heddle: ${name}`, undefined, this.progressOf(unit), true);
    if (!activity || activity !== this.activities.get(unit)) return reporter.done();
    activity.reporter = reporter;
    reporter.token.onCancellationRequested(() => unit.stop());
  }
}
