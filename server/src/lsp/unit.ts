import type { Checker } from "../host/checker";
import { fileKey } from "../host/files";
import type { Job } from "../host/job";
import type { Property, PropertyId } from "../model/property";
import type { Result } from "../model/result";
import type { Files } from "../model/source";
import type { Complaint, Outcome } from "../report/outcome";
import type { Phase, Status } from "./protocol";
import type { Scheduler } from "./scheduler";
import type { Settings } from "./settings";
import { Snapshot } from "./snapshot";

export interface Services {
  readonly files: Files;
  readonly checker: Checker;
  readonly scheduler: Scheduler;
  readonly onChange: (unit: Unit) => void;
}

export interface Entry {
  readonly key: string;
  readonly property: Property;
  readonly status: Status;
  readonly result?: Result;
}

/** Everything that is known of one text. An edit replaces the whole of it, so no result can outlive its text. */
interface Revision {
  readonly number: number;
  /** A function that is checked alone because the user asked. */
  readonly subject?: string;
  readonly lifetime: AbortController;
  reading?: Promise<void>;
  snapshot?: Snapshot;
  requested?: boolean;
  stage?: "waiting" | "running" | "stopped" | "done";
  run?: { readonly controller: AbortController; readonly function?: string };
  readonly results: Map<PropertyId, Result>;
  /** What "Verify Function" gave. Its answers on races and the like may hold of that function only. */
  readonly byFunction: Map<string, readonly Result[]>;
  outcome?: Pick<Outcome, "errors" | "warnings">;
  wholeFileDone?: boolean;
}

const SHORTEST_PAUSE_MILLISECONDS = 2;
const LONGEST_PAUSE_MILLISECONDS = 300;
const QUICK_READING_MILLISECONDS = 50;

let revisions = 0;

function newRevision(subject?: string): Revision {
  return { number: ++revisions, subject, lifetime: new AbortController(), results: new Map(), byFunction: new Map() };
}

/** One program that is open in the editor: a file with its headers, or several linked files. */
export class Unit {
  private current = newRevision();
  /** By `fileKey`, what the latest reading saw. A file that was missing is there too. */
  private readonly seen = new Map<string, string | undefined>();
  private timers: NodeJS.Timeout[] = [];
  private readingMilliseconds = 0;
  private everChecked = false;

  constructor(
    readonly paths: readonly string[],
    readonly settings: Settings,
    private readonly services: Services,
  ) {}

  get revision(): number {
    return this.current.number;
  }

  /** Fires when the present text is replaced. */
  get outdated(): AbortSignal {
    return this.current.lifetime.signal;
  }

  /** Undefined between an edit and the reading that follows it. */
  get snapshot(): Snapshot | undefined {
    return this.current.snapshot;
  }

  get phase(): Phase {
    const { snapshot, stage, requested } = this.current;
    if (snapshot && !snapshot.compilation.outline.concurrent && !requested) return "silent";
    if (snapshot && snapshot.compilation.errors.length > 0) return "errors";
    if (stage === undefined) return this.everChecked ? "stale" : "unchecked";
    return stage === "waiting" ? "running" : stage;
  }

  get errors(): readonly Complaint[] {
    return [...(this.snapshot?.compilation.errors ?? []), ...(this.current.outcome?.errors ?? [])];
  }

  get warnings(): readonly Complaint[] {
    return [...(this.snapshot?.compilation.warnings ?? []), ...(this.current.outcome?.warnings ?? [])];
  }

  /** The properties to decide, each with what is known of it. */
  get entries(): Entry[] {
    const { snapshot, results, run, stage, wholeFileDone } = this.current;
    if (!snapshot || this.phase === "silent") return [];
    const { properties, programs } = snapshot.compilation;
    const goals = new Set(wholeFileDone ? [] : programs.flatMap((program) => program.goals));
    const counts = new Map<string, number>();
    return properties.flatMap((property) => {
      const stem = [property.kind, property.function, property.name].join(" ");
      counts.set(stem, (counts.get(stem) ?? 0) + 1);
      const result = results.get(property.id);
      const wanted = this.settings.verify.kinds?.includes(property.kind) ?? property.kind !== "overflow";
      if (!result && !(wanted && goals.has(property.id))) return [];
      const running = stage === "running" && (run?.function === undefined || run.function === property.function);
      const idle =
        stage === "waiting" || stage === undefined ? (this.everChecked ? "stale" : "unchecked") : "unchecked";
      return {
        key: `${stem} ${counts.get(stem)}`,
        property,
        result,
        status: result?.verdict ?? (running ? "running" : idle),
      };
    });
  }

  resultsOfRequest(name: string): readonly Result[] | undefined {
    return this.current.byFunction.get(name);
  }

  reads(path: string): boolean {
    return this.paths.some((each) => fileKey(each) === fileKey(path)) || this.seen.get(fileKey(path)) !== undefined;
  }

