import type { Context } from "./context";
import { alignmentOf, type CType, type Rank, sizeOf } from "./ctypes";
import type { Cursor } from "./cursor";
import { readInteger } from "./expressions";
import { fail } from "./fault";
import { readTypeName, startsType } from "./specifiers";
import { spanOf } from "./tokens";

/** GNU attributes by their names without underscores, each with its arguments. */
export type Attributes = Map<string, Cursor | undefined>;

const MODES: Readonly<Record<string, number>> = { QI: 1, byte: 1, HI: 2, SI: 4, DI: 8, TI: 16 };
const RANKS: readonly Rank[] = ["char", "int", "short", "long", "long long", "__int128"];

function bare(name: string): string {
  return name.replace(/^__(.*)__$/, "$1");
}

export function startsAttribute(cursor: Cursor): boolean {
  const { text } = cursor;
  return text === "__attribute__" || text === "__declspec" || (text === "[" && cursor.peek(1)?.text === "[");
}

export function readAttributes(cursor: Cursor, attributes: Attributes = new Map()): Attributes {
  while (startsAttribute(cursor)) {
    let list: Cursor;
    if (cursor.accept("__declspec")) list = cursor.group("(");
    else list = cursor.accept("__attribute__") ? cursor.group("(").group("(") : cursor.group("[").group("[");
    for (const item of list.list()) {
      if (item.following === ":") item.index += 3;
      if (!item.done) attributes.set(bare(item.skip().text), item.text === "(" ? item.group("(") : undefined);
    }
  }
  return attributes;
}

export function requestedAlignment(context: Context, attributes: Attributes): number | undefined {
  if (!attributes.has("aligned")) return undefined;
  const operand = attributes.get("aligned")?.slice();
  if (!operand || operand.done) return context.target.maximumAlignment;
  if (startsType(context, operand)) return alignmentOf(readTypeName(context, operand), context.target);
  const { token } = operand;
  const bytes = Number(readInteger(context, operand, "An alignment"));
  if (bytes < 0 || bytes > 2 ** 28 || bytes & (bytes - 1)) fail(spanOf(token), "An alignment must be a power of two.");
  return bytes || undefined;
}

/** Applies the attributes that make another type of a type. */
export function attributedType(context: Context, type: CType, attributes: Attributes): CType {
  if (attributes.size === 0) return type;
  const { target } = context;
  const vector = attributes.get("vector_size")?.slice();
  if (vector)
    return { kind: "opaque", name: "vector", size: Math.abs(Number(readInteger(context, vector, "A vector's size"))) };
  const mode = attributes.get("mode");
  if (!mode || type.kind !== "int") return type;
  const size = MODES[bare(mode.text)] ?? target.pointerSize;
  const rank = RANKS.find((candidate) => sizeOf(target.integer(candidate, true)) === size) ?? type.rank;
  return { ...type, ...target.integer(rank, type.signed), plain: undefined };
}
