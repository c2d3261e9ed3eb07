/** Types the expressions of annotations. C's own forms are left to C's rules. */
import type { BoundVariable } from "../c/clauses";
import { type Operand, Scope } from "../c/context";
import { coerce, condition, valueOf } from "../c/conversions";
import { type CType, describeType, isInteger, MATHEMATICAL, SEQUENCE } from "../c/ctypes";
import type { Cursor } from "../c/cursor";
import { readDeclarator } from "../c/declarators";
import { typeShape } from "../c/expressions";
import { fail } from "../c/fault";
import { literal } from "../c/fold";
import { binary, unary } from "../c/operators";
import type { Phrase } from "../c/phrases";
import type { Shape } from "../c/shapes";
import { readSpecifiers, type Specifiers, startsType, startsUnknownType } from "../c/specifiers";
import type { Expression } from "../c/syntax";
import { spanOf, type Token } from "../c/tokens";
import type { Span } from "../model/source";
import { at } from "../model/walk";
import { typeForm, typeStandsAt } from "./forms";
import { parseTerm } from "./parse";
import type { TermContext } from "./setting";

export function logicType(type: CType, span: Span): CType {
  if (isInteger(type)) return MATHEMATICAL;
  if (type.kind === "pointer" || type.kind === "list" || type.kind === "float") return type;
  return fail(span, `An annotation cannot have a value of type ${describeType(type)}. Use a pointer to it.`);
}

/** Declares `int i, j, unsigned k` in the scope of `context`, and gives each with the type that was written. */
export function readBinders(context: TermContext, list: Cursor, extent: Span): [BoundVariable, CType][] {
  let specifiers: Specifiers | undefined;
  return list.list().map((part) => {
    if (startsType(context, part) || (part.peek(1) && startsUnknownType(context, part)))
      specifiers = readSpecifiers(context, part);
    const declarator = readDeclarator(context, part, specifiers ?? part.unexpected("a type, such as int,"));
    const name: Token = declarator.name ?? part.unexpected("a name");
    if (!part.done) part.expect(";");
    const span = spanOf(name);
    const written =
      declarator.type.kind === "array" ? context.target.pointer(declarator.type.element) : declarator.type;
    const variable: BoundVariable = { kind: "bound", name: name.text, type: logicType(written, span), span };
    if (context.scope.names.has(`@${name.text}`)) fail(span, `There are two variables named ${name.text}.`);
    context.scope.names.set(`@${name.text}`, { kind: "bound", variable });
    context.unit.linker.symbols.define(variable, name, "local", describeType(written, name.text), extent);
    return [variable, written];
  });
}

function implies(context: TermContext, left: Operand, right: Operand, span: Span): Expression {
  return binary(context, "||", unary(context, "!", left, left.span), right, span);
}

/** `int` and wider signed types range over all integers. The others keep to their own values. */
function rangeOfType(context: TermContext, variable: BoundVariable, type: CType): Expression[] {
  if (type.kind !== "int" || (type.signed && type.rank !== "char" && type.rank !== "short")) return [];
  const { span } = variable;
  const count = type.rank === "bool" ? 2n : 1n << BigInt(type.size * 8);
  const low = type.signed ? -count / 2n : 0n;
  const value: Expression = { kind: "bound", type: MATHEMATICAL, span, variable };
  return [
    binary(context, ">=", value, literal(low, value), span),
    binary(context, "<", value, literal(low + count, value), span),
  ];
}

function quantified(outer: TermContext, phrase: Phrase, shape: Shape): Expression {
  const head = phrase.piece(shape.first);
  const kind = head.skip().text === "\\forall" ? "forall" : "exists";
  const span = phrase.span(shape);
  const context: TermContext = { ...outer, scope: new Scope("block", outer.scope), ranges: undefined };
  const binders = readBinders(context, head.group("("), span);
  if (binders.length === 0) fail(span, `\\${kind} needs a variable, as in \\${kind} int i;`);
  const float = binders.find(([, type]) => type.kind === "float");
  if (float) fail(float[0].span, "A quantifier cannot range over floating-point numbers.");
  const body = binders
    .flatMap(([variable, type]) => rangeOfType(context, variable, type))
    .reduceRight(
      (inner, guard) =>
        kind === "forall" ? implies(context, guard, inner, span) : binary(context, "&&", guard, inner, span),
      condition(context, typeTerm(context, phrase, at(shape.children, 0))),
    );
  return { kind, type: context.target.int, span, variables: binders.map(([variable]) => variable), body };
}

