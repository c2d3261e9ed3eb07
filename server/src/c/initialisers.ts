/** Initialisers (C11 6.7.9), flattened to values at offsets. */
import type { Span } from "../model/source";
import { at } from "../model/walk";
import { compatible } from "./compatibility";
import type { Context, Operand } from "./context";
import { coerce, valueOf } from "./conversions";
import { type ArrayType, type BitField, type CType, describeType, isVariablySized, sizeOf } from "./ctypes";
import type { Cursor } from "./cursor";
import { readInteger, readOperand } from "./expressions";
import { fail, Fault, refuse, unknownName } from "./fault";
import { foldStatic, literal } from "./fold";
import { LIMITS } from "./limits";
import { wrapTo } from "./literals";
import { memberNames, memberPath, membersOf } from "./records";
import type { InitialValue, Place } from "./syntax";
import { spanOf, type Token } from "./tokens";

interface Slot {
  readonly type: CType;
  readonly offset: number;
  readonly bits?: BitField;
}

/** An aggregate that is being filled, and which of its parts is next. */
interface Level extends Slot {
  index: number;
}

/** A range designator repeats a value `count` times, `stride` bytes apart. */
interface Repeat {
  readonly count: number;
  readonly stride: number;
}

function isAggregate(type: CType): boolean {
  return type.kind === "array" || type.kind === "record";
}

function currentPart({ type, offset, index }: Level): Slot | undefined {
  if (type.kind === "array")
    return index < (type.length ?? Infinity)
      ? { type: type.element, offset: offset + index * (sizeOf(type.element) ?? 0) }
      : undefined;
  if (type.kind !== "record") return index === 0 ? { type, offset } : undefined;
  const member = membersOf(type)[index];
  return member && { type: member.type, offset: offset + member.offset, bits: member.bits };
}

function advance(level: Level): void {
  level.index = level.type.kind === "record" && level.type.record.union ? Infinity : level.index + 1;
}

function fillsWithString(type: CType, operand: Operand): boolean {
  if (type.kind !== "array" || operand.kind !== "string" || operand.type.kind !== "array") return false;
  return type.element.kind === "int" && type.element.size === sizeOf(operand.type.element);
}

class Filler {
  values: InitialValue[] = [];
  /** The end of the last part that was named. */
  extent = 0;
  private readonly chosen = new Map<string, number>();

  constructor(
    private readonly context: Context,
    private readonly constant: boolean,
  ) {}

  read(slot: Slot, cursor: Cursor): void {
    if (cursor.text === "{") this.braces(slot, cursor);
    else this.store(slot, readOperand(this.context, cursor));
  }

  private braces(slot: Slot, cursor: Cursor): void {
    const items = cursor.group("{").list();
    cursor.finish();
    if (items.at(-1)?.done) items.pop();
    if (slot.type.kind === "opaque")
      return this.add(slot, {
        kind: "unsupported",
        type: slot.type,
        span: spanOf(cursor.previous),
        what: "vector types",
      });
    if (isAggregate(slot.type)) this.clear(slot);
    const root: Level = { ...slot, index: 0 };
    let levels = [root];
    for (const item of items) {
      const repeats: Repeat[] = [];
      const { token } = item;
      const designated = item.text === "." || item.text === "[" || (token.kind === "word" && item.following === ":");
      if (designated) this.designate((levels = [root]), item, repeats);
      const operand = item.text === "{" ? undefined : readOperand(this.context, item);
      if (operand && !designated && items.length === 1 && fillsWithString(slot.type, operand))
        return this.store(slot, operand);
      const part = isAggregate(slot.type) ? this.nextPart(levels, operand) : root.index === 0 ? slot : undefined;
      if (!part) continue;
      const before = this.values.length;
      if (operand) this.store(part, operand);
      else this.braces(part, item);
      this.extent = Math.max(this.extent, part.offset + (sizeOf(part.type) ?? 0));
      if (repeats.length > 0) this.repeat(part, this.values.slice(isAggregate(part.type) ? 0 : before), repeats, token);
      advance(at(levels, levels.length - 1));
    }
  }

