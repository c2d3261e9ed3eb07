// Fails if a folder of server/src imports from one below it, or uses what belongs to another layer.
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";
import typescript from "typescript";

const LAYERS = [
  ["model"],
  ["c"],
  ["annotations"],
  ["library"],
  ["lower"],
  ["analysis"],
  ["trace"],
  ["solver"],
  ["engines"],
  ["verify"],
  ["report"],
  ["host"],
  ["lsp", "cli"],
];
const FRONT_END = ["c", "annotations", "library", "lower"];
const KNOW_NO_C = ["analysis", "trace", "solver", "engines"];
const PACKAGE_OWNERS = [
  [/^z3-solver/, "solver"],
  [/^web-tree-sitter/, "c"],
  [/^vscode/, "lsp"],
];

const root = process.argv[2] ?? "server/src";
const depthOf = (folder) => LAYERS.findIndex((layer) => layer.includes(folder));

function fault(file, specifier) {
  const [folder, engine, ...inEngine] = file.split(sep);
  if (depthOf(folder) < 0) return `${folder} is not among the layers`;
  if (!specifier.startsWith(".")) {
    const owner = PACKAGE_OWNERS.find(([pattern]) => pattern.test(specifier))?.[1];
    return owner && owner !== folder ? `only ${owner} may use it` : undefined;
  }
  const [target, targetEngine, ...inTarget] = relative(root, join(root, dirname(file), specifier)).split(sep);
  if (target === "..") return specifier.endsWith("/package.json") ? undefined : "it is outside the server";
  if (KNOW_NO_C.includes(folder) && FRONT_END.includes(target)) return `${folder} must know nothing of C syntax`;
  if (target !== folder) return depthOf(target) < depthOf(folder) ? undefined : `${target} is not above ${folder}`;
  const between = folder === "engines" && inEngine.length > 0 && inTarget.length > 0 && engine !== targetEngine;
  return between ? "the engines must know nothing of each other" : undefined;
}

for (const file of readdirSync(root, { recursive: true }).filter((name) => name.endsWith(".ts")))
  for (const { fileName } of typescript.preProcessFile(readFileSync(join(root, file), "utf8")).importedFiles) {
    const reason = fault(file, fileName);
    if (reason === undefined) continue;
    console.error(`${join(root, file)} imports ${fileName}: ${reason}`);
    process.exitCode = 1;
  }
