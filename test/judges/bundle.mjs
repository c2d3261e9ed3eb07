import { build } from "esbuild";
import { readFileSync } from "node:fs";
import { resolve } from "node:path";

/**
 * Bundles the judges with the product's source into dist/, beside the assets that they need. A `change` alters
 * one source file on its way into the bundle, and never on the disk.
 */
export async function bundleJudges(name, change) {
  const outfile = resolve("dist", `${name}.judges.cjs`);
  const altering = {
    name: "change",
    setup(builder) {
      builder.onLoad({ filter: /\.ts$/ }, ({ path }) =>
        path === resolve(change.file)
          ? { contents: readFileSync(path, "utf8").replace(change.from, () => change.to), loader: "ts" }
          : undefined,
      );
    },
  };
  await build({
    entryPoints: ["test/judges/shard.ts"],
    outfile,
    bundle: true,
    platform: "node",
    alias: { "web-tree-sitter": "./node_modules/web-tree-sitter/web-tree-sitter.cjs" },
    plugins: change ? [altering] : [],
  });
  return outfile;
}
