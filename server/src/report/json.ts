import type { Result } from "../model/result";
import type { Complaint, Outcome } from "./outcome";

function complaint({ span, message }: Complaint): object {
  return { ...span, message };
}

function result(found: Result): object {
  const { trace } = found;
  return {
    kind: found.kind,
    name: found.name,
    function: found.function,
    ...found.span,
    verdict: found.verdict,
    message: found.message,
    assumptions: found.assumptions,
    bounds: found.bounds,
    related: found.related.map(complaint),
    trace: trace && { ...trace, steps: trace.steps.map((step) => ({ ...step, stack: undefined })) },
  };
}

export function formatJson(outcomes: readonly Outcome[]): string {
  const statistics: Record<string, number> = {};
  for (const outcome of outcomes)
    for (const [name, value] of Object.entries(outcome.statistics)) statistics[name] = (statistics[name] ?? 0) + value;
  const report = {
    schemaVersion: 1,
    errors: outcomes.flatMap((outcome) => outcome.errors.map(complaint)),
    warnings: outcomes.flatMap((outcome) => outcome.warnings.map(complaint)),
    results: outcomes.flatMap((outcome) => outcome.results.map(result)),
    statistics,
  };
  return `${JSON.stringify(report, undefined, 2)}\n`;
}
