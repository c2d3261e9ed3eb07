import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type Connection, MessageType, Position, ShowMessageNotification } from "vscode-languageserver";
import { URI } from "vscode-uri";
import { cutsFor } from "../host/slice";
import type { FunctionOutline } from "../model/compilation";
import type { Result } from "../model/result";
import { covers } from "../report/lines";
import { refusal, titleOf } from "../report/outcome";
import { renderPage } from "../report/page";
import { formatOutcome } from "../report/text";
import { placeOf, rangeOf } from "./documents";
import { entriesAt } from "./hover";
import { inferGuarantee } from "./infer/guarantee";
import { inferRely } from "./infer/rely";
import type { Inference, Trial } from "./infer/trial";
import { withoutLinks } from "./markdown";
import { COMMANDS, type DocumentState, type SliceReply, type TraceReply } from "./protocol";
import type { Abilities } from "./publisher";
import { stateOf } from "./state";
import type { Entry } from "./unit";
import type { View, Workspace } from "./workspace";

/** Why a command cannot do what was asked, in words for the user. */
class Refusal extends Error {}

function functionAt({ snapshot, file }: View, target: unknown): FunctionOutline {
  const outline = snapshot.compilation.outline.functions.find(({ name, span }) =>
    Position.is(target) ? covers({ ...span, column: 1 }, placeOf(file, target)) : name === target,
  );
  if (!outline)
    throw new Refusal(
      typeof target === "string" ? `There is no function named ${target}.` : "Put the cursor in a function first.",
    );
  return outline;
}

function requireSound({ unit }: View): void {
  const [error] = unit.snapshot?.compilation.errors ?? [];
  if (error) throw new Refusal(`Mend the error on line ${error.span.line} first: ${error.message}`);
}

function entryAt(view: View, target: unknown, wanted: (entry: Entry) => boolean): Entry | undefined {
  const entries = Position.is(target) ? entriesAt(view, placeOf(view.file, target)) : view.unit.entries;
  return entries
    .filter(wanted)
    .find(({ key, property }) => typeof target !== "string" || [key, property.name].includes(target));
}

