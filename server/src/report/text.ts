/** The report for people: what holds comes first and in brief, so that the failures end up in sight. */
import { createColors } from "picocolors";
import type { Result, Trace, Verdict } from "../model/result";
import type { Span } from "../model/source";
import { baseName, SourceText } from "./lines";
import { type Complaint, type Outcome, tally, titleOf, WORST_FIRST } from "./outcome";
import { actorOf, cycleOf, detailOf, foldTrace, oneLine } from "./steps";

type Colours = ReturnType<typeof createColors>;

const MOST_ROWS = 80;
const STEP_WIDTH = 48;
const EXCERPT_WIDTH = 160;
const TINTS = { violated: "red", unknown: "yellow", bounded: "cyan", proved: "green" } as const;

/** A user's text must not steer the terminal. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\t\n]|[\u202a-\u202e\u2066-\u2069]/gu, "\ufffd");
}

function placeOf(span: Span): string {
  return printable(`${span.file}:${span.line}:${span.column}`);
}

class Printer {
  readonly lines: string[] = [];
  private readonly texts = new Map<string, SourceText>();

  constructor(
    private readonly sources: ReadonlyMap<string, string>,
    private readonly colours: Colours,
  ) {}

  complaint({ span, message }: Complaint, level: "error" | "warning"): void {
    const tint = level === "error" ? this.colours.red : this.colours.yellow;
    this.lines.push(`${span ? placeOf(span) : "heddle"}: ${this.colours.bold(tint(level))}: ${printable(message)}`);
    if (span) this.excerpt(span, tint);
  }

  result(result: Result): void {
    const { verdict, span } = result;
    const tint = this.colours[TINTS[verdict]];
    const fails = verdict === "violated" || verdict === "unknown";
    if (fails && this.lines.length > 0) this.lines.push("");
    this.lines.push(`${placeOf(span)}: ${printable(titleOf(result))}: ${this.colours.bold(tint(verdict))}`);
    if (verdict === "proved") return;
    if (result.message) this.lines.push(`  ${printable(result.message)}`);
    for (const bound of result.bounds)
      if (!result.message.includes(bound)) this.lines.push(`  Bound: ${printable(bound)}`);
    if (fails) this.excerpt(span, tint);
    for (const related of result.related) {
      if (result.message.includes(related.message) && result.kind !== "data-race") continue;
      this.lines.push(`  ${placeOf(related.span)}: ${printable(related.message)}`);
      this.excerpt(related.span, this.colours.cyan);
    }
    if (result.trace) this.trace(result.trace, span.file);
  }

  private excerpt(span: Span, tint: (text: string) => string): void {
    const source = this.texts.get(span.file) ?? new SourceText(this.sources.get(span.file) ?? "");
    this.texts.set(span.file, source);
    const whole = source.line(span.line);
    const last = span.endLine === span.line ? span.endColumn - 1 : whole.length;
    if (whole.trim() === "" || (last === 0 && span.line === 1)) return;
    const skipped = span.column > EXCERPT_WIDTH ? span.column - EXCERPT_WIDTH / 2 : 0;
    const line = whole.slice(skipped, skipped + EXCERPT_WIDTH);
    const lead = line.slice(0, span.column - 1 - skipped).replace(/[^\t]/gu, " ");
    const marks = "^".repeat(Math.max(1, Math.min(last - skipped, line.length) - lead.length));
    const number = String(span.line).padStart(6);
    this.lines.push(`${this.colours.dim(`${number} |`)} ${printable(line)}`);
    this.lines.push(`${this.colours.dim(`${" ".repeat(number.length)} |`)} ${lead}${tint(marks)}`);
  }

  private trace(trace: Trace, file: string): void {
    if (trace.steps.length === 0) this.lines.push("  It fails in the starting state.");
    const rows = foldTrace(trace, MOST_ROWS);
    const heading = ["step", "thread", "line", "source", "effect"];
    const cells = rows.map((row) => {
      if (row.kind === "fold") return [];
      const { step, index } = row;
      const number = `${index >= (trace.loopStart ?? Infinity) ? "↻ " : ""}${index + 1}`;
      const line = step.file === file ? String(step.line) : `${baseName(step.file)}:${step.line}`;
      return [number, actorOf(step), line, oneLine(step.text, STEP_WIDTH), detailOf(step)].map(printable);
    });
    const widths = heading.map((title, column) =>
      Math.max(title.length, ...cells.map((row) => row[column]?.length ?? 0)),
    );
    const layOut = (row: readonly string[]): string =>
      `  ${row.map((cell, column) => cell[column === 0 ? "padStart" : "padEnd"](widths[column] ?? 0)).join("  ")}`.trimEnd();
    if (rows.length > 0) this.lines.push(this.colours.dim(layOut(heading)));
    rows.forEach((row, position) => {
      const line = layOut(cells[position] ?? []);
      if (row.kind === "fold") this.lines.push(this.colours.dim(`     ⋮  ${row.end - row.index} steps`));
      else this.lines.push(row.step.note === undefined ? line : this.colours.bold(line));
    });
    const cycle = cycleOf(trace);
    if (cycle !== undefined) this.lines.push(`  ${cycle}`);
  }
}

export function formatOutcome(outcome: Outcome, coloured: boolean): string {
  const colours = createColors(coloured);
  const printer = new Printer(outcome.sources, colours);
  const rank = (verdict: Verdict): number => WORST_FIRST.indexOf(verdict);
  const results = outcome.results.toSorted((left, right) => rank(right.verdict) - rank(left.verdict));
  const holding = results.filter(({ verdict }) => verdict === "proved" || verdict === "bounded");
  for (const warning of outcome.warnings) printer.complaint(warning, "warning");
  for (const error of outcome.errors) printer.complaint(error, "error");
  for (const result of holding) printer.result(result);
  for (const assumption of new Set(holding.flatMap((result) => result.assumptions)))
    printer.lines.push(colours.dim(`  Assumed: ${printable(assumption)}`));
  for (const result of results.slice(holding.length)) printer.result(result);
  return printer.lines.map((line) => `${line}\n`).join("");
}

export function formatSummary(outcomes: readonly Outcome[], seconds: number): string {
  const errors = outcomes.flatMap((outcome) => outcome.errors).length;
  const parts = [
    errors > 0 ? `${errors} ${errors === 1 ? "error" : "errors"}` : "",
    tally(outcomes.flatMap((outcome) => outcome.results)),
  ];
  const summary = parts.filter(Boolean).join(", ") || "Nothing to check: no main, no threads and no annotations";
  return `\n${summary} (${seconds.toFixed(1)} s)\n`;
}
