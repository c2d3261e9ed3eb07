/** "Infer rely": each step of the others keeps the guarantees of the function that makes it. */
import type { Span } from "../../model/source";
import { covers } from "../../report/lines";
import { clauseInsertion, freshName, type Inference, type Trial, tryOut } from "./trial";

const NO_CHANGE = /^\\only\(\s*\)$/;

function grouped(formula: string): string {
  return /^\w+$/.test(formula) ? formula : `(${formula})`;
}

/** A function's guarantees as another thread can say them. Those about its parameters mean nothing there. */
function promiseOf(trial: Trial, owner: string): string | undefined {
  const { properties, outline } = trial.snapshot.compilation;
  const extent = outline.functions.find(({ name }) => name === owner);
  const isParameter = (span: Span): boolean =>
    !!extent && covers({ ...extent.span, line: extent.nameSpan.line, column: extent.nameSpan.column }, span);
  const locals = outline.symbols.filter(({ kind, definition }) => kind === "local" && isParameter(definition));
  const formulas = properties
    .filter((property) => property.kind === "guarantee" && property.function === owner)
    .filter(({ span }) => !locals.some(({ references }) => references.some((reference) => covers(span, reference))))
    .map(({ text }) => text);
  if (formulas.length === 0 || formulas.some((formula) => NO_CHANGE.test(formula))) return undefined;
  const promise = formulas.length > 1 ? formulas.map(grouped).join(" && ") : formulas.join("");
  if (!/\\me\b/.test(promise)) return promise;
  const other = freshName(trial, "other");
  const distinct = owner === trial.outline.name ? ` && ${other} != \\me` : "";
  const count = trial.snapshot.compilation.programs
    .flatMap(({ threads }) => threads)
    .find(({ name }) => name === owner)?.count;
  const range = `0 <= ${other}${typeof count === "number" ? ` < ${count}` : ""}`;
  return `\\exists int ${other}; ${range}${distinct} && ${grouped(promise.replace(/\\me\b/g, other))}`;
}

export async function inferRely(trial: Trial): Promise<Inference> {
  const own = trial.outline.name;
  const others = trial.snapshot.compilation.outline.functions.map(({ name }) => name).filter((name) => name !== own);
  const relyOn = (owners: readonly string[]): string => {
    const promises = [...new Set(owners.flatMap((owner) => promiseOf(trial, owner) ?? []))];
    return (promises.length > 1 ? promises.map(grouped) : promises).join(" || ") || "\\only()";
  };
  const name = freshName(trial, `${own}_others`);
  let reason = "";
  // Several threads may run the function, and then it is among its own others.
  for (const formula of new Set([relyOn(others), relyOn([...others, own])])) {
    const edits = [clauseInsertion(trial, [`rely ${name}: ${formula};`])];
    const results = await tryOut(trial, "rely", edits);
    const result = typeof results === "string" ? undefined : results.get(name);
    if (result?.verdict === "proved")
      return { edits, message: `Heddle has proved that the other threads keep the new rely of ${own}.` };
    const step = result?.trace?.steps.at(-1);
    if (step)
      reason = `No guarantee covers the step of ${step.thread} on line ${step.line}. Infer that function's guarantee first.`;
    else reason = typeof results === "string" ? results : (result?.message ?? `No other thread runs beside ${own}.`);
  }
  return { problem: `Heddle could prove no rely for ${own}, and has inserted nothing. ${reason}` };
}
