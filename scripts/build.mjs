import { build } from "esbuild";
import { cpSync, existsSync, mkdirSync } from "node:fs";

const entries = { cli: "server/src/cli/main.ts", worker: "server/src/verify/worker.ts" };
const assets = {
  "web-tree-sitter.wasm": "node_modules/web-tree-sitter/web-tree-sitter.wasm",
  "tree-sitter-c.wasm": "node_modules/tree-sitter-c/tree-sitter-c.wasm",
  "z3-built.js": "node_modules/z3-solver/build/z3-built.js",
  "z3-built.wasm": "node_modules/z3-solver/build/z3-built.wasm",
  include: "server/include",
  library: "server/library",
};

mkdirSync("dist", { recursive: true });
for (const [name, source] of Object.entries(assets))
  if (existsSync(source)) cpSync(source, `dist/${name}`, { recursive: true });
await build({
  entryPoints: Object.fromEntries(Object.entries(entries).filter(([, source]) => existsSync(source))),
  alias: { "web-tree-sitter": "./node_modules/web-tree-sitter/web-tree-sitter.cjs" },
  outdir: "dist",
  bundle: true,
  platform: "node",
  target: "node20",
});
