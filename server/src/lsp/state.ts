import type { TextDocument } from "vscode-languageserver-textdocument";
import { tally, titleOf } from "../report/outcome";
import type { Documents } from "./documents";
import type { DocumentState, PropertyState } from "./protocol";
import type { Entry, Unit } from "./unit";

/** Such as `1 violated, 3 proved, checking 2…`. */
export function summaryOf(unit: Unit, entries: readonly Entry[]): string {
  const { phase } = unit;
  if (phase === "errors") return "not checked: the file has errors";
  if (phase === "stale") return "stale: the text has changed";
  const results = entries.flatMap((entry) => entry.result ?? []);
  const open = entries.length - results.length;
  const counts = tally(results);
  if (phase === "running" && (open > 0 || entries.length === 0))
    return counts ? `${counts}, checking ${open} more…` : "checking…";
  if (open === 0) return counts || "nothing to check";
  const rest = phase === "stopped" ? "stopped" : "not checked";
  return counts ? `${counts}, ${open} ${rest}` : rest;
}

function propertyState({ key, property, status, result }: Entry, documents: Documents): PropertyState {
  const clause = property.text !== "" || property.function !== undefined;
  return {
    key,
    title: titleOf(property),
    function: property.function,
    ...documents.locationOf(clause ? property.span : (result ?? property).span),
    placed: clause || status === "violated",
    status,
    message: result
      ? [result.message, ...result.bounds.filter((bound) => !result.message.includes(bound))].join(" ")
      : "",
    hasTrace: result?.trace !== undefined,
  };
}

export function stateOf({ uri, version }: TextDocument, unit: Unit, documents: Documents): DocumentState {
  const { entries, phase, revision } = unit;
  const properties = entries.map((entry) => propertyState(entry, documents));
  return { uri, version, revision, phase, summary: summaryOf(unit, entries), properties };
}
