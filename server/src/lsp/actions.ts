import { type CodeAction, CodeActionKind, type CodeActionParams, type Diagnostic } from "vscode-languageserver";
import type { Result } from "../model/result";
import type { Edit, Span } from "../model/source";
import { covers } from "../report/lines";
import { marksOf } from "./diagnostics";
import { placeOf, rangeOf } from "./documents";
import { COMMANDS } from "./protocol";
import type { View } from "./workspace";

/** Puts a `racy` clause after the declaration of the variable. */
function declareRacy({ snapshot }: View, variable: string): Edit | undefined {
  const name = /^\w+/.exec(variable)?.[0];
  const symbol = snapshot.compilation.outline.symbols.find(
    (each) => each.name === name && each.kind === "global" && !each.scope,
  );
  if (!symbol || !snapshot.compilation.sources.has(symbol.definition.file)) return undefined;
  const { file } = symbol.definition;
  const source = snapshot.text(file);
  const [, from] = source.range(symbol.definition);
  const tokens = source.text.slice(from).matchAll(/"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|\/\/.*|\/\*[^]*?\*\/|;/g);
  for (const token of tokens) {
    if (token[0] !== ";") continue;
    const end = from + token.index + 1;
    const rest = /^[ \t]*(\/\/.*|\/\*.*?\*\/[ \t]*)?(?=[\r\n]|$)/.exec(source.text.slice(end))?.[0];
    const text = rest === undefined ? ` /*@ racy ${variable}; */` : `${source.newline}//@ racy ${variable};`;
    return {
      title: `Declare the race on ${variable} intended`,
      span: source.spanAt(file, end + (rest?.length ?? 0)),
      text,
    };
  }
  return undefined;
}

export function actionsAt(view: View, { range, context }: CodeActionParams): CodeAction[] {
  const { unit, uri, file, documents, snapshot } = view;
  if (unit.phase === "silent") return [];
  const near = (span: Span): boolean =>
    span.file === file && span.line <= range.end.line + 1 && span.endLine > range.start.line;
  const diagnosticsAt = (spans: readonly Span[]): Diagnostic[] =>
    context.diagnostics.filter(
      (each) => each.source === "heddle" && spans.some((span) => each.range.start.line === rangeOf(span).start.line),
    );
  const quickFix = ({ title, span, text }: Edit, spans: readonly Span[], isPreferred: boolean): CodeAction => ({
    title,
    kind: CodeActionKind.QuickFix,
    isPreferred,
    diagnostics: diagnosticsAt(spans),
    edit: { changes: { [documents.uriOf(span.file)]: [{ range: rangeOf(span), newText: text }] } },
  });
  const command = (title: string, kind: CodeActionKind, name: string, target: string): CodeAction => ({
    title,
    kind,
    command: { title, command: name, arguments: [uri, target] },
  });
  const raceFix = (result: Result): CodeAction[] => {
    const edit = result.variable === undefined ? undefined : declareRacy(view, result.variable);
    return edit ? [quickFix(edit, marksOf(result), false)] : [];
  };

  const actions = [...unit.errors, ...unit.warnings].flatMap(({ span, fix }) =>
    span && fix && near(span) ? quickFix(fix, [span], true) : [],
  );
  for (const { key, result } of unit.entries)
    if (result?.trace && marksOf(result).some(near))
      actions.push(
        ...raceFix(result),
        command(`Show the trace of ${result.name ?? result.kind}`, CodeActionKind.QuickFix, COMMANDS.showTrace, key),
      );
  const outline = snapshot.compilation.outline.functions.find(({ nameSpan }) =>
    covers(nameSpan, placeOf(file, range.start)),
  );
  if (outline?.checked)
    actions.push(
      command("Infer guarantee", CodeActionKind.RefactorRewrite, COMMANDS.inferGuarantee, outline.name),
      command("Infer rely", CodeActionKind.RefactorRewrite, COMMANDS.inferRely, outline.name),
    );
  return actions.filter(({ kind }) => context.only?.some((only) => kind?.startsWith(only)) ?? true);
}
