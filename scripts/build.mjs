// Builds dist/. With --quick it leaves out the code cache, which only shortens start-up.
import { build } from "esbuild";
import { spawnSync } from "node:child_process";
import { chmodSync, cpSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { noticesFor } from "./notices.mjs";
import { writeZ3Calls } from "./z3-calls.mjs";

const programs = {
  cli: "server/src/cli/main.ts",
  worker: "server/src/verify/worker.ts",
  checker: "server/src/host/checker-main.ts",
  server: "server/src/lsp/main.ts",
};
const assets = {
  "web-tree-sitter.wasm": "node_modules/web-tree-sitter/web-tree-sitter.wasm",
  "tree-sitter-c.wasm": "node_modules/tree-sitter-c/tree-sitter-c.wasm",
  "z3-built.js": "node_modules/z3-solver/build/z3-built.js",
  "z3-built.wasm": "node_modules/z3-solver/build/z3-built.wasm",
  include: "server/include",
  library: "server/library",
};
const forNode = { bundle: true, platform: "node", target: "node20", metafile: true };

for (const folder of ["bundles", "include", "library"]) rmSync(`dist/${folder}`, { recursive: true, force: true });
mkdirSync("dist", { recursive: true });
for (const [name, source] of Object.entries(assets)) cpSync(source, `dist/${name}`, { recursive: true });
await writeZ3Calls(assets["z3-built.js"], "dist");
for (const name of Object.keys(programs)) cpSync("scripts/launcher.cjs", `dist/${name}.js`);
chmodSync("dist/cli.js", 0o755);

const bundles = await Promise.all([
  build({
    ...forNode,
    entryPoints: programs,
    outdir: "dist/bundles",
    minifyWhitespace: true,
    lineLimit: 200,
    alias: { "web-tree-sitter": "./node_modules/web-tree-sitter/web-tree-sitter.cjs" },
    // The launcher runs a bundle as a script, which has `require` but no `import()`.
    supported: { "dynamic-import": false },
    banner: { js: "(function (exports, require, module, __filename, __dirname) {" },
    footer: { js: "})" },
  }),
  build({
    ...forNode,
    entryPoints: { extension: "client/src/extension.ts" },
    outdir: "dist",
    external: ["vscode"],
  }),
  build({
    entryPoints: { view: "client/view/main.ts" },
    outdir: "dist",
    bundle: true,
    minify: true,
    target: "es2022",
  }),
]);

const inputs = bundles.flatMap(({ metafile }) => Object.keys(metafile?.inputs ?? {}));
writeFileSync("dist/third-party-notices.txt", noticesFor([...inputs, ...Object.values(assets)]));

if (!process.argv.includes("--quick")) {
  const check = ["dist/cli.js", "check", "scripts/warm-up.c", "--engine", "explore"];
  spawnSync(process.execPath, ["--require", "./scripts/record-cache.cjs", ...check], {
    stdio: "ignore",
    timeout: 30_000,
  });
}
