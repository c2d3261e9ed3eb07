/** Any arguments that a function's `requires` allows, and memory for its pointers. */
import { type CType, isBool, sizeOf } from "../c/ctypes";
import type { CFunction, Variable } from "../c/syntax";
import { conjuncts, constant } from "../model/build";
import type { Expression, Region } from "../model/expression";
import { keyOf } from "../model/key";
import { LONG, POINTER } from "../model/types";
import { contains, visit } from "../model/walk";
import {
  anyOf,
  anyPointer,
  anyValue,
  type Area,
  equated,
  MOST_LISTED,
  pointersInto,
  single,
  valuesOf,
} from "./arbitrary";
import type { LocalTerm } from "./code";
import { condition } from "./formulas";
import type { Binding, Frame } from "./frame";
import {
  arrayShape,
  cellsIn,
  compatible,
  countOf,
  isAggregate,
  offsetsOf,
  pointee,
  positionsIn,
  valueType,
  WORD,
} from "./shapes";
import { clausesOf, isStepped, variablesIn } from "./survey";
import * as term from "./terms";

export interface Arguments {
  readonly values: readonly LocalTerm[];
  /** The memory that was made for them. */
  readonly areas: readonly Area[];
}

interface Pointer {
  readonly variable: Variable;
  readonly local: LocalTerm;
  readonly target: CType;
  /** How many elements it needs. Undefined if the contract's form does not tell. */
  readonly count?: Expression;
  /** What `\valid` says of it. */
  readonly regions: readonly Region[];
  /** It may point into the middle of a row. */
  readonly inside: boolean;
}

const MOST_ELEMENTS = 2 ** 31 - 1;

export function requirements(
  frame: Frame,
  source: CFunction,
  parameters: ReadonlyMap<Variable, Binding>,
): Expression[] {
  const context = { builder: frame.builder, frame, parameters };
  return clausesOf(source, "requires").map((clause) => condition(context, clause.formula.expression));
}

/** An aggregate is in memory at its argument. */
export function bindingsOf(source: CFunction, values: readonly Expression[]): Map<Variable, Binding> {
  return new Map(
    source.parameters.map((parameter, index): [Variable, Binding] => {
      const value = values[index] ?? term.NULL;
      return [parameter, isAggregate(parameter.type) ? { kind: "memory", address: value } : { kind: "value", value }];
    }),
  );
}

/** The memory of the user's globals that the program has so far. */
export function globalAreas({ builder }: Frame, ghosts = false): Area[] {
  return [...builder.globals]
    .filter(([variable]) => ghosts || !variable.ghost)
    .map(([variable, object]) => single(term.addressOf(object), variable.type));
}

/** A `_Bool` is 0 or 1, and a lock is free, in memory that is otherwise arbitrary. */
export function makeWellFormed(frame: Frame, { address, type, count }: Area): void {
  const { code, unit } = frame;
  const whole: CType = { kind: "array", element: type, length: Number(term.valueOf(count) ?? 1n) };
  for (const position of positionsIn(whole, isBool, unit.target))
    for (const offset of countOf(position) <= MOST_LISTED ? offsetsOf(position) : [])
      code.store(term.moved(address, offset), anyValue(frame, position.type));
  const isOpaque = (part: CType): boolean => {
    const shape = part.kind === "record" ? frame.shape(part) : undefined;
    return shape?.kind === "record" && shape.opaque === true;
  };
  for (const position of positionsIn(whole, isOpaque, unit.target))
    for (const offset of countOf(position) <= MOST_LISTED ? offsetsOf(position) : [])
      for (const cell of cellsIn(frame.shape(position.type), 0, Infinity, MOST_LISTED))
        code.store(term.moved(address, offset + cell.offset), term.zero(cell.type));
}

/** Arbitrary memory. That of a function checked alone is shared, and lasts; a thread's is its own. */
export function makeArea(frame: Frame, name: string, type: CType, elements?: Expression): Area {
  const { builder, code } = frame;
  const shape = frame.shape(type);
  const shared = builder.subject ? { shared: true, lent: true } : {};
  const fixed = elements && term.valueOf(elements);
  const count = elements ?? term.arithmetic("+", code.below(MOST_ELEMENTS, LONG), constant(1));
  let address: Expression;
  if (fixed !== undefined && !(builder.subject && builder.uses("frees"))) {
    const whole = fixed === 1n ? { name: `*${name}`, shape } : { name, shape: arrayShape(shape, Number(fixed)) };
    if (!builder.subject) address = frame.scratch(whole.name, whole.shape);
    else address = term.addressOf(builder.addObject({ ...whole, storage: "global", arbitrary: true, ...shared }));
  } else {
    const target = code.local(POINTER);
    const object = builder.addObject({ name, storage: "heap", shape, ...shared });
    const size = term.convert(term.arithmetic("*", count, constant(shape.size)), WORD);
    code.emit({ kind: "allocate", target: target.index, object, size, zeroed: false });
    address = target;
  }
  const area = { address, type, count };
  makeWellFormed(frame, area);
  return area;
}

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

