import type { Trace, TraceFrame, TraceStep } from "../model/result";
import type { Span } from "../model/source";
import { at } from "../model/walk";
import type { Names } from "./names";
import type { Run } from "./run";
import type { MemoryAccess, Move, Site, Thread } from "./state";

interface Draft {
  readonly span: Span;
  thread: Thread;
  readonly reads: Record<string, string>;
  readonly writes: Record<string, string>;
  readonly before: Record<string, string>;
  readonly readsFrom: Record<string, number>;
  readonly actions: Set<string>;
  readonly notes: string[];
  readonly job?: string;
  readonly preempts?: string;
}

/** A remark on what a thread does, or is about to do, where the run ends. */
export interface Ending {
  readonly thread: Thread;
  readonly site?: Site;
  readonly note: string;
  readonly accesses?: readonly MemoryAccess[];
  readonly reads?: Readonly<Record<string, string>>;
}

const LOCK_VERBS = { acquire: "takes", share: "takes a share of", release: "gives back" };

/** Users' names are keys, so no record may inherit any. */
function record<Item>(): Record<string, Item> {
  return Object.create(null) as Record<string, Item>;
}

/** Turns the moves of a run into steps: one for each statement that does something that others could see. */
export class TraceBuilder {
  private readonly drafts: Draft[] = [];
  private readonly initial = record<string>();
  private readonly writers = new Map<string, number>();
  private readonly shownJobs = new Set<string>();
  private loopStart?: number;
  private sealed = 0;

  constructor(
    private readonly run: Run,
    private readonly names: Names,
    /** Remarks on particular accesses. */
    private readonly remarks: ReadonlyMap<MemoryAccess, string>,
  ) {}

  /** `loopStart` is an index into the run's moves. */
  build(endings: readonly Ending[], loopStart?: number): Trace {
    const { run } = this;
    const { setup } = run;
    if (run.moves.length === 0 || setup.failures.length > 0) this.add(setup, false);
    const long = run.length > run.moves.length;
    run.moves.forEach((move, index) => {
      if (index === loopStart) this.loopStart = this.sealed = this.drafts.length;
      const repeating = this.loopStart !== undefined;
      if (!long || repeating || run.named.has(move)) this.add(move, repeating);
    });
    for (const { thread, site, note, accesses, reads } of endings) {
      if (loopStart !== undefined && this.loopStart === undefined) this.loopStart = this.sealed = this.drafts.length;
      const draft = site?.span ? this.draft(thread, site.span) : this.drafts.at(-1);
      for (const access of accesses ?? []) if (draft) this.access(draft, access);
      if (draft) Object.assign(draft.reads, { ...reads, ...draft.reads });
      draft?.notes.push(note);
    }
    const steps = this.drafts.map((draft) => this.finish(draft));
    const start =
      loopStart === undefined ? undefined : Math.min(this.loopStart ?? Infinity, Math.max(0, steps.length - 1));
    return { steps, initial: { ...this.initial }, ...(start === undefined ? {} : { loopStart: start }) };
  }

  private add(move: Move, repeating: boolean): void {
    const { names } = this;
    const thread = move.thread.status === "ended" ? move.before : move.thread;
    const count = this.drafts.length;
    const draftAt = (site: Site): Draft | undefined => site.span && this.draft(thread, site.span, move.before);
    if (move.escaped) draftAt(move.site)?.notes.push("leaves the statement, because its unless condition holds");
    let writer: Draft | undefined;
    const progress = move.failures[0]?.progress;
    for (const access of move.accesses.slice(0, progress?.accesses).filter((candidate) => names.shows(candidate))) {
      // An atomic section is one step, shown at its start. Ghost code is part of the step before it.
      const draft = draftAt(move.site.span && move.thread.id !== 0 ? move.site : access.site);
      if (draft) this.access(draft, access);
      if (access.changes) writer = draft;
    }
    for (const { event, address } of move.locks.slice(0, progress?.locks))
      draftAt(move.site)?.notes.push(`${LOCK_VERBS[event]} ${names.lock(address)}`);
    if (move.spurious) draftAt(move.site)?.notes.push("wakes with no signal");
    if (move.spawned !== undefined) draftAt(move.site)?.notes.push(`starts ${names.thread(move.spawned)}`);
    for (const { site, value, type, name, place } of move.choices.slice(0, progress?.choices)) {
      const draft = !place && site.instruction.kind === "havoc" && (name || site.instruction.span) && draftAt(site);
      if (draft) draft.notes.push(`${name ?? "the value"} is ${names.value(value, type)}`);
    }
    if (writer && move.entry) for (const name of this.actionsOf(move.thread, move.entry)) writer.actions.add(name);
    if (repeating && this.drafts.length === count) draftAt(move.site);
  }

