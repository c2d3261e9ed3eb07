import type { CodeLens } from "vscode-languageserver";
import type { FunctionOutline } from "../model/compilation";
import type { Span } from "../model/source";
import { covers } from "../report/lines";
import { startOf, tally, worstVerdict } from "../report/outcome";
import { interleavingOf } from "../report/steps";
import { rangeOf } from "./documents";
import { COMMANDS } from "./protocol";
import { summaryOf } from "./state";
import type { Entry } from "./unit";
import type { View } from "./workspace";

const SIGNS = { violated: "✗", unknown: "?", bounded: "◐", proved: "✓" } as const;

function concerns({ property, result }: Entry, outline: FunctionOutline): boolean {
  if ((result?.function ?? property.function) === outline.name) return true;
  const failsHere = result?.verdict === "violated" && property.function === undefined;
  const places = failsHere ? [result.span, ...result.related.map(({ span }) => span)] : [];
  return places.some((span) => covers(outline.span, span));
}

/** A sign of success is shown only when nothing is still open. */
function stateOf({ unit }: View, entries: readonly Entry[]): string {
  const worst = worstVerdict(entries.flatMap((entry) => entry.result ?? []));
  const signed = worst === "violated" || (worst !== undefined && entries.every((entry) => entry.result));
  return `${signed ? `${SIGNS[worst]} ` : ""}${summaryOf(unit, entries)}`;
}

function functionState(view: View, outline: FunctionOutline, own: readonly Entry[]): string {
  const { unit } = view;
  if (own.length > 0 || unit.phase !== "done")
    return stateOf(view, own.length > 0 ? own : unit.entries.filter((each) => !each.result));
  const asked = unit.resultsOfRequest(outline.name) ?? [];
  const worst = worstVerdict(asked);
  if (worst !== undefined && worst !== "violated") return `${SIGNS[worst]} ${tally(asked)}`;
  const general = unit.entries.filter(({ property }) => property.function === undefined && property.text === "");
  const clean = general.length > 0 && general.every(({ status }) => status === "proved" || status === "bounded");
  return clean ? `built-in checks: ${summaryOf(unit, general)}` : "no result of its own";
}

export function lensesOf(view: View): CodeLens[] {
  const { unit, uri, file, snapshot } = view;
  if (unit.phase === "silent") return [];
  const { entries } = unit;
  const lenses: CodeLens[] = [];
  const add = (span: Span, title: string, command: string, ...rest: string[]): void =>
    void lenses.push({ range: rangeOf(span), command: { title, command, arguments: [uri, ...rest] } });
  const addTrace = (span: Span, { key, result }: Entry): void => {
    if (result?.trace)
      add(
        span,
        `${result.name ?? result.kind}: ${interleavingOf(result.trace) || "fails at the start"}`,
        COMMANDS.showTrace,
        key,
      );
  };

  const functions = snapshot.compilation.outline.functions.filter(
    (outline) => outline.nameSpan.file === file && (unit.phase === "errors" || outline.checked),
  );
  for (const outline of functions) {
    const own = entries.filter((entry) => concerns(entry, outline));
    add(outline.nameSpan, functionState(view, outline, own), COMMANDS.verifyFunction, outline.name);
    add(outline.nameSpan, "Verify", COMMANDS.verifyFunction, outline.name);
    for (const entry of own) addTrace(outline.nameSpan, entry);
  }
  for (const entry of entries)
    if (entry.result?.span.file === file && !functions.some((outline) => concerns(entry, outline)))
      addTrace(entry.result.span, entry);
  add(startOf(file), `Heddle: ${stateOf(view, entries)}`, COMMANDS.verifyFile);
  if (unit.phase === "running") add(startOf(file), "Stop", COMMANDS.stop);
  return lenses;
}
