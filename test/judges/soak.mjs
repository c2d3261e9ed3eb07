// The long run of the independent judges. docs/judges.md has its options.
import { rmSync } from "node:fs";
import { availableParallelism } from "node:os";
import { parseArgs } from "node:util";
import { bundleJudges } from "./bundle.mjs";
import { runJudges } from "./pool.mjs";

const text = { type: "string" };
const { values } = parseArgs({
  options: {
    only: text,
    seed: text,
    count: text,
    jobs: text,
    seconds: text,
    shrink: text,
    engine: text,
    show: { type: "boolean" },
  },
});
const number = (name, fallback) => (values[name] === undefined ? fallback : Number(values[name]));
const options = {
  only: values.only?.split(","),
  first: number("seed", 1),
  count: number("count"),
  jobs: number("jobs", availableParallelism()),
  seconds: number("seconds", Infinity),
  attempts: number("shrink", 200),
  show: values.show,
  env: values.engine && { JUDGE_ENGINE: values.engine },
};

const totals = {};
const sorts = new Map();
const started = Date.now();
const bundle = await bundleJudges(`soak-${process.pid}`);
try {
  await runJudges(bundle, options, (name, { counts, failures }) => {
    const total = (totals[name] ??= {});
    for (const [key, count] of Object.entries(counts)) total[key] = (total[key] ?? 0) + count;
    for (const { seed, disagreement, text: program } of failures) {
      const sort = `${name}: ${disagreement.split(":")[0]}`;
      if (!sorts.has(sort)) console.log(`--- ${name}, seed ${seed}: ${disagreement}\n${program}\n`);
      sorts.set(sort, [...(sorts.get(sort) ?? []), seed]);
    }
  });
} finally {
  rmSync(bundle);
}

for (const [name, { programs = 0, ...counts }] of Object.entries(totals)) {
  const details = Object.entries(counts)
    .sort()
    .map(([key, count]) => `${key} ${count}`);
  console.log(`${name}: ${programs} programs; ${details.join("; ")}`);
}
// An engine that decides nothing would contradict nobody.
const silent = Object.entries(totals).flatMap(([name, counts]) =>
  ["explore", "bounded", "prove", "parts"]
    .filter(
      (engine) => counts[`${engine} unknown`] >= 100 && !counts[`${engine} proved`] && !counts[`${engine} violated`],
    )
    .map((engine) => `${name}: ${engine} decided nothing`),
);
for (const complaint of silent) console.log(complaint);
for (const [sort, seeds] of sorts) console.log(`${sort}: seeds ${seeds.join(", ")}`);
const programs = Object.values(totals).reduce((sum, total) => sum + (total.programs ?? 0), 0);
console.log(
  `${programs} programs, ${[...sorts.values()].flat().length} disagreements, ${Math.round((Date.now() - started) / 1000)} s`,
);
process.exitCode = sorts.size > 0 || silent.length > 0 || programs === 0 ? 1 : 0;