  private actionsOf(thread: Thread, entry: number): string[] {
    const { evaluator } = this.run.machine;
    const scope = evaluator.atEntry({ thread, locals: [] }, entry);
    return this.run.program.actions.filter(({ formula }) => evaluator.truth(formula, scope)).map(({ name }) => name);
  }

  /** The last step, if it is of this thread and statement and has written nothing yet, or else a new one. */
  private draft(thread: Thread, span: Span, before: Thread = thread): Draft {
    const last = this.drafts.length > this.sealed ? this.drafts.at(-1) : undefined;
    const same = last?.span.file === span.file && last.span.line === span.line && last.span.column === span.column;
    if (same && last.thread.id === thread.id && (last.thread === thread || Object.keys(last.writes).length === 0)) {
      last.thread = thread;
      return last;
    }
    const job = this.jobOf(before);
    const previous = this.drafts.findLast((draft) => this.isUnfinished(draft, before));
    const preempts =
      job && !this.shownJobs.has(job) && previous ? (previous.job ?? this.names.thread(previous.thread.id)) : undefined;
    if (job) this.shownJobs.add(job);
    const parts = { reads: record<string>(), writes: record<string>(), before: record<string>() };
    this.drafts.push({ span, thread, job, preempts, ...parts, readsFrom: record(), actions: new Set(), notes: [] });
    return at(this.drafts, this.drafts.length - 1);
  }

  /** Whether a step's job, or its free thread, was still under way when `newcomer` stood as it does. */
  private isUnfinished({ thread, job }: Draft, newcomer: Thread): boolean {
    if (!newcomer.inJob || thread.id === newcomer.id) return false;
    const { moves } = this.run;
    const now = moves.findIndex((move) => move.before === newcomer);
    const latest = moves.findLast((move, index) => (now < 0 || index < now) && move.thread.id === thread.id)?.thread;
    return latest?.status === "running" && this.jobOf(latest) === job;
  }

  private jobOf(thread: Thread): string | undefined {
    return thread.inJob ? `${this.names.thread(thread.id)}#${thread.jobs + 1}` : undefined;
  }

  private access(draft: Draft, access: MemoryAccess): void {
    const { names, writers } = this;
    const remark = this.remarks.get(access);
    if (remark) draft.notes.push(remark);
    const frees = access.site.instruction.kind === "free";
    const name = names.location(access, access.size || (frees ? 0 : 1));
    if (frees) return void draft.notes.push(`frees ${name}`);
    const writer = writers.get(name);
    const earlier = access.writes ? access.before : access.value;
    if (writer === undefined && earlier !== undefined) this.initial[name] ??= names.value(earlier, access.type);
    if (access.writes) {
      if (!(name in draft.writes) && earlier !== undefined) draft.before[name] = names.value(earlier, access.type);
      draft.writes[name] = names.value(access.value, access.type);
      writers.set(name, this.drafts.length - 1);
    } else if (!(name in draft.writes)) {
      draft.reads[name] = names.value(access.value, access.type);
      if (writer !== undefined) draft.readsFrom[name] = writer;
    }
  }

  private finish(draft: Draft): TraceStep {
    const { names } = this;
    const { span, thread, job, preempts, actions, notes } = draft;
    return {
      thread: names.thread(thread.id),
      file: span.file,
      line: span.line,
      column: span.column,
      text: names.text(span),
      reads: { ...draft.reads },
      writes: { ...draft.writes },
      before: { ...draft.before },
      readsFrom: { ...draft.readsFrom },
      locks: thread.held.map(({ address }) => names.lock(address)),
      stack: this.stackOf(thread, span),
      ...(actions.size > 0 && { actions: [...actions] }),
      ...(job && { job }),
      ...(preempts && { preempts }),
      ...(notes.length > 0 && { note: [...new Set(notes)].join("; ") }),
    };
  }

  private stackOf(thread: Thread, span: Span): TraceFrame[] {
    // A declared thread's first function only calls the user's.
    return thread.frames
      .filter(
        (frame, depth) => !frame.function.library && !(depth === 0 && thread.declaration && thread.frames.length > 1),
      )
      .reverse()
      .map(({ function: callee, pc, locals }, depth) => {
        const inside =
          callee.span?.file === span.file && callee.span.line <= span.line && span.line <= callee.span.endLine;
        const { file, line } = (depth === 0 && inside ? span : callee.code[pc]?.span) ?? callee.span ?? span;
        const named = callee.locals.flatMap(({ name, type }, index) =>
          name ? [[name, this.names.value(locals[index], type)] as const] : [],
        );
        return { function: callee.name, file, line, locals: Object.fromEntries(named) };
      });
  }
}
