/** The layout of structs and unions, as gcc makes it under the System V ABI. */
import { alignmentOf, type CType, type Member, type RecordLayout, sizeOf, type Target } from "./ctypes";

export interface DeclaredMember {
  readonly name: string;
  readonly type: CType;
  readonly width?: number;
  readonly packed: boolean;
  readonly alignment?: number;
}

export interface Packing {
  readonly union: boolean;
  readonly packed: boolean;
  /** From `#pragma pack`. */
  readonly maximum?: number;
  readonly alignment?: number;
}

/** Positions are in bits. */
interface Placed extends DeclaredMember {
  readonly start: number;
  readonly end: number;
}

const UNIT_SIZES = [1, 2, 4, 8];

function roundUp(value: number, multiple: number): number {
  return Math.ceil(value / multiple) * multiple;
}

/**
 * Adjacent bit-fields are one memory location (C11 3.14), so they share one unit where they can. A unit must stay
 * within the bytes from `low` to `high`, or a write to it would seem to touch the members around it.
 */
function bitFields(run: readonly Placed[], low: number, high: number): Member[] {
  const unitFor = (start: number, end: number): { offset: number; size: number } | undefined => {
    for (const size of UNIT_SIZES) {
      const first = Math.floor(start / 8);
      const offset = [first - (first % size), first, high - size].find(
        (byte) => byte >= low && byte <= first && byte + size <= high && (byte + size) * 8 >= end,
      );
      if (offset !== undefined) return { offset, size };
    }
    return undefined;
  };
  const shared = unitFor(run[0]?.start ?? 0, Math.max(...run.map(({ end }) => end)));
  return run.map(({ name, type, start, end }) => {
    const size = sizeOf(type) ?? 1;
    const natural = Math.floor(start / 8 / size) * size;
    const fits = natural >= low && natural + size <= high && (natural + size) * 8 >= end;
    const spilling = { offset: Math.max(0, Math.ceil(end / 8) - size), size };
    const unit = shared ?? (fits ? { offset: natural, size } : (unitFor(start, end) ?? spilling));
    return {
      name,
      type,
      offset: unit.offset,
      bits: { shift: start - unit.offset * 8, width: end - start, size: unit.size },
    };
  });
}

function assignUnits(placed: readonly Placed[], size: number, union: boolean): Member[] {
  const members: Member[] = [];
  let run: Placed[] = [];
  let low = 0;
  const flush = (high: number): void => {
    if (run.length > 0) members.push(...bitFields(run, union ? 0 : low, union ? size : high));
    run = [];
  };
  for (const member of placed) {
    if (member.width) {
      if (member.name) run.push(member);
      continue;
    }
    flush(member.start / 8);
    if (member.width === undefined) members.push({ name: member.name, type: member.type, offset: member.start / 8 });
    low = member.end / 8;
  }
  flush(size);
  return members;
}

export function layOut(declared: readonly DeclaredMember[], packing: Packing, target: Target): RecordLayout {
  let position = 0;
  let extent = 0;
  let alignment = packing.alignment ?? 1;
  const placed = declared.map((member): Placed => {
    const { type, width } = member;
    const natural = alignmentOf(type, target);
    const packed = packing.packed || member.packed;
    const own = Math.min(Math.max(packed ? 1 : natural, member.alignment ?? 1), packing.maximum ?? Infinity);
    const bits = (sizeOf(type) ?? 0) * 8;
    let start = packing.union ? 0 : position;
    if (width === undefined) start = roundUp(start, own * 8);
    else if (width === 0 || (!packed && !packing.maximum && (start % (natural * 8)) + width > bits))
      start = roundUp(start, natural * 8);
    if (width === undefined || member.name) alignment = Math.max(alignment, own);
    position = start + (width ?? bits);
    extent = Math.max(extent, position);
    return { ...member, start, end: position };
  });
  const size = roundUp(extent, alignment * 8) / 8;
  return { members: assignUnits(placed, size, packing.union), size, alignment };
}

/** The way to a member, through any anonymous ones. */
export function memberPath(type: CType, name: string): Member[] | undefined {
  for (const member of membersOf(type)) {
    if (member.name === name) return [member];
    const inner = member.name === "" ? memberPath(member.type, name) : undefined;
    if (inner) return [member, ...inner];
  }
  return undefined;
}

export function membersOf(type: CType): readonly Member[] {
  return type.kind === "record" ? (type.record.layout?.members ?? []) : [];
}

export function memberNames(type: CType): string[] {
  return membersOf(type).flatMap((member) => (member.name ? [member.name] : memberNames(member.type)));
}
