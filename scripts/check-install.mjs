// Installs Heddle elsewhere, from `npm pack` and from a git URL, and checks that the command works there.
import { execFileSync, spawnSync } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { pathToFileURL } from "node:url";

// The first needs the explicit search and its library, the second Z3.
const PROGRAMS = { "scripts/warm-up.c": 1, "examples/state-table/after.c": 0 };

const scratch = mkdtempSync(join(tmpdir(), "heddle-install-"));
const npm = (cwd, ...words) =>
  execFileSync("npm", [...words, "--loglevel=error"], { cwd, stdio: ["ignore", "ignore", "inherit"] });

function check(name, source) {
  const project = join(scratch, name);
  mkdirSync(project);
  writeFileSync(join(project, "package.json"), "{}");
  npm(project, "install", source);
  for (const [program, wanted] of Object.entries(PROGRAMS)) {
    const words = ["check", join(process.cwd(), program), "--require-proof", "--timeout", "120"];
    const run = spawnSync(join(project, "node_modules/.bin/heddle"), words, { cwd: project, encoding: "utf8" });
    if (run.status !== wanted)
      throw new Error(
        `from ${name}, ${program} gave status ${run.status}, not ${wanted}:\n${run.error ?? run.stdout + run.stderr}`,
      );
  }
  console.log(`installed from ${name}: ok`);
}

/** A repository that holds the working tree, committed or not. */
function repository() {
  const folder = join(scratch, "repository");
  cpSync(".", folder, {
    recursive: true,
    filter: (path) => ![".git", "node_modules", "dist"].includes(basename(path)),
  });
  const identity = ["-c", "user.name=Heddle", "-c", "user.email=heddle@example.invalid", "-c", "commit.gpgsign=false"];
  for (const words of [
    ["init", "-q"],
    ["add", "."],
    ["commit", "-qm", "Snapshot"],
  ])
    execFileSync("git", [...identity, ...words], { cwd: folder });
  return folder;
}

try {
  npm(".", "pack", "--pack-destination", scratch);
  check("pack", join(scratch, readdirSync(scratch)[0]));
  check("git", `git+${pathToFileURL(repository())}`);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
