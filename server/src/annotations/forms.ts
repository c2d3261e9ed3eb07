/** The backslash forms, and the uses of predicates, logic functions and actions. */
import { checkArgumentCount } from "../c/calls";
import type { Definition, Locations } from "../c/clauses";
import type { Operand } from "../c/context";
import { coerce, condition, isPlace, promote, valueOf } from "../c/conversions";
import { describeType, isVariablySized, MATHEMATICAL, SEQUENCE, sizeOf } from "../c/ctypes";
import type { Cursor } from "../c/cursor";
import { fail, Fault, unknownName } from "../c/fault";
import { dereference } from "../c/operators";
import type { Phrase } from "../c/phrases";
import type { Shape } from "../c/shapes";
import { labelNamed } from "../c/statements";
import type { CFunction, Expression, Label } from "../c/syntax";
import { spanOf, type Token } from "../c/tokens";
import type { Span } from "../model/source";
import { at } from "../model/walk";
import type { TermContext } from "./setting";
import { integerOf, typeTerm } from "./terms";

/** The least and the greatest number of arguments. Constants have none. */
const FORMS = new Map<string, readonly [number, number] | undefined>([
  ...["true", "false", "result", "me", "Nil", "nothing"].map((name) => [`\\${name}`, undefined] as const),
  ...["old", "prev", "once", "historically", "length", "tail"].map((name) => [`\\${name}`, [1, 1]] as const),
  ...["since", "at", "nth"].map((name) => [`\\${name}`, [2, 2]] as const),
  ["\\during", [2, 3]],
  ["\\then", [1, Infinity]],
  ["\\only", [0, Infinity]],
  ["\\valid", [1, Infinity]],
  ["\\separated", [2, Infinity]],
]);

/** These speak of one state, so `\old` and `\only` mean nothing in them outside a history operator. */
const STEPLESS = new Set([
  "requires",
  "assigns",
  "assert",
  "assume",
  "when",
  "unless",
  "loop invariant",
  "loop variant",
  "initially",
  "data invariant",
  "acquires",
  "releases",
  "ghost",
]);
const PAST = { "\\prev": "previously", "\\once": "once", "\\historically": "historically" } as const;

function labelOf(context: TermContext, owners: readonly CFunction[], name: Token): Label {
  const { labels, symbols } = context.unit.linker;
  const all = owners.flatMap((owner) => [...(labels.get(owner)?.values() ?? [])]);
  const [label, other] = all.filter((candidate) => candidate.name === name.text);
  if (other) fail(spanOf(name), `Both ${label?.owner.name} and ${other.owner.name} have a label ${name.text}.`);
  const complaint =
    owners.length === 1 ? `${owners[0]?.name} has no label ${name.text}.` : `There is no label ${name.text}.`;
  if (!label)
    throw new Fault(
      unknownName(spanOf(name), name.text, complaint, [...all.map((candidate) => candidate.name), "Init"]),
    );
  symbols.use(label, name);
  return label;
}

function readLabel(context: TermContext, cursor: Cursor): Label {
  const name = cursor.word("a label");
  cursor.finish();
  const owners = context.subject ? [context.subject] : [...context.unit.linker.labels.keys()];
  const label = context.body ? labelNamed(context, name) : labelOf(context, owners, name);
  label.observed = true;
  return label;
}

export function typeStandsAt(context: TermContext, piece: Cursor): Expression {
  const { token, last } = piece;
  const span = spanOf(token, last);
  if (context.clause !== "ltl") fail(span, "function@label belongs in an ltl clause.");
  const { labels, symbols } = context.unit.linker;
  const visible = context.scope.find(token.text);
  const defined = [...labels.keys()];
  const owner = defined.find((candidate) =>
    visible?.kind === "object" ? visible.entity === candidate : candidate.name === token.text,
  );
  if (!owner)
    throw new Fault(
      unknownName(
        spanOf(token),
        token.text,
        `${token.text} is not a function with a body.`,
        defined.map(({ name }) => name),
      ),
    );
  symbols.use(owner, token);
  const label = labelOf(context, [owner], last);
  label.observed = true;
  return { kind: "standsAt", type: context.target.int, span, label };
}

/** `read` types either a place or, if `pointer`, a pointer to it, with ranges allowed. */
export function locationsOf(outer: TermContext, pointer: boolean, read: (context: TermContext) => Operand): Locations {
  const indices: NonNullable<TermContext["ranges"]> = [];
  const operand = read({ ...outer, ranges: indices });
  const place = pointer ? dereference(outer, operand, operand.span) : operand;
  if (!isPlace(place) || place.type.kind === "function")
    fail(place.span, "This does not name a location. Write a variable, a member, an element or *p.");
  if (sizeOf(place.type) === undefined)
    fail(
      place.span,
      `${describeType(place.type)} has no ${isVariablySized(place.type) ? "constant" : "known"} size. Give a range, as in a[0 .. n - 1].`,
    );
  return { place, indices };
}

function constantForm(context: TermContext, name: string, span: Span): Expression {
  if (name === "\\true" || name === "\\false")
    return { kind: "constant", type: context.target.int, span, value: BigInt(name === "\\true") };
  if (name === "\\Nil") return { kind: "list", type: SEQUENCE, span, operator: "make", operands: [] };
  if (name === "\\nothing") fail(span, "\\nothing can only stand alone after assigns.");
  if (name === "\\me") {
    context.mentions?.add("me");
    return { kind: "me", type: MATHEMATICAL, span };
  }
  const type = context.clause === "ensures" ? context.subject?.type.result : undefined;
  if (!type) fail(span, "\\result belongs in an ensures clause.");
  return type.kind === "void"
    ? fail(span, `${context.subject?.name} returns nothing, so it has no \\result.`)
    : { kind: "result", type, span };
}

