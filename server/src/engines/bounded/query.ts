import type { Range } from "../../analysis/ranges";
import { at } from "../../model/walk";
import type { Answer, Solver } from "../../solver/solver";
import { calculate, isConstant, partsOf, type Term, widthOf, wrapInto } from "./terms";

const MODULAR = { "+": "bvadd", "-": "bvsub", "*": "bvmul", "&": "bvand", "|": "bvor", "^": "bvxor" } as const;
const WIDENED = { "/": "bvsdiv", "%": "bvsrem", "<<": "bvshl", ">>": "bvashr" } as const;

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

function name(term: Term): string {
  if (!isConstant(term)) return `t${term.id}`;
  return term.sort === "truth" ? String(term.low === 1n) : String(term.low);
}

function atWidth(term: Term, width: number): string {
  if (isConstant(term)) return literal(term.low, width);
  return resize(name(term), bitsOf(term), width, term.low >= 0n ? "zero_extend" : "sign_extend");
}

function sortOf(term: Term): string {
  return term.sort === "number" ? `(_ BitVec ${bitsOf(term)})` : term.sort === "truth" ? "Bool" : "Int";
}

function definition(term: Term): string {
  const { operator, operands } = term;
  const plain = (head: string): string => `(${head} ${operands.map(name).join(" ")})`;
  const sized = (head: string, width: number, parts = operands): string =>
    `(${head} ${parts.map((part) => atWidth(part, width)).join(" ")})`;
  const signed = operands.some(({ low }) => low < 0n);
  const common = (): number => Math.max(1, ...operands.map(signed ? widthOf : bitsOf));
  switch (operator) {
    case "constant":
    case "variable":
      return name(term);
    case "not":
    case "and":
    case "or":
      return plain(operator);
    case "choose":
      return term.sort === "number"
        ? sized(`ite ${name(at(operands, 0))}`, bitsOf(term), operands.slice(1))
        : plain("ite");
    case "==":
      return sized("=", common());
    case "<":
      return at(operands, 0).sort === "clock" ? plain("<") : sized(signed ? "bvslt" : "bvult", common());
    case "wrap":
      return atWidth(at(operands, 0), bitsOf(term));
    case "/":
    case "%":
    case "<<":
    case ">>": {
      const width = Math.max(common(), signed ? widthOf(term) : bitsOf(term));
      const unsigned = { "/": "bvudiv", "%": "bvurem", "<<": "bvshl", ">>": "bvlshr" }[operator];
      return resize(sized(signed ? WIDENED[operator] : unsigned, width), width, bitsOf(term));
    }
    default:
      return sized(MODULAR[operator], bitsOf(term));
  }
}

/** That a variable lies in its range, where its sort does not say so. */
function limits(term: Term): string {
  if (term.sort !== "number") return "";
  const bits = bitsOf(term);
  const signed = term.low < 0n;
  const least = signed ? -(1n << BigInt(bits - 1)) : 0n;
  const compare = signed ? "bvsle" : "bvule";
  const low = term.low === least ? "" : `(assert (${compare} ${literal(term.low, bits)} ${name(term)}))`;
  const isLast = term.high === least + (1n << BigInt(bits)) - 1n;
  return low + (isLast ? "" : `(assert (${compare} ${name(term)} ${literal(term.high, bits)}))`);
}

/** The values of all terms in one solution. */
export class Solution {
  constructor(private readonly values: Map<Term, bigint>) {}

  value(root: Term): bigint {
    const { values } = this;
    partsOf(root, values.has.bind(values), (term) => values.set(term, this.compute(term)));
    return values.get(root) ?? 0n;
  }

  holds(term: Term): boolean {
    return this.value(term) !== 0n;
  }

  private compute(term: Term): bigint {
    const operands = term.operands.map((operand) => this.values.get(operand) ?? 0n);
    const [first = 0n, second = 0n, third = 0n] = operands;
    switch (term.operator) {
      case "constant":
        return term.low;
      case "variable":
        return term.low <= 0n && 0n <= term.high ? 0n : term.low;
      case "not":
        return BigInt(first === 0n);
      case "and":
        return BigInt(!operands.includes(0n));
      case "or":
        return BigInt(operands.includes(1n));
      case "choose":
        return first ? second : third;
      case "==":
        return BigInt(first === second);
      case "<":
        return BigInt(first < second);
      case "wrap":
        return wrapInto(first, term);
      default:
        return calculate(term.operator, first, second);
    }
  }
}

/** Asks whether the axioms and a goal can hold together. Each question starts afresh, so that Z3 simplifies it whole. */
export function solve(
  solver: Solver,
  formulas: readonly Term[],
  milliseconds: number,
): Exclude<Answer, "sat"> | Solution {
  const variables: Term[] = [];
  const bindings: string[] = [];
  const defined = new Set<Term>();
  for (const formula of formulas)
    partsOf(
      formula,
      (term) => isConstant(term) || defined.has(term),
      (term) => {
        defined.add(term);
        if (term.operator === "variable") variables.push(term);
        else bindings.push(`(let ((${name(term)} ${definition(term)}))\n`);
      },
    );
  solver.reset();
  for (const term of variables) solver.send(`(declare-const ${name(term)} ${sortOf(term)})${limits(term)}`);
  solver.send(`(assert ${bindings.join("")}(and ${formulas.map(name).join(" ")})${")".repeat(bindings.length)})`);
  const answer = solver.check({ milliseconds, tactic: process.env["TACTIC"] ?? TACTIC });
  if (answer !== "sat") return answer;
  const values = solver.values(variables.map(name));
  const signed = (term: Term, value: bigint): bigint =>
    term.sort === "number" && term.low < 0n ? BigInt.asIntN(bitsOf(term), value) : value;
  return new Solution(new Map(variables.map((term, index) => [term, signed(term, at(values, index))])));
}

const TACTIC = "(then simplify propagate-values solve-eqs simplify smt)";
