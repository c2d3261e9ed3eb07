/**
 * tree-sitter's C grammar knows no typedef names and little GNU C, so it is given a *skeleton* of each expression
 * and declarator: a few fixed spellings that can be read in one way only. Code repeats its skeletons, and an edit
 * changes few of them, so the parses are kept.
 */
import { readFileSync } from "node:fs";
import { Language, Parser, type TreeCursor } from "web-tree-sitter";
import { assetPath } from "../model/assets";
import { LIMITS } from "./limits";

/** A named node of a parse, over the pieces of its skeleton from `first` to `last`. */
export interface Shape {
  readonly type: string;
  readonly first: number;
  readonly last: number;
  readonly children: readonly Shape[];
}

/** The parse, or the index of the piece where it fails. */
export type Parse = Shape | number | "too deep";

const KEPT_CHARACTERS = 2_000_000;
let parser: Parser | undefined;
let loading: Promise<void> | undefined;

export function loadParser(): Promise<void> {
  return (loading ??= (async () => {
    await Parser.init({ wasmBinary: readFileSync(assetPath("web-tree-sitter.wasm")) });
    parser = new Parser().setLanguage(await Language.load(readFileSync(assetPath("tree-sitter-c.wasm"))));
  })());
}

/** Keeps the results of `parse`, which gets the skeleton's text and the piece at each of its offsets. */
export function remembering(
  parse: (text: string, pieceAt: (offset: number) => number) => Parse,
): (pieces: readonly string[]) => Parse {
  const known = new Map<string, Parse>();
  let characters = 0;
  return (pieces) => {
    const text = pieces.join(" ");
    let result = known.get(text);
    if (result !== undefined) return result;
    const owners = pieces.flatMap((piece, index) => Array<number>(piece.length + 1).fill(index));
    result = parse(text, (offset) => owners[Math.max(0, offset)] ?? pieces.length - 1);
    if ((characters += text.length) > KEPT_CHARACTERS) {
      known.clear();
      characters = 0;
    }
    known.set(text, result);
    return result;
  };
}

function readChildren(cursor: TreeCursor, pieceAt: (offset: number) => number, depth: number): Shape[] | undefined {
  const children: Shape[] = [];
  if (!cursor.gotoFirstChild()) return children;
  if (depth > LIMITS.depth) return undefined;
  do {
    if (!cursor.nodeIsNamed) continue;
    const [type, first, last] = [cursor.nodeType, pieceAt(cursor.startIndex), pieceAt(cursor.endIndex - 1)];
    const inner = first === last && type !== "parenthesized_expression" ? [] : readChildren(cursor, pieceAt, depth + 1);
    if (!inner) return undefined;
    children.push({ type, first, last, children: inner });
  } while (cursor.gotoNextSibling());
  cursor.gotoParent();
  return children;
}

/** Parses a skeleton as the end of a statement or declaration that starts with `lead`. */
function parserAfter(lead: string): (pieces: readonly string[]) => Parse {
  return remembering((text, pieceAt) => {
    const tree = parser?.parse(`${lead}${text};`);
    if (!tree) throw new Error("the C parser is not loaded");
    const piece = (offset: number): number => (offset < lead.length ? -1 : pieceAt(offset - lead.length));
    const cursor = tree.walk();
    try {
      if (tree.rootNode.hasError) {
        let node = tree.rootNode;
        for (let inner = node.firstChild; inner; inner = node.children.find((child) => child.hasError) ?? null)
          node = inner;
        return Math.max(0, piece(node.startIndex));
      }
      cursor.gotoFirstChild();
      const children = readChildren(cursor, piece, 0);
      return children ? (children.at(-1) ?? 0) : "too deep";
    } finally {
      cursor.delete();
      tree.delete();
    }
  });
}

export const parseExpression = parserAfter("return ");
export const parseDeclarator = parserAfter("int ");
