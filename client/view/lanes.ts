import type { Result, Trace } from "../../server/src/model/result";
import { cycleOf, type Flow, flowsOf, foldTrace, type Row, threadsOf } from "../../server/src/report/steps";
import { arrow, gutterWidth, tracksOf } from "./arrows";
import { cardOf } from "./card";
import { element, inLane, shape } from "./dom";

/** However long the trace is, no more rows than this are made at a time. */
const ROWS_AT_ONCE = 200;

/** The steps, top to bottom, each starting at its thread's lane. It is a list box for keyboards and screen readers. */
export class Lanes {
  readonly node: HTMLElement;
  readonly threads: readonly string[];
  private readonly list = element("div", "rows");
  private readonly arrows = shape("svg", { class: "arrows", "aria-hidden": "true" });
  private readonly rows = new Map<Element, Row>();
  private readonly cards = new Map<number, HTMLElement>();
  private readonly flows: readonly Flow[];
  private readonly tracks: ReadonlyMap<Flow, number>;
  private selected: HTMLElement | undefined;

  constructor(
    private readonly trace: Trace,
    private readonly result: Pick<Result, "span" | "related">,
    private readonly onSelect: (index: number) => void,
  ) {
    this.threads = threadsOf(trace);
    this.flows = flowsOf(trace);
    this.tracks = tracksOf(this.flows);
    this.list.append(...foldTrace(trace, ROWS_AT_ONCE).map((row) => this.build(row)));
    this.list.role = "listbox";
    this.list.ariaLabel = "Steps. The arrow keys move, and Left goes to the write that a step read.";
    this.list.firstElementChild?.setAttribute("tabindex", "0");
    this.list.addEventListener("keydown", (event) => this.press(event));

    const heads = this.threads.map((thread, lane) => inLane(element("div", "head", thread), lane));
    for (const head of heads) head.title = head.textContent;
    const lifelines = this.threads.map((_, lane) => inLane(element("div", "lifeline"), lane));
    const cycle = cycleOf(trace);
    const body = element("div", "body", ...lifelines, this.list, this.arrows);
    this.node = element(
      "section",
      "lanes",
      element("div", "heads", ...heads),
      body,
      cycle && element("p", "cycle", `↻ ${cycle}`),
    );
    this.node.style.setProperty("--lanes", String(this.threads.length));
    this.node.style.setProperty("--gutter", `${gutterWidth(this.tracks)}px`);
    new ResizeObserver(() => this.drawArrows()).observe(this.list);
  }

  /** Selects a step, opening the fold that hides it. */
  goTo(index: number): void {
    for (const [node, row] of this.rows)
      if (row.kind === "fold" && row.index <= index && index < row.end) {
        this.unfold(node, row, index);
        break;
      }
    this.select(this.cards.get(index)?.parentElement);
  }

  private build(row: Row): HTMLElement {
    const { steps, loopStart = Infinity } = this.trace;
    const node = element("div", `row ${row.kind}`);
    if (row.kind === "fold") {
      const threads = threadsOf({ steps: steps.slice(row.index, row.end) });
      const count = row.end - row.index;
      const label = `${count} ${count === 1 ? "step" : "steps"} of ${threads.length > 3 ? `${threads.length} threads` : threads.join(", ")}`;
      node.append(element("span", "number", "⋮"), element("div", "card", `▸ ${label}`));
      inLane(node, Math.min(...threads.map((thread) => this.threads.indexOf(thread))));
    } else {
      const { step, index } = row;
      const card = cardOf(
        step,
        this.flows.filter(({ to }) => to === index),
        this.result.span.file,
      );
      if (step.job !== undefined && step.preempts === undefined && step.job !== steps[index - 1]?.job)
        card.prepend(element("div", "job", step.job));
      if (index === loopStart) card.prepend(element("div", "cycle-start", "↻ the cycle starts here"));
      node.append(element("span", "number", String(index + 1)), element("span", "spoken", step.thread), card);
      node.classList.toggle("last", index === steps.length - 1 && loopStart === Infinity);
      const places = [this.result, ...this.result.related];
      const blamed = places.some(({ span }) => span.file === step.file && span.line === step.line);
      node.classList.toggle("blamed", blamed || index === steps.length - 1);
      this.cards.set(index, card);
      inLane(node, this.threads.indexOf(step.thread));
    }
    node.classList.toggle("repeats", row.index >= loopStart);
    node.role = "option";
    node.tabIndex = -1;
    node.addEventListener("click", () => this.goTo(row.index));
    this.rows.set(node, row);
    return node;
  }

  private unfold(node: Element, { index, end }: Row & { kind: "fold" }, from: number): void {
    const start = end - index <= ROWS_AT_ONCE ? index : from;
    const stop = Math.min(start + ROWS_AT_ONCE, end);
    const rows: Row[] = this.trace.steps
      .slice(start, stop)
      .map((step, offset) => ({ kind: "step", step, index: start + offset }));
    if (start > index) rows.unshift({ kind: "fold", index, end: start });
    if (stop < end) rows.push({ kind: "fold", index: stop, end });
    this.rows.delete(node);
    node.replaceWith(...rows.map((row) => this.build(row)));
  }

  private select(node: Element | null | undefined): void {
    if (!(node instanceof HTMLElement)) return;
    this.list.querySelector('[tabindex="0"]')?.setAttribute("tabindex", "-1");
    this.selected?.removeAttribute("aria-selected");
    this.selected = node;
    node.tabIndex = 0;
    node.ariaSelected = "true";
    node.focus({ preventScroll: true });
    node.scrollIntoView({ block: "nearest" });
    const row = this.rows.get(node);
    if (row?.kind === "step") this.onSelect(row.index);
    this.drawArrows();
  }

  private press(event: KeyboardEvent): void {
    const node = event.target;
    const row = node instanceof HTMLElement ? this.rows.get(node) : undefined;
    if (!(node instanceof HTMLElement) || !row || event.ctrlKey || event.metaKey || event.altKey) return;
    const toWrite = (): void => {
      const sources = row.kind === "step" ? Object.values(row.step.readsFrom ?? {}) : [];
      if (sources.length > 0) this.goTo(Math.max(...sources));
    };
    const action = new Map<string, () => void>([
      ["ArrowDown", () => this.select(node.nextElementSibling)],
      ["ArrowUp", () => this.select(node.previousElementSibling)],
      ["Home", () => this.select(this.list.firstElementChild)],
      ["End", () => this.select(this.list.lastElementChild)],
      ["ArrowLeft", toWrite],
      ["ArrowRight", () => this.goTo(this.flows.find(({ from }) => from === row.index)?.to ?? row.index)],
      ["Enter", () => this.goTo(row.index)],
      [" ", () => this.goTo(row.index)],
    ]).get(event.key);
    if (action) event.preventDefault();
    action?.();
  }

  private drawArrows(): void {
    const origin = this.list.getBoundingClientRect();
    const left = (this.node.querySelector(".lifeline")?.getBoundingClientRect().left ?? 0) - origin.left;
    const selected = this.selected && this.rows.get(this.selected)?.index;
    const arrows = [...this.tracks].flatMap(([flow, track]) => {
      const [from, to] = [this.cards.get(flow.from), this.cards.get(flow.to)];
      const drawn = from && to && arrow(from, to, track, origin, left);
      drawn?.classList.toggle("chosen", selected === flow.from || selected === flow.to);
      return drawn ?? [];
    });
    this.arrows.replaceChildren(...arrows);
  }
}
