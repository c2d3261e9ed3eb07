/** What every kind of program is put together from. */
import type { Formula } from "../c/clauses";
import type { Expression, FunctionId } from "../model/expression";
import type { Claim, Program } from "../model/program";
import type { BuiltinKind, Kind, PropertyId } from "../model/property";
import type { Span } from "../model/source";
import { Builder } from "./builder";
import { actionFormula, condition } from "./formulas";
import { Frame } from "./frame";
import type { Unit } from "./unit";

export type Parts = Pick<Program, "setup" | "threads"> & Partial<Program>;

export const SEQUENTIAL_KINDS: readonly BuiltinKind[] = ["memory", "division", "overflow"];

/** A function that lowering makes up. It is written at once, so it can look at those that are already lowered. */
export function wrapper(
  builder: Builder,
  name: string,
  span: Span | undefined,
  write: (frame: Frame) => void,
): FunctionId {
  const frame = new Frame(builder, false);
  frame.code.span = span;
  write(frame);
  frame.code.emit({ kind: "return" });
  const id = builder.addFunction({ parameters: [] }, false, () => frame.finish(name, 0, span));
  builder.drain();
  return id;
}

export function propertyOf(unit: Unit, kind: Kind, formula: Formula): PropertyId {
  const { name, span, text } = formula;
  return unit.property(formula, { kind, ...(name && { name }), span, text });
}

export function claimOf(builder: Builder, kind: Kind, formula: Formula): Claim {
  return { property: propertyOf(builder.unit, kind, formula), formula: condition({ builder }, formula.expression) };
}

export function actionsOf(builder: Builder): { name: string; formula: Expression }[] {
  return builder.unit
    .clauses("definition")
    .filter(({ definition }) => definition.kind === "action")
    .map(({ definition }) => ({ name: definition.name, formula: actionFormula(builder, definition) }));
}

/** Lowers again until no feature turns up after it was taken to be absent. */
export function assemble(
  unit: Unit,
  subject: Builder["subject"],
  write: (builder: Builder) => Parts,
  given: readonly string[] = [],
): { readonly program: Program; readonly builder: Builder } {
  const features = new Set([...given, ...(unit.options.spuriousWakeups ? ["spurious wake-ups"] : [])]);
  for (;;) {
    const builder = new Builder(unit, features, subject);
    const parts = write(builder);
    builder.drain();
    if (builder.stale) continue;
    if (!unit.options.spuriousWakeups && features.has("pthread_cond_wait"))
      builder.assumptions.add("a wait on a condition variable ends only when it is signalled");
    const claims = [...(parts.invariants ?? []), ...(parts.finals ?? []), ...(parts.temporals ?? [])];
    const program: Program = {
      pointerSize: unit.target.pointerSize,
      properties: unit.properties,
      builtin: unit.builtin,
      objects: builder.objects,
      functions: builder.functions,
      labels: builder.labels,
      logic: builder.logic,
      invariants: [],
      finals: [],
      temporals: [],
      environment: [],
      actions: [],
      restsOn: [],
      goals: [...new Set([...builder.goals, ...claims.map(({ property }) => property)])].sort(
        (left, right) => left - right,
      ),
      assumptions: [...builder.assumptions],
      bounds: [...builder.bounds],
      ...parts,
    };
    return { program, builder };
  }
}