  /** Whether this text of the file would make another program. */
  differs(path: string, text: () => string | undefined): boolean {
    const key = fileKey(path);
    if (!this.snapshot) return this.seen.has(key) || this.reads(path);
    return this.seen.has(key) ? this.seen.get(key) !== text() : this.reads(path);
  }

  /** Forgets all results. It reads the program again soon, and checks it after `delay` if there is one. */
  invalidate(delay: number | undefined): void {
    this.dispose();
    // A slow reading holds up all else, so it waits longer for the next edit.
    const excess = Math.max(0, this.readingMilliseconds - QUICK_READING_MILLISECONDS);
    const pause = Math.min(SHORTEST_PAUSE_MILLISECONDS + excess / 3, LONGEST_PAUSE_MILLISECONDS);
    this.timers.push(setTimeout(() => void this.read(), pause));
    if (delay === undefined) return;
    this.current.stage = "waiting";
    this.timers.push(setTimeout(() => void this.checkUnasked(), delay));
  }

  /** The program as it is now. */
  async read(): Promise<Snapshot> {
    for (;;) {
      const revision = this.current;
      await (revision.reading ??= this.takeSnapshot(revision));
      if (revision === this.current && revision.snapshot) return revision.snapshot;
    }
  }

  /** Checks the file after an edit or a save, unless that has been done, or is being done. */
  async checkUnasked(): Promise<void> {
    const revision = this.current;
    await this.read();
    if (revision === this.current && (revision.stage === "waiting" || revision.stage === undefined))
      await this.run(revision);
  }

  /** Checks the file or one function because the user asked. It resolves when that ends, however it does. */
  async check(name?: string): Promise<void> {
    const { functions } = (await this.read()).compilation.outline;
    const resume =
      name !== undefined && (this.current.stage === "waiting" || (this.current.run && !this.current.run.function));
    if (functions.some((each) => each.name === name && !each.checked)) this.dispose(name);
    const revision = this.current;
    revision.requested = true;
    revision.stage = "running";
    await this.read();
    if (revision !== this.current) return;
    await this.run(revision, name);
    const unfinished = (resume || revision.subject !== undefined) && !revision.wholeFileDone;
    const finished = revision === this.current && this.phase === "done";
    if (finished && unfinished && this.settings.checkOn !== "request") void this.run(revision);
  }

  stop(): void {
    if (this.phase !== "running") return;
    this.current.run?.controller.abort();
    this.current.run = undefined;
    this.current.stage = "stopped";
    this.services.onChange(this);
  }

  dispose(subject?: string): void {
    this.timers.forEach(clearTimeout);
    this.timers = [];
    this.current.run?.controller.abort();
    this.current.lifetime.abort();
    this.current = newRevision(subject);
  }

  private async takeSnapshot(revision: Revision): Promise<void> {
    const started = performance.now();
    const seen = new Map<string, string | undefined>();
    const read = (path: string): string | undefined => {
      const text = this.services.files.read(path);
      seen.set(fileKey(path), text);
      this.seen.set(fileKey(path), text);
      return text;
    };
    const snapshot = await Snapshot.take(this.paths, { read }, this.settings, revision.subject);
    this.readingMilliseconds = performance.now() - started;
    if (revision !== this.current) return;
    for (const key of this.seen.keys()) if (!seen.has(key)) this.seen.delete(key);
    revision.snapshot = snapshot;
    if (snapshot.compilation.outline.concurrent) this.services.checker.start();
    this.services.onChange(this);
  }

  private async run(revision: Revision, name?: string): Promise<void> {
    const { snapshot, results } = revision;
    const { checker, scheduler, onChange } = this.services;
    if (!snapshot) return;
    if (this.phase === "silent" || this.phase === "errors") return onChange(this);
    revision.run?.controller.abort();
    const controller = new AbortController();
    revision.run = { controller, function: name };
    revision.stage = "running";
    revision.outcome = undefined;
    const owned = (id: PropertyId): boolean =>
      name === undefined || snapshot.compilation.properties[id]?.function === name;
    for (const id of results.keys()) if (owned(id)) results.delete(id);
    if (name === undefined) revision.wholeFileDone = false;
    onChange(this);

    const accept = (found: readonly Result[]): void => {
      for (const result of found)
        if (owned(result.property) || result.verdict === "violated") results.set(result.property, result);
      this.everChecked = true;
    };
    const job: Job = { ...snapshot.input, verify: { ...this.settings.verify, function: name } };
    const work = (signal: AbortSignal): Promise<Outcome> =>
      checker.check(job, {
        signal,
        onProgress: ({ settled }) => {
          if (signal.aborted) return;
          accept(settled);
          onChange(this);
        },
      });
    const outcome = await scheduler.run(work, controller.signal);
    if (!outcome || controller.signal.aborted) return;
    accept(outcome.results);
    if (name === undefined) revision.wholeFileDone = outcome.errors.length === 0;
    else revision.byFunction.set(name, outcome.results);
    revision.outcome = outcome;
    revision.run = undefined;
    revision.stage = "done";
    onChange(this);
  }
}
