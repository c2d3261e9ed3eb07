import { highest, lowest, type Type, wrap } from "../../model/types";
import { Beyond } from "./layout";
import type { Random } from "./random";
import { narrow, type Wide } from "./wide";

const SMALL = [0n, 1n, 2n, -1n, 3n];
const MOST_CONSTANTS = 40;
const MOST_CHOICES = 20_000;

/** The values to try for a choice, the most promising first. */
export interface Options {
  readonly values: readonly Wide[];
  /** Whether no other value can make a difference. */
  readonly complete: boolean;
}

/** Small values, then the program's constants and their neighbours, then the ends of the type. */
export function samples(type: Type, constants: readonly bigint[], extremes: boolean): Options {
  const near = constants.slice(0, MOST_CONSTANTS).flatMap((value) => [value, value + 1n, value - 1n]);
  const likely = [...SMALL, ...near, 5n, 10n, 100n, -2n];
  if (type.kind === "pointer" || type.kind === "list") return { values: [0], complete: false };
  if (type.kind === "float") {
    const values = [...likely.map(Number), 0.5, -0.5, 1e9].map((value) =>
      type.bits === 32 ? Math.fround(value) : value,
    );
    return { values: [...new Set(values)], complete: false };
  }
  if (type.kind === "integer") return { values: [...new Set(likely)].map(narrow), complete: false };
  // Near the ends of a wide signed type nearly all that happens is overflow, which other properties assume away.
  const inner = type.signed && type.bits >= 32 && !extremes;
  const all = type.bits === 8 ? Array.from({ length: 256 }, (_, index) => BigInt(index)) : [];
  const values = [...likely, highest(type), lowest(type), ...all]
    .map((value) => wrap(value, type))
    .filter((value) => !inner || (lowest(type) / 2n < value && value < highest(type) / 2n));
  return { values: [...new Set(values)].map(narrow), complete: type.bits === 8 };
}

/**
 * Makes the choices of one move. The move is run once for each combination, counted through like the digits of an
 * odometer; or once, at random or with given digits.
 */
export class Chooser {
  /** How many samples of an incomplete choice are counted through. */
  width = 3;
  /** How many incomplete choices of the move may take another sample than their first. */
  allowance = Infinity;
  /** How many have, in the present run. */
  deviations = 0;
  random?: Random;
  digits: number[] = [];
  /** How many choices the present run has made. */
  made = 0;
  /** Whether the present run has made a choice that leaves values out. */
  sampled = false;
  private readonly counts: number[] = [];

  begin(digits?: readonly number[]): void {
    if (digits || this.digits.length > 0) this.digits = digits?.slice() ?? [];
  }

  restart(): void {
    this.made = this.deviations = 0;
    this.sampled = false;
  }

  pick({ values, complete }: Options): Wide {
    this.sampled ||= !complete;
    if (values.length === 1) return values[0] ?? 0;
    const position = this.made++;
    if (position >= MOST_CHOICES) throw new Beyond(`${MOST_CHOICES} arbitrary values in one step`);
    this.counts[position] = complete
      ? values.length
      : Math.min(values.length, this.deviations < this.allowance ? this.width : 1);
    const digit = (this.digits[position] ??= this.random ? this.draw(this.random, values.length, complete) : 0);
    if (!complete && digit > 0) this.deviations++;
    return values[digit] ?? 0;
  }

  /** Goes on to the next combination, if there is one. */
  advance(): boolean {
    const { digits, counts } = this;
    if (this.random) return false;
    for (let position = this.made - 1; position >= 0; position--) {
      const next = (digits[position] ?? 0) + 1;
      if (next >= (counts[position] ?? 0)) continue;
      digits.length = position;
      digits.push(next);
      return true;
    }
    return false;
  }

  private draw(random: Random, count: number, complete: boolean): number {
    if (complete && count <= 16) return random.below(count);
    if (random.below(8) >= random.caution) return random.below(count);
    // Each value is half as likely as the one before it.
    return Math.min(count - 1, Math.clz32(random.below(2 ** 32)));
  }
}
