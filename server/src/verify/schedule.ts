import { availableParallelism } from "node:os";
import { setImmediate as nextTurn, setTimeout as delay } from "node:timers/promises";
import { provedStatically } from "../analysis/static-proof";
import { explore } from "../engines/explore";
import { before, Overdue } from "../model/overdue";
import { ENDLESS_KINDS, type Kind, type PropertyId } from "../model/property";
import { at } from "../model/walk";
import { searchGroups, splitGroup } from "./groups";
import { type Job, type JobListener, type PreparedJob, runJob } from "./job";
import { Lane } from "./lane";
import type { Ledger } from "./ledger";
import type { EngineName, VerifyOptions } from "./options";
import type { Parts } from "./parts";

/** Most programs are decided in this long, before any thread is started. */
const BURST_MILLISECONDS = 120;
const ALL_BURSTS_MILLISECONDS = 600;
const LONGEST_OVERRUN_MILLISECONDS = 500;
/** Where an engine has several jobs, each first gets this long, so that no hard one holds up the easy ones. */
const FIRST_SLICE_MILLISECONDS = 1500;
/** With no core free, the second solver starts once the first has failed at something, or been silent this long. */
const SECOND_SOLVER_MILLISECONDS = 2500;
/** Engines stop this long before the budget ends, to report what they have. */
const REPORT_MILLISECONDS = 150;
const POLL_MILLISECONDS = 100;
const HEAD_START_MILLISECONDS = 2000;
/** The kinds that an engine never decides, so that no solver is loaded for them. */
const BEYOND: Record<EngineName, readonly Kind[]> = {
  explore: [],
  bounded: ENDLESS_KINDS,
  prove: ["ltl"],
};

/** After the last finding, its engine still sends its figures. */
const LAST_COUNTS_MILLISECONDS = 10;

const lanes: Record<EngineName, Lane> = { explore: new Lane(), bounded: new Lane(), prove: new Lane() };

interface Task {
  readonly ledger: Ledger;
  readonly goals: readonly PropertyId[];
  /** Faults to look out for as well. They keep more of the program in the slice, so later tries go without. */
  readonly watched?: readonly PropertyId[];
}

export interface Round {
  readonly options: VerifyOptions;
  readonly deadline: number;
  readonly contracts: boolean;
  readonly parts?: Parts;
  readonly signal?: AbortSignal;
  readonly statistics: Record<string, number>;
  onFinding(): void;
}

function isOpen({ ledger, goals }: Task): boolean {
  return goals.some((goal) => ledger.isOpen(goal));
}

function split(task: Task): Task[] {
  const open = task.goals.filter((goal) => task.ledger.isOpen(goal));
  const groups = splitGroup(task.ledger.program, open);
  return task.watched?.length || groups.every((goals) => goals.length < task.goals.length)
    ? groups.map((goals) => ({ ledger: task.ledger, goals }))
    : [];
}

/** Shares a budget among the engines. */
class Scheduler {
  private over = false;
  /** The goals for which the search, given time, would find any violation. */
  private readonly exhaustive = new Set<PropertyId>();
  private patience = 0;
  private solverStalls = 0;
  private finish: () => void = () => undefined;
  private readonly timers = new AbortController();

  constructor(
    private readonly ledgers: readonly Ledger[],
    private readonly round: Round,
  ) {}

  async run(): Promise<void> {
    const { signal, deadline } = this.round;
    const ended = new Promise<void>((resolve) => (this.finish = resolve));
    signal?.addEventListener("abort", () => this.finish(), { signal: this.timers.signal });
    await Promise.race([ended, this.pause(deadline - Date.now()), this.runEngines()]);
    this.over = true;
    this.timers.abort();
  }

  private pause(milliseconds: number): Promise<void> {
    const capped = Math.min(Math.max(0, milliseconds), 2 ** 31 - 1);
    return delay(capped, undefined, { signal: this.timers.signal }).catch(() => undefined);
  }

  private async stalled(): Promise<void> {
    const patience = availableParallelism() > 2 ? 0 : Math.min(SECOND_SOLVER_MILLISECONDS, this.left() / 8);
    // Its first answer takes longest: the solver must load.
    this.solverStalls = Date.now() + 2 * patience;
    this.patience = patience;
    while (!this.over && Date.now() < this.solverStalls) await this.pause(POLL_MILLISECONDS);
  }

