import { and, ite, not } from "./boolean";
import { FALSE, make, operand, type Range, type Term, TRUE } from "./term";

/** A constant plus multiples of terms that are not sums themselves. */
export interface Linear {
  readonly constant: bigint;
  readonly parts: ReadonlyMap<Term, bigint>;
}

export function number(value: bigint | number): Term {
  const exact = BigInt(value);
  return make("number", "Int", [], { value: exact, low: exact, high: exact });
}

export function valueOf(term: Term): bigint | undefined {
  return term.operator === "number" ? term.value : undefined;
}

export function linear(term: Term): Linear {
  if (term.operator !== "sum" && term.operator !== "number") return { constant: 0n, parts: new Map([[term, 1n]]) };
  const parts = new Map(term.operands.map((part, index) => [part, term.factors?.[index] ?? 0n]));
  return { constant: term.value ?? 0n, parts };
}

/** The sum of the terms, each times its factor, in a normal form. */
export function combine(constant: bigint, items: Iterable<readonly [Term, bigint]>): Term {
  const merged = new Map<Term, bigint>();
  for (const [term, factor] of items) {
    const form = linear(term);
    constant += factor * form.constant;
    for (const [part, own] of form.parts) merged.set(part, (merged.get(part) ?? 0n) + factor * own);
  }
  const parts = [...merged].filter(([, factor]) => factor !== 0n).sort(([left], [right]) => left.id - right.id);
  const [first] = parts;
  if (!first) return number(constant);
  if (parts.length === 1 && first[1] === 1n && constant === 0n) return first[0];
  const limit = (lower: boolean): bigint | undefined =>
    parts.reduce<bigint | undefined>((total, [part, factor]) => {
      const end = factor > 0n === lower ? part.low : part.high;
      return total === undefined || end === undefined ? undefined : total + factor * end;
    }, constant);
  const details = { value: constant, factors: parts.map(([, factor]) => factor), low: limit(true), high: limit(false) };
  return make(
    "sum",
    "Int",
    parts.map(([part]) => part),
    details,
  );
}

export function add(left: Term, right: Term | bigint): Term {
  return typeof right === "bigint"
    ? combine(right, [[left, 1n]])
    : combine(0n, [
        [left, 1n],
        [right, 1n],
      ]);
}

export function subtract(left: Term, right: Term): Term {
  return combine(0n, [
    [left, 1n],
    [right, -1n],
  ]);
}

export function scale(term: Term, factor: bigint): Term {
  return combine(0n, [[term, factor]]);
}

export function multiply(left: Term, right: Term): Term {
  const [first, second] = [valueOf(left), valueOf(right)];
  if (first !== undefined) return scale(right, first);
  if (second !== undefined) return scale(left, second);
  return make("product", "Int", left.id < right.id ? [left, right] : [right, left]);
}

export function gcd(left: bigint, right: bigint): bigint {
  if (right === 0n) return left < 0n ? -left : left;
  return gcd(right, left % right);
}

function floor(dividend: bigint, divisor: bigint): bigint {
  return dividend / divisor - (dividend % divisor < 0n ? 1n : 0n);
}

/** The term as `whole * divisor + rest`, where `rest` is as simple as can be. */
function splitBy(term: Term, divisor: bigint): { whole: Term; rest: Term } {
  const { constant, parts } = linear(term);
  const divisible = [...parts].filter(([, factor]) => factor % divisor === 0n);
  const exact = divisible.length === parts.size || constant >= divisor || constant <= -divisor;
  let whole = combine(
    exact ? floor(constant, divisor) : 0n,
    divisible.map(([part, factor]) => [part, factor / divisor]),
  );
  const { low, high } = subtract(term, scale(whole, divisor));
  if (low !== undefined && high !== undefined && floor(low, divisor) === floor(high, divisor))
    whole = add(whole, floor(low, divisor));
  return { whole, rest: subtract(term, scale(whole, divisor)) };
}

/** What the divisor has in common with every part of the term, short of all of it. */
function sharedFactor(term: Term, divisor: bigint): bigint {
  const { constant, parts } = linear(term);
  const common = [constant, ...parts.values()].reduce(gcd, divisor);
  return common === divisor ? 1n : common;
}

