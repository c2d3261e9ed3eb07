import type { Arithmetic } from "../../model/expression";

/** An exact integer: a number wherever that is safe, so that equal values are identical. */
export type Wide = number | bigint;

const SAFE = Number.MAX_SAFE_INTEGER;

export function narrow(value: bigint): Wide {
  return -SAFE <= value && value <= SAFE ? Number(value) : value;
}

function slowly(operator: Arithmetic, first: Wide, second: Wide): Wide {
  const [left, right] = [BigInt(first), BigInt(second)];
  switch (operator) {
    case "+":
      return narrow(left + right);
    case "-":
      return narrow(left - right);
    case "*":
      return narrow(left * right);
    case "/":
      return narrow(left / right);
    case "%":
      return narrow(left % right);
    case "&":
      return narrow(left & right);
    case "|":
      return narrow(left | right);
    case "^":
      return narrow(left ^ right);
    case "<<":
      return narrow(left << right);
    case ">>":
      return narrow(left >> right);
  }
}

function isSmall(value: Wide): value is number {
  return typeof value === "number" && (value | 0) === value;
}

/** Arithmetic on mathematical integers, and conversions. Generated code calls these by name. */
export const wide = {
  add(left: Wide, right: Wide): Wide {
    const sum = typeof left === "number" && typeof right === "number" ? left + right : Infinity;
    return Math.abs(sum) <= SAFE ? sum : slowly("+", left, right);
  },
  subtract(left: Wide, right: Wide): Wide {
    const difference = typeof left === "number" && typeof right === "number" ? left - right : Infinity;
    return Math.abs(difference) <= SAFE ? difference : slowly("-", left, right);
  },
  multiply(left: Wide, right: Wide): Wide {
    const product = typeof left === "number" && typeof right === "number" ? left * right : Infinity;
    return Math.abs(product) <= SAFE ? product || 0 : slowly("*", left, right);
  },
  divide(left: Wide, right: Wide): Wide {
    if (right === 0) return 0;
    if (typeof left !== "number" || typeof right !== "number") return slowly("/", left, right);
    return (left - (left % right)) / right || 0;
  },
  remainder(left: Wide, right: Wide): Wide {
    if (right === 0) return left;
    return typeof left === "number" && typeof right === "number" ? left % right || 0 : slowly("%", left, right);
  },
  and: (left: Wide, right: Wide): Wide => (isSmall(left) && isSmall(right) ? left & right : slowly("&", left, right)),
  or: (left: Wide, right: Wide): Wide => (isSmall(left) && isSmall(right) ? left | right : slowly("|", left, right)),
  xor: (left: Wide, right: Wide): Wide => (isSmall(left) && isSmall(right) ? left ^ right : slowly("^", left, right)),
  shiftLeft: (value: Wide, count: number): Wide =>
    count < 53 ? wide.multiply(value, 2 ** count) : slowly("<<", value, count),
  shiftRight: (value: Wide, count: number): Wide =>
    isSmall(value) && count < 32 ? value >> count : slowly(">>", value, count),
  /** The low 32 bits, signed. */
  low: (value: Wide): number => (typeof value === "number" ? value | 0 : Number(BigInt.asIntN(32, value))),
  high: (value: Wide): number =>
    typeof value === "number" ? Math.floor(value / 2 ** 32) | 0 : Number(BigInt.asIntN(32, value >> 32n)),
  join: (low: number, high: number): Wide =>
    high === low >> 31 ? low : wide.add(wide.multiply(high, 2 ** 32), low >>> 0),
  signed: (value: Wide): Wide => (typeof value === "number" ? value : narrow(BigInt.asIntN(64, value))),
  unsigned: (value: Wide): Wide =>
    typeof value === "number" && value >= 0 ? value : narrow(BigInt.asUintN(64, BigInt(value))),
  truncate: (value: number): Wide => (Number.isFinite(value) ? narrow(BigInt(Math.trunc(value))) : 0),
  within: (value: Wide, low: Wide, high: Wide): number => (low <= value && value <= high ? 1 : 0),
  larger: (left: Wide, right: Wide): Wide => (left > right ? left : right),
  smaller: (left: Wide, right: Wide): Wide => (left < right ? left : right),
};

const FIRST_BOX = -(2 ** 30) - 1;

/** Fits any number into one word: most stand for themselves, and the rest are listed here. */
export class Boxes {
  private readonly values: Wide[] = [-0];
  private readonly codes = new Map<Wide, number>();

  get bytes(): number {
    return 160 * this.values.length;
  }

  box(value: Wide): number {
    if (isSmall(value) && value > FIRST_BOX) return value;
    let code = this.codes.get(value);
    if (code === undefined) this.codes.set(value, (code = FIRST_BOX + 1 - this.values.push(value)));
    return code;
  }

  boxFloat(value: number): number {
    return Object.is(value, -0) ? FIRST_BOX : this.box(value);
  }

  open(code: number): Wide {
    return code > FIRST_BOX ? code : (this.values[FIRST_BOX - code] ?? 0);
  }
}

/** Numbers the sequences of annotations, so that a list is a word too. The empty one is 0. */
export class Lists {
  private readonly all: (readonly Wide[])[] = [[]];
  private readonly ids = new Map<string, number>([["", 0]]);
  bytes = 0;

  items(id: number): readonly Wide[] {
    return this.all[id] ?? [];
  }

  of(items: readonly Wide[]): number {
    const key = items.join();
    let id = this.ids.get(key);
    if (id === undefined) {
      this.ids.set(key, (id = this.all.push(items) - 1));
      this.bytes += 160 + 16 * items.length;
    }
    return id;
  }

  make(...items: Wide[]): number {
    return this.of(items);
  }

  concat(...ids: number[]): number {
    return this.of(ids.flatMap((id) => this.items(id)));
  }

  length(id: number): number {
    return this.items(id).length;
  }

  nth(id: number, index: Wide): Wide {
    return this.items(id)[Number(index)] ?? 0;
  }

  tail(id: number): number {
    return this.of(this.items(id).slice(1));
  }
}
