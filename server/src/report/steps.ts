/** What every view of a trace shows: the changes, the reads that matter, and the stretches to fold. */
import type { Trace, TraceStep } from "../model/result";

export interface Change {
  readonly location: string;
  readonly before?: string;
  readonly after: string;
}

/** A value that one thread wrote and another read. Both ends are indices of steps. */
export interface Flow {
  readonly from: number;
  readonly to: number;
  readonly location: string;
}

/** A step, or the steps from `index` up to `end` folded into one row. */
export type Row =
  | { readonly kind: "step"; readonly index: number; readonly step: TraceStep }
  | { readonly kind: "fold"; readonly index: number; readonly end: number };

const SHORTEST_FOLD = 4;
const LONGEST_UNFOLDED_TRACE = 16;
const MOST_FLOWS = 8;

export function changesOf(step: TraceStep): Change[] {
  return Object.entries(step.writes)
    .map(([location, after]) => ({ location, before: step.before?.[location], after }))
    .filter(({ before, after }) => before !== after);
}

export function actorOf(step: TraceStep): string {
  return step.job ?? step.thread;
}

export function threadsOf(trace: Trace): string[] {
  return [...new Set(trace.steps.map((step) => step.thread))];
}

/** Such as `reads x = 0; x: 0 → 1`. */
export function effectOf(step: TraceStep): string {
  const reads = Object.entries(step.reads).map(([location, value]) => `${location} = ${value}`);
  const changes = changesOf(step).map(({ location, before, after }) =>
    before === undefined ? `${location} ← ${after}` : `${location}: ${before} → ${after}`,
  );
  return [reads.length > 0 ? `reads ${reads.join(", ")}` : "", changes.join(", ")].filter(Boolean).join("; ");
}

export function remarksOf(step: TraceStep): string[] {
  return [
    ...(step.preempts === undefined ? [] : [`preempts ${step.preempts}`]),
    ...(step.actions ?? []),
    ...(step.note === undefined ? [] : [step.note]),
  ];
}

/** The step's effect, then its remarks in brackets. */
export function detailOf(step: TraceStep): string {
  const remarks = remarksOf(step);
  return [effectOf(step), remarks.length > 0 ? `[${remarks.join("; ")}]` : ""].filter(Boolean).join("  ");
}

export function oneLine(text: string, width: number): string {
  const characters = [...text.replace(/\s+/g, " ").trim()];
  return characters.length > width ? `${characters.slice(0, width - 1).join("")}…` : characters.join("");
}

/** The latest values that the failing thread, or a step with a note, took from another thread. */
export function flowsOf({ steps }: Trace): Flow[] {
  const failing = steps.at(-1)?.thread;
  const flows = new Map<string, Flow>();
  steps.forEach((step, to) => {
    for (const [location, from] of Object.entries(step.readsFrom ?? {})) {
      const writer = steps[from]?.thread ?? step.thread;
      const key = `${from} ${step.thread}`;
      if (writer !== step.thread && !flows.has(key)) flows.set(key, { from, to, location });
    }
  });
  const all = [...flows.values()];
  const telling = all.filter(({ to }) => steps[to]?.thread === failing || steps[to]?.note !== undefined);
  return (telling.length > 0 ? telling : all).slice(-MOST_FLOWS);
}

/** The steps that tell the story: notes, both ends of each flow, the cycle's start and the last step. */
export function landmarksOf(trace: Trace): Set<number> {
  const landmarks = new Set([0, trace.steps.length - 1, trace.loopStart ?? 0]);
  for (const { from, to } of flowsOf(trace)) landmarks.add(from).add(to);
  trace.steps.forEach((step, index) => {
    if (step.note !== undefined) landmarks.add(index);
  });
  return landmarks;
}

function rowsKeeping(steps: readonly TraceStep[], keep: (index: number) => boolean, shortestFold: number): Row[] {
  const rows: Row[] = [];
  for (let index = 0; index < steps.length;) {
    let end = index;
    while (end < steps.length && !keep(end)) end++;
    const step = steps[index];
    if (end - index >= shortestFold || !step) {
      rows.push({ kind: "fold", index, end });
      index = end;
    } else rows.push({ kind: "step", index: index++, step });
  }
  return rows;
}

/** The trace with its dull stretches folded, as gently as gives at most `limit` rows. */
export function foldTrace(trace: Trace, limit: number): Row[] {
  const { steps } = trace;
  if (steps.length <= Math.min(limit, LONGEST_UNFOLDED_TRACE)) return rowsKeeping(steps, () => true, 1);
  const landmarks = landmarksOf(trace);
  const switches = (index: number): boolean =>
    [index - 1, index + 1].some((other) => steps[other]?.thread !== steps[index]?.thread);
  const changes = (index: number): boolean => {
    const step = steps[index];
    return step !== undefined && changesOf(step).length > 0;
  };
  const late = (index: number): boolean => index >= steps.length - limit / 2;
  const policies: ((index: number) => boolean)[] = [
    (index) => landmarks.has(index) || switches(index) || changes(index),
    (index) => landmarks.has(index) || switches(index),
    (index) => landmarks.has(index) || late(index),
    (index) => landmarks.has(index),
  ];
  for (const keep of policies) {
    const rows = rowsKeeping(steps, keep, SHORTEST_FOLD);
    if (rows.length <= limit) return rows;
  }
  return rowsKeeping(steps, (index) => late(index) || index === trace.loopStart, 1);
}

/** In words, where a run that repeats for ever does so. */
export function cycleOf({ steps, loopStart }: Trace): string | undefined {
  if (loopStart === undefined) return undefined;
  if (loopStart >= steps.length) return "The last state then lasts for ever.";
  if (loopStart === steps.length - 1) return `Step ${steps.length} repeats for ever.`;
  return `Steps ${loopStart + 1} to ${steps.length} repeat for ever.`;
}

/** Such as `Read → Write ×14 → Read ×3`. */
export function interleavingOf(trace: Trace, mostTurns = 5): string {
  const turns: { thread: string; count: number }[] = [];
  for (const { thread } of trace.steps) {
    const last = turns.at(-1);
    if (last?.thread === thread) last.count++;
    else turns.push({ thread, count: 1 });
  }
  const names = turns.map(({ thread, count }) => (count > 1 ? `${thread} ×${count}` : thread));
  const shown = names.length > mostTurns ? ["…", ...names.slice(1 - mostTurns)] : names;
  return shown.join(" → ") + (trace.loopStart === undefined ? "" : " ↻");
}
