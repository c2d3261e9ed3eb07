/** The trace view. It runs in a webview of the editor, and in the page that `heddle check --html` writes. */
import type { Result } from "../../server/src/model/result";
import { baseName } from "../../server/src/report/lines";
import { tally, titleOf, WORST_FIRST } from "../../server/src/report/outcome";
import type { PageData, PageMessage, PageNotice } from "../../server/src/report/page-data";
import { button, element } from "./dom";
import { Lanes } from "./lanes";
import { scheduleChart } from "./schedule";
import { SourcePane } from "./source";
import "./theme.css";
import "./page.css";
import "./lanes.css";

declare const acquireVsCodeApi: (() => { postMessage(message: PageMessage): void }) | undefined;

const editor = typeof acquireVsCodeApi === "function" ? acquireVsCodeApi() : undefined;
const data: PageData = JSON.parse(document.getElementById("data")?.textContent ?? "");

function badge({ verdict }: Result): HTMLElement {
  return element("span", `verdict ${verdict}`, verdict);
}

function heading(result: Result): HTMLElement {
  const { span, message, bounds, assumptions } = result;
  const list = (label: string, items: readonly string[]): HTMLElement | false =>
    items.length > 0 && element("p", "aside", `${label}: ${items.join("; ")}`);
  const title = element(
    "div",
    "title",
    badge(result),
    element("h1", "", titleOf(result)),
    element("span", "aside", `${baseName(span.file)}:${span.line}`),
    editor && button("debug", () => editor.postMessage({ kind: "debug" }), "Debug this trace"),
  );
  return element(
    "header",
    "",
    title,
    element("p", "sentence", message),
    list("Bounds", bounds),
    list("Assumes", assumptions),
  );
}

function article(result: Result): HTMLElement {
  const { trace, span } = result;
  if (!trace) return element("article", "", heading(result));
  if (trace.steps.length === 0)
    return element("article", "", heading(result), element("p", "", "It fails in the starting state."));
  const pane = editor ? undefined : new SourcePane(data.sources);
  const lanes = new Lanes(trace, result, (index) => {
    const step = trace.steps[index];
    if (step) pane?.show(step.file, step.line);
    editor?.postMessage({ kind: "reveal", step: index });
  });
  pane?.show(span.file, span.line);
  const chart = scheduleChart(trace, lanes.threads, (index) => lanes.goTo(index));
  return element(
    "article",
    "",
    heading(result),
    element("div", "panes", element("div", "trace", chart, lanes.node), pane?.node),
  );
}

function showReport(): void {
  const results = data.results.toSorted(
    (left, right) => WORST_FIRST.indexOf(left.verdict) - WORST_FIRST.indexOf(right.verdict),
  );
  const main = element("main", "");
  const choices = results.map((result, index) => button("choice", () => choose(index), badge(result), titleOf(result)));
  function choose(index: number): void {
    choices.forEach((choice, each) => (choice.ariaCurrent = String(each === index)));
    main.replaceChildren(...results.slice(index, index + 1).map(article));
  }
  const errors = data.errors.map(({ span, message }) =>
    element("p", "error", span && `${span.file}:${span.line}: `, message),
  );
  document.title = `Heddle: ${tally(results) || "no results"}`;
  document.body.append(element("nav", "", element("h2", "", document.title), ...errors, ...choices), main);
  choose(0);
}

function showInEditor(): void {
  const warning = element("p", "stale", "The text has changed since this trace was found. Its lines may have moved.");
  warning.hidden = true;
  warning.role = "status";
  addEventListener("message", ({ data: notice }: MessageEvent<PageNotice>) => {
    warning.hidden = !notice.stale;
    document.body.classList.toggle("outdated", notice.stale);
  });
  document.body.append(warning, element("main", "", ...data.results.map(article)));
}

if (editor) showInEditor();
else showReport();
