/** Macro definition and replacement (C11 6.10.3), with GNU's named and empty variadic arguments. */
import { fail, refuse } from "./fault";
import { lex } from "./lexer";
import { LIMITS } from "./limits";
import { respell, sourceFile, spanOf, type Token } from "./tokens";

export interface Macro {
  /** Absent for an object-like macro. If it is variadic, the last stands for the rest. */
  readonly parameters?: readonly string[];
  readonly variadic: boolean;
  readonly body: readonly Token[] | ((use: Token) => Token);
}

/** What the expanders of one translation unit share. */
export interface MacroTable {
  readonly macros: Map<string, Macro>;
  readonly active: Set<string>;
  /** Tokens read and produced so far. */
  work: number;
}

interface Frame {
  readonly tokens: readonly Token[];
  readonly macro?: string;
  index: number;
}

type Arguments = readonly (readonly Token[])[];

export function spend(table: MacroTable, count: number, place: Token): void {
  table.work += count;
  if (table.work > LIMITS.tokens) refuse(spanOf(place), "Macros and includes expand to too many tokens", LIMITS.tokens);
}

/** `rest` is what follows the name in a `#define`. */
export function defineMacro(name: Token, rest: readonly Token[]): Macro {
  let macro: Macro & { body: readonly Token[] } = { variadic: false, body: rest };
  if (rest[0]?.text === "(" && !rest[0].spaced) {
    const close = rest.findIndex((token) => token.text === ")");
    const list = rest.slice(1, close);
    const form = list.map((token) => (token.kind === "word" ? "w" : token.text)).join("");
    if (close < 0 || !/^(?:(?:w,)*(?:w|w?\.\.\.))?$/.test(form))
      fail(spanOf(name), `The parameters of the macro ${name.text} must be names between commas, closed by ).`);
    const parameters = list.filter((token) => token.kind === "word").map((token) => token.text);
    if (/(?:^|,)\.\.\.$/.test(form)) parameters.push("__VA_ARGS__");
    macro = { parameters, variadic: form.endsWith("..."), body: rest.slice(close + 1) };
  }
  if (macro.body[0]?.text === "##" || macro.body.at(-1)?.text === "##")
    fail(spanOf(name), "## cannot be at either end of a macro.");
  return macro;
}

