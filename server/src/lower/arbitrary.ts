/** Values and memory that are anything at all. */
import { type CType, type FunctionType, isBool, sizeOf } from "../c/ctypes";
import type { CFunction } from "../c/syntax";
import { conjuncts, constant } from "../model/build";
import type { Comparison, Expression, Region } from "../model/expression";
import { keyOf } from "../model/key";
import { LONG, POINTER } from "../model/types";
import { contains, visit } from "../model/walk";
import type { Frame } from "./frame";
import { functionPointer, functionTerm, specialise } from "./functions";
import { isConstant } from "./globals";
import { cellsOf, cellType, compatible, offsetsOf, positionsIn, WORD } from "./shapes";
import { mayPointPastEnd } from "./surroundings";
import * as term from "./terms";

/** The most values that a choice lists, and the most cells that get their values one by one. */
export const MOST_LISTED = 256;

const MIRRORED: Readonly<Record<Comparison, Comparison>> = {
  "==": "==",
  "!=": "!=",
  "<": ">",
  "<=": ">=",
  ">": "<",
  ">=": "<=",
};

/** The conjuncts of the form `subject operator other`. */
function comparisons(condition: Expression, subject: Expression): { operator: Comparison; other: Expression }[] {
  const key = keyOf(subject);
  const isSubject = (side: Expression): boolean => keyOf(term.unwidened(side)) === key;
  return conjuncts(condition).flatMap((part) => {
    if (part.kind !== "compare") return [];
    if (isSubject(part.left)) return [{ operator: part.operator, other: part.right }];
    return isSubject(part.right) ? [{ operator: MIRRORED[part.operator], other: part.left }] : [];
  });
}

/** What the condition says that the subject equals, in terms of none of the `unknown` locals. */
export function equated(
  condition: Expression,
  subject: Expression,
  unknown: readonly Expression[],
): Expression | undefined {
  const isUnknown = (part: Expression): boolean =>
    part.kind === "local" && unknown.some((other) => other.kind === "local" && other.index === part.index);
  // 0.0 and -0.0 are equal, yet not the same.
  if (subject.type.kind === "float") return undefined;
  return comparisons(condition, subject).find(({ operator, other }) => operator === "==" && !contains(other, isUnknown))
    ?.other;
}

/** The values that the condition leaves an integer, if they are few. */
export function valuesOf(condition: Expression, subject: Expression): bigint[] | undefined {
  const range = subject.type.kind === "int" ? term.rangeOf(subject) : undefined;
  if (!range) return undefined;
  let [low, high] = range;
  for (const { operator, other } of comparisons(condition, subject)) {
    const bound = term.valueOf(other);
    if (bound === undefined || operator === "!=") continue;
    const [least, most] = [operator === ">" ? bound + 1n : bound, operator === "<" ? bound - 1n : bound];
    if (!operator.startsWith("<") && least > low) low = least;
    if (!operator.startsWith(">") && most < high) high = most;
  }
  if (high < low || high - low >= MOST_LISTED) return undefined;
  return Array.from({ length: Number(high - low) + 1 }, (_, index) => low + BigInt(index));
}

export function anyValue(frame: Frame, type: CType, values?: readonly bigint[]): Expression {
  const listed = isBool(type) ? [0n, 1n] : values;
  return frame.code.havoc(cellType(type), listed && { values: listed });
}

/** With no size, up to the end of the object. */
export function scramble(frame: Frame, address: Expression, size?: Expression): void {
  frame.code.emit({ kind: "scramble", address, size: size && term.convert(size, WORD), atomic: false });
}

/**
 * Reads what the formula will ask of the present, before it is scrambled. Bytes that were never written get their values
 * in the order of their first reads, and the engines read here.
 */
export function readEarlierValues({ code }: Frame, formula: Expression): void {
  const read = (part: Expression): void => {
    if (part.kind === "read" && !contains(part, ({ kind }) => kind === "bound")) code.hold(part);
  };
  visit(formula, (part) => part.kind === "at" && visit(part.operand, read));
}

export function wholeRegion(address: Expression, type: CType): Region {
  return { address, size: sizeOf(type) ?? 1, indices: [] };
}

/** `count` objects of a type in a row, to which a pointer of unknown origin may point. */
export interface Area {
  readonly address: Expression;
  readonly type: CType;
  readonly count: Expression;
}

export function single(address: Expression, type: CType): Area {
  return { address, type, count: constant(1, LONG) };
}

function anyIndex({ code }: Frame, count: Expression): Expression {
  if (count.kind === "constant") return code.below(Math.max(1, Number(count.value)), LONG);
  const index = code.havoc(LONG);
  code.assume(term.and(term.compare(">=", index, constant(0)), term.compare("<", index, count)));
  return index;
}

