/** Inference guesses clauses, and keeps those that the checker proves in a copy of the text. */
import { fileKey } from "../../host/files";
import type { Check } from "../../host/job";
import type { FunctionOutline } from "../../model/compilation";
import type { Result } from "../../model/result";
import type { Edit } from "../../model/source";
import type { VerifyOptions } from "../../verify/options";
import type { Snapshot } from "../snapshot";

export interface Trial {
  readonly snapshot: Snapshot;
  readonly outline: FunctionOutline;
  readonly options: VerifyOptions;
  readonly check: Check;
}

/** All of them lie in the function's file. */
export type Insertion = Pick<Edit, "span" | "text">;

export type Inference =
  { readonly edits: readonly Insertion[]; readonly message: string } | { readonly problem: string };

/** A name that the program's text does not use yet. */
export function freshName({ snapshot }: Trial, wanted: string): string {
  const words = new Set([...snapshot.compilation.sources.values()].flatMap((text) => text.match(/\w+/g) ?? []));
  let name = wanted;
  for (let number = 2; words.has(name); number++) name = `${wanted}${number}`;
  return name;
}

/** Adds clauses to the function's annotation: inside its comment if that ends on a line of its own, else after it. */
export function clauseInsertion({ snapshot, outline }: Trial, clauses: readonly string[]): Insertion {
  const { file } = outline.span;
  const source = snapshot.text(file);
  const [start] = source.range(outline.span);
  const [name] = source.range(outline.nameSpan);
  const ends = snapshot.compilation.outline.annotations.flatMap((span) =>
    span.file === file ? source.range(span)[1] : [],
  );
  const end = ends.findLast((offset) => start < offset && offset <= name);
  const lines = (prefix: string): string => clauses.map((clause) => `${prefix}${clause}${source.newline}`).join("");
  if (end === undefined) return { span: source.spanAt(file, start), text: lines("//@ ") };
  const closing = /\n([ \t]*\*\/)$/.exec(source.text.slice(start, end))?.[1];
  if (closing !== undefined) return { span: source.spanAt(file, end - closing.length), text: lines("    ") };
  return {
    span: source.spanAt(file, end + (/^\s*/.exec(source.text.slice(end, name))?.[0].length ?? 0)),
    text: lines("//@ "),
  };
}

/** The results of one kind for the function, by name, in the text with the insertions; or why there are none. */
export async function tryOut(
  trial: Trial,
  kind: "rely" | "guarantee",
  edits: readonly Insertion[],
): Promise<ReadonlyMap<string | undefined, Result> | string> {
  const { snapshot, outline, options, check } = trial;
  const source = snapshot.text(outline.span.file);
  let { text } = source;
  for (const edit of edits
    .toSorted((left, right) => source.range(left.span)[0] - source.range(right.span)[0])
    .reverse()) {
    const [offset] = source.range(edit.span);
    text = text.slice(0, offset) + edit.text + text.slice(offset);
  }
  const { errors, results } = await check({
    ...snapshot.input,
    unsaved: new Map([...(snapshot.input.unsaved ?? []), [fileKey(outline.span.file), text]]),
    verify: { ...options, kinds: [kind], function: outline.name },
  });
  return errors[0]?.message ?? new Map(results.map((result) => [result.name, result]));
}
