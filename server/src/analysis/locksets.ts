import type { ObjectId } from "../model/expression";
import type { FlatProgram } from "../model/program";
import { at, successors } from "../model/walk";
import type { PointerFlow } from "./pointer-flow";
import { overlap } from "./pointer-graph";

export interface HeldLock {
  readonly object: ObjectId;
  readonly offset: number;
  /** Held for reading only. */
  readonly shared: boolean;
}

function same(left: HeldLock, right: HeldLock): boolean {
  return left.object === right.object && left.offset === right.offset && left.shared === right.shared;
}

/** For each instruction of a routine, the locks that its thread has taken, and not given back, on every way there. */
export function heldLocks(
  flat: FlatProgram,
  flow: PointerFlow,
  routine: number,
  withMasks = false,
): (readonly HeldLock[])[] {
  const { code } = at(flat.routines, routine);
  const held: (readonly HeldLock[] | undefined)[] = code.map((_, index) => (index === 0 ? [] : undefined));
  const pending = [0];
  for (let index = pending.pop(); index !== undefined; index = pending.pop()) {
    const node = at(code, index);
    let after = held[index] ?? [];
    if (node.kind === "lock") {
      const places = flow.places(node.lock, routine);
      const [only] = places;
      after = after.filter(
        (lock) => !places.some((place) => place.object === lock.object && overlap(place, 1, { ...lock, stride: 0 }, 1)),
      );
      // Masking interrupts keeps out no other thread that runs on its own.
      if (
        node.event !== "release" &&
        (withMasks || node.ceiling !== Infinity) &&
        places.length === 1 &&
        only?.stride === 0
      )
        after = [...after, { object: only.object, offset: only.offset, shared: node.event === "share" }];
    }
    for (const next of successors(node, index)) {
      const known = held[next];
      const common = known?.filter((lock) => after.some((other) => same(lock, other))) ?? after;
      if (known?.length === common.length) continue;
      held[next] = common;
      pending.push(next);
    }
  }
  return held.map((locks) => locks ?? []);
}