/** A pointer to such a type may point at any byte. */
export function isBytes(target: CType): boolean {
  return target.kind === "void" || (target.kind === "int" && target.rank === "char");
}

export function mayHold({ unit }: Frame, type: CType, target: CType): boolean {
  return isBytes(target) || positionsIn(type, (part) => compatible(part, target), unit.target).length > 0;
}

function pointersAt(frame: Frame, target: CType, areas: readonly Area[]): (() => Expression)[] {
  if (isBytes(target))
    return areas
      .filter(({ type }) => target.const || !isConstant(type))
      .map(({ address, type, count }) => () => {
        const bytes = term.arithmetic("*", count, constant(sizeOf(type) ?? 1));
        return term.offset(address, anyIndex(frame, bytes), 1);
      });
  const fits = (part: CType): boolean => compatible(part, target) && (!part.const || target.const === true);
  return areas.flatMap(({ address, type, count }) =>
    positionsIn(type, fits, frame.unit.target).map((position) => (): Expression => {
      const start = term.moved(term.offset(address, anyIndex(frame, count), sizeOf(type) ?? 1), position.offset);
      return position.strides.reduce(
        (base, stride) => term.offset(base, frame.code.below(stride.count, LONG), stride.scale),
        start,
      );
    }),
  );
}

/** The ways to point at a `target` in the areas, or past one if what is assumed may ask for that. Each emits its choices. */
export function pointersInto(frame: Frame, target: CType, areas: readonly Area[]): (() => Expression)[] {
  const ways = pointersAt(frame, target, areas);
  if (ways.length === 0 || !mayPointPastEnd(frame.builder, target)) return ways;
  return ways.map((way) => () => term.offset(way(), frame.code.below(2, LONG), sizeOf(target) ?? 1));
}

export function anyOf({ code }: Frame, pointers: readonly (() => Expression)[]): Expression {
  const result = code.local(POINTER);
  code.either(pointers.map((pointer) => () => code.assign(result, pointer())));
  return result;
}

const unknownFunctions = new WeakMap<CType, CFunction>();

/** A function of this type about which nothing is known. */
export function unknownFunction(frame: Frame, type: CType & { readonly kind: "function" }): Expression {
  const source: CFunction = unknownFunctions.get(type) ?? {
    kind: "function",
    name: "a function that is called through a pointer",
    type,
    span: frame.unit.anchor,
    extent: frame.unit.anchor,
    static: false,
    parameters: [],
    clauses: [],
    attributes: new Set(),
    system: false,
    implicit: false,
  };
  unknownFunctions.set(type, source);
  return functionTerm(specialise(frame.builder, source, []).id);
}

function functionsOfType(frame: Frame, type: FunctionType): (() => Expression)[] {
  const { builder } = frame;
  const fits = ({ result, parameters }: FunctionType): boolean =>
    compatible(result, type.result) && parameters.length === type.parameters.length;
  const known = [...builder.pointedTo].filter((source) => fits(source.type));
  return [() => unknownFunction(frame, type), ...known.map((source) => () => functionPointer(builder, source))];
}

/** Null, or a pointer into the areas. */
export function anyPointer(frame: Frame, target: CType, areas: readonly Area[]): Expression {
  const others = target.kind === "function" ? functionsOfType(frame, target) : pointersInto(frame, target, areas);
  return anyOf(frame, [...others, () => term.NULL]);
}

/** Gives every cell a new value, but those of locks and the like. `known` is what the values will be assumed to meet. */
export function renew(frame: Frame, area: Area, areas: readonly Area[], known: Expression = term.and()): void {
  const { code, unit } = frame;
  const count = Number(term.valueOf(area.count) ?? 0n);
  const type: CType = { kind: "array", element: area.type, length: count };
  const cells = count > 0 ? cellsOf(frame.shape(type), MOST_LISTED) : undefined;
  if (!cells) return scramble(frame, area.address, term.arithmetic("*", area.count, constant(sizeOf(area.type) ?? 1)));
  const special = new Map(
    positionsIn(type, (part) => isBool(part) || part.kind === "pointer", unit.target).flatMap((position) =>
      offsetsOf(position).map((offset) => [offset, position.type] as const),
    ),
  );
  for (const cell of cells.filter(({ opaque }) => opaque === undefined)) {
    const address = term.moved(area.address, cell.offset);
    const own = special.get(cell.offset);
    const values = own ? [0n, 1n] : valuesOf(known, term.read(address, cell.type));
    code.store(
      address,
      own?.kind === "pointer" ? anyPointer(frame, own.target, areas) : code.havoc(cell.type, values && { values }),
    );
  }
}