  private left(): number {
    return this.over || this.round.signal?.aborted ? 0 : this.round.deadline - REPORT_MILLISECONDS - Date.now();
  }

  private async runEngines(): Promise<void> {
    const searches = this.ledgers.flatMap((ledger) =>
      searchGroups(ledger.program, ledger.open()).map((goals) => ({ ledger, goals })),
    );
    let release = (): void => undefined;
    const solverNeeded = new Promise<void>((resolve) => (release = resolve));
    const explored = this.explore(searches, release).finally(release);
    await solverNeeded;
    const searchable = (): boolean =>
      this.ledgers.every((ledger) => ledger.open().every((goal) => this.exhaustive.has(goal)));
    // A search that leaves nothing out mostly ends before a solver could help, and sooner without one beside it.
    const headStart = searchable() ? Math.min(HEAD_START_MILLISECONDS, this.left() / 8) : 0;
    if (headStart > 0) await Promise.race([explored, this.pause(headStart)]);
    const proofs = this.ledgers.map((ledger) => ({ ledger, goals: ledger.goals }));
    const proving = async (): Promise<void> => {
      if (this.round.options.engines.includes("prove")) await this.proveByParts();
      await this.share("prove", proofs);
    };
    const bounding = (): Promise<void> => this.share("bounded", searches);
    const annotated = this.ledgers.some(({ program }) => program.subject !== undefined || !startsInMain(program));
    const first = annotated ? proving() : bounding();
    // Contracts come first where there are any: a proof by inlining would be lost with every edit of a callee.
    const modular = this.ledgers.some(({ program }) => program.functions.some(({ summary }) => summary));
    const turn = async (): Promise<void> => {
      await Promise.race([first, modular ? this.pause(this.left() / 4) : this.stalled()]);
      // Where no data is arbitrary, `bounded` would only take a core and memory from a search that finds all it could.
      if (annotated && searchable()) await this.pause(this.left() / 2);
    };
    const waits = [turn(), ...(!modular && this.round.options.engines.includes("explore") ? [explored] : [])];
    await Promise.all([explored, first, Promise.race(waits).then(annotated ? bounding : proving)]);
  }

  private async proveByParts(): Promise<void> {
    const until = Date.now() + this.left() / 2;
    for (const whole of this.ledgers) {
      await this.round.parts?.settle(whole, async (ledger) => {
        const task = { ledger, goals: ledger.goals };
        if (isOpen({ ledger: whole, goals: whole.goals }))
          await this.attempt("prove", task, Math.min(this.left(), until - Date.now()) / 2);
      });
    }
    if (!this.over) this.noteFinding();
  }

  private noteFinding(): void {
    this.round.onFinding();
    if (this.ledgers.every((each) => each.open().length === 0))
      void this.pause(LAST_COUNTS_MILLISECONDS).then(this.finish);
  }

  private async explore(tasks: readonly Task[], onHard: () => void): Promise<void> {
    if (!this.round.options.engines.includes("explore")) return;
    const { options } = this.round;
    const until = Date.now() + ALL_BURSTS_MILLISECONDS;
    const burst = async (task: Task, milliseconds: number): Promise<void> => {
      if (!isOpen(task) || Date.now() > until || this.over) return;
      const job = this.job("explore", task, Math.min(milliseconds, this.left() + REPORT_MILLISECONDS));
      this.inThisThread(job, task, ({ flat, context }) => {
        const program = flat(job.goals);
        explore(program, context);
        // Locksets and ranges decide many programs that are too large to explore, and need no solver.
        const proved =
          isOpen(task) && options.reductions && options.engines.includes("bounded") ? provedStatically(program) : [];
        for (const property of proved) context.report({ property, outcome: "proved" });
      });
      if (isOpen(task)) onHard();
      await nextTurn();
    };
    const watching = (task: Task, overflow: boolean): Task => {
      const { watched, program } = task.ledger;
      return { ...task, watched: watched.filter((fault) => overflow || fault !== program.builtin.overflow) };
    };
    // Watching for overflow keeps every counter, so only the first look does it.
    for (const task of tasks) await burst(watching(task, true), BURST_MILLISECONDS);
    for (const task of tasks)
      if (task.ledger.watched.length > 0) await burst(watching(task, false), BURST_MILLISECONDS / 2);
    for (const task of tasks.flatMap(split)) await burst(task, BURST_MILLISECONDS / 3);
    onHard();
    await this.share(
      "explore",
      tasks.map((task) => watching(task, false)),
    );
  }

