import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

export function isInstalled(tool: string): boolean {
  return spawnSync(tool, [tool === "spin" ? "-V" : "--version"]).status === 0;
}

export type Run = (command: string, ...operands: string[]) => { ok: boolean; output: string };

/** Gives `work` a way to run commands in a fresh folder that holds one file. */
export function withFile<Value>(name: string, text: string, work: (run: Run) => Value): Value {
  const cwd = mkdtempSync(join(tmpdir(), "heddle-judge-"));
  try {
    writeFileSync(join(cwd, name), text);
    return work((command, ...operands) => {
      const { status, stdout, stderr } = spawnSync(command, operands, { cwd, encoding: "utf8", timeout: 60_000 });
      return { ok: status === 0, output: status === 0 ? stdout : `${stdout}${stderr}` };
    });
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}
