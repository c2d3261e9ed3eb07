/** Who has the processor, in the order of the steps: a bar while a job runs, and a thin line while it is preempted. */
import type { Trace } from "../../server/src/model/result";
import { actorOf } from "../../server/src/report/steps";
import { button, element, inLane } from "./dom";

interface Stretch {
  readonly thread: string;
  readonly actor: string;
  readonly start: number;
  end: number;
}

const MOST_STRETCHES = 400;

function stretchesOf({ steps }: Trace): Stretch[] {
  const stretches: Stretch[] = [];
  steps.forEach((step, index) => {
    const last = stretches.at(-1);
    if (last?.actor === actorOf(step)) last.end = index + 1;
    else stretches.push({ thread: step.thread, actor: actorOf(step), start: index, end: index + 1 });
  });
  return stretches.slice(-MOST_STRETCHES);
}

/** Those that preempt come above those that they preempt. */
function byPriority({ steps }: Trace, threads: readonly string[]): string[] {
  const threadOf = new Map(steps.map((step) => [actorOf(step), step.thread]));
  const preemptions = steps.filter((step) => step.preempts !== undefined);
  const rank = new Map<string | undefined, number>();
  for (let round = 0; round < threads.length; round++)
    for (const { thread, preempts = "" } of preemptions)
      rank.set(thread, Math.max(rank.get(thread) ?? 0, (rank.get(threadOf.get(preempts)) ?? 0) + 1));
  return threads.toSorted((left, right) => (rank.get(right) ?? 0) - (rank.get(left) ?? 0));
}

export function scheduleChart(
  trace: Trace,
  threads: readonly string[],
  goTo: (index: number) => void,
): HTMLElement | undefined {
  if (!trace.steps.some((step) => step.job !== undefined)) return undefined;
  const stretches = stretchesOf(trace);
  const first = stretches[0]?.start ?? 0;
  const place = (node: HTMLElement, start: number, end: number): HTMLElement => {
    const total = trace.steps.length - first;
    node.style.left = `${(100 * (start - first)) / total}%`;
    node.style.width = `${(100 * (end - start)) / total}%`;
    return node;
  };
  const rows = byPriority(trace, threads).flatMap((thread) => {
    const own = stretches.filter((stretch) => stretch.thread === thread);
    const bars = own.flatMap(({ actor, start, end }, position) => {
      const bar = button("bar", () => goTo(start), actor);
      bar.title = bar.ariaLabel = `${actor} runs steps ${start + 1} to ${end}`;
      const next = own[position + 1];
      const waits = next?.actor === actor ? [place(element("div", "preempted"), end, next.start)] : [];
      return [place(bar, start, end), ...waits];
    });
    return [element("div", "task", thread), inLane(element("div", "track", ...bars), threads.indexOf(thread))];
  });
  const axis = element(
    "div",
    "axis",
    element("span", "", `step ${first + 1}`),
    element("span", "", `step ${trace.steps.length}`),
  );
  const chart = element("section", "schedule", ...rows, axis);
  chart.ariaLabel = "Schedule";
  return chart;
}