function stringify(tokens: readonly Token[], place: Token): Token {
  const parts = tokens
    .filter((token) => !token.inner)
    .map(({ kind, text, spaced }, index) => {
      const quoted = kind === "string" || kind === "character";
      return (index > 0 && spaced ? " " : "") + (quoted ? text.replace(/["\\]/g, "\\$&") : text);
    });
  return respell(place, "string", checkLength(`"${parts.join("")}"`, place));
}

function checkLength(text: string, place: Token): string {
  if (text.length > LIMITS.tokenCharacters)
    refuse(spanOf(place), "A macro makes too long a token", LIMITS.tokenCharacters);
  return text;
}

function paste(left: Token, right: Token, use: Token): Token {
  const [joined, extra] = lex(sourceFile("", checkLength(left.text + right.text, use), false));
  if (!joined || extra) fail(spanOf(use), `Pasting ${left.text} and ${right.text} does not give one token.`);
  return { ...use, kind: joined.kind, text: joined.text, spaced: left.spaced, fromMacro: true };
}

function closingIndex(tokens: readonly Token[], open: number): number {
  let depth = 0;
  for (let index = open; index < tokens.length; index++) {
    const text = tokens[index]?.text;
    if (text === "(") depth++;
    else if (text === ")" && --depth === 0) return index;
  }
  return tokens.length;
}

function withSpacing(tokens: readonly Token[], spaced: boolean): readonly Token[] {
  const [first] = tokens;
  return !first || first.spaced === spaced ? tokens : [{ ...first, spaced }, ...tokens.slice(1)];
}

export class Expander {
  private readonly frames: Frame[] = [];

  /** `pull` gives the tokens to expand, one by one. */
  constructor(
    private readonly table: MacroTable,
    private readonly pull: () => Token | undefined,
    private readonly depth = 0,
  ) {}

  static over(table: MacroTable, tokens: readonly Token[], depth = 0): Expander {
    let index = 0;
    return new Expander(table, () => tokens[index++], depth);
  }

  nextUnexpanded(): Token | undefined {
    for (let frame = this.frames.at(-1); frame; frame = this.frames.at(-1)) {
      const token = frame.tokens[frame.index++];
      if (token)
        return token.kind === "word" && this.table.active.has(token.text) ? { ...token, painted: true } : token;
      this.frames.pop();
      if (frame.macro) this.table.active.delete(frame.macro);
    }
    return this.pull();
  }

  putBack(token: Token): void {
    this.frames.push({ tokens: [token], index: 0 });
  }

  next(): Token | undefined {
    for (;;) {
      const token = this.nextUnexpanded();
      const macro = token?.kind === "word" && !token.painted ? this.table.macros.get(token.text) : undefined;
      if (!token || !macro) return token;
      if (this.table.active.has(token.text)) return { ...token, painted: true };
      if (typeof macro.body === "function") return macro.body(token);
      const call = macro.parameters ? this.readCall(token, macro) : { use: token, values: [] };
      if (!call) return token;
      const tokens = withSpacing(this.substitute(macro, macro.body, call.values, call.use), token.spaced);
      spend(this.table, 1, token);
      this.table.active.add(token.text);
      this.frames.push({ tokens, macro: token.text, index: 0 });
    }
  }

  rest(): Token[] {
    const tokens: Token[] = [];
    try {
      for (let token = this.next(); token; token = this.next()) tokens.push(token);
    } finally {
      this.abandon();
    }
    return tokens;
  }

  abandon(): void {
    for (const { macro } of this.frames.splice(0)) if (macro) this.table.active.delete(macro);
  }

  private readCall(name: Token, macro: Macro): { use: Token; values: Arguments } | undefined {
    const open = this.nextUnexpanded();
    if (open?.text !== "(") {
      if (open) this.putBack(open);
      return undefined;
    }
    const wanted = macro.parameters?.length ?? 0;
    let value: Token[] = [];
    const values = [value];
    for (let depth = 0; ;) {
      const token = this.nextUnexpanded() ?? fail(spanOf(name), `This use of the macro ${name.text} has no closing ).`);
      if (token.text === ")" && depth-- === 0) {
        const given = wanted === 0 && values.length === 1 && value.length === 0 ? 0 : values.length;
        if (given !== wanted && !(macro.variadic && given === wanted - 1))
          fail(
            spanOf(name, token),
            `The macro ${name.text} takes ${wanted} argument${wanted === 1 ? "" : "s"}, not ${given}.`,
          );
        return {
          use: token.source === name.source && token.end > name.end ? { ...name, end: token.end } : name,
          values,
        };
      }
      spend(this.table, 1, name);
      if (token.text === "(") depth++;
      if (token.text === "," && depth === 0 && !(macro.variadic && values.length === wanted)) values.push((value = []));
      else value.push(token);
    }
  }

  private substitute(macro: Macro, body: readonly Token[], values: Arguments, use: Token): Token[] {
    const parameters = macro.parameters ?? [];
    const rest = macro.variadic ? parameters.length - 1 : -2;
    const expansions: (readonly Token[] | undefined)[] = [];
    const expanded = (index: number): readonly Token[] => {
      if (this.depth >= LIMITS.nesting) refuse(spanOf(use), "Macro calls are nested too deeply", LIMITS.nesting);
      return (expansions[index] ??= Expander.over(this.table, values[index] ?? [], this.depth + 1).rest());
    };
    const output: Token[] = [];
    let pasting = false;
    let leftEmpty = true;
    for (let index = 0, token = body[0]; token; token = body[++index]) {
      if (token.text === "##") {
        pasting = true;
        continue;
      }
      const parameter = parameters.indexOf(token.text);
      const following = body[index + 1]?.text ?? "";
      let part: readonly Token[];
      if (token.text === "#" && parameters.includes(following)) {
        part = [stringify(values[parameters.indexOf(following)] ?? [], use)];
        index++;
      } else if (token.text === "__VA_OPT__" && macro.variadic && following === "(") {
        const close = closingIndex(body, index + 1);
        const optional = body.slice(index + 2, close);
        // As in gcc, the arguments that it names are expanded even if it is left out.
        optional.forEach(({ text }, place) => {
          const isOperand = /^##?$/.test(optional[place - 1]?.text ?? "") || optional[place + 1]?.text === "##";
          if (parameters.includes(text) && !isOperand) expanded(parameters.indexOf(text));
        });
        part = expanded(rest).length > 0 ? this.substitute(macro, optional, values, use) : [];
        index = close;
      } else if (parameter < 0)
        part = [{ ...use, kind: token.kind, text: token.text, spaced: token.spaced, fromMacro: true }];
      else part = pasting || following === "##" ? (values[parameter] ?? []) : expanded(parameter);
      if (!pasting) part = withSpacing(part, token.spaced);
      const left = pasting && !leftEmpty ? output.at(-1) : undefined;
      let skipped = 0;
      if (left?.text === "," && parameter === rest) {
        if (!values[rest] || (rest === 0 && part.length === 0)) output.pop();
      } else if (left && part[0]) {
        output[output.length - 1] = paste(left, part[0], use);
        skipped = 1;
      }
      spend(this.table, part.length, use);
      for (const item of skipped ? part.slice(1) : part) output.push(item);
      leftEmpty = part.length === 0 && (leftEmpty || !pasting);
      pasting = false;
    }
    return output;
  }
}
