/** From the parse of an expression to its typed tree. */
import { at } from "../model/walk";
import { call } from "./calls";
import type { Context, Operand } from "./context";
import { valueOf } from "./conversions";
import { alignmentOf, isInteger } from "./ctypes";
import type { Cursor } from "./cursor";
import { fail } from "./fault";
import { evaluate } from "./fold";
import {
  assign,
  binary,
  cast,
  conditional,
  dereference,
  member,
  sizeExpression,
  subscript,
  unary,
  update,
} from "./operators";
import { Phrase } from "./phrases";
import { primary, withLengths } from "./primaries";
import { parseExpression, type Shape } from "./shapes";
import { readTypeName } from "./specifiers";
import type { Expression } from "./syntax";

export type Typer = (context: Context, shape: Shape) => Operand;

function one(context: Context, { span }: Operand): Expression {
  return { kind: "constant", type: context.target.int, span, value: 1n };
}

function prefixed(context: Context, phrase: Phrase, shape: Shape, typer: Typer): Operand {
  const { text } = phrase.piece(shape.first);
  const span = phrase.span(shape);
  const measures = text === "sizeof" || text === "_Alignof";
  const operand = typer(measures ? { ...context, unevaluated: true } : context, at(shape.children, 0));
  if (text === "++" || text === "--") return update(context, text.charAt(0), operand, one(context, operand), span);
  if (!measures) return unary(context, text, operand, span);
  if (operand.kind === "member" && operand.member.bits) fail(span, `${text} cannot be applied to a bit-field.`);
  if (text === "sizeof") return sizeExpression(context, operand.type, span);
  return {
    kind: "constant",
    type: context.target.size,
    span,
    value: BigInt(alignmentOf(operand.type, context.target)),
  };
}

function suffixed(context: Context, phrase: Phrase, shape: Shape, typer: Typer): Operand {
  const suffix = phrase.piece(shape.last);
  const span = phrase.span(shape);
  const operand = typer(context, at(shape.children, 0));
  if (suffix.text === ".") return member(context, operand, suffix.last, span);
  if (suffix.text === "->") return member(context, dereference(context, operand, operand.span), suffix.last, span);
  return update(context, suffix.text.charAt(0), operand, one(context, operand), span, true);
}

/** Types one node of C's own forms. `typer` types its parts. */
export function typeShape(context: Context, phrase: Phrase, shape: Shape, typer: Typer): Operand {
  const { children } = shape;
  const part = (index: number): Operand => typer(context, at(children, index));
  const operator = (): string => phrase.piece(at(children, 0).last + 1).text;
  switch (shape.type) {
    case "parenthesized_expression":
      return part(0);
    case "binary_expression":
    case "comma_expression":
      return binary(context, operator(), part(0), part(1), phrase.span(shape));
    case "assignment_expression":
      if (operator() === "=") return assign(context, part(0), part(1), phrase.span(shape));
      return update(context, operator().slice(0, -1), part(0), part(1), phrase.span(shape));
    case "conditional_expression":
      return conditional(
        context,
        part(0),
        children.length === 3 ? part(1) : undefined,
        part(children.length - 1),
        phrase.span(shape),
      );
    case "unary_expression":
    case "pointer_expression":
      return prefixed(context, phrase, shape, typer);
    case "field_expression":
      return suffixed(context, phrase, shape, typer);
    case "subscript_expression":
      return subscript(context, part(0), part(1), phrase.span(shape));
    case "cast_expression":
      return withLengths(context, (inner) => {
        const type = readTypeName(inner, phrase.piece(shape.first).group("("));
        return cast(context, type, part(children.length - 1), phrase.span(shape));
      });
    case "call_expression": {
      const callee = at(children, 0);
      const operands = (): Expression[] =>
        at(children, 1).children.map((child) => valueOf(context, typer(context, child)));
      const piece = callee.first === callee.last ? phrase.piece(callee.first) : undefined;
      const name = piece?.token.kind === "word" && !piece.peek(1) ? piece.token : undefined;
      return call(context, name, () => part(0), operands, phrase.span(shape));
    }
    default:
      if (shape.first !== shape.last) fail(phrase.span(shape), "This is not a valid expression.");
      return primary(context, phrase.piece(shape.first));
  }
}

/** Reads all of `cursor` as one expression. */
export function readOperand(context: Context, cursor: Cursor): Operand {
  if (context.logic) return context.unit.annotator.term(context, cursor);
  const phrase = new Phrase(context, cursor);
  const typer: Typer = (inner, shape) => typeShape(inner, phrase, shape, typer);
  return typer(context, phrase.parse(parseExpression));
}

export function readValue(context: Context, cursor: Cursor): Expression {
  return valueOf(context, readOperand(context, cursor));
}

export function readInteger(context: Context, cursor: Cursor, what: string): bigint {
  const expression = readValue(context, cursor);
  const value = isInteger(expression.type) ? evaluate(expression, true) : undefined;
  return typeof value === "bigint" ? value : fail(expression.span, `${what} must be an integer constant.`);
}
