import { exactResult } from "../../model/arithmetic";
import { compareRanges, exactly, exactRange, type Range, spanning, within } from "../../analysis/ranges";
import type { Arithmetic } from "../../model/expression";
import { INTEGER } from "../../model/types";
import { at } from "../../model/walk";

export type Operator = Arithmetic | "constant" | "variable" | "not" | "and" | "or" | "choose" | "==" | "<" | "wrap";

/**
 * A truth value, a clock or a mathematical integer that always lies in its range. An integer becomes a bit-vector
 * just wide enough for that range, so nothing overflows, and a machine operation is an exact one and then a `wrap`.
 */
export interface Term extends Range {
  readonly id: number;
  readonly sort: "truth" | "clock" | "number";
  readonly operator: Operator;
  readonly operands: readonly Term[];
  /** If it only chooses among constants, how many. */
  readonly leaves: number;
}

/** Operations on a choice among at most this many constants are made on each. */
const MOST_LEAVES = 24;
const EITHER: Range = { low: 0n, high: 1n };

export function isConstant(term: Term): boolean {
  return term.operator === "constant";
}

/** The bits that the range takes in two's complement. */
export function widthOf({ low, high }: Range): number {
  const bits = (value: bigint): number => (value <= 0n ? 0 : value.toString(2).length);
  return Math.max(bits(high), bits(~low)) + 1;
}

export function signedBits(bits: number): Range {
  return { low: -(1n << BigInt(bits - 1)), high: (1n << BigInt(bits - 1)) - 1n };
}

export function unsignedBits(bits: number): Range {
  return { low: 0n, high: (1n << BigInt(bits)) - 1n };
}

export function wrapInto(value: bigint, range: Range): bigint {
  const bits = widthOf(range);
  return range.low < 0n ? BigInt.asIntN(bits, value) : BigInt.asUintN(bits - 1, value);
}

export function calculate(operator: Arithmetic, left: bigint, right: bigint): bigint {
  if (operator === "<<" || operator === ">>") return operator === "<<" ? left << right : left >> right;
  return exactResult(operator, left, right, INTEGER) ?? 0n;
}

function resultRange(operator: Arithmetic, left: Range, right: Range): Range {
  if (operator === "<<" || operator === ">>")
    return spanning(
      ...[left.low, left.high].flatMap((a) => [right.low, right.high].map((b) => calculate(operator, a, b))),
    );
  const known = exactRange(operator, left, right, INTEGER);
  if (known) return known;
  if (operator === "/") return spanning(left.low, left.high, -left.low, -left.high);
  return operator === "%" ? spanning(left.low, left.high, 0n) : signedBits(Math.max(widthOf(left), widthOf(right)));
}

/** Makes terms, each only once, and simplifies them on the way. */
export class Terms {
  /** What holds of every run: the ranges of variables, the order of clocks, what reads see. */
  readonly axioms: Term[] = [];
  private count = 0;
  private readonly known = new Map<string | bigint, Term>();
  readonly false = this.make("truth", "constant", [], exactly(0n));
  readonly true = this.make("truth", "constant", [], exactly(1n));
  /** The clock of `setup`. All others are later. */
  readonly start = this.make("clock", "constant", [], exactly(0n));
  readonly zero = this.number(0n);

  get size(): number {
    return this.count;
  }

  number(value: bigint | number): Term {
    return this.once(BigInt(value), () => this.make("number", "constant", [], exactly(BigInt(value))));
  }

  require(axiom: Term): void {
    if (axiom !== this.true) this.axioms.push(axiom);
  }

  anyTruth(): Term {
    return this.make("truth", "variable", [], EITHER);
  }

  anyClock(): Term {
    return this.make("clock", "variable", [], { low: 0n, high: 1n << 32n });
  }

  anyNumber(range: Range): Term {
    return range.low === range.high ? this.number(range.low) : this.make("number", "variable", [], range);
  }

  not(operand: Term): Term {
    if (isConstant(operand)) return operand === this.true ? this.false : this.true;
    return operand.operator === "not" ? at(operand.operands, 0) : this.node("truth", "not", [operand], EITHER);
  }

  and(...operands: Term[]): Term {
    return this.junction("and", operands, this.true, this.false);
  }

  or(...operands: Term[]): Term {
    return this.junction("or", operands, this.false, this.true);
  }

  all(operands: readonly Term[]): Term {
    return this.junction("and", operands, this.true, this.false);
  }

  some(operands: readonly Term[]): Term {
    return this.junction("or", operands, this.false, this.true);
  }

  implies(premise: Term, conclusion: Term): Term {
    return this.or(this.not(premise), conclusion);
  }

  choose(condition: Term, yes: Term, no: Term): Term {
    if (condition === this.true || yes === no) return yes;
    if (condition === this.false) return no;
    if (condition.operator === "not") return this.choose(this.not(condition), no, yes);
    if (yes.operator === "choose" && yes.operands[0] === condition)
      return this.choose(condition, at(yes.operands, 1), no);
    if (no.operator === "choose" && no.operands[0] === condition)
      return this.choose(condition, yes, at(no.operands, 2));
    if (yes.sort === "truth") {
      if (isConstant(yes)) return yes === this.true ? this.or(condition, no) : this.and(this.not(condition), no);
      if (isConstant(no)) return no === this.true ? this.implies(condition, yes) : this.and(condition, yes);
    }
    return this.node(yes.sort, "choose", [condition, yes, no], spanning(yes.low, yes.high, no.low, no.high));
  }

  /** 1 or 0. */
  numberOf(truth: Term): Term {
    return this.choose(truth, this.number(1), this.zero);
  }

