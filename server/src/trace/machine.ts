import type { Claim, Program } from "../model/program";
import type { PropertyId } from "../model/property";
import { at } from "../model/walk";
import { Evaluator, type Scope } from "./evaluate";
import { Execution } from "./execute";
import { isVisible } from "./memory";
import { type Contender, type Scheduler, schedulerFor } from "./scheduler";
import { type Failure, type Move, noEvidence, type Oracle, type Site, siteOf, type Thread } from "./state";
import { World } from "./world";

export interface MoveOptions {
  /** Do not pass a false `spurious` await. */
  readonly strict?: boolean;
}

/** The reference interpreter: it defines what a program means. */
export class Machine {
  readonly world: World;
  readonly evaluator: Evaluator;
  /** The properties with a claim that could be neither confirmed nor refuted. */
  readonly undecided = new Set<PropertyId>();
  private readonly scheduler?: Scheduler;

  /** `copies` is the number of threads of each `thread *`. Only the `watched` properties are judged. */
  constructor(
    readonly program: Program,
    copies: number,
    oracle: Oracle,
    private readonly watched: ReadonlySet<PropertyId>,
  ) {
    const world = (this.world = new World(program, oracle));
    this.evaluator = new Evaluator(world);
    this.scheduler = schedulerFor(program);
    world.initialise((value, id) => this.evaluator.definite(value, { locals: [], thread: world.threads.get(id) }));
    world.start({ id: 0, me: 0, name: "setup" }, world.newFrame(program.setup, []));
    for (const declaration of program.threads)
      for (let me = 0; me < (declaration.count === "any" ? copies : declaration.count); me++)
        world.start(
          { id: world.threads.size, me, name: declaration.name, declaration },
          world.newFrame(declaration.function, []),
        );
  }

  /** Runs `setup`. The state that it leaves is the first entry. */
  start(): Move {
    const { world } = this;
    const execution = new Execution(world, this.evaluator, this.thread(0), { watched: this.watched, spurious: true });
    execution.run();
    world.journal.push(world.entries, { time: world.memory.time, changed: [] });
    execution.move.entry = 0;
    return execution.move;
  }

  thread(id: number): Thread {
    const thread = this.world.threads.get(id);
    if (!thread) throw new Error(`the run has no thread ${id}`);
    return thread;
  }

  running(): Thread[] {
    return [...this.world.threads.values()].filter(({ status }) => status === "running");
  }

  /** Whether the run is about to end, and so counts for no deadlock, `finally` or liveness property. */
  get stopping(): boolean {
    return [...this.world.threads.values()].some(({ status }) => status === "stopped");
  }

  /** Whether the thread exists, has not ended, and has the scheduler's leave to move. */
  scheduled(id: number): boolean {
    if (this.world.threads.get(id)?.status !== "running") return false;
    if (!this.scheduler) return true;
    const all = [...this.world.threads.values()]
      .filter(({ status }) => status !== "ended")
      .map((thread) => this.contender(thread));
    const mover = all.find((contender) => contender.id === id);
    const waits = (other: { id: number }): boolean =>
      this.thread(other.id).status === "running" && this.preview(other.id, { strict: true }).outcome === "blocked";
    return mover !== undefined && this.scheduler.allows(mover, all, waits);
  }

  /** Makes the next move of a running thread, whatever the scheduler says. */
  move(id: number, options: MoveOptions = {}): Move {
    const { world } = this;
    const mark = world.journal.mark();
    const { lifetimes } = world.memory;
    const rules = { watched: this.watched, spurious: !options.strict };
    const execution = new Execution(world, this.evaluator, this.thread(id), rules);
    execution.run();
    const { move } = execution;
    const changes = execution.accessor.changed();
    const changed = changes.filter(({ instance }) => isVisible(instance));
    move.changed ||= changes.length > 0;
    move.relives = world.memory.lifetimes !== lifetimes;
    if (move.outcome === "moved" && changed.length > 0) {
      world.journal.push(world.entries, { time: world.memory.time, changed });
      move.entry = world.entries.length - 1;
      if (move.thread.declaration?.environment && !this.environmentAllows(move.thread)) move.outcome = "blocked";
    }
    if (move.outcome === "blocked") move.failures.length = 0;
    if (move.outcome !== "moved") world.journal.rollBack(mark);
    return move;
  }

