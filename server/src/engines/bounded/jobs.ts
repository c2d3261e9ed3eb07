import { type Job, jobsBefore, mayPreempt, mustHaveEnded } from "../../analysis/schedule";
import type { Instruction } from "../../model/instruction";
import { Unsupported } from "../../model/unsupported";
import type { Cell } from "./layout";
import type { Mover } from "./mover";
import type { State } from "./state";

/** Splits the thread of a task or a handler into jobs. */
export class Jobs {
  private count = 0;

  constructor(
    private readonly mover: Mover,
    /** Whether something looks at the states between the moves of a job. */
    private readonly observed: boolean,
  ) {}

  /**
   * A job does not depend on the earlier ones having ended: what follows a stopped job is left out of every question
   * (see `clocks.ts`). So each starts with no path condition, and its snapshots are sure to be taken.
   */
  begin(state: State, node: Instruction & { kind: "jobBegin" }): void {
    const { mover } = this;
    const { encoding, actor, terms, memory } = mover;
    const schedule = actor.declaration?.schedule ?? { kind: "free" };
    const task = encoding.problem.timetable.tasks.find(
      ({ declaration }) => encoding.flat.threads[declaration] === actor.declaration,
    );
    const job = task && { task, index: this.count };
    mover.commit(state);
    if (this.count++ >= (task ? jobsBefore(task, encoding.depth.time) : encoding.depth.rounds)) {
      encoding.events.bounds.add(
        task
          ? `tasks run until time ${encoding.depth.time}`
          : `${plural(encoding.depth.rounds, "run")} of each handler`,
      );
      state.guard = { ...state.guard, term: terms.false };
      return;
    }
    state.guard = encoding.afterSetup;
    state.strand = encoding.newStrand({ actor, level: encoding.levelOf(schedule), job });
    state.clock = terms.start;
    mover.undivided = !this.observed && !this.isPreemptible(state.strand.level, job);
    mover.begin(state);
    const holders = task ? encoding.threadsBelow(state.strand.level) : [];
    const unblocked = holders.map((id) =>
      terms.less(memory.read(state, memory.ceiling(id)), terms.number(state.strand.level)),
    );
    mover.stop(state, terms.not(terms.and(mover.truth(state, node.condition), ...unblocked)), { cause: "wait" });
  }

  /** Takes the job's snapshots: each reads a cell and writes the same value back, and so stands for all writes before. */
  end(state: State): void {
    const { mover } = this;
    const { encoding, memory, terms } = mover;
    const { snapshots } = encoding.problem.context.settings;
    encoding.events.leaks.push(terms.and(state.guard.term, terms.isNonZero(mover.ceiling(state))));
    if (snapshots === "none") return;
    const cells = new Set<Cell>();
    for (const [cell, { writes }] of state.memory)
      if (writes.some(({ strand }) => strand === state.strand)) cells.add(cell);
    if (snapshots === "all")
      for (const { instance, offset, size } of encoding.knowledge.written.values()) {
        const cell = encoding.layout.cell(instance, offset, size);
        if (cell) cells.add(cell);
      }
    const certain = { ...state, guard: encoding.root };
    for (const cell of cells) mover.publish(certain, cell, terms.true, memory.read(certain, cell), true);
  }

  lock(state: State, node: Instruction & { kind: "lock" }): void {
    const { mover } = this;
    const { encoding, terms, memory, actor } = mover;
    if (encoding.problem.timetable.tasks.length === 0) return;
    if (node.event === "release" ? state.ceilings.size === 0 : node.ceiling === undefined) return;
    const address = mover.value(state, node.lock);
    if (address.operator !== "constant")
      throw new Unsupported("a lock with a ceiling is reached through an unknown pointer");
    if (node.event === "release" && !state.ceilings.has(address)) return;
    state.ceilings.set(
      address,
      terms.number(node.event === "release" ? 0 : encoding.levelOfCeiling(node.ceiling ?? 0)),
    );
    memory.write(state, memory.ceiling(actor.id), mover.ceiling(state, false));
  }

  private isPreemptible(level: number, job: Job | undefined): boolean {
    const { encoding } = this.mover;
    if (
      encoding.flat.threads.some(({ schedule }) => schedule.kind === "interrupt" && encoding.levelOf(schedule) > level)
    )
      return true;
    return (
      job !== undefined &&
      encoding.problem.timetable.tasks.some((task) => mayPreempt({ task, index: mustHaveEnded(job, task) }, job))
    );
  }
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}
