import type { Program, Schedule } from "../model/program";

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
  /** `finishesBefore` relates jobs, each given by its task's declaration and its number from 0. */
  constructor(private readonly finishesBefore: (first: [number, number], second: [number, number]) => boolean) {}

  /** `waits` tells whether a thread's next move is blocked. Only a task gives way while it waits. */
  allows<Thread extends Contender>(mover: Thread, all: readonly Thread[], waits: (other: Thread) => boolean): boolean {
    const free = mover.schedule.kind === "free";
    if (!free && !mover.inJob && !mover.beginning) return true;
    return all.every((other) => {
      if (other === mover) return true;
      if (mover.beginning && mover.schedule.kind === "task" && other.schedule.kind === "task")
        if (this.finishesBefore([other.declaration, other.jobs], [mover.declaration, mover.jobs])) return false;
      if (other.schedule.kind !== "free" && !other.inJob) return true;
      return !outranks(other, mover) || (other.schedule.kind !== "interrupt" && waits(other));
    });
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
  if (mover.beginning) return levelOf(other) >= priorityOf(mover);
  // Of two begun jobs, the one of higher priority began later, above all that the other held.
  return priorityOf(other) > priorityOf(mover);
}

export function schedulerFor(program: Pick<Program, "threads">): Scheduler | undefined {
  if (program.threads.every(({ schedule }) => schedule.kind === "free")) return undefined;
  return new Scheduler(() => false);
}
