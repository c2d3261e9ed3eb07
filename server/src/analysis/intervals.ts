import { FALSE, TRUE } from "../model/build";
import type { Expression } from "../model/expression";
import type { Instruction } from "../model/instruction";
import type { FlatProgram, Routine } from "../model/program";
import type { Type } from "../model/types";
import { at } from "../model/walk";
import { type Domain, rewritten, runForward } from "./dataflow";
import type { Extent } from "./footprints";
import { targetOf } from "./liveness";
import { exactly, learn, type Range, rangeOf, type Ranges, spanning, truthIn, typeRange, within } from "./ranges";
import { leftover } from "./steps";

/** The values that the `load` at a position can give. */
export type LoadRanges = (index: number, type: Type) => Range | undefined;

function assigned(node: Instruction, ranges: Ranges): Range | undefined {
  if (node.kind === "assign") return rangeOf(node.value, ranges);
  return node.kind === "havoc" && node.values?.length ? spanning(...node.values) : undefined;
}

function intervalDomain(
  flat: FlatProgram,
  { locals }: Routine,
  loads?: LoadRanges,
  observe?: (node: Instruction, index: number, ranges: Ranges) => void,
): Domain<Range> {
  return {
    zero: (type) => (type.kind === "int" ? exactly(0n) : undefined),
    join(known, other, type, widen) {
      if (within(other, known)) return known;
      if (!widen) return spanning(known.low, known.high, other.low, other.high);
      const all = typeRange(type);
      return (
        all && {
          low: other.low < known.low ? all.low : known.low,
          high: other.high > known.high ? all.high : known.high,
        }
      );
    },
    learn,
    step(node, ranges, index) {
      observe?.(node, index, ranges);
      const target = targetOf(node);
      if (target !== undefined) {
        const { type } = at(locals, target);
        const range = node.kind === "load" && type.kind === "int" ? loads?.(index, type) : assigned(node, ranges);
        if (range) ranges.set(target, range);
        else ranges.delete(target);
      }
      if (node.kind !== "branch" && node.kind !== "check" && node.kind !== "assume") return [node];
      const truth = truthIn(node.condition, ranges);
      if (node.kind === "branch") return [truth === undefined ? node : { ...node, condition: truth ? TRUE : FALSE }];
      if (node.kind === "assume" || node.fatal) learn(node.condition, true, ranges);
      return truth ? leftover(node, flat) : [node];
    },
  };
}

/** Removes the checks that cannot fail and the branches that cannot be taken, judging by the ranges of locals. */
export function removeSafeChecks(flat: FlatProgram, loads?: readonly LoadRanges[]): FlatProgram {
  const routines = flat.routines.map((routine, id) =>
    rewritten(flat, routine, runForward(routine, intervalDomain(flat, routine, loads?.[id]))),
  );
  return { ...flat, routines };
}

/** For each reachable store of an integer, by position, the values that it can write. */
export function storedRanges(flat: FlatProgram, routine: Routine, loads: LoadRanges): Map<number, Range> {
  const stored = new Map<number, Range>();
  const note = (node: Instruction, index: number, ranges: Ranges): void => {
    const range = node.kind === "store" && rangeOf(node.value, ranges);
    if (range) stored.set(index, range);
  };
  runForward(routine, intervalDomain(flat, routine, loads, note));
  return stored;
}

function extentOf(address: Expression, ranges: Ranges): Extent | undefined {
  if (address.kind === "address") return address.thread ? undefined : { object: address.object, low: 0, high: 0 };
  if (address.kind !== "offset") return undefined;
  const [base, index] = [extentOf(address.base, ranges), rangeOf(address.index, ranges)];
  if (!base || !index) return undefined;
  const moves = [Number(index.low) * address.scale, Number(index.high) * address.scale];
  return { object: base.object, low: base.low + Math.min(...moves), high: base.high + Math.max(...moves) };
}

/** For each load, store and touch of a named object, by position, the offsets that it can have. */
export function extentsOf(flat: FlatProgram, routine: Routine, loads?: LoadRanges): Map<number, Extent | undefined> {
  const extents = new Map<number, Extent | undefined>();
  runForward(
    routine,
    intervalDomain(
      flat,
      routine,
      loads,
      (node, index, ranges) => "address" in node && extents.set(index, extentOf(node.address, ranges)),
    ),
  );
  return extents;
}