  isNonZero(value: Term): Term {
    return this.not(this.equal(value, this.zero));
  }

  equal(left: Term, right: Term): Term {
    if (left === right) return this.true;
    if (isConstant(left) !== isConstant(right) ? isConstant(left) : left.id > right.id) return this.equal(right, left);
    if (left.sort === "clock") return this.and(this.atMost(left, right), this.atMost(right, left));
    if (compareRanges("==", left, right) === false) return this.false;
    const [inner, by] = left.operands;
    if (isConstant(right) && inner && by && isConstant(by)) {
      if (left.operator === "+") return this.equal(inner, this.number(right.low - by.low));
      if (left.operator === "*")
        return right.low % by.low ? this.false : this.equal(inner, this.number(right.low / by.low));
    }
    return this.binary("truth", "==", left, right, EITHER, (a, b) => this.equal(a, b));
  }

  less(left: Term, right: Term): Term {
    const known = left === right ? false : compareRanges("<", left, right);
    if (known !== undefined) return known ? this.true : this.false;
    return this.binary("truth", "<", left, right, EITHER, (a, b) => this.less(a, b));
  }

  atMost(left: Term, right: Term): Term {
    return this.not(this.less(right, left));
  }

  /** Exact. A shift's count must not be negative. */
  arithmetic(operator: Arithmetic, left: Term, right: Term): Term {
    if (isConstant(left) && isConstant(right)) return this.number(calculate(operator, left.low, right.low));
    if (isConstant(left) && "+*&|^".includes(operator)) return this.arithmetic(operator, right, left);
    if (isConstant(right)) {
      if (operator === "-") return this.plus(left, -right.low);
      if (right.low === ("*/".includes(operator) ? 1n : 0n) && operator !== "&") return left;
      if (operator === "%" && left.low >= 0n && left.high < right.low) return left;
      const [inner, by] = left.operands;
      if (operator === "+" && left.operator === "+" && inner && by && isConstant(by))
        return this.plus(inner, by.low + right.low);
    }
    if (operator === "-" && left === right) return this.zero;
    const range = resultRange(operator, left, right);
    if (range.low === range.high) return this.number(range.low);
    const result = this.binary("number", operator, left, right, range, (a, b) => this.arithmetic(operator, a, b));
    return operator === "/" ? this.choose(this.equal(right, this.zero), this.zero, result) : result;
  }

  plus(term: Term, amount: bigint | number): Term {
    return this.arithmetic("+", term, this.number(amount));
  }

  /** The low bits of the value. `range` is all of a signed or an unsigned width. */
  wrap(value: Term, range: Range): Term {
    if (within(value, range)) return value;
    if (isConstant(value)) return this.number(wrapInto(value.low, range));
    return this.once(`wrap ${value.id} ${range.low} ${range.high}`, () => {
      const [first, yes, no] = value.operands;
      if (value.operator === "wrap" && first && value.high - value.low >= range.high - range.low)
        return this.wrap(first, range);
      if (value.leaves <= MOST_LEAVES && first && yes && no)
        return this.choose(first, this.wrap(yes, range), this.wrap(no, range));
      return this.make("number", "wrap", [value], range);
    });
  }

  private binary(
    sort: Term["sort"],
    operator: Operator,
    left: Term,
    right: Term,
    range: Range,
    again: (left: Term, right: Term) => Term,
  ): Term {
    return this.once(`${operator} ${left.id},${right.id}`, () => {
      const choice = isConstant(left) ? right : left;
      const [condition, yes, no] = choice.operands;
      const spread = (isConstant(left) || isConstant(right)) && choice.leaves <= MOST_LEAVES;
      if (!spread || !condition || !yes || !no) return this.make(sort, operator, [left, right], range);
      const side = (leaf: Term): Term => (choice === left ? again(leaf, right) : again(left, leaf));
      return this.choose(condition, side(yes), side(no));
    });
  }

  private junction(operator: "and" | "or", operands: readonly Term[], neutral: Term, decisive: Term): Term {
    const kept = new Set(operands);
    kept.delete(neutral);
    for (const operand of kept)
      if (operand === decisive || (operand.operator === "not" && kept.has(at(operand.operands, 0)))) return decisive;
    const sorted = [...kept].sort((left, right) => left.id - right.id);
    return sorted.length > 1 ? this.node("truth", operator, sorted, EITHER) : (sorted[0] ?? neutral);
  }

  private node(sort: Term["sort"], operator: Operator, operands: readonly Term[], range: Range): Term {
    return this.once(`${operator} ${operands.map(({ id }) => id).join()}`, () =>
      this.make(sort, operator, operands, range),
    );
  }

  private once(key: string | bigint, make: () => Term): Term {
    let term = this.known.get(key);
    if (!term) this.known.set(key, (term = make()));
    return term;
  }

  private make(sort: Term["sort"], operator: Operator, operands: readonly Term[], { low, high }: Range): Term {
    let leaves = operator === "constant" ? 1 : Infinity;
    if (operator === "choose") leaves = at(operands, 1).leaves + at(operands, 2).leaves;
    return { id: this.count++, sort, operator, operands, low, high, leaves };
  }
}

/** The term and those of its parts that are not `done`, operands first. It marks nothing itself. */
export function partsOf(root: Term, done: (term: Term) => boolean, visit: (term: Term) => void): void {
  const stack = [root];
  for (let top = stack.at(-1); top; top = stack.at(-1)) {
    const height = stack.length;
    if (!done(top)) for (const operand of top.operands) if (!done(operand)) stack.push(operand);
    if (stack.length > height) continue;
    stack.pop();
    if (!done(top)) visit(top);
  }
}
