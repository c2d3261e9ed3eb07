/** Makes the skeleton of an expression: `0` for each primary, `(int)` for each cast, `.x` for each suffix. */
import type { Span } from "../model/source";
import { at } from "../model/walk";
import type { Context } from "./context";
import type { Cursor } from "./cursor";
import { fail, failMissing, refuse } from "./fault";
import { LIMITS } from "./limits";
import type { Parse, Shape } from "./shapes";
import { KEYWORDS, startsType } from "./specifiers";
import { spanOf } from "./tokens";

/** What a piece of syntax is followed by: an operand, or an operator. */
export type Expecting = "operand" | "operator";

/** Reads a form that C does not have, if one starts at `cursor`, and gives its piece. */
export type Extension = (cursor: Cursor, expecting: Expecting) => readonly [piece: string, next: Expecting] | undefined;

const ASSIGNMENTS = new Set(["=", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "<<=", ">>="]);
const INFIX = new Set([...ASSIGNMENTS, ..."+ - * / % & | ^ << >> && || == != < <= > >= ? : ,".split(" ")]);
const PREFIX = new Set(["+", "-", "!", "~", "*", "&", "++", "--"]);
const PREFIX_WORDS = new Set(["sizeof", "_Alignof", "__real__", "__imag__"]);

/** Primaries that are a word and a bracketed group which is not a list of expressions. */
export const SPECIAL_FORMS: ReadonlySet<string> = new Set([
  "_Generic",
  "__builtin_offsetof",
  "__builtin_va_arg",
  "__builtin_types_compatible_p",
  "__builtin_choose_expr",
  "__builtin_constant_p",
]);

export class Phrase {
  readonly pieces: string[] = [];
  /** The token at which each piece starts, and then where the last one ends. */
  private readonly starts: number[] = [];

  constructor(
    private readonly context: Context,
    private readonly cursor: Cursor,
    private readonly extension?: Extension,
  ) {
    if (cursor.done) cursor.unexpected("an expression");
    this.scan(cursor);
    this.starts.push(cursor.end);
  }

  /** The tokens of one piece. */
  piece(index: number): Cursor {
    return this.cursor.slice(at(this.starts, index), at(this.starts, index + 1));
  }

  tokens({ first, last }: Shape): Cursor {
    return this.cursor.slice(at(this.starts, first), at(this.starts, last + 1));
  }

  span({ first, last }: Shape): Span {
    return spanOf(this.cursor.tokenAt(at(this.starts, first)), this.cursor.tokenAt(at(this.starts, last + 1) - 1));
  }

  parse(parser: (pieces: readonly string[]) => Parse, deepest: number = LIMITS.depth): Shape {
    const whole: Shape = { type: "primary", first: 0, last: this.pieces.length - 1, children: [] };
    const parse = this.pieces.length === 1 ? whole : parser(this.pieces);
    if (parse === "too deep")
      refuse(this.span(whole), "This expression has too many operators within operators", deepest);
    if (typeof parse === "number")
      fail(spanOf(this.piece(Math.min(parse, whole.last)).token), "This is not a valid expression.");
    return parse;
  }

  private add(piece: string, start: number): void {
    if (ASSIGNMENTS.has(piece) && this.pieces.at(-1) === "0") this.pieces[this.pieces.length - 1] = "x";
    this.pieces.push(piece);
    this.starts.push(start);
  }

  private scan(cursor: Cursor): void {
    let expecting: Expecting = "operand";
    let run = 0;
    while (!cursor.done) {
      const start = cursor.index;
      const extra: ReturnType<Extension> = this.extension?.(cursor, expecting);
      if (extra) this.add(extra[0], start);
      expecting = extra?.[1] ?? (expecting === "operand" ? this.operand(cursor) : this.operator(cursor));
      run = cursor.previous.text === "," ? 0 : run + 1;
      if (run > 20 * LIMITS.depth)
        refuse(spanOf(cursor.token), "This expression has too many operators within operators", LIMITS.depth);
    }
    if (expecting === "operand") cursor.unexpected("an expression");
  }

  private bracketed(cursor: Cursor, open: string, close: string, mayBeEmpty: boolean): Expecting {
    this.add(open, cursor.index);
    const inner = cursor.group(cursor.text);
    if (!mayBeEmpty || !inner.done) this.scan(inner);
    this.add(close, cursor.index - 1);
    return "operator";
  }

  private operand(cursor: Cursor): Expecting {
    const { token, text, index: start } = cursor;
    const finish = (piece: string, next: Expecting): Expecting => {
      this.add(piece, start);
      return next;
    };
    if (text === "[|") return this.bracketed(cursor, "[|", "|]", true);
    if (text === "(") {
      const typed = startsType(this.context, cursor, 1);
      if (!typed && cursor.peek(1)?.text !== "{") return this.bracketed(cursor, "(", ")", false);
      cursor.skip();
      return typed && !cursor.accept("{") ? finish("(int)", "operand") : finish("0", "operator");
    }
    if (text === ":" && this.pieces.at(-1) === "?") return this.operator(cursor);
    const isName = token.kind === "word" && !KEYWORDS.has(text);
    if (
      token.kind === "punctuator"
        ? !PREFIX.has(text) && text !== "&&"
        : token.kind === "word"
          ? !isName && !PREFIX_WORDS.has(text) && !SPECIAL_FORMS.has(text)
          : token.inner
    )
      cursor.unexpected("an expression");
    cursor.skip();
    if (
      PREFIX_WORDS.has(text) &&
      cursor.text === "(" &&
      startsType(this.context, cursor, 1) &&
      cursor.following !== "{"
    )
      cursor.skip();
    else if (PREFIX_WORDS.has(text) || PREFIX.has(text)) return finish(text === "*" ? "*" : "!", "operand");
    else if (SPECIAL_FORMS.has(text)) cursor.group("(");
    else if (text === "&&") cursor.word("a label");
    else if (token.kind === "string") while (cursor.peek()?.kind === "string") cursor.skip();
    return finish("0", "operator");
  }

  private operator(cursor: Cursor): Expecting {
    const { token, text, index: start } = cursor;
    if (text === "(") return this.bracketed(cursor, "(", ")", true);
    if (text === "[") {
      const hasComma = cursor.slice().group("[").list().length > 1;
      return this.bracketed(cursor, hasComma ? "[(" : "[", hasComma ? ")]" : "]", false);
    }
    const suffix = text === "." || text === "->" || text === "++" || text === "--";
    if (!suffix && !INFIX.has(text)) {
      const previous = spanOf(cursor.previous);
      if (spanOf(token).line > previous.endLine || token.inner) failMissing(";", previous);
      cursor.unexpected("an operator or ;");
    }
    cursor.skip();
    if (text === "." || text === "->") cursor.word("the name of a member");
    this.add(suffix ? ".x" : text, start);
    return suffix ? "operator" : "operand";
  }
}
