import type { Witness, WitnessEvent } from "../../model/finding";
import { SYNTHETIC } from "../../model/instruction";
import type { PropertyId } from "../../model/property";
import { SAMPLED, type Step } from "./outcomes";
import { word } from "./pool";
import type { Log } from "./run";
import type { System } from "./system";

export interface Told {
  readonly witness: Witness;
  /** Whether the run takes a value that is one sample among many, or stands for something that is not modelled. */
  readonly sampled: boolean;
  readonly unmodelled: boolean;
}

/** Makes the moves again with a log, and tells them as events. The steps from `loopStart` on repeat. */
export function tell(system: System, property: PropertyId, steps: readonly Step[], loopStart?: number): Told {
  const { run, survey, outcomes } = system;
  const cells: Log["cells"] = [];
  const moves: { thread: number; executed: Log["executed"] }[] = [];
  const named = new Set<number>();
  let [state, sampled] = [system.initial, false];
  for (const [index, { thread, digits = [] }] of steps.entries()) {
    const log: Log = { executed: [], cells };
    system.enter(state);
    run.log = log;
    system.attempt(thread, digits);
    run.log = undefined;
    const outcome = word(system.outcomesFrom, thread);
    sampled ||= (outcomes.flags(outcome) & SAMPLED) !== 0;
    state = outcomes.state(outcome);
    moves.push({ thread, executed: log.executed });
    const real = log.executed.filter(({ point }) => survey.point(point).node.id !== SYNTHETIC);
    const steady = real.filter(({ point, value }) => value !== undefined || survey.point(point).starts !== "never");
    // A move that is all local must still be named, for it takes its thread into a function or round a loop.
    for (const { point } of steady.length > 0 ? steady : (real.length > 0 ? real : log.executed).slice(-1))
      named.add(point);
    for (const { point, value } of log.executed) if (value !== undefined) named.add(point);
    for (let failure = 0; index === steps.length - 1 && failure < run.failures.length; failure += 2)
      if (run.failures[failure] === property) named.add(run.failures[failure + 1] ?? -1);
  }
  const events: WitnessEvent[] = [];
  let [start, unmodelled] = [0, false];
  moves.forEach(({ thread, executed }, index) => {
    for (const { point, value } of executed.filter((event) => named.has(event.point))) {
      const { node } = survey.point(point);
      const repeated =
        events.at(-1)?.thread === thread && events.at(-1)?.instruction === SYNTHETIC && events.length > start;
      if (node.id === SYNTHETIC && value === undefined && repeated) continue;
      events.push({ thread, instruction: node.id, calls: node.calls, value });
      unmodelled ||= node.kind === "havoc" && node.unmodelled !== undefined;
    }
    if (index < (loopStart ?? 0)) start = events.length;
  });
  const witness = {
    copies: system.variant.copies,
    events,
    cells,
    ...(loopStart !== undefined && { loopStart: start }),
  };
  return { witness, sampled, unmodelled };
}
