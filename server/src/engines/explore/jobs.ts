import { jobsBefore, type Timetable } from "../../analysis/schedule";
import type { FlatProgram, ThreadDeclaration } from "../../model/program";
import { type Contender, type Scheduler, schedulerFor } from "../../trace/scheduler";
import { Beyond, type Layout, PRIVATE } from "./layout";
import { word } from "./pool";

const MOST_LOCKS = 6;
/** The words of each thread: its finished jobs, whether it is in one, and pairs of a lock and its ceiling plus one. */
const FINISHED = 0;
const INSIDE = 1;
const LOCKS = 2;
const WORDS = LOCKS + 2 * MOST_LOCKS;

/** The part of a state that the priority scheduler reads. */
export class Jobs {
  readonly scheduler?: Scheduler;
  private readonly table?: Timetable;
  private readonly areas: number[] = [];
  private readonly ceilings: number[] = [];

  /** With a `horizon`, only the jobs that arrive before it run. With none, time wraps round at each hyper-period. */
  constructor(
    private readonly flat: FlatProgram,
    private readonly layout: Layout,
    private readonly declarations: readonly (ThreadDeclaration | undefined)[],
    private readonly horizon?: number,
  ) {
    this.scheduler = schedulerFor(flat);
    this.table = this.scheduler?.table;
  }

  begin(thread: number): void {
    this.layout.store.set(this.area(thread) + INSIDE, 1);
  }

  end(thread: number): void {
    const { store } = this.layout;
    const area = this.area(thread);
    store.set(area + INSIDE, 0);
    if (this.declarations[thread]?.schedule.kind !== "task") return;
    store.set(area + FINISHED, this.finished(thread) + 1);
    if (this.horizon !== undefined) return;
    // The order of jobs is the same in every hyper-period, so one that all tasks have left can be forgotten.
    const shares = this.declarations.map((declaration) =>
      declaration?.schedule.kind === "task" ? (this.table?.hyperPeriod ?? Infinity) / declaration.schedule.period : 0,
    );
    if (shares.every((share, task) => share === 0 || this.finished(task) >= share))
      shares.forEach((share, task) => share > 0 && store.set(this.area(task) + FINISHED, this.finished(task) - share));
  }

  acquire(thread: number, lock: number, ceiling: number): void {
    const held = this.held(thread);
    if (held.length === MOST_LOCKS) throw new Beyond(`${MOST_LOCKS} ceiling locks held at once`);
    if (!this.ceilings.includes(ceiling)) this.ceilings.push(ceiling);
    this.hold(thread, [...held, [lock, this.ceilings.indexOf(ceiling) + 1]]);
  }

  release(thread: number, lock: number): void {
    const held = this.held(thread);
    const last = held.findLastIndex(([other]) => other === lock);
    if (last >= 0) this.hold(thread, held.toSpliced(last, 1));
  }

  isInside(thread: number): boolean {
    return this.read(thread, INSIDE) === 1;
  }

  /** Whether the task has run all its jobs that arrive before the horizon. */
  isExhausted(thread: number): boolean {
    const schedule = this.declarations[thread]?.schedule;
    return (
      this.horizon !== undefined &&
      schedule?.kind === "task" &&
      this.finished(thread) >= jobsBefore(schedule, this.horizon)
    );
  }

  contender(thread: number, beginning: boolean): Contender & { thread: number } {
    const declaration = this.declarations[thread];
    let ceiling = -Infinity;
    for (const [, index] of this.held(thread)) ceiling = Math.max(ceiling, this.ceilings[index - 1] ?? ceiling);
    return {
      thread,
      beginning,
      ceiling,
      schedule: declaration?.schedule ?? { kind: "free" },
      declaration: declaration ? this.flat.threads.indexOf(declaration) : -1,
      inJob: this.isInside(thread),
      jobs: this.finished(thread),
    };
  }

  private finished(thread: number): number {
    return this.read(thread, FINISHED);
  }

  private area(thread: number): number {
    return (this.areas[thread] ??= this.layout.reserve(WORDS, PRIVATE));
  }

  private read(thread: number, offset: number): number {
    const area = this.area(thread);
    return word(this.layout.store.words, area + offset);
  }

  private held(thread: number): [number, number][] {
    const held: [number, number][] = [];
    for (let offset = LOCKS; offset < WORDS && this.read(thread, offset + 1) !== 0; offset += 2)
      held.push([this.read(thread, offset), this.read(thread, offset + 1)]);
    return held;
  }

  private hold(thread: number, held: readonly (readonly [number, number])[]): void {
    const words = held.flat();
    const first = this.area(thread) + LOCKS;
    for (let offset = 0; offset < Math.min(words.length + 2, 2 * MOST_LOCKS); offset++)
      this.layout.store.set(first + offset, words[offset] ?? 0);
  }
}
