/** Tells annotations from other tools' comments, and prepares their tokens. */
import { nearest, type Problems } from "../c/fault";
import { Expander, type MacroTable } from "../c/macros";
import { respell, spanOf, type Token } from "../c/tokens";
import { OPENERS, POSITIONS } from "./keywords";

const COMPOUNDS: readonly (readonly string[])[] = [
  ["<=", "=", ">"],
  ["==", ">"],
  ["<", ">"],
  ["[", "|"],
  ["|", "]"],
];
const QUANTIFIERS = new Set(["\\forall", "\\exists"]);

/** A clause's keyword and name are left as they are: `assert` is a macro too. */
function expand(inner: readonly Token[], table: MacroTable): Token[] {
  const expander = Expander.over(table, inner);
  const tokens: Token[] = [];
  let state: "clause" | "keyword" | "binders" | "term" = "clause";
  try {
    for (let raw = expander.nextUnexpanded(); raw; raw = expander.nextUnexpanded()) {
      const next: Token | undefined = state === "keyword" ? expander.nextUnexpanded() : undefined;
      if (next) expander.putBack(next);
      const twoWords = POSITIONS.has(`${tokens.at(-1)?.text} ${raw.text}`);
      const kept: boolean =
        (state === "clause" && OPENERS.has(raw.text)) || (state === "keyword" && (twoWords || next?.text === ":"));
      if (!kept) expander.putBack(raw);
      const token: Token | undefined = kept ? raw : expander.next();
      if (!token) break;
      if (state === "binders" && token.text === ";") {
        tokens.push(respell(token, "punctuator", ")"));
        state = "term";
        continue;
      }
      tokens.push(token);
      if (QUANTIFIERS.has(token.text)) {
        // In brackets, a quantifier's commas and semicolon cannot be taken for those of its clause.
        tokens.push(respell(token, "punctuator", "("));
        state = "binders";
      } else if (state !== "binders")
        state = kept ? "keyword" : token.text === ";" || token.text === "}" ? "clause" : "term";
    }
  } finally {
    expander.abandon();
  }
  return tokens;
}

/** Joins the C tokens that spell one of the annotations' own operators. */
function glue(tokens: readonly Token[]): Token[] {
  const glued: Token[] = [];
  for (let index = 0, token = tokens[0]; token; token = tokens[++index]) {
    const spells = (parts: readonly string[]): boolean =>
      parts.every(
        (part, ahead) => tokens[index + ahead]?.text === part && (ahead === 0 || !tokens[index + ahead]?.spaced),
      );
    const parts = token.kind === "punctuator" ? COMPOUNDS.find(spells) : undefined;
    if (token.text === "[" && spells(["[", "||", "]"])) {
      glued.push(respell(token, "punctuator", "[|"), respell(tokens[(index += 2)] ?? token, "punctuator", "|]"));
    } else if (parts)
      glued.push({ ...token, text: parts.join(""), end: (tokens[(index += parts.length - 1)] ?? token).end });
    else glued.push(token);
  }
  return glued;
}

function isSplint({ text, source, end }: Token, first: Token): boolean {
  return (
    text === "/*@" &&
    source.text[end - 3] === "@" &&
    (!OPENERS.has(first.text) || /^(?:requires|ensures)$/.test(first.text))
  );
}

/**
 * Doxygen and Splint put their word right after the `@`, and Splint ends with `@` too. So a comment that starts
 * that way is ours only if it is a whole clause, and one that starts with a space is ours on less evidence.
 */
function isOurs(comment: Token, tokens: readonly Token[], tight: boolean): boolean {
  const [first, second] = tokens;
  if (first?.kind !== "word") return false;
  const ended = tokens.at(-1)?.text === ";" || tokens.at(-1)?.text === "}";
  const isKeyword = POSITIONS.has(first.text) || POSITIONS.has(`${first.text} ${second?.text}`);
  if (tight)
    return (
      ended &&
      !isSplint(comment, first) &&
      (isKeyword || (first.text.length > 5 && nearest(first.text, OPENERS) !== undefined))
    );
  if (isKeyword) return true;
  const laterClause = tokens.some((token, index) => tokens[index - 1]?.text === ";" && OPENERS.has(token.text));
  return (
    laterClause ||
    (tokens.some((token) => token.text === ";") &&
      (OPENERS.has(first.text) || nearest(first.text, OPENERS) !== undefined))
  );
}

/** The comment with its tokens ready for parsing, or nothing if it is not an annotation. */
export function recognise(comment: Token, table: MacroTable, problems: Problems): Token | undefined {
  const written = comment.inner ?? [];
  const [first] = written;
  if (!first) return undefined;
  const tight = !first.spaced;
  const byMacro = !OPENERS.has(first.text) && table.macros.has(first.text) && !tight;
  const expanded = byMacro ? problems.attempt(() => expand(written, table)) : undefined;
  if (isOurs(comment, expanded ?? written, tight)) {
    const inner = glue(expanded ?? problems.attempt(() => expand(written, table)) ?? []);
    return { ...comment, inner };
  }
  const clauseLike =
    first.kind === "word" && (written.at(-1)?.text === ";" || (written.length === 1 && nearest(first.text, OPENERS)));
  if (!tight && clauseLike)
    problems.warn({
      span: spanOf(first),
      message: `${first.text} does not start a clause that Heddle knows, so this comment is ignored.`,
    });
  // Doxygen has an `@invariant` of its own, which is followed by prose.
  if (tight && POSITIONS.has(first.text) && first.text !== "invariant" && !isSplint(comment, first))
    problems.warn({
      span: spanOf(first),
      message: "This comment is ignored. To make it an annotation, end it with ;.",
    });
  return undefined;
}