function earlierValue(context: TermContext, name: string, operand: Operand): Expression {
  if (operand.type.kind === "array" || operand.type.kind === "record")
    fail(
      operand.span,
      `${name} takes a single value, not a whole ${describeType(operand.type)}. Name the element or the member inside it.`,
    );
  return promote(context, valueOf(context, operand));
}

function appliedForm(
  context: TermContext,
  name: string,
  phrase: Phrase,
  shapes: readonly Shape[],
  span: Span,
): Expression {
  const type = context.target.int;
  const plain: TermContext = { ...context, ranges: undefined };
  const past: TermContext = { ...plain, underHistory: true };
  const term = (index: number, inner = plain): Operand => typeTerm(inner, phrase, at(shapes, index));
  const formula = (index: number): Expression => condition(past, term(index, past));
  const label = (index: number): Label => readLabel(context, phrase.tokens(at(shapes, index)));
  const list = (): Expression => coerce(context, valueOf(context, term(0)), SEQUENCE);
  if ((name === "\\old" || name === "\\only") && !context.underHistory && STEPLESS.has(context.clause ?? ""))
    fail(
      span,
      `${name} speaks of a step, which ${context.clause} does not have. For an earlier value, put a C label there and write \\at(e, label).`,
    );
  switch (name) {
    case "\\old": {
      const operand = earlierValue(
        context,
        name,
        term(0, { ...plain, clause: context.clause === "ensures" ? "\\old" : context.clause }),
      );
      return { kind: "old", type: operand.type, span, operand };
    }
    case "\\at": {
      const operand = earlierValue(context, name, term(0, past));
      const { text } = phrase.tokens(at(shapes, 1));
      const atEntry = text === "Pre" && context.body !== undefined;
      const named = atEntry || text === "Init" ? undefined : label(1);
      return { kind: "at", type: operand.type, span, operand, label: named, atEntry };
    }
    case "\\prev":
    case "\\once":
    case "\\historically":
      return { kind: PAST[name], type, span, operand: formula(0) };
    case "\\since":
      return { kind: "since", type, span, left: formula(0), right: formula(1) };
    case "\\then":
      return { kind: "then", type, span, operands: shapes.map((_, index) => formula(index)) };
    case "\\during":
      return {
        kind: "during",
        type,
        span,
        from: label(0),
        to: shapes.length === 3 ? label(1) : undefined,
        operand: formula(shapes.length - 1),
      };
    case "\\length":
      return { kind: "list", type: MATHEMATICAL, span, operator: "length", operands: [list()] };
    case "\\tail":
      return { kind: "list", type: SEQUENCE, span, operator: "tail", operands: [list()] };
    case "\\nth":
      return {
        kind: "list",
        type: MATHEMATICAL,
        span,
        operator: "nth",
        operands: [list(), integerOf(context, term(1), "An index")],
      };
    default: {
      const kind = name === "\\only" ? "only" : name === "\\valid" ? "valid" : "separated";
      return {
        kind,
        type,
        span,
        locations: shapes.map((_, index) => locationsOf(context, kind !== "only", (inner) => term(index, inner))),
      };
    }
  }
}

function apply(
  context: TermContext,
  definition: Definition,
  phrase: Phrase,
  shapes: readonly Shape[],
  span: Span,
): Expression {
  checkArgumentCount(definition.name, definition.parameters.length, shapes.length, false, span);
  const inner: TermContext = { ...context, ranges: undefined };
  const operands = definition.parameters.map(({ type }, index) =>
    coerce(inner, valueOf(inner, typeTerm(inner, phrase, at(shapes, index))), type),
  );
  context.mentions?.add(definition);
  return { kind: "apply", type: definition.result, span, definition, operands };
}

/** Types `name` or `name(shapes)`, unless the name is C's. */
export function typeForm(
  context: TermContext,
  name: Token,
  phrase: Phrase,
  shapes: readonly Shape[] | undefined,
  span: Span,
): Expression | undefined {
  const { text } = name;
  if (name.kind !== "word") return undefined;
  if (!text.startsWith("\\")) {
    const binding = context.scope.find(text, true);
    if (binding?.kind !== "definition") return undefined;
    context.unit.linker.symbols.use(binding.definition, name);
    return apply(context, binding.definition, phrase, shapes ?? [], span);
  }
  if (!FORMS.has(text))
    throw new Fault(
      unknownName(spanOf(name), text, `${text} is not part of the annotation language.`, [
        ...FORMS.keys(),
        "\\forall",
        "\\exists",
      ]),
    );
  const counts = FORMS.get(text);
  if (!counts) return shapes ? fail(span, `${text} takes no arguments.`) : constantForm(context, text, span);
  if (!shapes) fail(span, `${text} needs arguments in brackets.`);
  checkArgumentCount(
    text,
    shapes.length > counts[1] ? counts[1] : counts[0],
    shapes.length,
    shapes.length <= counts[1] && counts[1] > counts[0],
    span,
  );
  return appliedForm(context, text, phrase, shapes, span);
}
