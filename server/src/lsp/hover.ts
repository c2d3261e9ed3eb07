import type { Hover } from "vscode-languageserver";
import type { Trace } from "../model/result";
import { baseName, covers } from "../report/lines";
import { titleOf } from "../report/outcome";
import { actorOf, cycleOf, effectOf, foldTrace, oneLine, remarksOf } from "../report/steps";
import { marksOf } from "./diagnostics";
import type { Place } from "./documents";
import { keywordAt } from "./keywords";
import { code, codeBlock, commandLink, plain, table } from "./markdown";
import { COMMANDS, DEBUG_TRACE } from "./protocol";
import { sharingAt, taskAt } from "./sharing";
import { inAnnotation, symbolAt } from "./symbols";
import type { Entry } from "./unit";
import type { View } from "./workspace";

const MOST_ROWS = 30;
const MOST_RESULTS = 3;

function traceTable(trace: Trace, file: string): string {
  const rows = foldTrace(trace, MOST_ROWS).map((row) => {
    if (row.kind === "fold") return ["⋮", "", "", `*${row.end - row.index} steps*`];
    const { index, step } = row;
    const remarks = remarksOf(step).join("; ");
    return [
      `${index + 1}${index >= (trace.loopStart ?? Infinity) ? " ↻" : ""}`,
      plain(actorOf(step)),
      plain(step.file === file ? String(step.line) : `${baseName(step.file)}:${step.line}`),
      [code(oneLine(effectOf(step) || step.text, 70)), remarks && `— ${plain(remarks)}`].join(" ").trim(),
    ];
  });
  return rows.length > 0 ? table(["Step", "Thread", "Line", "What changed"], rows) : "It fails in the starting state.";
}

function describe({ key, property, result, status }: Entry, view: View, links: boolean): string {
  const link = (title: string, command: string): string => commandLink(title, command, view.uri, key);
  const trace = result?.trace;
  const actions = [
    ...(trace ? [link("Show trace", COMMANDS.showTrace), link("Debug this trace", DEBUG_TRACE)] : []),
    link("Show slice", COMMANDS.showSlice),
  ];
  const list = (label: string, items: readonly string[] = []): string =>
    items.length > 0 ? `${label}: ${plain(items.join("; "))}` : "";
  // An editor shows a diagnostic's message beside the hover already.
  const repeated = links && (status === "violated" || status === "unknown");
  return [
    `**${plain(titleOf(property))}**: ${status}${links ? ` · ${actions.join(" · ")}` : ""}`,
    repeated ? "" : plain(result?.message ?? ""),
    list("Bounds", result?.bounds),
    list("Assumes", result?.assumptions),
    trace ? traceTable(trace, view.file) : "",
    (trace && cycleOf(trace)) ?? "",
  ]
    .filter(Boolean)
    .join("\n\n");
}

export function entriesAt({ unit }: View, place: Place): Entry[] {
  return unit.entries.filter(({ property, result }) => {
    const failing = result?.verdict === "violated" || result?.verdict === "unknown" ? marksOf(result) : [];
    return [...failing, ...(property.text === "" && property.function === undefined ? [] : [property.span])].some(
      (span) => covers(span, place),
    );
  });
}

export function hoverAt(view: View, place: Place, links: boolean): Hover | undefined {
  if (view.unit.phase === "silent") return undefined;
  const annotated = inAnnotation(view, place);
  const text = view.snapshot.text(view.file);
  const keyword = annotated ? keywordAt(text.line(place.line), place.column - 1) : undefined;
  const symbol = symbolAt(view, place);
  const entries = entriesAt(view, place).slice(0, MOST_RESULTS);
  const failing = entries.filter(({ status }) => status === "violated");
  const sections = [
    ...failing.map((entry) => describe(entry, view, links)),
    keyword && !symbol ? `${keyword.help}\n\n${codeBlock(keyword.example)}` : undefined,
    symbol && annotated ? codeBlock(symbol.detail) : undefined,
    sharingAt(view, place),
    taskAt(view, place),
    ...entries.filter((entry) => !failing.includes(entry)).map((entry) => describe(entry, view, links)),
  ].filter(Boolean);
  return sections.length > 0 ? { contents: { kind: "markdown", value: sections.join("\n\n---\n\n") } } : undefined;
}
