import { at } from "../../model/walk";
import { application, name, numeral, type Theory } from "./smtlib";
import { isConstant, type Term } from "./terms";

/** A value that wraps round more often than this, as a hash does, is better left to bit-vectors. */
const MOST_WRAPS = 256n;

function isBit({ low, high }: Term): boolean {
  return low >= 0n && high <= 1n;
}

/** Whether linear integer arithmetic can say what the term is, and is likely to cope with it. */
export function isLinear(term: Term): boolean {
  const [left, right] = term.operands;
  if (!left) return true;
  if (term.operator === "wrap")
    return left.operator !== "*" || left.high - left.low <= MOST_WRAPS * (term.high - term.low);
  if (!right || !["*", "/", "%", "<<", ">>", "&", "|", "^"].includes(term.operator)) return true;
  if ("*&|^".includes(term.operator)) return isConstant(right) || (isBit(left) && isBit(right));
  return isConstant(right) && right.low > 0n;
}

/** The bitwise `and` of two bits, or of a value and a constant: the sum of the value's parts under each run of ones. */
function conjunction(value: Term, mask: Term): string {
  if (!isConstant(mask)) return `(ite (= ${name(mask)} 0) 0 ${name(value)})`;
  const parts = [
    ...(mask.low < 0n ? ~mask.low : mask.low).toString(2).split("").reverse().join("").matchAll(/1+/g),
  ].map((run) => {
    const [unit, span] = [1n << BigInt(run.index), 1n << BigInt(run[0].length)];
    return unit === 1n ? reduced(value, 0n, span) : `(* ${unit} (mod (div ${name(value)} ${unit}) ${span}))`;
  });
  const sum = `(+ 0 0 ${parts.join(" ")})`;
  return mask.low < 0n ? `(- ${name(value)} ${sum})` : sum;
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
      return conjunction(left, at(term.operands, 1));
    case "|":
    case "^": {
      const both = conjunction(left, at(term.operands, 1));
      return `(- (+ ${term.operands.map(name).join(" ")}) (* ${term.operator === "|" ? 1 : 2} ${both}))`;
    }
    case "*":
      return isConstant(at(term.operands, 1)) ? application(term) : conjunction(left, at(term.operands, 1));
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
  tactic: "(then simplify solve-eqs simplify (using-params smt :arith.solver 2))",
};