  /** Leaves the aggregates that are full, and enters those whose braces are left out. Extra values go nowhere. */
  private nextPart(levels: Level[], operand: Operand | undefined): Slot | undefined {
    for (;;) {
      const part = currentPart(at(levels, levels.length - 1));
      if (!part) {
        if (levels.length === 1) return undefined;
        levels.pop();
        advance(at(levels, levels.length - 1));
      } else if (!operand || !isAggregate(part.type) || fillsWithString(part.type, operand)) return part;
      else if (part.type.kind === "record" && compatible(part.type, operand.type)) return part;
      else if (sizeOf(part.type) === 0)
        fail(operand.span, `${describeType(part.type)} is empty, so it cannot hold this value.`);
      else levels.push({ ...part, index: 0 });
    }
  }

  private designate(levels: Level[], item: Cursor, repeats: Repeat[]): void {
    let first = true;
    const enter = (): Level => {
      const part = first ? undefined : currentPart(at(levels, levels.length - 1));
      if (part) levels.push({ ...part, index: 0 });
      first = false;
      return at(levels, levels.length - 1);
    };
    const toMember = (name: Token): void => {
      const { type } = enter();
      const path = memberPath(type, name.text);
      if (!path)
        throw new Fault(
          unknownName(spanOf(name), name.text, `${describeType(type)} has no member ${name.text}.`, memberNames(type)),
        );
      for (const [depth, member] of path.entries()) {
        const level = depth === 0 ? at(levels, levels.length - 1) : enter();
        level.index = membersOf(level.type).indexOf(member);
        if (level.type.kind === "record" && level.type.record.union) this.chooseMember(level);
      }
    };
    if (item.token.kind === "word") {
      toMember(item.skip());
      return item.expect(":");
    }
    while (item.text === "." || item.text === "[") {
      if (item.accept(".")) toMember(item.word("the name of a member"));
      else this.toElement(enter(), item.group("["), repeats);
    }
    item.accept("=");
  }

  /** Naming another member of a union forgets what the earlier one was given. */
  private chooseMember(level: Level): void {
    const key = `${level.offset} ${membersOf(level.type)
      .map(({ name }) => name)
      .join()}`;
    if ((this.chosen.get(key) ?? 0) !== level.index) this.clear(level);
    this.chosen.set(key, level.index);
  }

  private toElement(level: Level, range: Cursor, repeats: Repeat[]): void {
    const span = spanOf(range.token, range.last);
    const low = Number(readInteger(this.context, range.until("..."), "An index"));
    const high = range.accept("...") ? Number(readInteger(this.context, range, "An index")) : low;
    const { type } = level;
    if (type.kind !== "array" || low < 0 || high < low || high >= (type.length ?? Infinity))
      fail(span, `This index is outside ${describeType(type)}.`);
    const stride = sizeOf(type.element) ?? 0;
    if (high * stride >= LIMITS.objectBytes) refuse(span, "This array has too many bytes", LIMITS.objectBytes);
    level.index = high;
    if (high > low) repeats.push({ count: high - low + 1, stride });
  }

  /** The last element of a range has been filled: copies its values to the others. */
  private repeat(part: Slot, candidates: readonly InitialValue[], repeats: readonly Repeat[], place: Token): void {
    const values = candidates.filter(
      ({ offset }) => offset >= part.offset && offset < part.offset + (sizeOf(part.type) ?? 0),
    );
    if (values.some(({ value }) => !foldStatic(value) && value.kind !== "load"))
      fail(spanOf(place), "The value for a range must be a constant or a variable.");
    const total = repeats.reduce((product, { count }) => product * count, 1);
    this.checkCount(total * Math.max(values.length, 1), spanOf(place));
    let shifts = [0];
    for (const { count, stride } of repeats)
      shifts = shifts.flatMap((shift) => Array.from({ length: count }, (_, index) => shift - index * stride));
    const overrides = isAggregate(part.type) && this.values.length > values.length;
    for (const shift of shifts.slice(1).reverse()) {
      if (overrides) this.clear({ ...part, offset: part.offset + shift });
      for (const value of values) this.values.push({ ...value, offset: value.offset + shift });
    }
  }

