import { readProgram } from "../../server/src/annotations";

/** Reads `main.c`, and any other files, from memory. */
export function read(text, { files = {}, paths = ["main.c"], ...options } = {}) {
  const all = new Map(Object.entries({ "main.c": text, ...files }));
  return readProgram(
    paths,
    { read: (path) => all.get(path) },
    { includePaths: [], defines: [], dataModel: "LP64", ...options },
  );
}

export async function errorsOf(text, options = {}) {
  return (await read(text, options)).errors.map(({ span, message }) => `${span.line}:${span.column} ${message}`);
}

/** The text without its `‸`, and the line and column where that was. */
export function marked(text) {
  const before = text.slice(0, text.indexOf("‸")).split("\n");
  return { text: text.replace("‸", ""), place: `${before.length}:${before.at(-1).length + 1}` };
}

/** An expression with all its brackets, without loads and conversions. */
export function show(node) {
  const parts = [node.condition, node.left, node.base, node.place, node.operand, node.pointer, node.body].concat(
    [node.yes, node.no, node.right, node.index, ...(node.operands ?? [])],
    node.kind === "assign" || node.kind === "update" ? [node.value] : [],
  );
  const shown = parts.filter(Boolean).map(show);
  if (["load", "convert", "decay"].includes(node.kind)) return shown[0];
  const name = (node.variable ?? node.function ?? node.definition ?? node.member)?.name;
  const head =
    node.kind === "constant" ? `${node.value}` : `${node.postfix ? "post" : ""}${node.operator ?? name ?? node.kind}`;
  return shown.length === 0 ? head : `(${head} ${shown.join(" ")})`;
}