  /** A job that takes long even to prepare is broken off, and left to a thread that can be ended. */
  private inThisThread(job: Job, task: Task, engine: (prepared: PreparedJob) => void): void {
    const deadline = Math.min(this.round.deadline, Date.now() + job.milliseconds) + LONGEST_OVERRUN_MILLISECONDS;
    try {
      before(deadline, () => runJob(job, this.listener(job, task), engine));
    } catch (error) {
      if (!(error instanceof Overdue)) throw error;
    }
  }

  /** Runs each task briefly, then those that needed longer, then the parts of those that are still open. */
  private async share(engine: EngineName, all: readonly Task[]): Promise<void> {
    if (!this.round.options.engines.includes(engine)) return;
    const parts = (task: Task): Task[] => (engine === "prove" ? [] : split(task));
    let tasks = all.filter(isOpen);
    if (tasks.length > 1) {
      const unfinished: Task[] = [];
      for (const task of tasks) {
        const slice = Math.min(FIRST_SLICE_MILLISECONDS * (engine === "prove" ? 3 : 1), this.left() / 2);
        if (await this.attempt(engine, task, slice)) unfinished.push(task);
      }
      tasks = unfinished;
    }
    await this.divide(engine, tasks, () => (all.some((task) => parts(task).length > 0) ? 0.7 : 1));
    await this.divide(engine, all.flatMap(parts), () => 1);
  }

  private async divide(engine: EngineName, tasks: readonly Task[], portion: () => number): Promise<void> {
    for (const [index, task] of tasks.entries()) {
      const waiting = tasks.slice(index).filter(isOpen).length;
      if (isOpen(task)) await this.attempt(engine, task, (portion() * this.left()) / waiting);
    }
  }

  /** Whether more time might have helped. */
  private async attempt(engine: EngineName, task: Task, milliseconds: number): Promise<boolean> {
    const { ledger, goals } = task;
    const useful = (goal: PropertyId): boolean =>
      ledger.isOpen(goal) && !BEYOND[engine].includes(at(ledger.program.properties, goal).kind);
    if (!goals.some(useful) || milliseconds <= 0) return false;
    const job = this.job(engine, task, milliseconds);
    const used = await lanes[engine].run(job, this.listener(job, task), () => !this.over && isOpen(task));
    return used > milliseconds / 2;
  }

  private job(engine: EngineName, { ledger, goals, watched = [] }: Task, milliseconds: number): Job {
    const { options, contracts } = this.round;
    const open = goals.filter((goal) => ledger.isOpen(goal));
    return {
      engine,
      program: ledger.program,
      goals: [...open, ...watched],
      states: ledger.states,
      milliseconds,
      deadline: Math.max(this.round.deadline - REPORT_MILLISECONDS, (Date.now() + this.round.deadline) / 2),
      contracts,
      options,
    };
  }

  private listener({ engine, contracts }: Job, { ledger }: Task): JobListener {
    const { statistics } = this.round;
    const counted = new Map<string, number>();
    return {
      found: (finding) => {
        if (this.over) return;
        ledger.record(finding, engine, engine === "prove" && contracts);
        if (finding.outcome === "proved") statistics[`${engine}.proofs`] = (statistics[`${engine}.proofs`] ?? 0) + 1;
        if (engine === "explore" && finding.outcome === "bounded")
          this.exhaustive[finding.exhaustive ? "add" : "delete"](finding.property);
        if (engine !== "explore" && finding.outcome === "proved") this.solverStalls = Date.now() + this.patience;
        if (engine !== "explore" && finding.outcome === "unknown") this.solverStalls = 0;
        this.noteFinding();
      },
      counted: (name, value) => {
        // Work adds up over the jobs; a size is that of the largest.
        const total = statistics[name] ?? 0;
        statistics[name] = name.endsWith(".queries")
          ? total + value - (counted.get(name) ?? 0)
          : Math.max(total, value);
        counted.set(name, value);
      },
    };
  }
}

function startsInMain(program: Ledger["program"]): boolean {
  return program.threads.every(({ name }) => name === "main") && program.invariants.length === 0;
}

/** Runs the engines until every goal is settled, they can do no more, or the time is up. */
export function runEngines(ledgers: readonly Ledger[], round: Round): Promise<void> {
  const pending = ledgers.filter((ledger) => ledger.open().length > 0);
  return pending.length === 0 ? Promise.resolve() : new Scheduler(pending, round).run();
}
