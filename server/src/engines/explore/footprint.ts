/** Words of memory are folded onto this many locations. Two that share one only lose some reduction. */
export const LOCATIONS = 2048;

/** Every move reads this location, so one that writes it depends on all others. */
export const EVERYTHING = 0;
/** Written by each move that adds an entry to a history that some formula looks at. */
export const HISTORY = 1;
/** The number of threads. */
export const THREADS = 2;
/** Written by each move that an invariant or a temporal formula can see. */
export const OBSERVED = 3;
const RESERVED = 4;

/** The location with this number among those of memory. */
export function locationInMemory(number: number): number {
  return RESERVED + (number % (LOCATIONS - RESERVED));
}

/** Whether the thread has been started. */
export function locationOfThread(thread: number): number {
  return (LOCATIONS - 1 - thread) & (LOCATIONS - 1);
}

/** The locations that a move has touched. An item is twice the location, plus one for a write. */
export class Footprint {
  readonly items = new Int32Array(2 * LOCATIONS);
  count = 0;
  private readonly present = new Uint8Array(2 * LOCATIONS);

  add(item: number): void {
    if (this.present[item] !== 0) return;
    this.present[item] = 1;
    this.items[this.count++] = item;
  }

  has(item: number): boolean {
    return this.present[item] !== 0;
  }

  read(location: number): void {
    this.add(2 * location);
  }

  write(location: number): void {
    this.add(2 * location + 1);
  }

  clear(): void {
    while (this.count > 0) this.present[this.items[--this.count] as number] = 0;
  }
}
