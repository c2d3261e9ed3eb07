/**
 * Response times and the order of jobs, after Chaki, Gurfinkel and Sinha, "Efficient Verification of Periodic
 * Programs using Sequential Consistency and Snapshots", section II, with blocking added.
 */
import type { FlatProgram, Program, Schedule } from "../model/program";
import type { Verdict } from "../model/result";
import type { Span } from "../model/source";
import { PointerFlow } from "./pointer-flow";
import { gcd } from "./pointer-graph";
import { lockingOf, reasonToWait } from "./task-locks";

type Parameters = Omit<Schedule & { readonly kind: "task" }, "kind">;

export interface Task extends Parameters {
  /** Its index in `program.threads`. */
  readonly declaration: number;
  readonly name: string;
  readonly span?: Span;
  /** The longest that one lower thread, holding a lock, can keep a job from starting. */
  readonly blocking: number;
  /** The longest time from a job's arrival to its end; `Infinity` if there is no bound. */
  readonly response: number;
  /** Whether a job may wait midway, so that lower jobs run before its end. */
  readonly waits: boolean;
  /** Why the response time is not known, if it is not. */
  readonly obstacle?: string;
  /** The tasks and handlers that can preempt one of its jobs. */
  readonly preemptedBy: readonly string[];
}

type Timing = Omit<Task, "preemptedBy">;

export interface Timetable {
  readonly tasks: readonly Task[];
  /** `Infinity` if it is too large to count with. */
  readonly hyperPeriod: number;
  /** Jobs that arrive before this are within the time bound. By default it is as many hyper-periods as let all tasks run. */
  readonly horizon: number;
  readonly assumptions: readonly string[];
}

export interface Job {
  readonly task: Timing;
  /** From 0. */
  readonly index: number;
}

const MOST_ROUNDS = 100_000;

function utilisation(tasks: readonly Parameters[]): number {
  return tasks.reduce((sum, { wcet, period }) => sum + wcet / period, 0);
}

/** The worst case over the jobs of one busy period (Lehoczky), so it is right when a job outlasts its period too. */
function responseTime(task: Parameters, blocking: number, others: readonly Parameters[]): number {
  let [worst, finish, job] = [0, 0, 0];
  for (let round = 0; round < MOST_ROUNDS && Number.isFinite(finish); round++) {
    const interference = others.reduce((sum, { period, wcet }) => sum + Math.ceil(finish / period) * wcet, 0);
    const demand = blocking + (job + 1) * task.wcet + interference;
    if (demand > finish) {
      finish = demand;
      continue;
    }
    worst = Math.max(worst, finish - job * task.period);
    if (finish <= ++job * task.period) return worst;
  }
  return Infinity;
}

function timings(program: Program | FlatProgram): Timing[] {
  if (!program.threads.some(({ schedule }) => schedule.kind === "task")) return [];
  const flow = new PointerFlow(program);
  const lockings = program.threads.map((thread) => lockingOf(program, flow, thread));
  const tasks = lockings.flatMap((locking, declaration) => {
    const { schedule, name, span } = locking.thread;
    if (schedule.kind !== "task") return [];
    const { priority, period, wcet, arrival } = schedule;
    return [
      { declaration, name, span, priority, period, wcet, arrival, wait: reasonToWait(program, locking, lockings) },
    ];
  });
  return tasks.map(({ wait, ...task }) => {
    const others = tasks.filter((other) => other.declaration !== task.declaration && other.priority >= task.priority);
    const blockers = lockings
      .filter(
        ({ priority, locks }) => priority < task.priority && locks.some(({ ceiling }) => ceiling >= task.priority),
      )
      .map(({ thread }) => thread);
    const blocking = Math.max(
      0,
      ...blockers.map(({ schedule }) => (schedule.kind === "task" ? schedule.wcet : Infinity)),
    );
    const untimed = blockers.find(({ schedule }) => schedule.kind !== "task");
    const obstacle =
      wait ??
      others.find((other) => other.wait)?.wait ??
      (untimed && `${untimed.name}, which has no wcet, can keep ${task.name} from running`);
    const response = obstacle ? Infinity : responseTime(task, blocking, others);
    return { ...task, blocking, response, waits: wait !== undefined, obstacle };
  });
}

/** Whether some job of `high` arrives strictly inside the time of a job of `low`. */
function canPreempt(high: Timing, low: Timing): boolean {
  if (high.priority <= low.priority) return false;
  const step = gcd(high.period, low.period);
  return high.waits || ((((high.arrival - low.arrival) % step) + step) % step || step) < low.response;
}

