import type { Range } from "../../analysis/ranges";
import { signedBits, type Term, type Terms, unsignedBits } from "./terms";

const LENGTH_BITS = 8;
const ITEM_BITS = 66;
export const ITEM_RANGE = signedBits(ITEM_BITS);

/**
 * A list is one number: its length in the low bits, then its items. Unused bits are 0, so equal lists are equal
 * numbers, and memory and merging need to know nothing of lists.
 */
export class Lists {
  readonly range: Range;

  constructor(
    private readonly terms: Terms,
    readonly capacity: number,
  ) {
    this.range = unsignedBits(LENGTH_BITS + capacity * ITEM_BITS);
  }

  length(list: Term): Term {
    return this.terms.wrap(list, unsignedBits(LENGTH_BITS));
  }

  /** The items at all positions: 0 past the end. */
  items(list: Term): Term[] {
    const { terms } = this;
    return Array.from({ length: this.capacity }, (_, index) =>
      terms.wrap(terms.arithmetic(">>", list, terms.number(LENGTH_BITS + index * ITEM_BITS)), ITEM_RANGE),
    );
  }

  make(length: Term, items: readonly Term[]): Term {
    const { terms } = this;
    return items.slice(0, this.capacity).reduce(
      (list, item, index) => {
        const place = terms.number(LENGTH_BITS + index * ITEM_BITS);
        return terms.arithmetic("|", list, terms.arithmetic("<<", terms.wrap(item, unsignedBits(ITEM_BITS)), place));
      },
      terms.wrap(length, unsignedBits(LENGTH_BITS)),
    );
  }

  any(): Term {
    const { terms } = this;
    const length = terms.anyNumber({ low: 0n, high: BigInt(this.capacity) });
    const item = (index: number): Term =>
      terms.choose(terms.less(terms.number(index), length), terms.anyNumber(ITEM_RANGE), terms.zero);
    return this.make(
      length,
      Array.from({ length: this.capacity }, (_, index) => item(index)),
    );
  }

  nth(list: Term, position: Term): Term {
    const { terms } = this;
    return this.items(list).reduce(
      (rest, item, index) => terms.choose(terms.equal(position, terms.number(index)), item, rest),
      terms.zero,
    );
  }

  tail(list: Term): Term {
    const { terms } = this;
    const length = this.length(list);
    return terms.choose(
      terms.isNonZero(length),
      this.make(terms.plus(length, -1), this.items(list).slice(1)),
      terms.zero,
    );
  }

  /** The lengths together must not exceed the capacity. */
  concat(left: Term, right: Term): Term {
    const { terms } = this;
    const length = this.length(left);
    const items = this.items(left).map((item, index) => {
      const position = terms.number(index);
      return terms.choose(terms.less(position, length), item, this.nth(right, terms.arithmetic("-", position, length)));
    });
    return this.make(terms.arithmetic("+", length, this.length(right)), items);
  }
}

export function decodeList(list: bigint): bigint[] {
  const length = Number(BigInt.asUintN(LENGTH_BITS, list));
  return Array.from({ length }, (_, index) =>
    BigInt.asIntN(ITEM_BITS, list >> BigInt(LENGTH_BITS + index * ITEM_BITS)),
  );
}
