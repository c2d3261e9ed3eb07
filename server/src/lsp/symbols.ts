/** Definition, references and rename. In plain C code they are left to the user's other tools. */
import {
  ErrorCodes,
  type Location,
  type Range,
  ResponseError,
  type TextEdit,
  type WorkspaceEdit,
} from "vscode-languageserver";
import type { SymbolOutline } from "../model/compilation";
import type { Span } from "../model/source";
import { covers } from "../report/lines";
import { type Place, rangeOf } from "./documents";
import { CLAUSES, TERMS } from "./keywords";
import type { View } from "./workspace";

const RENAMED: readonly SymbolOutline["kind"][] = ["ghost", "predicate", "logic", "action"];
const C_KEYWORDS =
  /^(auto|break|case|char|const|continue|default|do|double|else|enum|extern|float|for|goto|if|inline|int|long|register|restrict|return|short|signed|sizeof|static|struct|switch|typedef|union|unsigned|void|volatile|while|_[A-Z]\w*)$/;

export function inAnnotation({ snapshot }: View, place: Place): boolean {
  return snapshot.compilation.outline.annotations.some((span) => covers(span, place));
}

export function occurrencesOf(symbol: SymbolOutline): Span[] {
  const spans = [symbol.definition, ...symbol.references];
  return [...new Map(spans.map((span) => [`${span.file} ${span.line} ${span.column}`, span])).values()];
}

/** What a macro expands to lies at the macro's use, where the text is another name. */
export function spellsOut({ snapshot }: View, span: Span, name: string): boolean {
  return snapshot.text(span.file).slice(span) === name;
}

export function symbolAt(view: View, place: Place): SymbolOutline | undefined {
  return view.snapshot.compilation.outline.symbols.find((symbol) =>
    [symbol.definition, ...symbol.references].some((span) => covers(span, place) && spellsOut(view, span, symbol.name)),
  );
}

function annotationSymbolAt(view: View, place: Place): SymbolOutline | undefined {
  return inAnnotation(view, place) ? symbolAt(view, place) : undefined;
}

function locationsOf({ snapshot, documents }: View, spans: readonly Span[]): Location[] {
  return spans.filter((span) => snapshot.compilation.sources.has(span.file)).map((span) => documents.locationOf(span));
}

export function definitionAt(view: View, place: Place): Location[] | undefined {
  const symbol = annotationSymbolAt(view, place);
  return symbol && locationsOf(view, [symbol.definition]);
}

/** From C code it gives the uses in annotations, which other tools cannot see. */
export function referencesAt(view: View, place: Place, withDefinition: boolean): Location[] | undefined {
  const symbol = view.unit.phase === "silent" ? undefined : symbolAt(view, place);
  if (!symbol) return undefined;
  const everywhere = inAnnotation(view, place);
  const spans = occurrencesOf(symbol).slice(withDefinition ? 0 : 1);
  return locationsOf(view, everywhere ? spans : spans.filter((span) => inAnnotation(view, span)));
}

function refuse(message: string): never {
  throw new ResponseError(ErrorCodes.InvalidRequest, message);
}

function renamedAt(view: View, place: Place): SymbolOutline | undefined {
  const symbol = annotationSymbolAt(view, place);
  if (!symbol) return undefined;
  if (!RENAMED.includes(symbol.kind) && !inAnnotation(view, symbol.definition))
    refuse(`${symbol.name} belongs to the C code. Heddle renames what annotations declare.`);
  if (view.unit.phase === "errors") refuse("Mend the file's errors first: some uses may be hidden behind them.");
  const hidden = occurrencesOf(symbol).find((span) => !spellsOut(view, span, symbol.name));
  if (hidden) refuse(`${symbol.name} is used through a macro on line ${hidden.line}, so it cannot be renamed safely.`);
  return symbol;
}

export function renameRangeAt(view: View, place: Place): Range | undefined {
  const symbol = renamedAt(view, place);
  const span = symbol && occurrencesOf(symbol).find((each) => covers(each, place));
  return span && rangeOf(span);
}

export function renameAt(view: View, place: Place, newName: string): WorkspaceEdit | undefined {
  const symbol = renamedAt(view, place);
  if (!symbol || newName === symbol.name) return undefined;
  if (!/^[A-Za-z_]\w*$/.test(newName)) refuse("A name is letters, digits and underscores, and starts with no digit.");
  if (C_KEYWORDS.test(newName) || [...CLAUSES, ...TERMS].some(({ word }) => word === newName))
    refuse(`${newName} is a keyword.`);
  const spans = occurrencesOf(symbol);
  const { outline, sources } = view.snapshot.compilation;
  const visible = ({ scope }: SymbolOutline): boolean => !scope || spans.some((span) => covers(scope, span));
  const macro = new RegExp(`^\\s*#\\s*define\\s+${newName}\\b`, "m");
  if (
    outline.symbols.some((other) => other.name === newName && visible(other)) ||
    [...sources.values()].some((text) => macro.test(text))
  )
    refuse(`${newName} is taken.`);
  const changes: Record<string, TextEdit[]> = {};
  for (const { uri, range } of locationsOf(view, spans)) (changes[uri] ??= []).push({ range, newText: newName });
  return { changes };
}
