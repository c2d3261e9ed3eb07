import type { TemporalFormula } from "../c/clauses";
import { condition } from "../c/conversions";
import type { Cursor } from "../c/cursor";
import { refuse } from "../c/fault";
import { LIMITS } from "../c/limits";
import type { Phrase } from "../c/phrases";
import type { Shape } from "../c/shapes";
import { textOf } from "../c/tokens";
import { at } from "../model/walk";
import { parseTerm } from "./parse";
import type { TermContext } from "./setting";
import { typeTerm } from "./terms";

function isTemporal(shape: Shape): boolean {
  return shape.type === "modal" || shape.type === "until" || shape.children.some(isTemporal);
}

/** Its size once each `<==>` has been spelt out, which doubles its operands. */
function spelledSize(shape: Shape): number {
  const size = shape.children.reduce((sum, child) => sum + spelledSize(child), 1);
  return shape.type === "equivalence" ? 2 * size : size;
}

function not(operand: TemporalFormula): TemporalFormula {
  return { kind: "not", operand };
}

function connective(context: TermContext, phrase: Phrase, shape: Shape): TemporalFormula | undefined {
  const part = (index: number): TemporalFormula => temporal(context, phrase, at(shape.children, index));
  const prefix = phrase.piece(shape.first).text;
  switch (shape.type) {
    case "parenthesized_expression":
      return part(0);
    case "modal":
      return { kind: prefix === "<>" ? "eventually" : "always", operand: part(0) };
    case "unary_expression":
      return prefix === "!" ? not(part(0)) : undefined;
    case "until":
      return { kind: "until", left: part(0), right: part(1) };
    case "implication":
      return { kind: "or", left: not(part(0)), right: part(1) };
    case "equivalence": {
      const [left, right] = [part(0), part(1)];
      return {
        kind: "or",
        left: { kind: "and", left, right },
        right: { kind: "and", left: not(left), right: not(right) },
      };
    }
    case "binary_expression": {
      const { text } = phrase.piece(at(shape.children, 0).last + 1);
      return text === "&&" || text === "||"
        ? { kind: text === "&&" ? "and" : "or", left: part(0), right: part(1) }
        : undefined;
    }
    default:
      return undefined;
  }
}

function temporal(context: TermContext, phrase: Phrase, shape: Shape): TemporalFormula {
  const formula = isTemporal(shape) ? connective(context, phrase, shape) : undefined;
  if (formula) return formula;
  const { token, last } = phrase.tokens(shape.type === "parenthesized_expression" ? at(shape.children, 0) : shape);
  return { kind: "state", expression: condition(context, typeTerm(context, phrase, shape)), text: textOf(token, last) };
}

export function readTemporal(context: TermContext, cursor: Cursor): TemporalFormula {
  const { phrase, shape } = parseTerm(context, cursor);
  if (spelledSize(shape) > LIMITS.formulaParts)
    refuse(phrase.span(shape), "This formula has too many parts", LIMITS.formulaParts);
  return temporal(context, phrase, shape);
}
