import { arrivalOf, mustHaveEnded, type Task, type Timetable, timetable } from "../analysis/schedule";
import type { FlatProgram, Program, Schedule } from "../model/program";

/** What the scheduler knows of a thread that has not ended. */
export interface Contender {
  readonly schedule: Schedule;
  /** Its declaration's index. */
  readonly declaration: number;
  readonly inJob: boolean;
  /** Whether it stands at a `jobBegin`. */
  readonly beginning: boolean;
  /** How many jobs it has finished. */
  readonly jobs: number;
  /** The highest ceiling of the locks that it holds. */
  readonly ceiling: number;
}

/** Says which threads may move. Free threads alone need none. */
export class Scheduler {
  private readonly tasks: (Task | undefined)[] = [];

  constructor(readonly table: Timetable) {
    for (const task of table.tasks) this.tasks[task.declaration] = task;
  }

  /** `waits` tells whether a thread's next move is blocked. Only a task gives way while it waits. */
  allows<Thread extends Contender>(mover: Thread, all: readonly Thread[], waits: (other: Thread) => boolean): boolean {
    const free = mover.schedule.kind === "free";
    if (!free && !mover.inJob && !mover.beginning) return true;
    const task = mover.beginning ? this.tasks[mover.declaration] : undefined;
    const now = this.earliestTime(all);
    return all.every((other) => {
      if (other === mover) return true;
      const earlier = this.tasks[other.declaration];
      if (task && earlier && earlier !== task && other.jobs < mustHaveEnded({ task, index: mover.jobs }, earlier))
        return false;
      if (free && other.schedule.kind === "free") return true;
      if (other.schedule.kind !== "free" && !other.inJob) {
        const due = earlier !== undefined && arrivalOf({ task: earlier, index: other.jobs }) <= now;
        return !due || priorityOf(other) <= levelOf(mover) || waits(other);
      }
      return !outranks(other, mover) || (other.schedule.kind !== "interrupt" && waits(other));
    });
  }

  /**
   * A job that has begun has arrived, and so have all that are due no later. The paper's orders leave this out, and
   * would let a low job run between two higher ones that arrive together.
   */
  private earliestTime(all: readonly Contender[]): number {
    let now = -Infinity;
    for (const { declaration, jobs, inJob } of all) {
      const task = this.tasks[declaration];
      const index = inJob ? jobs : jobs - 1;
      if (task && index >= 0) now = Math.max(now, arrivalOf({ task, index }));
    }
    return now;
  }
}

const HANDLERS = 2 ** 40;

function priorityOf({ schedule }: Contender): number {
  if (schedule.kind === "free") return -HANDLERS;
  return schedule.kind === "task" ? schedule.priority : HANDLERS + schedule.priority;
}

/** A lock with an infinite ceiling keeps out every task. Handlers are masked by their own conditions. */
function levelOf(thread: Contender): number {
  return Math.max(priorityOf(thread), Math.min(thread.ceiling, HANDLERS / 2));
}

function outranks(other: Contender, mover: Contender): boolean {
  return mover.beginning ? levelOf(other) >= priorityOf(mover) : levelOf(other) > levelOf(mover);
}

const schedulers = new WeakMap<Program | FlatProgram, Scheduler>();

export function schedulerFor(program: Program | FlatProgram): Scheduler | undefined {
  if (program.threads.every(({ schedule }) => schedule.kind === "free")) return undefined;
  const scheduler = schedulers.get(program) ?? new Scheduler(timetable(program));
  schedulers.set(program, scheduler);
  return scheduler;
}
