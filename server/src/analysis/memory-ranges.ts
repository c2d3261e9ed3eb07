/** Ranges of the values in memory: a load may see any store to its bytes, by any thread. */
import type { FlatProgram } from "../model/program";
import { sizeOf, type Type } from "../model/types";
import { at } from "../model/walk";
import { fixedAddress, fold, sameType } from "./fold";
import { type Footprint, footprintKey, intersect } from "./footprints";
import { dominators, flowGraph } from "./graph";
import { type LoadRanges, storedRanges } from "./intervals";
import { gcd } from "./pointer-graph";
import { exactly, type Range, rangeOf, spanning, typeRange, within } from "./ranges";
import type { Site, Sites } from "./sites";

/** Writes of one type to the same bytes. Block operations have no type. */
interface Source {
  readonly footprint: Footprint;
  readonly type?: Type;
  range?: Range;
}

const EXACT_ROUNDS = 2;
const MOST_ROUNDS = 12;

function hull(ranges: readonly (Range | undefined)[]): Range | undefined {
  const known = ranges.filter((range) => range !== undefined);
  return known.length === 0
    ? undefined
    : known.reduce((left, right) => spanning(left.low, left.high, right.low, right.high));
}

function widened({ range: known, type }: Source, range: Range | undefined): Range | undefined {
  const all = type && typeRange(type);
  if (!known || !range || !all) return hull([known, range]);
  return { low: range.low < known.low ? all.low : known.low, high: range.high > known.high ? all.high : known.high };
}

/** Whether two footprints of one size either are the same bytes or have none in common. */
function isAligned(left: Footprint, right: Footprint): boolean {
  return left.size === right.size && gcd(gcd(left.stride, right.stride), left.offset - right.offset) % left.size === 0;
}

/** What the bytes hold before they are written. */
function firstRange(flat: FlatProgram, read: Footprint, type: Type): Range | undefined {
  const { storage, arbitrary, initial = [] } = at(flat.objects, read.object);
  if (arbitrary || storage === "frame" || storage === "heap") return typeRange(type);
  const given = initial.flatMap(({ offset, value }) => {
    const part = {
      object: read.object,
      offset,
      stride: 0,
      low: offset,
      high: offset,
      size: sizeOf(value.type, flat.pointerSize),
    };
    if (!intersect(part, read)) return [];
    return [sameType(value.type, type) && isAligned(part, read) ? rangeOf(fold(value), new Map()) : typeRange(type)];
  });
  return hull([...given, read.stride === 0 && given.length > 0 ? undefined : exactly(0n)]);
}

/** The loads of a global that come after a store to it on every path. */
function overwrittenLoads(flat: FlatProgram, routine: number): Set<number> {
  const { code, locals } = at(flat.routines, routine);
  const children = code.map((): number[] => []);
  dominators(flowGraph(code), 0).forEach((parent, index) => index > 0 && children[parent]?.push(index));
  const found = new Set<number>();
  const written = new Set<string>();
  const pending: (number | string)[] = [0];
  for (let next = pending.pop(); next !== undefined; next = pending.pop()) {
    if (typeof next === "string") {
      written.delete(next);
      continue;
    }
    const node = at(code, next);
    if (node.kind === "load" || node.kind === "store") {
      const place = fixedAddress(node.address);
      const { type } = node.kind === "load" ? at(locals, node.target) : node.value;
      const key =
        place &&
        at(flat.objects, place.object).storage === "global" &&
        `${place.object} ${place.offset} ${sizeOf(type, flat.pointerSize)}`;
      if (key && written.has(key)) found.add(next);
      else if (key && node.kind === "store") pending.push(key);
      if (key && node.kind === "store") written.add(key);
    }
    pending.push(...at(children, next));
  }
  return found;
}

/** For each routine, the values that its loads can give, however the threads interleave. Undefined if that takes too long. */
export function loadRanges(flat: FlatProgram, sites: Sites): LoadRanges[] | undefined {
  const sources = flat.objects.map(() => new Map<string, Source>());
  const sourcesOf = ({ routine, index, writes, footprints }: Site): Source[] => {
    const node = at(at(flat.routines, routine).code, index);
    const type = node.kind === "store" ? node.value.type : undefined;
    return (writes && node.kind !== "touch" ? footprints : []).map((footprint) => {
      const key = `${footprintKey(footprint)} ${JSON.stringify(type)}`;
      const source = at(sources, footprint.object).get(key) ?? { footprint, type };
      at(sources, footprint.object).set(key, source);
      return source;
    });
  };
  const targets = sites.map((routine) => routine.map((all) => all.flatMap(sourcesOf)));
  const loads = flat.routines.map((_, routine): LoadRanges => {
    const overwritten = overwrittenLoads(flat, routine);
    return (index, type) => {
      const ranges = at(at(at(sites, routine), index), 0).footprints.flatMap((read) => {
        const met = [...at(sources, read.object).values()].filter(({ footprint }) => intersect(footprint, read));
        const stored = hull(
          met.map((source) =>
            source.type && sameType(source.type, type) && isAligned(source.footprint, read)
              ? source.range
              : typeRange(type),
          ),
        );
        return overwritten.has(index) && stored ? [stored] : [stored, firstRange(flat, read, type)];
      });
      return hull(ranges);
    };
  });
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const found = new Map<Source, Range | undefined>();
    flat.routines.forEach((body, routine) => {
      for (const [index, range] of storedRanges(flat, body, at(loads, routine)))
        for (const source of at(at(targets, routine), index)) found.set(source, hull([found.get(source), range]));
    });
    const settled = [...found].every(([{ range: known }, range]) => !range || (known && within(range, known)));
    // What was found from settled ranges is as true as they are, and undoes some of the widening.
    for (const [source, range] of found)
      source.range = settled ? range : round < EXACT_ROUNDS ? hull([source.range, range]) : widened(source, range);
    if (settled) return loads;
  }
  return undefined;
}
