/** Turns a slice of the model back into the user's C: which stretches of the text can go, and what is then left. */
import { sliceSpans } from "../analysis/slice-lines";
import { readProgram } from "../annotations/index";
import type { Statement, TypedProgram } from "../c/syntax";
import type { Compilation } from "../model/compilation";
import type { Program } from "../model/program";
import type { PropertyId } from "../model/property";
import type { Span } from "../model/source";
import { linesOf, SourceText } from "../report/lines";
import { diskFiles } from "./files";
import type { Input } from "./job";

/** Offsets in a file's text. A statement that the grammar needs leaves a `filler`. */
export interface Cut {
  readonly start: number;
  readonly end: number;
  readonly filler?: string;
}

/** A declaration, which goes only if nothing that stays mentions one of its names. */
interface Declaration extends Cut {
  readonly names: string[];
}

function wordsOf(text: string): string[] {
  return text.replace(/\/\/(?!@).*|\/\*(?!@)[^]*?\*\/|"(?:[^"\\\n]|\\.)*"/g, "").match(/[\w$]+/g) ?? [];
}

/** The text with the cuts blanked out. Offsets, lines and preprocessor directives stay as they were. */
function blank(text: string, cuts: readonly Cut[]): string {
  const pieces: string[] = [];
  let done = 0;
  for (const { start, end, filler = "" } of cuts.toSorted(
    (left, right) => left.start - right.start || right.end - left.end,
  )) {
    if (start < done) continue;
    const cut = text
      .slice(start, end)
      .replace(/(^[ \t]*#(?:\\\r?\n|.)*)|[^\r\n]/gm, (_, directive?: string) => directive ?? " ");
    pieces.push(text.slice(done, start), filler, cut.slice(filler.length));
    done = end;
  }
  return pieces.join("") + text.slice(done);
}

class Cutter {
  private readonly cuts: Cut[] = [];
  private readonly declarations = new Map<number, Declaration>();
  /** For each offset, how many characters before it lie in a kept span. */
  private readonly keptBefore: Uint32Array;

  constructor(
    private readonly file: string,
    private readonly source: SourceText,
    kept: readonly Span[],
  ) {
    const marks = new Uint8Array(source.text.length);
    for (const span of kept) if (span.file === file) marks.fill(1, ...source.range(span));
    this.keptBefore = new Uint32Array(marks.length + 1);
    marks.forEach((mark, offset) => (this.keptBefore[offset + 1] = (this.keptBefore[offset] ?? 0) + mark));
  }

  /** `elsewhere` is the text of the program's other files. */
  cut(program: TypedProgram, elsewhere: string): Cut[] {
    for (const { name, extent, body } of program.functions) {
      if (extent.file !== this.file || !body) continue;
      const [start, end] = this.source.range(extent);
      if (!this.needed(start, end) && name !== "main") this.declare({ start, end }, name);
      this.inside(body);
    }
    for (const { name, span } of program.variables) {
      const line = span.file === this.file ? this.source.line(span.line) : "";
      const start = this.source.offset(span.line, 1);
      const before = this.source.text.slice(Math.max(0, start - 200), start).replace(/\/\/.*|^\s*#.*/gm, "");
      const alone = /^\s*\w[^;{}()]*(=[^;]*)?;\s*(\/\/.*)?$/.test(line) && /(^|[;{}]|\*\/)\s*$/.test(before);
      if (alone) this.declare({ start, end: start + line.length }, name);
    }
    return [...this.cuts, ...this.unmentioned(elsewhere)];
  }

  private needed(start: number, end: number): boolean {
    return this.keptBefore[start] !== this.keptBefore[end];
  }

  private declare(cut: Cut, name: string): void {
    const known = this.declarations.get(cut.start) ?? { ...cut, names: [] };
    known.names.push(name);
    this.declarations.set(cut.start, known);
  }

  private unmentioned(elsewhere: string): Declaration[] {
    let text = blank(this.source.text, this.cuts);
    const waiting = new Set(this.declarations.values());
    const gone: Declaration[] = [];
    for (;;) {
      const counts = new Map<string, number>();
      for (const word of wordsOf(`${text}\n${elsewhere}`)) counts.set(word, (counts.get(word) ?? 0) + 1);
      const unused = [...waiting].filter(({ start, end, names }) => {
        const own = wordsOf(text.slice(start, end));
        return names.every((name) => (counts.get(name) ?? 0) === own.filter((word) => word === name).length);
      });
      if (unused.length === 0) return gone;
      for (const declaration of unused) if (waiting.delete(declaration)) gone.push(declaration);
      text = blank(text, unused);
    }
  }

  private statement(node: Statement, filler?: string): void {
    if (node.span.file !== this.file) return;
    const [start, stop] = this.source.range(node.span);
    const end =
      stop +
      (/[;}]/.test(this.source.text.charAt(stop - 1))
        ? 0
        : (/^\s*;/.exec(this.source.text.slice(stop, stop + 80))?.[0].length ?? 0));
    const text = this.source.text.slice(start, end);
    if (this.needed(start, end) || hasLabel(node)) return this.inside(node);
    if (
      !/[;}]$/.test(text) ||
      node.kind === "ghost" ||
      node.kind === "atomic" ||
      node.kind === "when" ||
      node.kind === "unless"
    )
      return;
    if (node.kind !== "declare") this.cuts.push({ start, end, filler });
    else if (/[;{}/]\s*$/.test(this.source.text.slice(Math.max(0, start - 200), start).replace(/\/\/.*/g, "")))
      this.declare({ start, end, filler }, node.variable.name);
  }

  /** What a macro produced has no text of its own, and stays whole. */
  private inside(node: Statement): void {
    const starts = (pattern: RegExp): boolean =>
      pattern.test(this.source.text.slice(this.source.range(node.span)[0]).slice(0, 8));
    if (node.kind === "block" && starts(/^for\b/)) for (const part of node.body.slice(-1)) this.inside(part);
    else if (node.kind === "block" && starts(/^\{|^\w+:/))
      node.body.forEach((part, index) => {
        const labelled = ["label", "case"].includes(node.body[index - 1]?.kind ?? "");
        this.statement(part, labelled ? ";" : undefined);
      });
    else if (node.kind === "atomic" || node.kind === "when" || node.kind === "unless") this.inside(node.body);
    else if (starts(/^(if|for|while|do|switch)\b/)) for (const part of partsOf(node)) this.statement(part, ";");
  }
}

function partsOf(node: Statement): readonly Statement[] {
  if (node.kind === "if") return node.no ? [node.yes, node.no] : [node.yes];
  if (node.kind === "block" || node.kind === "ghost") return node.body;
  return "body" in node ? [node.body] : [];
}

/** Whether control can enter the statement other than at its start. */
function hasLabel(node: Statement, inSwitch = false): boolean {
  if (node.kind === "label" || (node.kind === "case" && !inSwitch)) return true;
  return partsOf(node).some((part) => hasLabel(part, inSwitch || node.kind === "switch"));
}

/** For each of the user's files, what the goals do not depend on. `programs` are the compilation's, analysed. */
export async function cutsFor(
  input: Input,
  compilation: Compilation,
  programs: readonly Program[],
  goals: readonly PropertyId[],
): Promise<Map<string, Cut[]>> {
  const kept = programs.flatMap((program) => {
    const own = goals.filter((goal) => program.goals.includes(goal));
    return own.length > 0 ? sliceSpans(program, own).kept : [];
  });
  for (const { id, span, text } of compilation.properties) if (text !== "" && goals.includes(id)) kept.push(span);
  const { program } = await readProgram(input.paths, diskFiles(input.unsaved), input.compile);
  const sources = [...compilation.sources];
  return new Map(
    sources.map(([file, text]) => {
      const elsewhere = sources.flatMap(([other, rest]) => (other === file ? [] : rest)).join("\n");
      return [file, new Cutter(file, new SourceText(text), kept).cut(program, elsewhere)];
    }),
  );
}

/** What is left of a file, with a `#line` wherever lines have gone. */
export function printSlice(file: string, text: string, cuts: readonly Cut[]): string {
  const original = linesOf(text);
  const left = blank(text, cuts).replace(/\/\*@\s*\*\/|\/\/@[ \t]*$/gm, (empty) => empty.replace(/\S/g, " "));
  const commented = new Set<number>();
  const source = new SourceText(left);
  for (const { 0: piece, index } of left.matchAll(/"(?:[^"\\\n]|\\.)*"|\/\/.*|\/\*[^]*?\*\//g)) {
    const count = linesOf(piece).length;
    for (let offset = 0, first = count > 1 ? source.spanAt(file, index).line : 0; offset < count - 1; offset++)
      commented.add(first + offset);
  }
  const printed = [`#line 1 ${JSON.stringify(file)}`];
  let skipped = false;
  linesOf(left).forEach((line, index) => {
    const changed = line !== original[index];
    const empty = /^\s*(\/\/(?!@).*)?$/.test(line) && (changed || (skipped && line.trim() === ""));
    if (empty && !commented.has(index)) skipped = true;
    else {
      if (skipped) printed.push(`#line ${index + 1}`);
      printed.push(changed ? line.trimEnd() : line);
      skipped = false;
    }
  });
  return `${printed.join("\n").trimEnd()}\n`;
}
