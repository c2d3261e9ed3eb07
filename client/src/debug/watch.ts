/** Watches and breakpoint conditions: C's integer expressions over the values that a trace shows, all of them text. */

export type Values = ReadonlyMap<string, string>;

type Operator = (left: bigint, right: bigint) => bigint | boolean;

/** From the loosest to the tightest. */
const LEVELS: readonly Readonly<Record<string, Operator>>[] = [
  { "||": (a, b) => a !== 0n || b !== 0n },
  { "&&": (a, b) => a !== 0n && b !== 0n },
  { "|": (a, b) => a | b },
  { "^": (a, b) => a ^ b },
  { "&": (a, b) => a & b },
  { "==": (a, b) => a === b, "!=": (a, b) => a !== b },
  { "<": (a, b) => a < b, "<=": (a, b) => a <= b, ">": (a, b) => a > b, ">=": (a, b) => a >= b },
  { "+": (a, b) => a + b, "-": (a, b) => a - b },
  { "*": (a, b) => a * b, "/": (a, b) => a / b, "%": (a, b) => a % b },
];

/** A location's name, such as `table[1].key`, or a number. */
export type Operand = string | bigint;

class Reader {
  private readonly tokens: string[];

  constructor(
    text: string,
    private readonly values: Values,
  ) {
    this.tokens = [...(text.match(/[\w$#]+|->|[<>=!]=|&&|\|\||\S/g) ?? [])];
  }

  whole(): Operand {
    const operand = this.binary(0);
    if (this.tokens.length > 0) throw new Error(`Cannot read ${this.tokens.join(" ")}`);
    return operand;
  }

  private accept(token: string): boolean {
    return this.tokens[0] === token && this.tokens.shift() !== undefined;
  }

  private closedBy(token: string): Operand {
    const operand = this.binary(0);
    if (!this.accept(token)) throw new Error(`A ${token} is missing`);
    return operand;
  }

  private valueOf(operand: Operand): string {
    const value = typeof operand === "string" ? this.values.get(operand) : String(operand);
    if (value === undefined) throw new Error(`The trace does not show ${operand} here`);
    return value;
  }

  private numberOf(operand: Operand): bigint {
    const value = this.valueOf(operand);
    if (value === "NULL") return 0n;
    if (!/^-?\d+$/.test(value)) throw new Error(`${operand} is ${value}, which is no integer`);
    return BigInt(value);
  }

  private targetOf(pointer: Operand): string {
    const value = this.valueOf(pointer);
    if (!value.startsWith("&")) throw new Error(`${pointer} is ${value}, which points at nothing`);
    return value.slice(1);
  }

  private binary(level: number): Operand {
    const operators = LEVELS[level];
    if (!operators) return this.unary();
    let left = this.binary(level + 1);
    for (;;) {
      const operator = Object.entries(operators).find(([token]) => this.accept(token))?.[1];
      if (!operator) return left;
      left = BigInt(operator(this.numberOf(left), this.numberOf(this.binary(level + 1))));
    }
  }

  private unary(): Operand {
    if (this.accept("-")) return -this.numberOf(this.unary());
    if (this.accept("!")) return BigInt(this.numberOf(this.unary()) === 0n);
    if (this.accept("*")) return this.targetOf(this.unary());
    let operand = this.accept("(") ? this.closedBy(")") : this.word();
    for (;;) {
      if (this.accept("[")) operand = this.element(operand, this.numberOf(this.closedBy("]")));
      else if (this.accept(".")) operand = `${operand}.${this.word()}`;
      else if (this.accept("->")) operand = `${this.targetOf(operand)}.${this.word()}`;
      else return operand;
    }
  }

  private element(base: Operand, index: bigint): string {
    if (typeof base === "string" && !this.values.has(base)) return `${base}[${index}]`;
    const [, array, start = "0"] = /^(.*?)(?:\[(\d+)\])?$/.exec(this.targetOf(base)) ?? [];
    return `${array}[${BigInt(start) + index}]`;
  }

  private word(): Operand {
    const token = this.tokens.shift() ?? "";
    if (!/^[\w$#]/.test(token)) throw new Error("A name or a number is missing");
    return /^\d/.test(token) ? BigInt(token) : token === "NULL" ? 0n : token;
  }
}

/** It throws an error that says why, if the text has no value. */
export function evaluate(text: string, values: Values): Operand {
  return values.has(text.trim()) ? text.trim() : new Reader(text, values).whole();
}