export function within({ low, high }: Range, least: bigint, most: bigint): boolean {
  return low !== undefined && high !== undefined && least <= low && high <= most;
}

/** Euclidean division by a positive divisor. */
export function div(term: Term, by: Term): Term {
  const divisor = valueOf(by);
  if (divisor === undefined || divisor <= 0n) return make("div", "Int", [term, by]);
  const common = sharedFactor(term, divisor);
  if (common > 1n) return div(div(term, number(common)), number(divisor / common));
  const { whole, rest } = splitBy(term, divisor);
  if (within(rest, 0n, divisor - 1n)) return whole;
  const end = (value: bigint | undefined): bigint | undefined => (value === undefined ? value : floor(value, divisor));
  return add(whole, make("div", "Int", [rest, by], { low: end(rest.low), high: end(rest.high) }));
}

export function mod(term: Term, by: Term): Term {
  const divisor = valueOf(by);
  if (divisor === undefined || divisor <= 0n) return make("mod", "Int", [term, by]);
  const common = sharedFactor(term, divisor);
  if (common > 1n) return scale(mod(div(term, number(common)), number(divisor / common)), common);
  const { rest } = splitBy(term, divisor);
  if (within(rest, 0n, divisor - 1n)) return rest;
  if (within(rest, 0n, divisor)) return ite(equal(rest, by), number(0), rest);
  return make("mod", "Int", [rest, by], { low: 0n, high: divisor - 1n });
}

/** Brings a choice outside where that decides one side: truth values stored as integers become formulas again. */
function overChoice(term: Term, test: (term: Term) => Term): Term | undefined {
  const [found, ...others] = [...linear(term).parts].filter(([part]) => part.operator === "ite");
  if (!found || others.length > 0) return undefined;
  const [choice, factor] = found;
  const side = (index: number): Term =>
    combine(0n, [
      [term, 1n],
      [choice, -factor],
      [operand(choice, index), factor],
    ]);
  const [yes, no] = [side(1), side(2)];
  if (yes.operator !== "number" && no.operator !== "number") return undefined;
  return ite(operand(choice, 0), test(yes), test(no));
}

function commonFactor({ parts }: Linear): { divisor: bigint; negative: boolean } {
  const factors = [...parts.values()];
  return { divisor: factors.reduce(gcd, 0n), negative: (factors[0] ?? 0n) < 0n };
}

/** Whether the term is at most zero. A comparison and its opposite share one atom. */
export function atMostZero(term: Term): Term {
  if (term.high !== undefined && term.high <= 0n) return TRUE;
  if (term.low !== undefined && term.low > 0n) return FALSE;
  const form = linear(term);
  const { divisor, negative } = commonFactor(form);
  if (negative) return not(atMostZero(combine(1n, [[term, -1n]])));
  const reduced = combine(
    -floor(-form.constant, divisor),
    [...form.parts].map(([part, factor]) => [part, factor / divisor]),
  );
  return overChoice(reduced, atMostZero) ?? make("atMost", "Bool", [reduced]);
}

export function isZero(term: Term): Term {
  if (term.operator === "number") return term.value === 0n ? TRUE : FALSE;
  if ((term.high !== undefined && term.high < 0n) || (term.low !== undefined && term.low > 0n)) return FALSE;
  const form = linear(term);
  const common = commonFactor(form);
  const divisor = common.negative ? -common.divisor : common.divisor;
  if (form.constant % divisor !== 0n) return FALSE;
  const reduced = combine(
    form.constant / divisor,
    [...form.parts].map(([part, factor]) => [part, factor / divisor]),
  );
  return overChoice(reduced, isZero) ?? make("isZero", "Bool", [reduced]);
}

export function atMost(left: Term, right: Term): Term {
  return atMostZero(subtract(left, right));
}

export function less(left: Term, right: Term): Term {
  return not(atMost(right, left));
}

export function equal(left: Term, right: Term): Term {
  return isZero(subtract(left, right));
}

/** `low <= term < end`. */
export function between(low: Term, term: Term, end: Term): Term {
  return and(atMost(low, term), less(term, end));
}
