import { type Diagnostic, DiagnosticSeverity } from "vscode-languageserver";
import type { RelatedLocation, Result } from "../model/result";
import type { Span } from "../model/source";
import { baseName, linesOf } from "../report/lines";
import { type Complaint, startOf, titleOf } from "../report/outcome";
import { actorOf, changesOf, cycleOf, detailOf, landmarksOf, oneLine } from "../report/steps";
import { type Documents, rangeOf } from "./documents";
import type { Unit } from "./unit";

/** An editor lists these above the hover's table, which more of them would push out of sight. */
const MOST_RELATED_STEPS = 3;

/** The steps of the other threads that lead to the failure: first those that it turns on, then the latest. */
function otherThreadsSteps({ trace }: Result): RelatedLocation[] {
  if (!trace) return [];
  const failing = trace.steps.at(-1)?.thread;
  const landmarks = landmarksOf(trace);
  const others = [...trace.steps.entries()].filter(
    ([, step]) => step.thread !== failing || trace.loopStart !== undefined,
  );
  const weight = ([index, step]: (typeof others)[number]): number =>
    index + trace.steps.length * (landmarks.has(index) ? 2 : Math.min(changesOf(step).length, 1));
  return others
    .toSorted((left, right) => weight(right) - weight(left))
    .slice(0, MOST_RELATED_STEPS)
    .sort(([left], [right]) => left - right)
    .map(([index, step]) => ({
      span: { file: step.file, line: step.line, column: step.column, endLine: step.line, endColumn: step.column },
      message: `${index >= (trace.loopStart ?? Infinity) ? "↻ " : ""}Step ${index + 1}, ${actorOf(step)}: ${
        detailOf(step) || oneLine(step.text, 60)
      }`,
    }));
}

/** Every place that gets a squiggle for a result: a race marks both of its accesses. */
export function marksOf(result: Result): Span[] {
  const both = result.verdict === "violated" && result.kind === "data-race";
  return [result.span, ...(both ? result.related.map(({ span }) => span) : [])];
}

/** An error in a header would go unseen, so the line that includes the header points to it. */
function headerErrors({ errors, paths, snapshot }: Unit): Complaint[] {
  const [file] = paths;
  const first = errors[0]?.span;
  if (!first || !file || errors.some(({ span }) => !span || paths.includes(span.file))) return [];
  const lines = linesOf(snapshot?.text(file).text ?? "");
  const index = lines.findIndex((text) => /^\s*#\s*include/.test(text) && text.includes(baseName(first.file)));
  const line = Math.max(index, 0) + 1;
  const span = { file, line, column: 1, endLine: line, endColumn: (lines[line - 1]?.length ?? 0) + 1 };
  return [{ span, message: `In ${baseName(first.file)}, line ${first.line}: ${errors[0]?.message}` }];
}

export function diagnosticsOf(unit: Unit, documents: Documents): [uri: string, diagnostic: Diagnostic][] {
  if (unit.phase === "silent") return [];
  const found: [string, Diagnostic][] = [];
  const add = (span: Span, diagnostic: Omit<Diagnostic, "range">): void =>
    void found.push([documents.uriOf(span.file), { range: rangeOf(span), source: "heddle", ...diagnostic }]);
  const top = startOf(unit.paths[0] ?? "");
  const complain = ({ span = top, message }: Complaint, severity: DiagnosticSeverity): void =>
    add(span, { message, severity });

  for (const error of [...unit.errors, ...headerErrors(unit)])
    complain(error, error.internal ? DiagnosticSeverity.Warning : DiagnosticSeverity.Error);
  for (const warning of unit.warnings) complain(warning, DiagnosticSeverity.Warning);
  for (const { result } of unit.entries) {
    if (result?.verdict !== "violated" && result?.verdict !== "unknown") continue;
    const cycle = result.trace && cycleOf(result.trace);
    const message = [result.message || `${titleOf(result)} is ${result.verdict}.`, cycle].filter(Boolean).join(" ");
    const severity = result.verdict === "violated" ? DiagnosticSeverity.Error : DiagnosticSeverity.Warning;
    const steps = otherThreadsSteps(result);
    const adds = ({ span, message: said }: RelatedLocation): boolean =>
      !message.includes(said) || !steps.some((step) => step.span.file === span.file && step.span.line === span.line);
    const relatedInformation = [...result.related.filter(adds), ...steps].map((related) => ({
      location: documents.locationOf(related.span),
      message: related.message,
    }));
    for (const span of marksOf(result)) add(span, { code: result.kind, message, severity, relatedInformation });
  }
  return found;
}
