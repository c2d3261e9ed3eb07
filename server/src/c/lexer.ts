/** Preprocessing tokens (C11 6.4). It never fails: what is not a token is `stray`, and an error only if it is used. */
import type { SourceFile, Token, TokenKind } from "./tokens";

const WORD = /[\w$\p{L}\p{M}\p{N}]+/uy;
/** It stops before `..`, for ranges such as `0..n`. */
const NUMBER = /(?:[eEpP][+-]|[\w$]|\.(?!\.))+/y;
const PUNCTUATOR =
  /\.\.\.|<<=|>>=|%:%:|->|\+\+|--|<<|>>|&&|\|\||##|<:|:>|<%|%>|%:|[-+*/%&|^<>=!]=|[-+*/%&|^<>=!~?:.#@]/y;
const LINE_END = /[\r\n]|$/g;
const NEXT_ANNOTATION_LINE = /(?:\r\n?|\n)[ \t]*\/\/@[ \t]/y;
const DIGRAPHS = new Map(Object.entries({ "<:": "[", ":>": "]", "<%": "{", "%>": "}", "%:": "#", "%:%:": "##" }));
const PREFIXES = new Set(["L", "u", "U", "u8"]);

/** The text with its continued lines joined, and the way back to offsets in the file. */
interface Joined {
  readonly source: SourceFile;
  readonly text: string;
  readonly original: (offset: number) => number;
}

function joinLines(source: SourceFile): Joined {
  const places: number[] = [];
  const shifts: number[] = [0];
  let removed = 0;
  const text = source.text.replace(/\\[ \t]*(?:\r\n?|\n)/g, (splice: string, offset: number) => {
    places.push(offset - removed);
    shifts.push((removed += splice.length));
    return "";
  });
  const original = (offset: number): number => {
    let low = 0;
    for (let high = places.length; low < high;) {
      const middle = (low + high) >> 1;
      if ((places[middle] ?? 0) <= offset) low = middle + 1;
      else high = middle;
    }
    return offset + (shifts[low] ?? 0);
  };
  return { source, text, original };
}

function matchEnd(pattern: RegExp, text: string, offset: number): number {
  pattern.lastIndex = offset;
  return pattern.test(text) ? pattern.lastIndex : offset;
}

function lineEnd(text: string, offset: number): number {
  LINE_END.lastIndex = offset;
  return LINE_END.exec(text)?.index ?? text.length;
}

function isDigit(code: number): boolean {
  return code >= 48 && code <= 57;
}

function isLetter(code: number): boolean {
  return (code >= 97 && code <= 122) || (code >= 65 && code <= 90) || code === 95 || code === 36;
}

function wordEnd(text: string, offset: number): number {
  let end = offset;
  while (isLetter(text.charCodeAt(end)) || isDigit(text.charCodeAt(end))) end++;
  return text.charCodeAt(end) > 127 ? matchEnd(WORD, text, end) : end;
}

/** The end of the literal whose quote is at `offset`, or `offset` if the line ends first. */
function quotedEnd(text: string, offset: number, limit: number): number {
  for (let end = offset + 1; end < limit && text[end] !== "\n" && text[end] !== "\r"; end++) {
    if (text[end] === text[offset]) return end + 1;
    if (text[end] === "\\") end++;
  }
  return offset;
}

/** An unfinished `//@` comment goes on in the next line, if that is one too. */
function lineAnnotationEnd(text: string, offset: number): number {
  let end = lineEnd(text, offset);
  if (!/[ \t]/.test(text.charAt(offset + 3))) return end;
  for (let start = offset; matchEnd(NEXT_ANNOTATION_LINE, text, end) > end;) {
    const line = text
      .slice(start + 3, end)
      .split("//", 1)
      .join("")
      .trimEnd();
    const quantified = /\\(?:forall|exists)\b[^;]{0,200};$/.test(line.slice(-220));
    if (line.endsWith(";") && !quantified) break;
    start = text.indexOf("//@", end);
    end = lineEnd(text, start);
  }
  return end;
}

function scan(joined: Joined, from: number, limit: number, inAnnotation: boolean): Token[] {
  const { source, text, original } = joined;
  const tokens: Token[] = [];
  let offset = from;
  let spaced = false;
  let startsLine = true;
  const emit = (kind: TokenKind, stop: number, spelling = text.slice(offset, stop), inner?: Token[]): void => {
    const start = original(offset);
    const end = original(stop - 1) + 1;
    tokens.push({
      kind,
      text: spelling,
      source,
      start,
      end,
      spaced,
      startsLine,
      fromMacro: false,
      painted: false,
      inner,
    });
    offset = stop;
    spaced = inner !== undefined;
    startsLine &&= inner !== undefined;
  };
  const skip = (stop: number): void => {
    offset = stop;
    spaced = true;
  };
  const comment = (): void => {
    const marked = text[offset + 2] === "@";
    if (text[offset + 1] === "/") {
      if (!marked) return skip(lineEnd(text, offset));
      if (inAnnotation) return skip(startsLine ? offset + 3 : lineEnd(text, offset));
      const stop = lineAnnotationEnd(text, offset);
      return emit("annotation", stop, "//@", scan(joined, offset + 3, stop, true));
    }
    const close = text.indexOf("*/", offset + 2);
    if (close < 0 || close >= limit) return emit("stray", limit, "/*");
    if (!marked || inAnnotation) return skip(close + 2);
    emit("annotation", close + 2, "/*@", scan(joined, offset + 3, close, true));
  };
  const quoted = (quote: number): void => {
    const stop = quotedEnd(text, quote, limit);
    if (stop > quote) emit(text[quote] === '"' ? "string" : "character", stop);
    else emit("stray", Math.min(limit, lineEnd(text, quote)));
  };

  while (offset < limit) {
    const code = text.charCodeAt(offset);
    const next = text.charCodeAt(offset + 1);
    const character = text.charAt(offset);
    if (code <= 32 || code === 0xa0 || code === 0xfeff || code === 0x3000) {
      startsLine ||= code === 10 || code === 13;
      skip(offset + 1);
    } else if (isLetter(code) || (code > 127 && wordEnd(text, offset) > offset)) {
      const stop = wordEnd(text, offset);
      if ((text[stop] === '"' || text[stop] === "'") && PREFIXES.has(text.slice(offset, stop))) quoted(stop);
      else emit("word", stop);
    } else if ("()[]{};,".includes(character)) emit("punctuator", offset + 1, character);
    else if (isDigit(code) || (character === "." && isDigit(next))) emit("number", matchEnd(NUMBER, text, offset));
    else if (character === "/" && (next === 42 || next === 47)) comment();
    else if (character === '"' || character === "'") quoted(offset);
    else if (character === "\\" && isLetter(next)) emit("word", wordEnd(text, offset + 1));
    else if (character === "." && next === 46 && text[offset + 2] !== ".") emit("punctuator", offset + 2);
    else if (inAnnotation && character === "@" && (startsLine || offset + 1 === limit)) skip(offset + 1);
    else {
      const stop = Math.min(limit, matchEnd(PUNCTUATOR, text, offset));
      if (stop > offset) emit("punctuator", stop, DIGRAPHS.get(text.slice(offset, stop)));
      else emit("stray", offset + ((text.codePointAt(offset) ?? 0) > 0xffff ? 2 : 1));
    }
  }
  return tokens;
}

export function lex(source: SourceFile): Token[] {
  const joined = joinLines(source);
  return scan(joined, 0, joined.text.length, false);
}
