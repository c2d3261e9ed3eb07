// Heddle beside SPIN on twin models, from start to verdict.
// Usage: node bench/spin.mjs [--large] [--only TEXT] [--repeats N]
import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { median, timed } from "./timing.mjs";

const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));
const LIMIT_SECONDS = 300;

/** `depth` and `table` are pan's -m and -w: enough for the model, so that SPIN neither fails nor wastes memory. */
function twin(name, defines, depth, table) {
  const label = [name, ...defines].join(" ");
  const files = { c: path(`models/${name}.c`), promela: path(`models/${name}.pml`) };
  return {
    label,
    ...files,
    defines,
    kinds: "assertion,deadlock",
    compile: ["-DSAFETY"],
    run: [`-m${depth}`, `-w${table}`],
  };
}

/** The Remote Agent with all its fixes or none, and one of its properties. */
function agent(property, fixed) {
  const temporal = property.startsWith("abort");
  return {
    label: `remote-agent ${property}${fixed ? " fixed" : ""}`,
    c: path("../examples/remote-agent.c"),
    promela: path("models/remote-agent.pml"),
    defines: [`FIXED=${Number(fixed)}`, `${property.toUpperCase()}=1`],
    kinds: temporal ? "ltl" : "assertion",
    property,
    compile: temporal ? ["-DNFAIR=3"] : ["-DSAFETY"],
    run: ["-w18", ...(temporal ? ["-a", "-f"] : ["-E"])],
  };
}

const MODELS = [
  twin("filter", ["N=4"], 400_000, 22),
  twin("bakery", ["N=3"], 10_000, 18),
  twin("philosophers", ["N=10"], 900_000, 21),
  twin("buffer", ["N=3"], 300_000, 21),
  twin("readers", ["N=2"], 10_000, 18),
  agent("release", false),
  agent("release", true),
  agent("abort", false),
  agent("abort", true),
];
const LARGE_MODELS = [
  twin("bakery", ["N=4"], 300_000, 24),
  twin("philosophers", ["N=12"], 13_500_000, 24),
  twin("buffer", ["N=3", "SLOTS=6"], 16_000_000, 25),
  twin("readers", ["N=3"], 100_000, 23),
];

async function must(words, options) {
  const result = await timed(words, { limit: LIMIT_SECONDS, ...options });
  if (result.status !== 0) throw new Error(`${words.join(" ")} failed:\n${result.stdout}${result.stderr}`);
  return result;
}

async function runSpin({ promela, defines, compile, run }) {
  const cwd = mkdtempSync(join(tmpdir(), "heddle-spin-"));
  try {
    const stages = [
      await must(["spin", ...defines.map((define) => `-D${define}`), "-a", promela], { cwd }),
      await must(["gcc", "-O2", "-w", ...compile, "-o", "pan", "pan.c"], { cwd }),
      await must(["./pan", "-n", ...run], { cwd }),
    ];
    const { stdout, megabytes } = stages[2];
    const errors = Number(/errors: (\d+)/.exec(stdout)?.[1]);
    const cutShort = /max search depth too small|out of memory/.test(stdout);
    return {
      seconds: stages.reduce((sum, { seconds }) => sum + seconds, 0),
      megabytes,
      states: Number(/([\d.e+]+) states, stored/.exec(stdout)?.[1]),
      verdict: errors > 0 ? "violated" : cutShort ? "bounded" : "proved",
    };
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

async function runHeddle({ c, defines, kinds, options = [], property }) {
  const words = [
    process.execPath,
    path("../dist/cli.js"),
    "check",
    c,
    "--format",
    "json",
    "--check",
    kinds,
    ...options,
  ];
  const { stdout, seconds, megabytes } = await timed(
    [...words, "--timeout", `${LIMIT_SECONDS}`, ...defines.flatMap((define) => ["-D", define])],
    { limit: LIMIT_SECONDS + 10 },
  );
  const { results, statistics } = JSON.parse(stdout);
  const verdicts = results.filter(({ name }) => !property || name === property).map(({ verdict }) => verdict);
  const verdict = ["violated", "unknown", "bounded", "proved"].find((worst) => verdicts.includes(worst));
  return { seconds, megabytes, states: statistics["explore.states"], verdict };
}

function cells(ours, theirs, figure, digits) {
  const [left, right] = [ours, theirs].map((runs) => median(runs.map((run) => run[figure])));
  return [left.toFixed(digits), right.toFixed(digits), (left / right).toFixed(2)];
}

function row([label, verdict, ...figures]) {
  console.log(`  ${label.padEnd(28)} ${verdict.padEnd(9)}${figures.map((figure) => figure.padStart(9)).join("")}`);
}

/** Runs both tools in turn on each model, and prints medians and ratios. Gives whether all verdicts agree. */
export async function compareWithSpin({ large = false, only = "", repeats = 3 } = {}) {
  if (["spin", "gcc"].some((tool) => spawnSync(tool, ["--version"]).error)) {
    console.log("  skipped: the comparison needs spin and gcc on the PATH");
    return true;
  }
  if (!existsSync(path("../dist/cli.js"))) throw new Error("build first: npm run build");
  row(["model", "verdict", ...["seconds", "MB", "states"].flatMap((figure) => [figure, "SPIN", "ratio"])]);
  let agree = true;
  for (const model of (large ? LARGE_MODELS : MODELS).filter(({ label }) => label.includes(only))) {
    const [ours, theirs] = [[], []];
    for (let round = 0; round < repeats; round++) {
      ours.push(await runHeddle(model));
      theirs.push(await runSpin(model));
    }
    const verdicts = new Set([...ours, ...theirs].map(({ verdict }) => verdict));
    agree &&= verdicts.size === 1;
    const figures = [
      cells(ours, theirs, "seconds", 2),
      cells(ours, theirs, "megabytes", 0),
      cells(ours, theirs, "states", 0),
    ];
    row([model.label, [...verdicts].join(" but "), ...figures.flat()]);
  }
  return agree;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const { values } = parseArgs({
    options: { large: { type: "boolean" }, only: { type: "string" }, repeats: { type: "string" } },
  });
  const agree = await compareWithSpin({ ...values, repeats: Number(values.repeats ?? (values.large ? 1 : 3)) });
  process.exitCode = agree ? 0 : 1;
}