function describePointer(
  frame: Frame,
  source: CFunction,
  variable: Variable,
  local: LocalTerm,
  required: Expression,
): Pointer {
  const { char } = frame.unit.target;
  const declared = pointee(variable.type);
  const target = declared.kind === "void" || !sizeOf(declared) ? char : { ...declared, const: false };
  const regions: Region[] = [];
  visit(required, (part) => {
    if (part.kind === "valid" && isRootedAt(part.region, local)) regions.push(part.region);
  });
  const { declaredArray } = variable;
  const length = declaredArray?.kind === "array" ? declaredArray.length : undefined;
  // With no range in its contract, a pointer that is stepped may still have neighbours.
  const isPlain =
    !declaredArray && regions.every(({ address, indices }) => address.kind === "local" && indices.length === 0);
  if (isPlain && isStepped([source.body, source.clauses], variable))
    return { variable, local, target, regions, inside: true };
  const lengths = regions.map((region) => lengthOf(frame, region, sizeOf(target) ?? 1));
  if (length !== undefined) lengths.push(constant(length, LONG));
  const isSingle = lengths.length === 0 && !declaredArray && target.kind !== "array" && (sizeOf(target) ?? 1) > 1;
  const count = lengths
    .slice(1)
    .reduce<Expression | undefined>(
      (most, next) => most && next && frame.code.hold(term.choose(term.compare(">", next, most), next, most)),
      isSingle ? constant(1, LONG) : lengths[0],
    );
  return { variable, local, target, regions, count, inside: !count && regions.length > 0 };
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

/**
 * Each pointer points into memory of its own, into that of an earlier one, or into a global. Memory into which a
 * later row of the same type may point is long enough for both, so that they can overlap in any way.
 */
function choosePointers(frame: Frame, unordered: readonly Pointer[], required: Expression): Area[] {
  const { code, builder } = frame;
  const isRow = ({ count }: Pointer): boolean => !count || term.valueOf(count) !== 1n;
  const rank = (pointer: Pointer): number => (sizeOf(pointer.target) ?? 1) * 2 + Number(isRow(pointer));
  const pointers = unordered.toSorted((left, right) => rank(right) - rank(left));
  const isPrivate = ({ variable }: Pointer): boolean => !builder.subject && variable.declaredArray !== undefined;
  const mayAlias = (left: Pointer, right: Pointer): boolean =>
    !isPrivate(left) && !isPrivate(right) && !areSeparated(required, left, right);
  const made: { pointer: Pointer; area: Area }[] = [];
  pointers.forEach((pointer, position) => {
    const { variable, target, local } = pointer;
    const sharers = pointers
      .slice(position + 1)
      .filter((other) => isRow(other) && compatible(other.target, target) && mayAlias(pointer, other));
    const count = sharers.reduce(
      (sum, other) => sum && other.count && term.arithmetic("+", sum, other.count),
      pointer.count,
    );
    const area = makeArea(frame, variable.name, target, count && code.hold(count));
    const isLoose = sharers.length > 0 || pointer.inside;
    const own = isLoose ? pointersInto(frame, target, [area]) : [() => area.address];
    const earlier = made.filter((other) => mayAlias(pointer, other.pointer)).map((other) => other.area);
    const globals = isPrivate(pointer) || (builder.subject && builder.uses("frees")) ? [] : globalAreas(frame);
    const others = pointersInto(frame, pointee(variable.type), [...earlier, ...globals]);
    // A `void *` often carries a number.
    const bare = (): Expression => (pointee(variable.type).kind === "void" ? code.havoc(POINTER) : term.NULL);
    code.assign(local, anyOf(frame, [...own, ...others, ...(isNeverNull(required, pointer) ? [] : [bare])]));
    if (!isPrivate(pointer))
      builder.assumptions.add("a pointer argument points to objects of its own type, as C requires");
    made.push({ pointer, area });
  });
  return made.map(({ area }) => area);
}

/** Chooses the arguments. The caller must still assume the function's `requires`. */
export function chooseArguments(frame: Frame, source: CFunction): Arguments {
  const { code } = frame;
  const values = source.parameters.map(({ type, name }) =>
    code.local(valueType(type), isAggregate(type) ? undefined : name),
  );
  const required = term.and(...requirements(frame, source, bindingsOf(source, values)));
  const named = variablesIn([source.body, source.clauses]);
  const open: [Variable, LocalTerm][] = [];
  const areas: Area[] = [];
  source.parameters.forEach((variable, index) => {
    const { type } = variable;
    const local = values[index];
    if (!local || (!named.has(variable) && !isAggregate(type))) return;
    const given = equated(required, local, values);
    if (isAggregate(type)) {
      areas.push(makeArea(frame, variable.name, type, constant(1, LONG)));
      code.assign(local, areas.at(-1)?.address ?? term.NULL);
    } else if (given && !(type.kind === "pointer" && contains(given, ({ kind }) => kind === "read")))
      code.assign(local, given);
    else if (type.kind !== "pointer") code.assign(local, anyValue(frame, type, valuesOf(required, local)));
    else if (type.target.kind === "function") code.assign(local, anyPointer(frame, type.target, []));
    else open.push([variable, local]);
  });
  const pointers = open.map(([variable, local]) => describePointer(frame, source, variable, local, required));
  return { values, areas: [...areas, ...choosePointers(frame, pointers, required)] };
}

/** The operands of a call with these arguments, of which nobody wants the result. */
export function operandsFor(frame: Frame, { type }: CFunction, values: readonly Expression[]): Expression[] {
  return [...(isAggregate(type.result) ? [frame.scratch("a result", frame.shape(type.result))] : []), ...values];
}
