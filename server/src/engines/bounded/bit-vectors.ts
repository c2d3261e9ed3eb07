import type { Range } from "../../analysis/ranges";
import { at } from "../../model/walk";
import { name, type Theory } from "./smtlib";
import { isConstant, type Term, widthOf } from "./terms";

const MODULAR = { "+": "bvadd", "-": "bvsub", "*": "bvmul", "&": "bvand", "|": "bvor", "^": "bvxor" } as const;
const SIGNED = { "/": "bvsdiv", "%": "bvsrem", "<<": "bvshl", ">>": "bvashr" } as const;
const UNSIGNED = { "/": "bvudiv", "%": "bvurem", "<<": "bvshl", ">>": "bvlshr" } as const;

function literal(value: bigint, width: number): string {
  return `(_ bv${BigInt.asUintN(width, value)} ${width})`;
}

function resize(text: string, from: number, to: number, extension = "sign_extend"): string {
  if (from === to) return text;
  return from > to ? `((_ extract ${to - 1} 0) ${text})` : `((_ ${extension} ${to - from}) ${text})`;
}

/** A number that is never negative is kept without its sign bit. */
function bitsOf(range: Range): number {
  return widthOf(range) - (range.low >= 0n ? 1 : 0);
}

function atWidth(term: Term, width: number): string {
  if (isConstant(term)) return literal(term.low, width);
  return resize(name(term), bitsOf(term), width, term.low >= 0n ? "zero_extend" : "sign_extend");
}

function define(term: Term): string {
  const { operator, operands } = term;
  const sized = (head: string, width: number, parts = operands): string =>
    `(${head} ${parts.map((part) => atWidth(part, width)).join(" ")})`;
  const signed = operands.some(({ low }) => low < 0n);
  const common = (): number => Math.max(1, ...operands.map(signed ? widthOf : bitsOf));
  switch (operator) {
    case "choose":
      return sized(`ite ${name(at(operands, 0))}`, bitsOf(term), operands.slice(1));
    case "==":
      return sized("=", common());
    case "<":
      return sized(signed ? "bvslt" : "bvult", common());
    case "/":
    case "%":
    case "<<":
    case ">>": {
      const width = Math.max(common(), signed ? widthOf(term) : bitsOf(term));
      return resize(sized((signed ? SIGNED : UNSIGNED)[operator], width), width, bitsOf(term));
    }
    case "+":
    case "-":
    case "*":
    case "&":
    case "|":
    case "^":
      return sized(MODULAR[operator], bitsOf(term));
    default:
      return atWidth(at(operands, 0), bitsOf(term));
  }
}

function declare(term: Term): string {
  const bits = bitsOf(term);
  const signed = term.low < 0n;
  const least = signed ? -(1n << BigInt(bits - 1)) : 0n;
  const atMost = (left: string, right: string): string => `(assert (${signed ? "bvsle" : "bvule"} ${left} ${right}))`;
  const low = term.low === least ? "" : atMost(literal(term.low, bits), name(term));
  const high = term.high === least + (1n << BigInt(bits)) - 1n ? "" : atMost(name(term), literal(term.high, bits));
  return `(declare-const ${name(term)} (_ BitVec ${bits}))${low}${high}`;
}

/** Each number is a bit-vector just wide enough for its range. */
export const BIT_VECTORS: Theory = {
  declare,
  define,
  decode: (term, value) => (term.low < 0n ? BigInt.asIntN(bitsOf(term), value) : value),
  tactic: "(then simplify solve-eqs simplify bit-blast (using-params smt :relevancy 0 :arith.solver 2))",
};
