/** Cuts annotations into clauses, and reads the parts that many clauses share. */
import type { Formula } from "../c/clauses";
import type { Context } from "../c/context";
import { condition } from "../c/conversions";
import { Cursor } from "../c/cursor";
import { readInteger } from "../c/expressions";
import { fail, failMissing, Fault, nearest, unknownName } from "../c/fault";
import { spanOf, textOf, type Token } from "../c/tokens";
import type { Span } from "../model/source";
import { NAMEABLE, OPENERS, type Position, POSITIONS } from "./keywords";
import type { TermContext } from "./setting";
import { readTerm } from "./terms";

export interface Clause {
  readonly keyword: string;
  readonly position: Position;
  readonly first: Token;
  readonly name?: string;
  /** What stands between the keyword or the name and the `;`. */
  readonly body: Cursor;
  readonly span: Span;
}

export interface ClauseHandler {
  clause(clause: Clause): void;
  /** `cursor` is at a ghost declaration or statement, and `first` starts its clause. */
  ghost(cursor: Cursor, first: Token): void;
}

const WHERE: Readonly<Record<Position, string>> = {
  file: "outside functions",
  function: "just before a function",
  statement: "among the statements of a function",
  loop: "just before a loop",
};

export function failMisplaced({ keyword, position, first }: Clause): never {
  const hint = keyword === "invariant" ? " Before a loop, write loop invariant." : "";
  return fail(spanOf(first), `${keyword} belongs ${WHERE[position]}.${hint}`);
}

function readKeyword(cursor: Cursor): string {
  const first = cursor.word("a clause");
  if (!OPENERS.has(first.text))
    throw new Fault(unknownName(spanOf(first), first.text, `${first.text} does not start a clause.`, OPENERS));
  if (POSITIONS.has(first.text)) return first.text;
  const seconds = [...POSITIONS.keys()]
    .filter((keyword) => keyword.startsWith(`${first.text} `))
    .map((keyword) => keyword.replace(/.* /, ""));
  const second = cursor.word(seconds.join(" or "));
  if (seconds.includes(second.text)) return `${first.text} ${second.text}`;
  throw new Fault(
    unknownName(spanOf(second), second.text, `${first.text} must be followed by ${seconds.join(" or ")}.`, seconds),
  );
}

function readClause(cursor: Cursor): Clause {
  const first = cursor.token;
  const keyword = readKeyword(cursor);
  const named = NAMEABLE.has(keyword) && cursor.peek()?.kind === "word" && cursor.following === ":";
  const name = named ? cursor.skip().text : undefined;
  if (named) cursor.skip();
  const body = cursor.until(";");
  cursor.expect(";");
  return {
    keyword,
    position: POSITIONS.get(keyword) ?? "file",
    first,
    name,
    body,
    span: spanOf(first, cursor.previous),
  };
}

/** Passes the run of annotations at `code`, and hands over their clauses in order. */
export function readClauses(context: Context, code: Cursor, handler: ClauseHandler): void {
  const { problems } = context.unit.linker;
  for (let inner = code.peek()?.inner; inner; inner = code.peek()?.inner) {
    code.skip();
    const cursor = Cursor.over(inner, problems);
    let inGhost = false;
    while (!cursor.done) {
      const { index: start, token } = cursor;
      const read = problems.attempt(() => {
        const continues =
          inGhost &&
          !OPENERS.has(token.text) &&
          (context.scope.find(token.text, true) !== undefined || !nearest(token.text, OPENERS));
        inGhost = cursor.accept("ghost") || continues;
        if (inGhost && cursor.done) cursor.unexpected("a declaration or a statement");
        if (inGhost) handler.ghost(cursor, token);
        else if (!cursor.accept(";")) handler.clause(readClause(cursor));
        return true;
      });
      if (read) continue;
      cursor.index = start;
      for (const { text } of cursor.until(";").remaining()) context.unit.doubtful.add(text);
      cursor.accept(";");
    }
  }
}

export function clauseContext(context: TermContext, { keyword }: Clause): TermContext {
  return { ...context, logic: "formula", clause: keyword };
}

export function clauseText({ body }: Clause): string {
  return textOf(body.token, body.last);
}

export function readFormula(outer: TermContext, clause: Clause, typed = condition): Formula {
  const context = clauseContext(outer, clause);
  const expression = typed(context, readTerm(context, clause.body.slice()));
  return { name: clause.name, expression, text: clauseText(clause), span: clause.span };
}

export function expectEnd(cursor: Cursor): void {
  if (OPENERS.has(cursor.text)) failMissing(";", spanOf(cursor.previous));
  cursor.finish();
}

export function readNumber(
  context: TermContext,
  cursor: Cursor,
  what: string,
  least: number,
  greatest = 2 ** 31 - 1,
): number {
  if (!context.scope.find(cursor.text, true) && OPENERS.has(cursor.text)) expectEnd(cursor);
  const span = spanOf(cursor.token, cursor.last);
  const value = readInteger({ ...context, logic: "formula" }, cursor, what);
  if (value < least || value > greatest)
    fail(span, `${what} must be at ${value < least ? `least ${least}` : `most ${greatest}`}, not ${value}.`);
  return Number(value);
}
