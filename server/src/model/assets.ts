import { existsSync } from "node:fs";
import { join } from "node:path";

/** The folder of the built product. Tests that run from source use the one that was last built. */
const DIST = existsSync(join(__dirname, "cli.js")) ? __dirname : join(__dirname, "../../../dist");

/** The path of a file that ships with Heddle: a bundle, a WebAssembly module, a header. */
export function assetPath(...parts: readonly string[]): string {
  return join(DIST, ...parts);
}
