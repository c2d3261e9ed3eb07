/** Any arguments that a function's `requires` allows. */
import type { CFunction, Variable } from "../c/syntax";
import { constant } from "../model/build";
import type { Expression } from "../model/expression";
import { LONG } from "../model/types";
import { contains } from "../model/walk";
import { anyPointer, anyValue, type Area, equated, valuesOf } from "./arbitrary";
import { makeArea } from "./areas";
import type { LocalTerm } from "./code";
import { condition } from "./formulas";
import type { Binding, Frame } from "./frame";
import { choosePointers, describePointer, type Pointer } from "./pointer-arguments";
import { isAggregate, valueType } from "./shapes";
import { surroundingsOf } from "./surroundings";
import { clausesOf, variablesIn } from "./survey";
import * as term from "./terms";

export interface Arguments {
  readonly values: readonly LocalTerm[];
  /** The memory that was made for them. */
  readonly areas: readonly Area[];
  readonly pointers: readonly Pointer[];
}

export function requirements(
  frame: Frame,
  source: CFunction,
  parameters: ReadonlyMap<Variable, Binding>,
): Expression[] {
  const context = { builder: frame.builder, frame, parameters };
  return clausesOf(source, "requires").map((clause) => condition(context, clause.formula.expression));
}

/** An aggregate is in memory at its argument. */
export function bindingsOf(source: CFunction, values: readonly Expression[]): Map<Variable, Binding> {
  return new Map(
    source.parameters.map((parameter, index): [Variable, Binding] => {
      const value = values[index] ?? term.NULL;
      return [parameter, isAggregate(parameter.type) ? { kind: "memory", address: value } : { kind: "value", value }];
    }),
  );
}

/** Chooses the arguments. The caller must still assume the function's `requires`. */
export function chooseArguments(frame: Frame, source: CFunction): Arguments {
  const { code } = frame;
  const values = source.parameters.map(({ type, name }) =>
    code.local(valueType(type), isAggregate(type) ? undefined : name),
  );
  const required = term.and(...requirements(frame, source, bindingsOf(source, values)));
  const named = variablesIn([source.body, source.clauses]);
  const open: [Variable, LocalTerm][] = [];
  const areas: Area[] = [];
  source.parameters.forEach((variable, index) => {
    const { type } = variable;
    const local = values[index];
    if (!local || (!named.has(variable) && !isAggregate(type))) return;
    const given = equated(required, local, values);
    if (isAggregate(type)) {
      areas.push(makeArea(frame, variable.name, type, constant(1, LONG)));
      code.assign(local, areas.at(-1)?.address ?? term.NULL);
    } else if (given && !(type.kind === "pointer" && contains(given, ({ kind }) => kind === "read")))
      code.assign(local, given);
    else if (type.kind !== "pointer") code.assign(local, anyValue(frame, type, valuesOf(required, local)));
    else if (type.target.kind === "function") code.assign(local, anyPointer(frame, type.target, []));
    else open.push([variable, local]);
  });
  if (open.length === 0) return { values, areas, pointers: [] };
  const surroundings = surroundingsOf(frame.builder, source);
  const pointers = open.map(([variable, local]) => describePointer(frame, surroundings, variable, local, required));
  return { values, areas: [...areas, ...choosePointers(frame, pointers, required)], pointers };
}

/** The operands of a call with these arguments, of which nobody wants the result. */
export function operandsFor(frame: Frame, { type }: CFunction, values: readonly Expression[]): Expression[] {
  return [...(isAggregate(type.result) ? [frame.scratch("a result", frame.shape(type.result))] : []), ...values];
}