  /** The thread's next move, taken back. */
  preview(id: number, options?: MoveOptions): Move {
    return this.world.journal.trial(() => this.move(id, options));
  }

  /** The watched claims that fail in the state that `move` has just led to. */
  judge(move: Move): Failure[] {
    if (move.outcome !== "moved") return [];
    const { program } = this;
    const failures: Failure[] = [];
    const test = ({ property, formula }: Claim, scope: Scope, site?: Site): void => {
      if (!this.watched.has(property)) return;
      const truth = this.evaluator.truth(formula, scope);
      if (truth === undefined) this.undecided.add(property);
      if (truth !== false) return;
      const evidence = noEvidence();
      this.evaluator.truth(formula, { ...scope, evidence });
      failures.push({ property, thread: scope.thread, frame: scope.frame, site, evidence });
    };
    if (move.entry !== undefined || move.changed || move.relives)
      for (const claim of program.invariants) test(claim, { locals: [] });
    if (move.entry !== undefined && move.entry > 0) {
      for (const { clause, frame, site } of move.owed)
        test(clause, { thread: move.thread, frame, locals: frame.locals }, site);
      for (const thread of this.world.threads.values()) {
        if (thread.id === move.thread.id || thread.id === move.spawned || thread.status !== "running") continue;
        for (const frame of thread.frames)
          for (const clause of frame.function.clauses)
            if (clause.steps === "others") test(clause, { thread, frame, locals: frame.locals }, siteOf(thread.frames));
      }
    }
    if (program.finals.length > 0 && this.finished) for (const claim of program.finals) test(claim, { locals: [] });
    return failures;
  }

  /** Whether every thread of the program itself has ended. */
  get finished(): boolean {
    return [...this.world.threads.values()].every((thread) => thread.status === "ended" || isEnvironment(thread));
  }

  /** Text that is equal for equal states, the history aside. With `periodic`, so are states whole hyper-periods apart. */
  key(periodic = false): string {
    const threads = [...this.world.threads.values()];
    const times = threads.flatMap(({ declaration, jobs }) =>
      declaration?.schedule.kind === "task" ? [jobs * declaration.schedule.period] : [],
    );
    const start = periodic ? Math.min(...times) : 0;
    return `${threads.map(threadKey).join("\n")} ${times.map((time) => time - start).join()}${this.world.memory.key()}`;
  }

  private environmentAllows(thread: Thread): boolean {
    return this.program.environment.every((formula) => this.evaluator.truth(formula, { thread, locals: [] }) === true);
  }

  private contender(thread: Thread): Contender & { id: number } {
    const { id, inJob, jobs, declaration, frames } = thread;
    const frame = at(frames, frames.length - 1);
    return {
      id,
      inJob,
      jobs,
      schedule: declaration?.schedule ?? { kind: "free" },
      declaration: declaration ? this.program.threads.indexOf(declaration) : -1,
      beginning: frame.function.code[frame.pc]?.kind === "jobBegin",
      ceiling: Math.max(...thread.held.map((lock) => lock.ceiling ?? -Infinity)),
    };
  }
}

export function isEnvironment(thread: Thread): boolean {
  return thread.declaration?.environment === true;
}

/** Where the thread stands. */
export function controlKey(thread: Thread): string {
  const frames = thread.status === "ended" ? [] : thread.frames;
  return `${thread.id} ${thread.status} ${frames.map((frame) => frame.function.code[frame.pc]?.id).join()}`;
}

export function threadKey(thread: Thread): string {
  if (thread.status === "ended") return controlKey(thread);
  const show = (value: unknown): string => (Object.is(value, -0) ? "-0" : String(value));
  const locals = thread.frames.map((frame) => frame.locals.map(show).join(" "));
  return `${controlKey(thread)} ${locals.join(";")} ${thread.entered.join()}`;
}
