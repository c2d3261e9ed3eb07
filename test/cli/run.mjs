import { spawnSync } from "node:child_process";
import { rmSync } from "node:fs";
import { onTestFinished } from "vitest";
import { CLI, folderWith } from "../lsp/client.mjs";

/** Writes the files to a new folder, and gives a function that runs `heddle` there. */
export function project(files, environment = {}) {
  const folder = folderWith(files);
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  const heddle = (...words) => {
    const env = { ...process.env, CI: "true", NO_COLOR: "", FORCE_COLOR: "", ...environment };
    const { status, stdout, stderr } = spawnSync(process.execPath, [CLI, ...words], {
      cwd: folder,
      encoding: "utf8",
      env,
      maxBuffer: 1 << 28,
    });
    return { status, stdout, stderr };
  };
  const json = (...words) => {
    const { status, stdout } = heddle("check", "--format", "json", ...words);
    return { status, ...JSON.parse(stdout) };
  };
  return { folder, heddle, json };
}
