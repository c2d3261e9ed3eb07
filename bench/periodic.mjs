// Table I of Chaki, Gurfinkel and Sinha, "Efficient Verification of Periodic Programs using Sequential Consistency and
// Snapshots", for the examples. With --all it adds the faulty versions. With --whole nothing is sliced away, as in the paper.
import { timed } from "./timing.mjs";

const EXAMPLES = ["balancing-robot", "turing-machine"];
const STRATEGIES = ["none", "all", "modified"];
const LIMIT_SECONDS = 30;

async function measure(example, fault, hyperPeriods, snapshots, whole) {
  const words = [process.execPath, "dist/cli.js", "check", `examples/${example}.c`, "--format", "json"];
  words.push("-D", `FAULT=${fault}`, "-D", `HYPER_PERIODS=${hyperPeriods}`, "--timeout", String(LIMIT_SECONDS));
  words.push(
    "--engine",
    "bounded",
    "--check",
    "assertion",
    "--snapshots",
    snapshots,
    ...(whole ? ["--no-slicing"] : []),
  );
  const { stdout, seconds, megabytes } = await timed(words, { limit: 2 * LIMIT_SECONDS });
  const { results = [], statistics = {} } = JSON.parse(stdout || "{}");
  const verdict = ["violated", "unknown", "bounded"].find((worst) =>
    results.some((result) => result.verdict === worst),
  );
  const figure = (name) => statistics[`bounded.${name}`] ?? NaN;
  return [
    seconds.toFixed(1),
    Math.round(megabytes),
    figure("terms"),
    figure("writes"),
    figure("observations").toFixed(1),
    verdict ?? "none",
  ];
}

function printRow([name, ...cells]) {
  console.log(`  ${name.padEnd(30)}${cells.map((cell) => String(cell).padStart(11)).join("")}`);
}

export async function periodicTable({ faults = [0], whole = false } = {}) {
  console.log(`Periodic tasks in the bounded engine${whole ? ", with no slicing" : ""}`);
  printRow(["program:hyper-periods", "snapshots", "seconds", "MB", "terms", "writes", "mean set", "verdict"]);
  for (const hyperPeriods of [1, 4])
    for (const example of EXAMPLES)
      for (const fault of faults)
        for (const snapshots of STRATEGIES) {
          const name = `${example}.${fault ? `fault${fault}` : "ok"}:${hyperPeriods}`;
          printRow([name, snapshots, ...(await measure(example, fault, hyperPeriods, snapshots, whole))]);
        }
}

if (import.meta.filename === process.argv[1])
  await periodicTable({
    faults: process.argv.includes("--all") ? [0, 1, 2] : [0],
    whole: process.argv.includes("--whole"),
  });
