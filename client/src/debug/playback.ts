import type { Trace, TraceFrame, TraceStep } from "../../../server/src/model/result";
import { at } from "../../../server/src/model/walk";

/** A place in a trace that has steps: the state just after the step at `position`. */
export class Playback {
  position = 0;

  constructor(readonly trace: Trace) {}

  get step(): TraceStep {
    return at(this.trace.steps, this.position);
  }

  get atEnd(): boolean {
    return this.position === this.trace.steps.length - 1;
  }

  /** Moves by one step. From the end of a run that repeats, the next step is the start of its cycle. */
  move(direction: 1 | -1): void {
    const { steps, loopStart = steps.length } = this.trace;
    const next = direction === 1 && this.atEnd ? loopStart : this.position + direction;
    this.position = Math.min(Math.max(next, 0), steps.length - 1);
  }

  /** Moves until `stops` says so, and says whether it did before the trace ran out. */
  run(direction: 1 | -1, stops: () => boolean): boolean {
    while (this.trace.steps[this.position + direction]) {
      this.position += direction;
      if (stops()) return true;
    }
    return false;
  }

  /** The thread's latest step, if it has made one. */
  lastStepOf(thread: string): TraceStep | undefined {
    for (let index = this.position; index >= 0; index--)
      if (this.trace.steps[index]?.thread === thread) return this.trace.steps[index];
    return undefined;
  }

  /** Innermost first. A thread that has not moved yet stands at its first step, with no locals. */
  framesOf(thread: string): TraceFrame[] {
    const last = this.lastStepOf(thread);
    const step = last ?? this.trace.steps.find((each) => each.thread === thread);
    if (!step) return [];
    const [top = { function: thread, locals: {} }, ...callers] = step.stack ?? [];
    const frames = [{ ...top, file: step.file, line: step.line }, ...callers];
    return last ? frames : frames.map((frame) => ({ ...frame, locals: {} }));
  }

  /** Every shared location that the trace names, with its present value. */
  shared(): Map<string, string> {
    const values = new Map(Object.entries(this.trace.initial ?? {}));
    for (const { reads, writes } of this.trace.steps.slice(0, this.position + 1))
      for (const [location, value] of [...Object.entries(reads), ...Object.entries(writes)])
        values.set(location, value);
    return values;
  }
}
