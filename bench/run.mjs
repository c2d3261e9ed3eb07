import { spawnSync } from "node:child_process";
import { rmSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { CLI, folderWith } from "../test/lsp/client.mjs";
import { corpus } from "./corpus.mjs";
import { latency, programOf, stateTable } from "./editing.mjs";
import { median, report, timed } from "./timing.mjs";

const USAGE = `npm run bench -- [SECTION...] [--tasks FILE [--peer PATH] [--include DIR] [--every N]]

  --tasks FILE   programs, one a line: path, kind to check, and "safe" or "violated"
  --peer PATH    a verifier that is called as in the verification competition: PATH PROPERTY.prp PROGRAM
  --include DIR  headers that the programs need
  --every N      take only each Nth program`;

/** Runs the commands in turn, several times, and gives each one's median time and memory. */
async function inTurn(rounds, ...commands) {
  const runs = commands.map(() => []);
  for (let round = 0; round < rounds; round++)
    for (const [index, words] of commands.entries()) {
      const run = await timed([process.execPath, ...words]);
      if (run.status !== 0 && run.status !== 1)
        throw new Error(`${words.join(" ")} failed: ${run.stdout}${run.stderr}`);
      runs[index].push(run);
    }
  return runs.map((own) => ({
    seconds: median(own.map((run) => run.seconds)),
    megabytes: median(own.map((run) => run.megabytes)),
  }));
}

async function coldStart() {
  const [check, node] = await inTurn(15, [CLI, "check", "test/cases/posix/lock_order.c"], ["-e", "0"]);
  const detail = `${Math.round(1000 * check.seconds)} ms, ${Math.round(1000 * node.seconds)} ms`;
  report("A cold check of a small pthreads file, beside node -e 0", check.seconds / node.seconds, "x", 6, detail);
}

async function scale() {
  const folder = folderWith({ "small.c": programOf(2000), "large.c": programOf(20_000) });
  const [small, large] = await inTurn(3, ...["small.c", "large.c"].map((name) => [CLI, "slice", join(folder, name)]));
  rmSync(folder, { recursive: true });
  for (const [field, name, unit] of [
    ["seconds", "time", "s"],
    ["megabytes", "memory", "MB"],
  ]) {
    const detail = `${large[field].toFixed(1)} ${unit}, ${small[field].toFixed(1)} ${unit}`;
    report(`Reading and slicing 20,000 lines, beside 2,000: ${name}`, large[field] / small[field], "x", 12, detail);
  }
}

function script(path) {
  return () => {
    if (spawnSync(process.execPath, [path], { stdio: "inherit" }).status !== 0) process.exitCode = 1;
  };
}

const SECTIONS = {
  start: coldStart,
  "state-table": stateTable,
  latency,
  scale,
  spin: script("bench/spin.mjs"),
  periodic: script("bench/periodic.mjs"),
  corpus,
};

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    tasks: { type: "string" },
    peer: { type: "string" },
    include: { type: "string", multiple: true, default: [] },
    every: { type: "string", default: "1" },
    help: { type: "boolean" },
  },
});
if (values.help || positionals.some((name) => !Object.hasOwn(SECTIONS, name))) {
  console.log(`${USAGE}\n\nSections: ${Object.keys(SECTIONS).join(", ")}`);
  process.exit(values.help ? 0 : 2);
}
console.log(`${cpus()[0]?.model}, ${availableParallelism()} cores, Node.js ${process.versions.node}`);
for (const name of positionals.length > 0 ? positionals : Object.keys(SECTIONS)) {
  console.log(`\n${name}`);
  await SECTIONS[name](values);
}
