/** A file with a `data invariant` is a data abstraction, whose operations are its non-static functions. */
import type { Formula } from "../c/clauses";
import type { CFunction } from "../c/syntax";
import { claimOf } from "./assemble";
import type { Frame } from "./frame";
import { jobsOf } from "./jobs";
import { clausesOf, survey, variablesIn } from "./survey";
import { setupFunctions } from "./threads";
import type { Unit } from "./unit";

/** The data invariants of the file that defines a function. One that has no body keeps them all. */
export function dataInvariantsOf(unit: Unit, source?: CFunction): Formula[] {
  const isOwn = (file: string): boolean => !source?.body || file === source.span.file || unit.paths.length === 1;
  return unit
    .clauses("dataInvariant")
    .filter(({ file }) => isOwn(file))
    .map(({ formula }) => formula);
}

/** One with no body is checked by its contract alone. */
export function isOperation(unit: Unit, source: CFunction): boolean {
  if (source.static || source.name === "main" || dataInvariantsOf(unit, source).length === 0) return false;
  if (setupFunctions(unit).includes(source)) return false;
  return source.body !== undefined || clausesOf(source, "ensures", "assigns").length > 0;
}

/** Whether code that a thread runs outside every operation names the data. */
function bypassesOperations(unit: Unit, root: CFunction): boolean {
  const data = variablesIn(dataInvariantsOf(unit));
  const outside = new Set(data.size === 0 || isOperation(unit, root) ? [] : [root]);
  for (const { body } of outside)
    survey(body, (node) => {
      if (node.kind === "function" && !isOperation(unit, node.function)) outside.add(node.function);
    });
  return [...outside].some(({ body }) => [...variablesIn(body)].some((variable) => data.has(variable)));
}

/** The operations assume the data invariants, so a `main` that reaches past them must leave these true for each call. */
export function checkBeforeCall(frame: Frame, callee: CFunction): void {
  const { builder, unit, source } = frame;
  if (!frame.endsProgram || !source || !isOperation(unit, callee) || !bypassesOperations(unit, source)) return;
  if (builder.uses("free threads") || jobsOf(unit).length > 0) return;
  for (const invariant of dataInvariantsOf(unit, callee)) {
    const { property, formula } = claimOf(builder, "invariant", invariant);
    builder.goals.add(property);
    frame.code.emit({ kind: "check", property, condition: formula, fatal: false });
  }
}
