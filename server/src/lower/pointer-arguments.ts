/** Where pointer arguments point: to no more memory than the contract promises, and overlapping in every way that it allows. */
import { type CType, sizeOf } from "../c/ctypes";
import type { Variable } from "../c/syntax";
import { conjuncts, constant } from "../model/build";
import type { Expression, Region } from "../model/expression";
import { keyOf } from "../model/key";
import { LONG, POINTER } from "../model/types";
import { contains, visit } from "../model/walk";
import { anyOf, type Area, isBytes, mayHold, pointersInto } from "./arbitrary";
import { globalAreas, makeArea } from "./areas";
import type { LocalTerm } from "./code";
import type { Frame } from "./frame";
import { compatible, pointee } from "./shapes";
import type { Surroundings } from "./surroundings";
import * as term from "./terms";

export interface Pointer {
  readonly variable: Variable;
  readonly local: LocalTerm;
  readonly target: CType;
  /** How many elements it needs. Undefined if the contract's form does not tell. */
  readonly count?: Expression;
  /** What `\valid` says of it. */
  readonly regions: readonly Region[];
  /** It may point into the middle of a row. */
  readonly inside: boolean;
  /** The function can tell whether another pointer's memory lies beside its own. */
  readonly exposed?: boolean;
}

export const BYTES_WITHIN = "a row of bytes that overlaps objects of several types lies within one of them";

function isRootedAt(region: Region, local: LocalTerm): boolean {
  const root = term.rootOf(region.address);
  return root.kind === "local" && root.index === local.index;
}

/** The elements that a region needs from its pointer on, if it is `p` or `p + (0 .. n)` with `n` known beforehand. */
function lengthOf({ code }: Frame, { address, size, indices }: Region, element: number): Expression | undefined {
  const [range, ...others] = indices;
  if (!range) return address.kind === "local" ? constant(Math.ceil(size / element), LONG) : undefined;
  const isRow = address.kind === "offset" && address.base.kind === "local" && address.index.kind === "bound";
  const isOpen = contains(
    range.high,
    (part) => part.kind === "bound" || (part.kind === "local" && part.type.kind === "pointer"),
  );
  if (!isRow || address.scale !== element || others.length > 0 || isOpen || (term.valueOf(range.low) ?? -1n) < 0n)
    return undefined;
  const count = code.hold(term.convert(term.arithmetic("+", range.high, constant(1)), LONG));
  return code.hold(term.choose(term.compare(">", count, constant(0)), count, term.zero(LONG)));
}

function greatest({ code }: Frame, lengths: readonly Expression[]): Expression | undefined {
  const [first, ...rest] = lengths;
  const greater = (most: Expression, next: Expression): Expression =>
    code.hold(term.choose(term.compare(">", next, most), next, most));
  return first && rest.reduce(greater, first);
}

/** What `requires` promises only under a condition may be missing. Assuming it later rules out the wrong choices. */
function countFor(frame: Frame, certain: readonly Expression[], possible: readonly Expression[]): Expression {
  const least = greatest(frame, certain) ?? constant(1, LONG);
  const counts = [least, ...possible.map((length) => greatest(frame, [least, length]) ?? least)];
  const distinct = [...new Map(counts.map((count) => [keyOf(count), count])).values()];
  if (distinct.length === 1) return least;
  const chosen = frame.code.local(LONG);
  frame.code.either(distinct.map((count) => () => frame.code.assign(chosen, count)));
  return chosen;
}

export function describePointer(
  frame: Frame,
  { stepped, exposed }: Surroundings,
  variable: Variable,
  local: LocalTerm,
  required: Expression,
): Pointer {
  const declared = pointee(variable.type);
  const target = declared.kind === "void" || !sizeOf(declared) ? frame.unit.target.char : { ...declared, const: false };
  const size = sizeOf(target) ?? 1;
  const regions: Region[] = [];
  visit(required, (part) => {
    if (part.kind === "valid" && isRootedAt(part.region, local)) regions.push(part.region);
  });
  const pointer = { variable, local, target, regions };
  if (exposed.has(variable) && !isPrivate(frame, pointer)) return { ...pointer, inside: true, exposed: true };
  const { declaredArray } = variable;
  // With no range in its contract, a pointer that is stepped may still have neighbours.
  const isPlain =
    !declaredArray && regions.every(({ address, indices }) => address.kind === "local" && indices.length === 0);
  if (isPlain && stepped.has(variable)) return { ...pointer, inside: true };
  const always = conjuncts(required).flatMap((part) => (part.kind === "valid" ? [part.region] : []));
  const certain: Expression[] = [];
  const possible: Expression[] = [];
  if (declaredArray?.kind === "array" && declaredArray.length !== undefined)
    certain.push(constant(declaredArray.length, LONG));
  for (const region of regions) {
    const length = lengthOf(frame, region, size);
    if (!length) return { ...pointer, inside: true };
    (always.includes(region) ? certain : possible).push(length);
  }
  const isOpen = certain.length + possible.length === 0 && (declaredArray || target.kind === "array" || size === 1);
  return { ...pointer, count: isOpen ? undefined : countFor(frame, certain, possible), inside: false };
}

function extentKey({ size, indices }: Region): string {
  return keyOf([size, indices.map(({ low, high }) => [low, high])]);
}

