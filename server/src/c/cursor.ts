import type { Span } from "../model/source";
import { at } from "../model/walk";
import { fail, failMissing, type Problems, refuse } from "./fault";
import { LIMITS } from "./limits";
import { respell, spanOf, type Token } from "./tokens";

const CLOSERS = new Map(Object.entries({ "(": ")", "[": "]", "{": "}", "[|": "|]" }));
const CLOSING = new Set(CLOSERS.values());

const SPELLINGS = new Map<string, string>([
  ...["const", "volatile", "signed", "inline", "asm", "typeof"].flatMap((word): [string, string][] => [
    [`__${word}`, word],
    [`__${word}__`, word],
  ]),
  ...Object.entries({
    __restrict: "restrict",
    __restrict__: "restrict",
    __attribute: "__attribute__",
    __thread: "_Thread_local",
    __alignof: "_Alignof",
    __alignof__: "_Alignof",
    __complex__: "_Complex",
    __real: "__real__",
    __imag: "__imag__",
  }),
]);

/** Tokens whose brackets are balanced. `partners` gives each opening bracket the index of its closing one. */
interface Run {
  readonly tokens: readonly Token[];
  readonly partners: readonly number[];
}

/** Gives GNU's keywords one spelling each, and pairs the brackets, mending those that do not pair. */
function normalise(input: readonly Token[], problems: Problems): Run {
  const tokens: Token[] = [];
  const partners: number[] = [];
  const open: number[] = [];
  let mended = false;
  const complain = (token: Token, message: string): void => {
    if (!mended) problems.error({ span: spanOf(token), message });
    mended = true;
  };
  const add = (token: Token): void => {
    partners.push(tokens.length);
    tokens.push(token);
  };
  const closeInnermost = (closer?: Token): void => {
    const index = open.pop() ?? 0;
    const opener = at(tokens, index);
    const text = CLOSERS.get(opener.text) ?? "";
    if (!closer) complain(opener, `This ${opener.text} has no closing ${text}.`);
    partners[index] = tokens.length;
    add(closer ?? respell(at(tokens, tokens.length - 1), "punctuator", text));
  };
  for (const token of input) {
    if (token.kind === "stray") {
      const quote = /^\w*(["']|\/\*)/.exec(token.text)?.[1];
      complain(
        token,
        quote
          ? `This ${quote === "/*" ? "comment" : quote} is never closed.`
          : `The character ${token.text} cannot be used here.`,
      );
    } else if (token.kind === "word") {
      const spelling = token.text.startsWith("__") ? SPELLINGS.get(token.text) : undefined;
      if (token.text !== "__extension__") add(spelling ? respell(token, "word", spelling) : token);
    } else if (CLOSING.has(token.text)) {
      const match = open.findLastIndex((index) => CLOSERS.get(at(tokens, index).text) === token.text);
      if (match < 0) complain(token, `This ${token.text} closes nothing.`);
      else while (open.length > match) closeInnermost(open.length === match + 1 ? token : undefined);
    } else {
      if (CLOSERS.has(token.text)) open.push(tokens.length);
      if (open.length > LIMITS.nesting) refuse(spanOf(token), "Brackets are nested too deeply", LIMITS.nesting);
      add(token);
    }
  }
  while (open.length > 0) closeInnermost();
  return { tokens, partners };
}

/** A position in a stretch of tokens. It steps over a bracketed group as over one token. */
export class Cursor {
  private constructor(
    private readonly run: Run,
    public index: number,
    readonly end: number,
  ) {}

  static over(tokens: readonly Token[], problems: Problems): Cursor {
    const run = normalise(tokens, problems);
    return new Cursor(run, 0, run.tokens.length);
  }

  get done(): boolean {
    return this.index >= this.end;
  }

  /** The present token, or at the end the nearest one, for placing a message. */
  get token(): Token {
    return this.tokenAt(Math.min(this.index, this.run.tokens.length - 1));
  }

  get previous(): Token {
    return this.tokenAt(Math.max(0, this.index - 1));
  }

  get last(): Token {
    return this.tokenAt(Math.max(0, this.end - 1));
  }

  /** The text of the present token, which is empty at the end. */
  get text(): string {
    return this.peek()?.text ?? "";
  }

  tokenAt(index: number): Token {
    return at(this.run.tokens, index);
  }

  peek(ahead = 0): Token | undefined {
    return this.index + ahead < this.end ? this.run.tokens[this.index + ahead] : undefined;
  }

  /** The text that follows the present token or group. */
  get following(): string {
    return this.peek((this.run.partners[this.index] ?? this.index) + 1 - this.index)?.text ?? "";
  }

  slice(from = this.index, to = this.end): Cursor {
    return new Cursor(this.run, from, to);
  }

  /** The tokens that are left, brackets and all. */
  remaining(): readonly Token[] {
    return this.run.tokens.slice(this.index, this.end);
  }

  skip(): Token {
    if (this.done) this.unexpected();
    const token = this.tokenAt(this.index);
    this.index = at(this.run.partners, this.index) + 1;
    return token;
  }

  accept(text: string): boolean {
    if (this.text !== text) return false;
    this.skip();
    return true;
  }

  expect(text: string): void {
    if (this.accept(text)) return;
    if (text === ";" && this.index > 0) failMissing(text, spanOf(this.previous));
    this.unexpected(text);
  }

  word(what = "a name"): Token {
    return this.peek()?.kind === "word" ? this.skip() : this.unexpected(what);
  }

  /** What is inside the group that starts here. */
  group(opener: string): Cursor {
    const start = this.index;
    this.expect(opener);
    return this.slice(start + 1, this.index - 1);
  }

  /** All up to the first of `stops` outside brackets and outside `? :`, which is left unread. */
  until(...stops: readonly string[]): Cursor {
    const start = this.index;
    for (let conditionals = 0; !this.done; this.skip()) {
      const { text } = this;
      if ((conditionals === 0 || text === ";") && stops.includes(text)) break;
      if (text === "?") conditionals++;
      else if (text === ":" && conditionals > 0) conditionals--;
    }
    return this.slice(start, this.index);
  }

  /** The rest, cut at its commas. */
  list(): Cursor[] {
    const parts: Cursor[] = [];
    if (!this.done)
      do parts.push(this.until(","));
      while (this.accept(","));
    return parts;
  }

  finish(): void {
    if (!this.done) this.unexpected();
  }

  /** From the token at `start` to the last one read. */
  spanFrom(start: number): Span {
    return spanOf(this.tokenAt(start), this.previous);
  }

  unexpected(wanted?: string): never {
    const { token } = this;
    if (token.inner)
      fail(spanOf(token), "An annotation cannot stand here. Put it before a declaration or among statements.");
    const found = this.index < this.run.tokens.length ? `before ${token.text}` : `after ${token.text}`;
    if (wanted) fail(spanOf(token), `Expected ${wanted} ${found}.`);
    return fail(spanOf(token), this.done ? `Something is missing ${found}.` : `${token.text} is not expected here.`);
  }
}
