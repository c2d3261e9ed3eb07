import type { TreeCursor } from "@lezer/common";
import type { Context } from "../c/context";
import type { Cursor } from "../c/cursor";
import { failMissing } from "../c/fault";
import { LIMITS } from "../c/limits";
import { type Extension, Phrase } from "../c/phrases";
import { type Parse, remembering, type Shape } from "../c/shapes";
import { spanOf } from "../c/tokens";
import { OPENERS } from "./keywords";
import { parser } from "./parser.generated";

const INFIX = new Set(["==>", "<==>", "..", "U"]);

function shapeAt(cursor: TreeCursor, pieceAt: (offset: number) => number, depth: number): Parse {
  if (cursor.type.isError) return pieceAt(cursor.from);
  if (depth > LIMITS.termDepth) return "too deep";
  const type = cursor.name.replace(/\B[A-Z]/g, "_$&").toLowerCase();
  const shape = { type, first: pieceAt(cursor.from), last: pieceAt(cursor.to - 1), children: [] as Shape[] };
  if (!cursor.firstChild()) return shape;
  do {
    const child = shapeAt(cursor, pieceAt, depth + 1);
    if (typeof child !== "object") return child;
    shape.children.push(child);
  } while (cursor.nextSibling());
  cursor.parent();
  return shape;
}

const parseSkeleton = remembering((text, pieceAt) => {
  const whole = shapeAt(parser.parse(text).cursor(), pieceAt, 0);
  return typeof whole === "object" ? (whole.children[0] ?? 0) : whole;
});

const extension: Extension = (cursor, expecting) => {
  const { text } = cursor;
  const take = (count: number): void => {
    for (let taken = 0; taken < count; taken++) cursor.skip();
  };
  if (expecting === "operator") {
    if (OPENERS.has(text)) failMissing(";", spanOf(cursor.previous));
    return INFIX.has(text) ? [cursor.skip().text, "operand"] : undefined;
  }
  if (text === "\\forall" || text === "\\exists") {
    take(2);
    return ["Q", "operand"];
  }
  if (text === "<>" || (text === "[" && cursor.peek(1)?.text === "]")) {
    take(1);
    return ["T", "operand"];
  }
  if (cursor.token.kind !== "word" || cursor.peek(1)?.text !== "@") return undefined;
  take(2);
  cursor.word("a label");
  return ["0", "operator"];
};

export function parseTerm(context: Context, cursor: Cursor): { phrase: Phrase; shape: Shape } {
  const phrase = new Phrase(context, cursor, extension);
  return { phrase, shape: phrase.parse(parseSkeleton, LIMITS.termDepth) };
}