/** Whether `requires` keeps all the valid memory of one apart from all that of the other. */
function areSeparated(required: Expression, left: Pointer, right: Pointer): boolean {
  const covers = (region: Region, pointer: Pointer): boolean =>
    isRootedAt(region, pointer.local) &&
    (pointer.regions.length > 0 || term.valueOf(pointer.count ?? region.address) === 1n) &&
    pointer.regions.every((own) => extentKey(own) === extentKey(region));
  return conjuncts(required).some(
    (part) =>
      part.kind === "separated" &&
      ((covers(part.left, left) && covers(part.right, right)) ||
        (covers(part.left, right) && covers(part.right, left))),
  );
}

function isNeverNull(required: Expression, { local, variable }: Pointer): boolean {
  const isFilled = ({ indices }: Region): boolean =>
    indices.every(({ low, high }) => term.valueOf(term.compare("<=", low, high)));
  const isValid = conjuncts(required).some(
    (part) => part.kind === "valid" && isRootedAt(part.region, local) && isFilled(part.region),
  );
  return isValid || variable.declaredArray !== undefined;
}

function isRow({ count }: Pointer): boolean {
  return !count || term.valueOf(count) !== 1n;
}

function isPromisedRow(pointer: Pointer): boolean {
  return isRow(pointer) && (pointer.regions.length > 0 || pointer.variable.declaredArray !== undefined);
}

function isPrivate({ builder }: Frame, { variable }: Pick<Pointer, "variable">): boolean {
  return !builder.subject && variable.declaredArray !== undefined;
}

/** The others that may point into one object with it. Two that are apart can both overlap a row. */
function companionsOf(frame: Frame, start: Pointer, pointers: readonly Pointer[], required: Expression): Set<Pointer> {
  const found = new Set(isPrivate(frame, start) ? [] : [start]);
  for (const one of found)
    for (const other of one === start || isRow(one) ? pointers : []) {
      const isNear = one.exposed || other.exposed || !areSeparated(required, one, other);
      if (isNear && !isPrivate(frame, other)) found.add(other);
    }
  found.delete(start);
  return found;
}

/** Enough elements of `host`'s type for the row of `guest`. */
function roomFor(host: Pointer, { count, target }: Pointer): Expression | undefined {
  const [size, own] = [sizeOf(host.target) ?? 1, sizeOf(target) ?? 1];
  if (!count || size === own) return count;
  const bytes = term.arithmetic("*", count, constant(own));
  return term.arithmetic("/", term.arithmetic("+", bytes, constant(size - 1)), constant(size));
}

/**
 * Each pointer points into memory of its own, into that of an earlier one, or into a global. Memory into which a
 * later row may point is long enough for both, so that they can overlap in any way.
 */
export function choosePointers(frame: Frame, unordered: readonly Pointer[], required: Expression): Area[] {
  const { code, builder } = frame;
  const rank = (pointer: Pointer): number => (sizeOf(pointer.target) ?? 1) * 2 + Number(isRow(pointer));
  const pointers = unordered.toSorted((left, right) => rank(right) - rank(left));
  const made: { pointer: Pointer; area: Area }[] = [];
  pointers.forEach((pointer, position) => {
    const { variable, target, local } = pointer;
    const companions = companionsOf(frame, pointer, pointers, required);
    const overhangs = (other: Pointer): boolean =>
      compatible(other.target, target)
        ? isRow(other)
        : other.exposed || (isBytes(other.target) && isPromisedRow(other));
    const guests = pointers
      .slice(position + 1)
      .filter((other) => companions.has(other) && mayHold(frame, target, other.target) && overhangs(other));
    const count = guests.reduce((sum, guest) => {
      const room = roomFor(pointer, guest);
      return sum && room && term.arithmetic("+", sum, room);
    }, pointer.count);
    const area = makeArea(frame, variable.name, target, count && code.hold(count));
    const own = guests.length > 0 || pointer.inside ? pointersInto(frame, target, [area]) : [() => area.address];
    const hosts = made.filter((other) => companions.has(other.pointer));
    const isFreed = builder.subject !== undefined && builder.uses("frees");
    const globals = isPrivate(frame, pointer) || isFreed ? [] : globalAreas(frame);
    const others = pointersInto(frame, pointee(variable.type), [...hosts.map((host) => host.area), ...globals]);
    // A `void *` often carries a number.
    const bare = (): Expression => (pointee(variable.type).kind === "void" ? code.havoc(POINTER) : term.NULL);
    code.assign(local, anyOf(frame, [...own, ...others, ...(isNeverNull(required, pointer) ? [] : [bare])]));
    if (!isPrivate(frame, pointer))
      builder.assumptions.add("a pointer argument points to objects of its own type, as C requires");
    if (!builder.subject && !isPrivate(frame, pointer) && builder.uses("free threads"))
      builder.assumptions.add("the pointer arguments of two threads have only globals in common");
    if (isFreed) builder.assumptions.add("a pointer argument points to the heap, as the function may free it");
    const [first, ...rest] = hosts.map((host) => host.pointer.target);
    if (isBytes(target) && isPromisedRow(pointer) && first && rest.some((type) => !mayHold(frame, first, type)))
      builder.assumptions.add(BYTES_WITHIN);
    made.push({ pointer, area });
  });
  return made.map(({ area }) => area);
}