/** `a <= b < c` is `a <= b && b < c`. */
function relation(context: TermContext, phrase: Phrase, shape: Shape): Expression {
  const links: Shape[] = [];
  for (let link = shape; link.type === "relation"; link = at(link.children, 0)) links.unshift(link);
  const operators = links.map((link) => phrase.piece(at(link.children, 0).last + 1).text);
  const span = phrase.span(shape);
  if (links.length > 1 && /!|<.*>|>.*</.test(operators.join("")))
    fail(span, "A chain of comparisons must go one way, and cannot hold !=. Add brackets.");
  const shapes = [at(at(links, 0).children, 0), ...links.map((link) => at(link.children, 1))];
  const operands = shapes.map((operand) => typeTerm(context, phrase, operand));
  for (const operand of operands)
    if (operand.kind === "previously" && /^(?:load|arithmetic)$/.test(operand.operand.kind))
      fail(operand.span, "\\prev gives whether a formula held, not a value. Compare inside it, or use \\old.");
  return operators
    .map((operator, index) => binary(context, operator, at(operands, index), at(operands, index + 1), span))
    .reduce((left, right) => binary(context, "&&", left, right, span));
}

export function integerOf(context: TermContext, operand: Operand, what: string): Expression {
  const value = valueOf(context, operand);
  return isInteger(value.type)
    ? coerce(context, value, MATHEMATICAL)
    : fail(value.span, `${what} must be an integer, not ${describeType(value.type)}.`);
}

function range(context: TermContext, phrase: Phrase, shape: Shape): Expression {
  const span = phrase.span(shape);
  const ranges =
    context.ranges ??
    fail(span, "A range names locations, so it belongs in assigns, racy, \\only, \\valid or \\separated.");
  const bound = (index: number): Expression =>
    integerOf(
      context,
      typeTerm({ ...context, ranges: undefined }, phrase, at(shape.children, index)),
      "The end of a range",
    );
  const variable: BoundVariable = { kind: "bound", name: "index", type: MATHEMATICAL, span };
  ranges.push({ variable, low: bound(0), high: bound(1) });
  return { kind: "bound", type: MATHEMATICAL, span, variable };
}

function typeNode(context: TermContext, phrase: Phrase, shape: Shape): Operand {
  const part = (index: number): Operand => typeTerm(context, phrase, at(shape.children, index));
  const span = phrase.span(shape);
  switch (shape.type) {
    case "quantified":
      return quantified(context, phrase, shape);
    case "relation":
      return relation(context, phrase, shape);
    case "range":
      return range(context, phrase, shape);
    case "implication":
      return implies(context, part(0), part(1), span);
    case "equivalence":
      return {
        kind: "compare",
        type: context.target.int,
        span,
        operator: "==",
        left: negated(context, part(0)),
        right: negated(context, part(1)),
      };
    case "list":
      return {
        kind: "list",
        type: SEQUENCE,
        span,
        operator: "make",
        operands: shape.children.map((_, index) => integerOf(context, part(index), "An item of a list")),
      };
    case "modal":
    case "until":
      return fail(
        span,
        context.clause === "ltl"
          ? "[], <> and U can only be combined by !, &&, ||, ==> and <==>."
          : "[], <> and U belong in an ltl clause.",
      );
    case "comma_expression":
      if (context.logic === "formula")
        fail(
          spanOf(phrase.piece(at(shape.children, 0).last + 1).token),
          "A comma is not expected here. Join formulas with &&.",
        );
      break;
    case "primary":
    case "call_expression": {
      const callee = shape.children[0] ?? shape;
      const piece = callee.type === "primary" ? phrase.piece(callee.first) : undefined;
      if (piece?.following === "@" && callee === shape) return typeStandsAt(context, piece);
      const form = piece && typeForm(context, piece.token, phrase, shape.children[1]?.children, span);
      if (form) return form;
    }
  }
  return typeShape(context, phrase, shape, (inner, child) => typeTerm(inner, phrase, child));
}

function negated(context: TermContext, operand: Operand): Expression {
  return valueOf(context, unary(context, "!", operand, operand.span));
}

export function typeTerm(context: TermContext, phrase: Phrase, shape: Shape): Operand {
  const operand = typeNode(context, phrase, shape);
  if (operand.kind === "unsupported") fail(operand.span, `An annotation cannot use ${operand.what}.`);
  if (operand.kind === "variable" && !context.unevaluated) context.mentions?.add(operand.variable);
  return operand;
}

/** Reads all of `cursor` as one term. */
export function readTerm(context: TermContext, cursor: Cursor): Operand {
  const { phrase, shape } = parseTerm(context, cursor);
  return typeTerm(context, phrase, shape);
}
