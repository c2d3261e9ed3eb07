/** SARIF 2.1.0. A trace is one code flow, with a thread flow for each thread. */
import { isAbsolute, relative, resolve, sep } from "node:path";
import { pathToFileURL } from "node:url";
import type * as Sarif from "sarif";
import { version } from "../../../package.json";
import { KINDS } from "../model/property";
import type { Result, Trace, Verdict } from "../model/result";
import type { Span } from "../model/source";
import { CLAIMS } from "./kinds";
import { type Complaint, type Outcome, titleOf } from "./outcome";
import { actorOf, cycleOf, detailOf, landmarksOf, threadsOf } from "./steps";

const ROOT = "SRCROOT";

const GRADES: Readonly<Record<Verdict, Pick<Sarif.Result, "kind" | "level">>> = {
  violated: { kind: "fail", level: "error" },
  unknown: { kind: "open", level: "none" },
  bounded: { kind: "pass", level: "none" },
  proved: { kind: "pass", level: "none" },
};

/** Braces would start a placeholder, and brackets a link (sections 3.11.5 and 3.11.6). */
function plain(text: string): Sarif.Message {
  return { text: text.replace(/[\\[\]]/g, "\\$&").replace(/[{}]/g, "$&$&") };
}

function artifact(file: string, root: string): Sarif.ArtifactLocation {
  const path = relative(root, resolve(root, file));
  if (path.startsWith(`..${sep}`) || isAbsolute(path)) return { uri: pathToFileURL(resolve(root, file)).href };
  return { uri: path.split(sep).map(encodeURIComponent).join("/"), uriBaseId: ROOT };
}

function location(place: Pick<Span, "file" | "line" | "column"> & Partial<Span>, root: string): Sarif.Location {
  const { line, column, endLine, endColumn } = place;
  const region = line > 0 ? { startLine: line, startColumn: Math.max(column, 1), endLine, endColumn } : undefined;
  return { physicalLocation: { artifactLocation: artifact(place.file, root), region } };
}

function codeFlow(trace: Trace, root: string): Sarif.CodeFlow {
  const landmarks = landmarksOf(trace);
  const locations = trace.steps.map((step, index): Sarif.ThreadFlowLocation => {
    const text = `${actorOf(step)}: ${step.text}  ${detailOf(step)}`.trim();
    return {
      executionOrder: index + 1,
      importance: landmarks.has(index) ? "essential" : "important",
      location: {
        ...location(step, root),
        message: plain(index >= (trace.loopStart ?? Infinity) ? `↻ ${text}` : text),
      },
      state: Object.fromEntries(Object.entries(step.writes).map(([name, value]) => [name, { text: value }])),
    };
  });
  const cycle = cycleOf(trace);
  return {
    message: cycle === undefined ? undefined : plain(cycle),
    threadFlows: threadsOf(trace).map((id) => ({
      id,
      locations: locations.filter((_, index) => trace.steps[index]?.thread === id),
    })),
    properties: { loopStart: trace.loopStart },
  };
}

function result(found: Result, root: string): Sarif.Result {
  const { verdict, name, assumptions, bounds, trace } = found;
  const logicalLocations = found.function === undefined ? undefined : [{ name: found.function, kind: "function" }];
  return {
    ruleId: found.kind,
    ruleIndex: KINDS.indexOf(found.kind),
    ...GRADES[verdict],
    message: plain(found.message || `${titleOf(found)} is ${verdict}.`),
    locations: [{ ...location(found.span, root), logicalLocations }],
    relatedLocations: found.related.map(({ span, message }, id) => ({
      id,
      ...location(span, root),
      message: plain(message),
    })),
    codeFlows: trace?.steps.length ? [codeFlow(trace, root)] : undefined,
    properties: { verdict, name, assumptions, bounds },
  };
}

function notification({ span, message }: Complaint, level: Sarif.Notification.level, root: string): Sarif.Notification {
  return { level, message: plain(message), locations: span && [location(span, root)] };
}

/** Paths are relative to the folder `root`, where they lie under it. */
export function formatSarif(outcomes: readonly Outcome[], root: string): string {
  const errors = outcomes.flatMap((outcome) => outcome.errors.map((each) => notification(each, "error", root)));
  const warnings = outcomes.flatMap((outcome) => outcome.warnings.map((each) => notification(each, "warning", root)));
  const rules = KINDS.map((id) => ({ id, shortDescription: { text: CLAIMS[id] } }));
  const log: Sarif.Log = {
    $schema: "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json",
    version: "2.1.0",
    runs: [
      {
        tool: { driver: { name: "Heddle", version, rules } },
        originalUriBaseIds: { [ROOT]: { uri: pathToFileURL(root + sep).href } },
        columnKind: "utf16CodeUnits",
        invocations: [
          { executionSuccessful: errors.length === 0, toolExecutionNotifications: [...errors, ...warnings] },
        ],
        results: outcomes.flatMap((outcome) => outcome.results.map((each) => result(each, root))),
      },
    ],
  };
  return `${JSON.stringify(log, undefined, 2)}\n`;
}
