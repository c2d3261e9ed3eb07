import { existsSync, readFileSync, statSync } from "node:fs";
import { compile } from "../server/src/lower/compile";
import { DEFAULT_OPTIONS } from "../server/src/verify/options";
import { verify } from "../server/src/verify/verify";

const WORST_FIRST = ["violated", "unknown", "bounded", "proved"];

/** Compiles C text as the file `main.c`; other files come from the disk. */
export function compileText(text, options = {}) {
  const onDisk = (path) => (existsSync(path) && statSync(path).isFile() ? readFileSync(path, "utf8") : undefined);
  const files = { read: (path) => (path === "main.c" ? text : onDisk(path)) };
  const defaults = { includePaths: [], defines: [], dataModel: "LP64", spuriousWakeups: true };
  return compile(["main.c"], files, { ...defaults, ...options });
}

/** Checks C text. `verdict(key)` is the worst verdict among the results with that name or kind. */
export async function checkText(text, options = {}, hooks = {}) {
  const compilation = await compileText(text, options);
  if (compilation.errors.length > 0)
    throw new Error(compilation.errors.map(({ span, message }) => `line ${span.line}: ${message}`).join("\n"));
  const report = await verify(compilation, { ...DEFAULT_OPTIONS, ...options }, hooks);
  const named = (key) => report.results.filter((result) => result.name === key || result.kind === key);
  return {
    ...report,
    result: (key) => named(key)[0],
    verdict: (key) => WORST_FIRST.find((verdict) => named(key).some((result) => result.verdict === verdict)),
  };
}
