/** Records how to take changes back, so that a move can be tried and a search can backtrack. */
export class Journal {
  private readonly steps: (() => void)[] = [];

  record(undo: () => void): void {
    this.steps.push(undo);
  }

  set<Owner, Key extends keyof Owner>(owner: Owner, key: Key, value: Owner[Key]): void {
    const before = owner[key];
    this.steps.push(() => (owner[key] = before));
    owner[key] = value;
  }

  put<Key, Item>(map: Map<Key, Item>, key: Key, value: Item): void {
    const before = map.get(key);
    this.steps.push(() => (before === undefined ? map.delete(key) : map.set(key, before)));
    map.set(key, value);
  }

  push<Item>(items: Item[], item: Item): void {
    this.steps.push(() => items.pop());
    items.push(item);
  }

  mark(): number {
    return this.steps.length;
  }

  rollBack(mark: number): void {
    while (this.steps.length > mark) this.steps.pop()?.();
  }

  /** Runs `action` and takes its changes back. */
  trial<Result>(action: () => Result): Result {
    const mark = this.mark();
    const result = action();
    this.rollBack(mark);
    return result;
  }

  /** Makes all changes so far final. No mark may be in use. */
  forget(): void {
    this.steps.length = 0;
  }
}
