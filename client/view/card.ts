import type { TraceStep } from "../../server/src/model/result";
import { baseName } from "../../server/src/report/lines";
import { type Change, changesOf, type Flow, oneLine } from "../../server/src/report/steps";
import { element } from "./dom";

const TEXT_WIDTH = 160;

function changeChip({ location, before, after }: Change): HTMLElement {
  const earlier = before !== undefined && element("span", "before", `: ${before}`);
  return element("span", "chip change", location, earlier, " → ", element("strong", "", after));
}

/** One step: its source, then what it read and changed. `flows` are the arrows that end here. */
export function cardOf(step: TraceStep, flows: readonly Flow[], mainFile: string): HTMLElement {
  const reads = Object.entries(step.reads).map(([location, value]) => {
    const flow = flows.find((each) => each.location === location);
    const origin = flow && element("span", "origin", ` from step ${flow.from + 1}`);
    return element("span", flow ? "chip read telling" : "chip read", `${location} is ${value}`, origin);
  });
  const place = step.file === mainFile ? String(step.line) : `${baseName(step.file)}:${step.line}`;
  const summary = element(
    "div",
    "summary",
    element("span", "source", element("span", "line", place), element("code", "", oneLine(step.text, TEXT_WIDTH))),
    ...reads,
    ...changesOf(step).map(changeChip),
    ...(step.actions ?? []).map((action) => element("span", "chip action", action)),
    step.locks?.length ? element("span", "chip lock", `holds ${step.locks.join(", ")}`) : undefined,
  );
  return element(
    "div",
    "card",
    step.preempts !== undefined && element("div", "preemption", `${step.job ?? step.thread} preempts ${step.preempts}`),
    summary,
    step.note !== undefined && element("div", "note", step.note),
  );
}