  private clear({ type, offset }: Slot): void {
    const end = offset + (sizeOf(type) ?? Infinity);
    if (offset < this.extent) this.values = this.values.filter((value) => value.offset < offset || value.offset >= end);
  }

  private checkCount(more: number, span: Span): void {
    if (this.values.length + more > LIMITS.initialValues)
      refuse(span, "This initialiser has too many values", LIMITS.initialValues);
  }

  private store(slot: Slot, operand: Operand): void {
    if (slot.type.kind === "array" && operand.kind === "string" && fillsWithString(slot.type, operand))
      return this.characters(slot, slot.type, operand);
    if (slot.type.kind === "array") fail(operand.span, "An array is initialised with braces, or from a string.");
    const known =
      operand.kind === "variable" && (operand.variable.name === "" || operand.type.const)
        ? operand.variable.initialiser
        : undefined;
    const parts = operand.kind === "temporary" ? operand.initialiser : known;
    if (this.constant && parts && slot.type.kind === "record" && compatible(slot.type, operand.type))
      for (const part of parts)
        this.add({ ...part, type: part.value.type, offset: slot.offset + part.offset }, part.value);
    else this.add(slot, coerce(this.context, valueOf(this.context, operand), slot.type));
  }

  private characters(slot: Slot, { element, length }: ArrayType, { values, span }: Place & { kind: "string" }): void {
    const size = sizeOf(element) ?? 1;
    this.clear(slot);
    for (const [index, unit] of values.slice(0, length).entries())
      this.add(
        { type: element, offset: slot.offset + index * size },
        literal(wrapTo(BigInt(unit), element), { type: element, span }),
      );
    this.extent = Math.max(this.extent, slot.offset + (length ?? values.length) * size);
  }

  private add({ offset, bits }: Slot, written: InitialValue["value"]): void {
    const value = this.constant ? foldStatic(written) : written;
    if (!value) fail(written.span, "The initial value of a static variable must be a constant.");
    this.checkCount(1, value.span);
    this.values.push(bits ? { offset, bits, value } : { offset, value });
  }
}

/** Reads all of `cursor`. The type that it gives has the length of an array that was declared without one. */
export function readInitialiser(
  context: Context,
  declared: CType,
  cursor: Cursor,
  constant: boolean,
): { type: CType; initialiser: InitialValue[] } {
  const span = spanOf(cursor.token, cursor.last);
  if (isVariablySized(declared)) fail(span, "An array of variable length cannot have an initialiser.");
  const open = declared.kind === "array" && declared.length === undefined;
  if (!open && sizeOf(declared) === undefined)
    throw new Fault({ span, message: `${describeType(declared)} is not defined here.` }, true);
  const filler = new Filler(context, constant);
  filler.read({ type: declared, offset: 0 }, cursor);
  const initialiser = filler.values;
  if (open)
    return { type: { ...declared, length: Math.ceil(filler.extent / (sizeOf(declared.element) || 1)) }, initialiser };
  const last = membersOf(declared).at(-1);
  if (declared.kind !== "record" || last?.type.kind !== "array" || filler.extent <= (sizeOf(declared) ?? 0))
    return { type: declared, initialiser };
  // GNU C lets a static struct's flexible array member be initialised, which makes that one object larger.
  const length = Math.ceil((filler.extent - last.offset) / (sizeOf(last.type.element) || 1));
  const members = [...membersOf(declared).slice(0, -1), { ...last, type: { ...last.type, length } }];
  const layout = { members, size: filler.extent, alignment: declared.record.layout?.alignment ?? 1 };
  return { type: { ...declared, record: { ...declared.record, layout } }, initialiser };
}
