/**
 * Seeded choices that can be replayed. A generator makes its simplest output when every choice is 0, so shrinking
 * the list of choices shrinks the program (MacIver and Donaldson, "Test-Case Reduction via Test-Case Generation").
 */
export class Random {
  readonly choices: number[] = [];
  /** Where each part made by `some` starts and ends among the choices. */
  readonly parts: [number, number][] = [];
  private state: number;

  constructor(
    seed: number,
    private readonly script?: readonly number[],
  ) {
    this.state = Math.imul(seed + 1, 0x9e3779b1);
  }

  private fraction(): number {
    this.state = (this.state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(this.state ^ (this.state >>> 16), 0x21f0aaad);
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return ((mixed ^ (mixed >>> 15)) >>> 0) / 2 ** 32;
  }

  private draw(count: number, fresh: () => number): number {
    const choice = this.script ? Math.min(this.script[this.choices.length] ?? 0, count - 1) : fresh();
    this.choices.push(choice);
    return choice;
  }

  below(count: number): number {
    return this.draw(count, () => Math.floor(this.fraction() * count));
  }

  chance(probability: number): boolean {
    return this.draw(2, () => Number(this.fraction() < probability)) === 1;
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[this.below(items.length)];
  }

  /** Runs one of the makers. A false entry is one that does not apply. */
  one<Item>(...makers: readonly ((() => Item) | false)[]): Item {
    const possible = makers.filter((maker) => maker !== false);
    return this.pick(possible)();
  }

  /** At most `most` items. Shrinking may go below `least`. */
  some<Item>(least: number, most: number, make: (index: number) => Item): Item[] {
    const items: Item[] = [];
    while (items.length < most) {
      const start = this.choices.length;
      if (!this.chance(items.length < least ? 1 : 0.6)) return items;
      items.push(make(items.length));
      this.parts.push([start, this.choices.length]);
    }
    this.chance(0);
    return items;
  }
}
