// Heddle and a peer, in turn, on a list of programs.
import { mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, delimiter, dirname, join, resolve } from "node:path";
import { CLI } from "../test/lsp/client.mjs";
import { median, report, timed } from "./timing.mjs";

const BUDGET_SECONDS = 10;

/** The property files of the verification competition. */
const PROPERTIES = {
  assertion: ["unreach-call.prp", "CHECK( init(main()), LTL(G ! call(reach_error())) )"],
  "data-race": ["no-data-race.prp", "CHECK( init(main()), LTL(G ! data-race) )"],
};

function readTasks(file, every) {
  const rows = readFileSync(file, "utf8")
    .split("\n")
    .filter((line) => line.trim() && !line.startsWith("#"));
  return rows
    .filter((_, index) => index % every === 0)
    .map((line) => line.trim().split(/\s+/))
    .map(([path, kind = "assertion", expected]) => ({ path: resolve(dirname(file), path), kind, expected }));
}

async function runHeddle({ path, kind }, includes) {
  const words = [
    "--check",
    kind,
    "--timeout",
    String(BUDGET_SECONDS),
    "--no-spurious-wakeups",
    ...includes.map((folder) => `-I${folder}`),
  ];
  const run = await timed([process.execPath, CLI, "check", path, ...words], { limit: BUDGET_SECONDS + 2 });
  return { ...run, answer: ["safe", "violated"][run.status] };
}

/** The peer runs in a folder of links to its own files, since such tools write where they stand. */
async function runPeer({ path, kind }, includes, peer) {
  if (!PROPERTIES[kind]) return {};
  const cwd = mkdtempSync(join(tmpdir(), "heddle-peer-"));
  const [property, formula] = PROPERTIES[kind];
  writeFileSync(join(cwd, property), `${formula}\n`);
  for (const name of readdirSync(dirname(peer)))
    if (name !== property) symlinkSync(join(dirname(peer), name), join(cwd, name));
  const env = { ...process.env, CPATH: includes.join(delimiter) };
  const run = await timed([`./${basename(peer)}`, property, path], { cwd, env, limit: BUDGET_SECONDS });
  rmSync(cwd, { recursive: true });
  const last = run.stdout.trim().split("\n").at(-1);
  return {
    ...run,
    answer: /\b(FALSE|FAILED|FAILURE)\b/i.test(last)
      ? "violated"
      : /\b(TRUE|SUCCESS(FUL)?)\b/i.test(last)
        ? "safe"
        : undefined,
  };
}

export async function corpus({ tasks: file, peer, include, every }) {
  if (!file) return console.log("  Left out: name a list of programs with --tasks.");
  const includes = include.map((folder) => resolve(folder));
  const rows = [];
  for (const task of readTasks(file, Number(every)))
    rows.push({
      task,
      heddle: await runHeddle(task, includes),
      peer: peer ? await runPeer(task, includes, resolve(peer)) : {},
    });
  const solves = (tool) => (row) =>
    row[tool].answer !== undefined && row[tool].answer === (row.task.expected ?? row[tool].answer);
  const total = (chosen, tool) => chosen.reduce((sum, row) => sum + row[tool].seconds, 0);
  for (const [tool, name] of [["heddle", "Heddle"], ...(peer ? [["peer", basename(peer)]] : [])]) {
    const solved = rows.filter(solves(tool));
    const against = rows.filter((row) => row[tool].answer !== undefined).length - solved.length;
    report(
      `${name}: solved, of ${rows.length}`,
      solved.length,
      "",
      undefined,
      `${against} against the list; ${total(solved, tool).toFixed(1)} s`,
    );
  }
  const both = rows.filter(solves("heddle")).filter(solves("peer"));
  if (both.length === 0) return;
  const ratio = (field) => median(both.map((row) => row.heddle[field] / row.peer[field]));
  const [ours, theirs] = [total(both, "heddle"), total(both, "peer")];
  report(
    `Total time on the ${both.length} that both solve, beside the peer`,
    ours / theirs,
    "x",
    0.5,
    `${ours.toFixed(1)} s, ${theirs.toFixed(1)} s`,
  );
  report("Median ratio of time", ratio("seconds"), "x");
  report("Median ratio of peak memory", ratio("megabytes"), "x");
}
