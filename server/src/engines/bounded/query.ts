import { at } from "../../model/walk";
import type { Answer, Solver } from "../../solver/solver";
import { BIT_VECTORS } from "./bit-vectors";
import { INTEGERS, isLinear } from "./integers";
import { name, script, type Theory } from "./smtlib";
import { calculate, isConstant, partsOf, type Term, wrapInto } from "./terms";

const INTEGER_SHARE = 0.5;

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

/** Asks whether the formulas can hold together. Each question starts afresh, so that Z3 simplifies it whole. */
export function solve(
  solver: Solver,
  formulas: readonly Term[],
  milliseconds: number,
): Exclude<Answer, "sat"> | Solution {
  const seen = new Set<Term>();
  for (const formula of formulas)
    partsOf(
      formula,
      (term) => isConstant(term) || seen.has(term),
      (term) => seen.add(term),
    );
  const parts = [...seen];
  const deadline = Date.now() + milliseconds;
  const attempt = (theory: Theory, share: number): Answer => {
    solver.reset();
    solver.send(script(theory, parts, formulas));
    return solver.check({ milliseconds: share * (deadline - Date.now()), tactic: theory.tactic });
  };
  // Divisions and wrapping can defeat linear arithmetic, and bit-vectors then get their turn.
  const rugged = parts.some(({ operator }) => ["/", "%", ">>", "&", "|", "^"].includes(operator));
  let theory = parts.every(isLinear) ? INTEGERS : BIT_VECTORS;
  let answer = attempt(theory, theory === INTEGERS && rugged ? INTEGER_SHARE : 1);
  if (answer === "unknown" && theory === INTEGERS && Date.now() < deadline) answer = attempt((theory = BIT_VECTORS), 1);
  if (answer !== "sat") return answer;
  const variables = parts.filter(({ operator }) => operator === "variable");
  const values = solver.values(variables.map(name));
  return new Solution(
    new Map(
      variables.map((term, index) => [
        term,
        term.sort === "number" ? theory.decode(term, at(values, index)) : at(values, index),
      ]),
    ),
  );
}
