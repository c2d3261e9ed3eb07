import { type CompletionItem, CompletionItemKind, InsertTextFormat, type Range } from "vscode-languageserver";
import type { SymbolOutline } from "../model/compilation";
import { covers } from "../report/lines";
import { type Place, rangeOf } from "./documents";
import { CLAUSES, type Keyword, TERMS } from "./keywords";
import { codeBlock } from "./markdown";
import type { View } from "./workspace";

const ITEM_KINDS: Readonly<Record<SymbolOutline["kind"], CompletionItemKind>> = {
  global: CompletionItemKind.Variable,
  local: CompletionItemKind.Variable,
  ghost: CompletionItemKind.Variable,
  function: CompletionItemKind.Function,
  predicate: CompletionItemKind.Function,
  logic: CompletionItemKind.Function,
  action: CompletionItemKind.Event,
  label: CompletionItemKind.Reference,
  constant: CompletionItemKind.Constant,
};

/** The annotation's text so far, if the text ends inside one. It need not be closed, or make sense yet. */
function openAnnotation(text: string): string | undefined {
  const pieces = /"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|\/\/[^\r\n]*|\/\*[^]*?(?:\*\/|$)/g;
  const last = [...text.matchAll(pieces)].at(-1);
  if (!last || last.index + last[0].length < text.length) return undefined;
  return /^\/[*/]@/.test(last[0]) && !last[0].endsWith("*/") ? last[0].slice(3) : undefined;
}

/** A `;` ends a clause, except the one after a quantifier's variables. */
function startsClause(before: string): boolean {
  return /(^|[;{}])[\s@]*$/.test(before) && !/\\(forall|exists)[^;]*;[\s@]*$/.test(before);
}

function keywordItem({ word, snippet, help, example }: Keyword, range: Range, snippets: boolean): CompletionItem {
  return {
    label: word,
    kind: CompletionItemKind.Keyword,
    documentation: { kind: "markdown", value: `${help}\n\n${codeBlock(example)}` },
    insertTextFormat: snippets ? InsertTextFormat.Snippet : InsertTextFormat.PlainText,
    textEdit: { range, newText: snippets ? snippet : word },
    sortText: `2${word}`,
  };
}

export function completionsAt(view: View, place: Place, snippets: boolean): CompletionItem[] {
  const source = view.snapshot.text(view.file);
  const annotation = openAnnotation(source.text.slice(0, source.offset(place.line, place.column)));
  if (annotation === undefined) return [];
  const word = /(?:\b(?:data|loop) +)?\\?\w*$/.exec(annotation.slice(-200))?.[0] ?? "";
  const range = rangeOf({ ...place, column: place.column - word.length, endLine: place.line, endColumn: place.column });
  const before = annotation.slice(0, annotation.length - word.length);
  if (startsClause(before)) return CLAUSES.map((keyword) => keywordItem(keyword, range, snippets));

  const timing = /\b(task|interrupt)\b[^;]*$/.test(before);
  const terms = TERMS.filter(({ word: each }) => timing === /^(priority|period|wcet|arrival)$/.test(each));
  const symbols = view.snapshot.compilation.outline.symbols.filter(({ scope }) => !scope || covers(scope, place));
  const names = new Map(
    symbols.toSorted((left, right) => Number(!!left.scope) - Number(!!right.scope)).map((each) => [each.name, each]),
  );
  return [
    ...terms.map((keyword) => keywordItem(keyword, range, snippets)),
    ...[...names.values()].map(({ name, kind, detail, scope }) => ({
      label: name,
      kind: ITEM_KINDS[kind],
      detail,
      textEdit: { range, newText: name },
      sortText: `${scope ? 0 : 1}${name}`,
    })),
  ];
}
