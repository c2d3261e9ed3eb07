/** Attaches annotations to the C around them. Those outside functions are typed last, so they can name all of it. */
import type { FileClause } from "../c/clauses";
import type { Annotator, Context, Declared, LoopAnnotation, Operand } from "../c/context";
import type { Cursor } from "../c/cursor";
import { readDeclaration } from "../c/declarations";
import { fail, type Problems } from "../c/fault";
import type { CFunction, Statement } from "../c/syntax";
import { spanOf } from "../c/tokens";
import type { Span } from "../model/source";
import { type Clause, clauseContext, clauseText, failMisplaced, readClauses, readFormula, readNumber } from "./clause";
import { Definitions } from "./definitions";
import { readFunctionClause } from "./functions";
import { readRacy } from "./racy";
import type { Mentions, TermContext } from "./setting";
import { amongStatements } from "./statements";
import { readTemporal } from "./temporal";
import { readTerm } from "./terms";

function readCeiling(context: Context, { body }: Clause): number {
  return readNumber(context, body, "A ceiling", -(2 ** 31));
}

export class Annotations implements Annotator {
  readonly clauses: FileClause[] = [];
  private readonly definitions = new Definitions();
  private readonly bodies: (() => void)[] = [];
  private readonly postponed: (() => void)[] = [];
  /** A header's clauses count once, however many units include it. */
  private readonly seen = new Map<CFunction | string, Set<string>>();

  constructor(private readonly problems: Problems) {}

  term(context: Context, cursor: Cursor): Operand {
    return readTerm(context, cursor);
  }

  amongStatements(
    context: Context,
    cursor: Cursor,
    next: (loop?: LoopAnnotation) => Statement[] | undefined,
  ): Statement[] {
    return amongStatements(context, cursor, next, {
      racy: (inner, clause) => this.clauses.push(readRacy(inner, clause)),
      ceiling: readCeiling,
    });
  }

  atFileLevel(context: Context, cursor: Cursor, declaration: () => readonly Declared[]): void {
    const attached: Clause[] = [];
    let start: Span | undefined;
    const comments = cursor.slice();
    readClauses(context, cursor, {
      ghost: (code) => {
        const ghost: TermContext = { ...context, logic: "ghost", clause: "ghost" };
        readDeclaration(ghost, code);
      },
      clause: (clause) => {
        if (clause.position === "function" || clause.keyword === "ceiling") attached.push(clause);
        else if (clause.position === "file") this.fileClause(context, clause);
        else failMisplaced(clause);
      },
    });
    if (attached.length === 0) return;
    for (; comments.index < cursor.index; comments.skip())
      if (attached[0] && comments.token.start <= attached[0].first.start) start = spanOf(comments.token);
    const errors = this.problems.errors.length;
    const declared = declaration();
    if (declared.length === 0 && this.problems.errors.length > errors) return;
    for (const clause of attached) this.problems.attempt(() => this.attach(context, clause, declared));
    for (const { entity } of declared)
      if (
        entity.kind === "function" &&
        start?.file === entity.extent.file &&
        entity.extent.line >= start.line &&
        entity.extent.endLine <= spanOf(cursor.previous).endLine
      )
        entity.extent = { ...entity.extent, line: start.line, column: start.column };
  }

  /** Call it once all the units are read. */
  finish(): void {
    for (const readBody of this.bodies.splice(0)) this.problems.attempt(readBody);
    this.definitions.markRecursion(this.problems);
    for (const read of this.postponed.splice(0)) this.problems.attempt(read);
  }

  private isFirst(owner: CFunction | string, { span, keyword, body }: Clause): boolean {
    const seen = this.seen.get(owner) ?? new Set();
    this.seen.set(owner, seen);
    const key = `${span.file}:${span.line}:${span.column}:${keyword}:${body.index}`;
    return !seen.has(key) && Boolean(seen.add(key));
  }

  private attach(context: Context, clause: Clause, declared: readonly Declared[]): void {
    if (clause.keyword === "ceiling") {
      const locks = declared.flatMap(({ entity }) => (entity.kind === "variable" ? [entity] : []));
      if (locks.length === 0) fail(clause.span, "ceiling belongs just before the declaration of a lock.");
      const ceiling = readCeiling(context, clause);
      for (const lock of locks) lock.ceiling = ceiling;
      return;
    }
    const [first] = declared;
    if (first?.entity.kind !== "function") failMisplaced(clause);
    const subject = first.entity;
    if (this.isFirst(subject, clause))
      this.postponed.push(() => readFunctionClause(context, subject, first.parameterNames, clause));
  }

  private fileClause(context: Context, clause: Clause): void {
    const { keyword, span } = clause;
    if (keyword === "predicate" || keyword === "logic" || keyword === "action") {
      const { definition, readBody } = this.definitions.declare(context, clause);
      this.bodies.push(readBody);
      if (this.isFirst("", clause)) this.clauses.push({ kind: "definition", span, definition });
      return;
    }
    this.postponed.push(() => {
      const mentions: Mentions = new Set();
      const read = this.readFileClause({ ...context, mentions }, clause, mentions);
      const named = [...this.definitions.closure(mentions)];
      if (named.includes("me")) fail(span, `${keyword} speaks of no one thread, so it cannot use \\me.`);
      const { externals } = context.unit.linker;
      const local = named.some(
        (item) =>
          item !== "me" && item.kind === "variable" && externals.get(item.ghost ? `@${item.name}` : item.name) !== item,
      );
      if (this.isFirst(local || keyword === "data invariant" ? context.unit.path : "", clause)) this.clauses.push(read);
    });
  }

  private readFileClause(context: TermContext, clause: Clause, mentions: Mentions): FileClause {
    const { keyword, span, name, body } = clause;
    if (keyword === "racy") return readRacy(context, clause);
    if (keyword === "time_bound")
      return { kind: "timeBound", span, bound: readNumber(context, body, "The time bound", 1) };
    if (keyword === "ltl")
      return {
        kind: "ltl",
        span,
        name,
        formula: readTemporal(clauseContext(context, clause), body.slice()),
        text: clauseText(clause),
      };
    const formula = readFormula(context, clause);
    if (keyword === "invariant" || keyword === "finally") return { kind: keyword, span, formula };
    if (keyword === "data invariant") return { kind: "dataInvariant", span, formula, file: context.unit.path };
    const variables = [...this.definitions.closure(mentions)].flatMap((item) =>
      item !== "me" && item.kind === "variable" ? [item] : [],
    );
    return { kind: "initially", span, formula, variables };
  }
}