export function timetable(program: Program | FlatProgram): Timetable {
  const all = timings(program);
  const handlers = program.threads.filter(({ schedule }) => schedule.kind === "interrupt").map(({ name }) => name);
  const tasks = all.map((task) => ({
    ...task,
    preemptedBy: [...all.filter((other) => canPreempt(other, task)).map(({ name }) => name), ...handlers],
  }));
  const hyperPeriod = tasks.reduce((multiple, { period }) => {
    const next = Number.isFinite(multiple) ? (multiple / gcd(multiple, period)) * period : Infinity;
    return next <= Number.MAX_SAFE_INTEGER ? next : Infinity;
  }, 1);
  const latest = Math.max(0, ...tasks.map(({ arrival }) => arrival));
  const horizon = program.timeBound ?? (Math.floor(latest / hyperPeriod) + 1) * hyperPeriod;
  const untimed = tasks.length > 0 && handlers.length > 0;
  const assumptions = untimed ? ["the wcet of each task includes the time of the handlers that interrupt it"] : [];
  return { tasks, hyperPeriod, horizon, assumptions };
}

export function arrivalOf({ task, index }: Job): number {
  return task.arrival + index * task.period;
}

/** How many jobs of the task arrive before `time`. */
export function jobsBefore(task: Parameters, time: number): number {
  return Math.max(0, Math.ceil((time - task.arrival) / task.period));
}

/**
 * How many jobs of `other` have ended whenever `job` starts: the paper's finishes-before order. Together with the
 * priorities, this is the whole scheduling rule. Tasks of equal priority run in either order and never preempt each other.
 */
export function mustHaveEnded(job: Job, other: Timing): number {
  if (other.declaration === job.task.declaration) return job.index;
  const outranks = other.priority > job.task.priority && !other.waits;
  const latestArrival = arrivalOf(job) - (outranks ? 0 : other.response);
  return Math.max(0, Math.floor((latestArrival - other.arrival) / other.period) + 1);
}

export function finishesBefore(first: Job, second: Job): boolean {
  return first.index < mustHaveEnded(second, first.task);
}

export function mayPreempt(high: Job, low: Job): boolean {
  return high.task.priority > low.task.priority && !finishesBefore(high, low) && !finishesBefore(low, high);
}

/** The jobs that arrive before `time`, by arrival and then by falling priority: an order that extends finishes-before. */
export function jobsUntil({ tasks }: Timetable, time: number): Job[] {
  return tasks
    .flatMap((task) => Array.from({ length: jobsBefore(task, time) }, (_, index) => ({ task, index })))
    .sort((left, right) => arrivalOf(left) - arrivalOf(right) || right.task.priority - left.task.priority);
}

export interface DeadlineAnswer {
  readonly verdict: Verdict;
  readonly message: string;
  /** The task that the message is about. */
  readonly task?: Task;
  readonly assumptions: readonly string[];
}

function lateness(task: Task, tasks: readonly Task[]): string {
  if (Number.isFinite(task.response)) {
    const blocked =
      task.blocking > 0 ? `, of which ${task.blocking} is blocking by a lower task that holds a lock,` : "";
    return `${task.name} can miss its deadline: its response time of ${task.response}${blocked} exceeds its period of ${task.period}.`;
  }
  const load = Math.round(100 * utilisation(tasks.filter(({ priority }) => priority >= task.priority)));
  return `${task.name} can miss its deadline: it and the tasks that it yields to need ${load}% of the processor.`;
}

export function deadline({ tasks, assumptions }: Timetable): DeadlineAnswer {
  const byPriority = tasks.toSorted((left, right) => right.priority - left.priority);
  const late = byPriority.find(({ response, period, obstacle }) => !obstacle && response > period);
  if (late) return { verdict: "violated", message: lateness(late, tasks), task: late, assumptions: [] };
  const open = byPriority.find(({ obstacle }) => obstacle);
  if (open) {
    const message = `The response time of ${open.name} has no known bound: ${open.obstacle}.`;
    return { verdict: "unknown", message, task: open, assumptions: [] };
  }
  const times = byPriority.map(({ name, response, period }) => `${name} ${response} of ${period}`).join(", ");
  return { verdict: "proved", message: `Every job ends within its period (${times}).`, assumptions };
}
