import type { GivenCell } from "../model/finding";
import type { Type } from "../model/types";
import type { Journal } from "./journal";
import type { Place } from "./memory";
import { type Value, zero } from "./values";

/** Gives each object and offset the values that a witness lists for them, in order. */
export class Cells {
  /** A move that is taken back gives back the values that it took. */
  journal?: Journal;
  private readonly given = new Map<string, Value[]>();
  /** For each byte, the first integer cell that covers it. */
  private readonly covers = new Map<string, GivenCell>();

  constructor(cells: readonly GivenCell[] = []) {
    for (const cell of cells) {
      const { object, offset, value, type } = cell;
      this.given.set(`${object} ${offset}`, [...(this.given.get(`${object} ${offset}`) ?? []), value]);
      for (let byte = offset; type.kind === "int" && byte < offset + type.bits / 8; byte++)
        if (!this.covers.has(`${object} ${byte}`)) this.covers.set(`${object} ${byte}`, cell);
    }
  }

  has({ instance, offset }: Place): boolean {
    return this.given.has(`${instance.id} ${offset}`);
  }

  /** `known` is the value if an event gives it. */
  next(place: Place, type: Type, known?: Value): Value {
    const pieced = known === undefined ? this.pieced(place, type) : undefined;
    if (pieced !== undefined) return pieced;
    const key = `${place.instance.id} ${place.offset}`;
    const values = this.given.get(key) ?? [];
    if (known !== undefined && known !== values[0]) return known;
    if (values.length > 1 && this.journal) this.journal.put(this.given, key, values.slice(1));
    else if (values.length > 1) this.given.set(key, values.slice(1));
    return values[0] ?? zero(type);
  }

  /** An integer whose bytes the engine first read at another width, so that it may have met them in another order. */
  private pieced({ instance, offset }: Place, type: Type): bigint | undefined {
    if (type.kind !== "int") return undefined;
    const covers = Array.from({ length: type.bits / 8 }, (_, byte) =>
      this.covers.get(`${instance.id} ${offset + byte}`),
    );
    const isAlike = (cell: GivenCell): boolean =>
      cell.offset === offset && cell.type.kind === "int" && cell.type.bits === type.bits;
    if (covers.every((cell) => !cell || isAlike(cell))) return undefined;
    const bits = covers.reduce((sum, cell, byte) => {
      if (typeof cell?.value !== "bigint") return sum;
      return sum | (BigInt.asUintN(8, cell.value >> BigInt(8 * (offset + byte - cell.offset))) << BigInt(8 * byte));
    }, 0n);
    return type.signed ? BigInt.asIntN(type.bits, bits) : bits;
  }
}
