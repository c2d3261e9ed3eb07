import { at } from "../../model/walk";
import { application, name, numeral, type Theory } from "./smtlib";
import { isConstant, type Term } from "./terms";

/** Whether linear integer arithmetic can say what the term is. */
export function isLinear({ operator, operands: [, right] }: Term): boolean {
  const known = right && isConstant(right) ? right.low : undefined;
  if (operator === "|" || operator === "^") return false;
  if (operator === "&") return known !== undefined && known > 0n && (known & (known + 1n)) === 0n;
  return (
    !["*", "/", "%", "<<", ">>"].includes(operator) ||
    (known !== undefined && known > 0n) ||
    (operator === "*" && known !== undefined)
  );
}

/** The remainder of a value by `period`, moved to start at `low`. A few tests are easier than a division. */
function reduced(value: Term, low: bigint, period: bigint): string {
  const text = name(value);
  if (value.low < low - period || value.high >= low + 2n * period)
    return `(+ (mod (- ${text} ${numeral(low)}) ${period}) ${numeral(low)})`;
  const above =
    value.high < low + period ? text : `(ite (< ${text} ${numeral(low + period)}) ${text} (- ${text} ${period}))`;
  return value.low >= low ? above : `(ite (< ${text} ${numeral(low)}) (+ ${text} ${period}) ${above})`;
}

function define(term: Term): string {
  const left = at(term.operands, 0);
  const right = term.operands[1]?.low ?? 0n;
  const truncating = (operator: string): string => {
    const plain = `(${operator} ${name(left)} ${right})`;
    return left.low >= 0n ? plain : `(ite (< ${name(left)} 0) (- (${operator} (- ${name(left)}) ${right})) ${plain})`;
  };
  switch (term.operator) {
    case "wrap":
      return reduced(left, term.low, term.high - term.low + 1n);
    case "&":
      return reduced(left, 0n, right + 1n);
    case "%":
      return left.low >= 0n ? reduced(left, 0n, right) : truncating("mod");
    case "/":
      return truncating("div");
    case "<<":
      return `(* ${name(left)} ${1n << right})`;
    case ">>":
      return `(div ${name(left)} ${1n << right})`;
    default:
      return application(term);
  }
}

/** Each number is an integer. It serves where all terms are linear. */
export const INTEGERS: Theory = {
  declare: (term) =>
    `(declare-const ${name(term)} Int)(assert (<= ${numeral(term.low)} ${name(term)} ${numeral(term.high)}))`,
  define,
  decode: (_, value) => value,
  tactic: process.env["INTT"] ?? "(then simplify solve-eqs simplify (using-params smt :arith.solver 2))",
};