/** Carries out `workspace/executeCommand`. */
export class Commands {
  /** For the work that no `Unit` runs. */
  private stopper = new AbortController();
  private scratch: string | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly workspace: Workspace,
    private readonly abilities: Abilities,
  ) {}

  async execute(command: string, [document, target]: readonly unknown[]): Promise<unknown> {
    const named = typeof document === "object" && document !== null && "uri" in document ? document.uri : document;
    const uri = typeof named === "string" ? named : undefined;
    if (command === COMMANDS.stop) return this.stop(uri);
    try {
      const view = await this.workspace.view(uri ?? this.workspace.documents.open.keys().at(-1) ?? "");
      if (!view) throw new Refusal("Open a C file first. A header is checked with the open files that include it.");
      return await this.dispatch(command, view, target);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      this.tell(error.message, MessageType.Warning);
      return null;
    }
  }

  private async dispatch(command: string, view: View, target: unknown): Promise<unknown> {
    switch (command) {
      case COMMANDS.verifyFile:
        return this.verify(view, undefined);
      case COMMANDS.verifyFunction:
        return this.verify(
          view,
          view.unit.snapshot?.compilation.errors.length ? undefined : functionAt(view, target).name,
        );
      case COMMANDS.showTrace:
        return this.showTrace(view, target);
      case COMMANDS.showSlice:
        return this.showSlice(view, target);
      case COMMANDS.inferGuarantee:
        return this.infer(view, target, inferGuarantee);
      case COMMANDS.inferRely:
        return this.infer(view, target, inferRely);
      case COMMANDS.weakestPrecondition:
        return this.precondition(view);
      default:
        throw new Refusal(`Heddle has no command ${command}.`);
    }
  }

  private tell(message: string, type: MessageType = MessageType.Info): void {
    void this.connection.sendNotification(ShowMessageNotification.type, { type, message: withoutLinks(message) });
  }

  private stop(uri: string | undefined): null {
    this.stopper.abort();
    this.stopper = new AbortController();
    for (const unit of uri === undefined ? this.workspace.units : [this.workspace.unitOf(uri)]) unit?.stop();
    return null;
  }

  private async verify({ unit, uri, documents }: View, name: string | undefined): Promise<DocumentState | null> {
    await unit.check(name);
    const document = documents.open.get(uri);
    return document ? stateOf(document, unit, documents) : null;
  }

  private async showTrace(view: View, target: unknown): Promise<TraceReply> {
    const traced = ({ result }: Entry): boolean => result?.trace !== undefined;
    const entry =
      entryAt(view, target, traced) ?? (typeof target === "string" ? undefined : view.unit.entries.find(traced));
    if (!entry?.result) throw new Refusal("There is no failing trace for the present text.");
    const { key, result } = entry;
    const files = new Set([
      result.span.file,
      ...(result.trace?.steps ?? []).flatMap((step) => [step, ...(step.stack ?? [])]).map(({ file }) => file),
    ]);
    if (!this.abilities.views) await this.showAsText(view, result);
    return {
      key,
      result,
      revision: view.unit.revision,
      html: renderPage({ results: [result], errors: [], sources: [] }),
      uris: [...files].map((file) => [file, view.documents.uriOf(file)]),
    };
  }

  private async showAsText({ snapshot, unit }: View, result: Result): Promise<void> {
    const text = formatOutcome(
      { ...refusal(unit.paths), results: [result], sources: snapshot.compilation.sources },
      false,
    );
    if (!this.abilities.showsDocuments) return this.tell(text);
    if (this.scratch === undefined) {
      const scratch = (this.scratch = mkdtempSync(join(tmpdir(), "heddle-")));
      process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));
    }
    const path = join(this.scratch, `trace-${unit.revision}-${result.property}.txt`);
    writeFileSync(path, text);
    await this.connection.window.showDocument({ uri: URI.file(path).toString(), takeFocus: true });
  }

  private async showSlice(view: View, target: unknown): Promise<SliceReply> {
    requireSound(view);
    const { snapshot, file, documents } = view;
    const entry = target === undefined ? undefined : entryAt(view, target, () => true);
    const document = documents.open.get(view.uri);
    if (!entry || !document)
      throw new Refusal("Put the cursor on a property first: an assertion, an invariant or a squiggle.");
    const { version } = document;
    const cuts = await cutsFor(snapshot.input, snapshot.compilation, snapshot.programs, [entry.property.id]);
    const dropped = (cuts.get(file) ?? []).map(({ start, end }) => ({
      start: document.positionAt(start),
      end: document.positionAt(end),
    }));
    return { title: titleOf(entry.property), version, dropped };
  }

  /** Runs slow work on the text as it is now, with progress. It refuses if the text has changed by the end. */
  private async patiently<Product>(
    view: View,
    title: string,
    work: (signal: AbortSignal) => Promise<Product>,
  ): Promise<Product> {
    requireSound(view);
    const { revision, outdated } = view.unit;
    const reporter = await this.connection.window.createWorkDoneProgress();
    const cancel = new AbortController();
    reporter.begin(`Heddle: ${title}`, undefined, undefined, true);
    reporter.token.onCancellationRequested(() => cancel.abort());
    const signal = AbortSignal.any([cancel.signal, this.stopper.signal, outdated]);
    const product = await this.workspace.scheduler.run(work, signal).finally(() => reporter.done());
    if (view.unit.revision !== revision) throw new Refusal(`The text changed while Heddle was ${title}. Ask again.`);
    if (product === undefined) throw new Refusal(`Heddle has stopped ${title}.`);
    return product;
  }

  private async infer(view: View, target: unknown, infer: (trial: Trial) => Promise<Inference>): Promise<boolean> {
    requireSound(view);
    const outline = functionAt(view, target);
    const { checker, documents } = this.workspace;
    const inference = await this.patiently(view, `inferring clauses for ${outline.name}`, (signal) =>
      infer({
        snapshot: view.snapshot,
        outline,
        options: view.unit.settings.verify,
        check: (job) => checker.check(job, { signal }),
      }),
    );
    if ("problem" in inference) throw new Refusal(inference.problem);
    const uri = documents.uriOf(outline.span.file);
    const edits = inference.edits.map(({ span, text }) => ({ range: rangeOf(span), newText: text }));
    const textDocument = { uri, version: documents.open.get(uri)?.version ?? null };
    const edit = this.abilities.versionsEdits
      ? { documentChanges: [{ textDocument, edits }] }
      : { changes: { [uri]: edits } };
    const { applied } = await this.connection.workspace.applyEdit({ label: "Heddle: infer", edit });
    if (applied) this.tell(inference.message);
    return applied;
  }

  private async precondition(view: View): Promise<string> {
    const job = { ...view.snapshot.input, verify: view.unit.settings.verify };
    const answer = await this.patiently(view, "finding the weakest precondition", (signal) =>
      this.workspace.checker.precondition(job, signal),
    );
    if ("problem" in answer) throw new Refusal(answer.problem);
    if (!this.abilities.views) this.tell(answer.annotation);
    return answer.annotation;
  }
}
