/** A seeded generator (Marsaglia's xorshift), so that a program always gets the same runs. */
export class Random {
  /** In eighths: how often an arbitrary value is one of the smallest. */
  caution = 6;
  private state = 0x2545f491;

  below(limit: number): number {
    this.state ^= this.state << 13;
    this.state ^= this.state >>> 17;
    this.state ^= this.state << 5;
    return Math.floor(((this.state >>> 0) / 2 ** 32) * limit);
  }

  among<Item>(items: readonly Item[]): Item {
    return items[this.below(items.length)] as Item;
  }
}
