/** The arithmetic of `#if` (C11 6.10.1): 64 bits, signed unless an operand is unsigned. */
import { calculate, isComparison, relate } from "../model/arithmetic";
import { TARGETS } from "./ctypes";
import { fail, refuse } from "./fault";
import { LIMITS } from "./limits";
import { characterLiteral, integerLiteral } from "./literals";
import { spanOf, type Token } from "./tokens";

interface Value {
  readonly value: bigint;
  readonly unsigned: boolean;
}

const LEVELS = [",", "?", "||", "&&", "|", "^", "&", "== !=", "< > <= >=", "<< >>", "+ -", "* / %"];
const PRECEDENCE = new Map(LEVELS.flatMap((level, index) => level.split(" ").map((text) => [text, index] as const)));

function make(value: bigint, unsigned: boolean): Value {
  return { value: unsigned ? BigInt.asUintN(64, value) : BigInt.asIntN(64, value), unsigned };
}

function truth(holds: boolean): Value {
  return make(holds ? 1n : 0n, false);
}

function apply(operator: string, left: Value, right: Value): Value | undefined {
  if (operator === ",") return right;
  if (operator === "&&") return truth(left.value !== 0n && right.value !== 0n);
  if (operator === "||") return truth(left.value !== 0n || right.value !== 0n);
  if (operator === "<<" || operator === ">>") {
    const count = right.value > 64n ? 64n : right.value < -64n ? -64n : right.value;
    return make(operator === "<<" ? left.value << count : left.value >> count, left.unsigned);
  }
  const unsigned = left.unsigned || right.unsigned;
  const [first, second] = [make(left.value, unsigned).value, make(right.value, unsigned).value];
  if (isComparison(operator)) return truth(relate(operator, first, second));
  const value = calculate(operator, first, second);
  return value === undefined ? undefined : make(value, unsigned);
}

/** Macros and `defined` are already replaced in `tokens`. */
export function evaluateCondition(tokens: readonly Token[], directive: Token): boolean {
  let index = 0;
  const unexpected = (): never => {
    const token = tokens[index];
    return fail(
      spanOf(token ?? directive),
      token ? `${token.text} is not expected in this condition.` : "This condition is incomplete.",
    );
  };
  const expect = (text: string): void => {
    if (tokens[index]?.text !== text) unexpected();
    index++;
  };
  const operand = (live: boolean, depth: number): Value => {
    if (depth > LIMITS.depth) refuse(spanOf(directive), "This condition is nested too deeply", LIMITS.depth);
    const token = tokens[index] ?? unexpected();
    const number = token.kind === "number" ? integerLiteral(token.text) : undefined;
    if (!number && token.kind !== "word" && token.kind !== "character" && !/^[-+~!(]$/.test(token.text)) unexpected();
    index++;
    if (number) return make(number.value, number.suffix.includes("u") || number.value >> 63n > 0n);
    if (token.kind === "word") return truth(false);
    if (token.kind === "character") return make(characterLiteral(token, TARGETS.LP64).value, false);
    const inner = token.text === "(" ? expression(0, live, depth + 1) : operand(live, depth + 1);
    if (token.text === "(") expect(")");
    if (token.text === "!") return truth(inner.value === 0n);
    return make(token.text === "-" ? -inner.value : token.text === "~" ? ~inner.value : inner.value, inner.unsigned);
  };
  const expression = (lowest: number, live: boolean, depth: number): Value => {
    let left = operand(live, depth);
    for (let token = tokens[index]; token; token = tokens[index]) {
      const level = PRECEDENCE.get(token.text) ?? -1;
      if (level < lowest) break;
      index++;
      const holds = left.value !== 0n;
      if (token.text === "?") {
        const yes = expression(0, live && holds, depth + 1);
        expect(":");
        const no = expression(level, live && !holds, depth + 1);
        left = make((holds ? yes : no).value, yes.unsigned || no.unsigned);
      } else {
        const right = expression(level + 1, live && token.text !== (holds ? "||" : "&&"), depth + 1);
        const undefinedValue = (): Value =>
          live ? fail(spanOf(token), "This condition divides by zero.") : make(0n, left.unsigned || right.unsigned);
        left = apply(token.text, left, right) ?? undefinedValue();
      }
    }
    return left;
  };
  const { value } = expression(0, true, 0);
  if (index < tokens.length) unexpected();
  return value !== 0n;
}
