import type { FileClause, Locations } from "../c/clauses";
import { rootOf } from "../c/conversions";
import { sizeOf } from "../c/ctypes";
import { fail, refuse } from "../c/fault";
import { evaluate } from "../c/fold";
import { LIMITS } from "../c/limits";
import type { Expression, Place } from "../c/syntax";
import { type Clause, clauseContext } from "./clause";
import { locationsOf } from "./forms";
import type { TermContext } from "./setting";
import { readTerm } from "./terms";

function indexRange(place: Place & { kind: "index" }, { indices }: Locations): [number, number] {
  const { index, base } = place;
  const range = indices.find(({ variable }) => index.kind === "bound" && index.variable === variable);
  const length = base.kind === "decay" && base.place.type.kind === "array" ? base.place.type.length : undefined;
  const constant = (end: Expression): number => {
    const value = Number(evaluate(end, true) ?? fail(end.span, "An index in racy must be a constant."));
    return value >= 0 && value < (length ?? Infinity)
      ? value
      : fail(end.span, `The index ${value} is outside the array.`);
  };
  return [constant(range?.low ?? index), constant(range?.high ?? index)];
}

/** The offsets at which the parts of a variable that `place` names start. */
function offsets(place: Place, locations: Locations): number[] {
  if (place.kind === "member") return offsets(place.base, locations).map((offset) => offset + place.member.offset);
  if (place.kind !== "index" || place.base.kind !== "decay") return [0];
  const [low, high] = indexRange(place, locations);
  const outer = offsets(place.base.place, locations);
  if (outer.length * (high - low) > LIMITS.initialValues)
    refuse(place.span, "This names too many separate parts", LIMITS.initialValues);
  return outer.flatMap((offset) =>
    Array.from({ length: high - low + 1 }, (_, index) => offset + (low + index) * (sizeOf(place.type) ?? 0)),
  );
}

export function readRacy(outer: TermContext, clause: Clause): FileClause {
  const context = { ...clauseContext(outer, clause), unevaluated: true };
  if (clause.body.done) clause.body.unexpected("a variable");
  const parts = clause.body.list().flatMap((item) => {
    const locations = locationsOf(context, false, (inner) => readTerm(inner, item));
    const { place } = locations;
    const variable = rootOf(place);
    if (!variable || variable.storage === "automatic")
      fail(place.span, "racy names global or static variables, or their members and elements.");
    const size = (place.kind === "member" ? place.member.bits?.size : undefined) ?? sizeOf(place.type) ?? 0;
    const merged: { variable: typeof variable; start: number; end: number }[] = [];
    for (const start of offsets(place, locations)) {
      const last = merged.at(-1);
      if (last?.end === start) last.end += size;
      else merged.push({ variable, start, end: start + size });
    }
    return merged;
  });
  return { kind: "racy", span: clause.span, parts };
}
