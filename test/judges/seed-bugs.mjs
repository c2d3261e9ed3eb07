// Shows that the judges can fail: each bug of bugs.mjs, or each one whose number is given, must be caught.
import { readFileSync, rmSync } from "node:fs";
import { BUGS } from "./bugs.mjs";
import { bundleJudges } from "./bundle.mjs";
import { runJudges } from "./pool.mjs";

const MOST_PROGRAMS = 1000;
const WRONG_ANSWER = /^wrong proof|holds true|does not replay|^internal error/;

async function failuresOf(bundle, { judge, engine }, first, count) {
  let found = [];
  await runJudges(
    bundle,
    { only: [judge], first, count, env: { JUDGE_ENGINE: engine, JUDGE_MILLISECONDS: "4000" } },
    (_, { failures }) => {
      found = failures.filter(({ disagreement }) => WRONG_ANSWER.test(disagreement));
      return found.length > 0;
    },
  );
  return found;
}

/** A program counts only if the unchanged product passes it. */
async function catchBug(bug, sound) {
  const unsound = await bundleJudges(`bug-${process.pid}`, bug);
  try {
    for (let first = bug.seed; first < bug.seed + MOST_PROGRAMS;) {
      const count = first === bug.seed ? 1 : bug.seed + MOST_PROGRAMS - first;
      const [failure] = await failuresOf(unsound, bug, first, count);
      if (failure && (await failuresOf(sound, bug, failure.seed, 1)).length === 0) return failure;
      first = failure ? failure.seed + 1 : first + count;
    }
  } finally {
    rmSync(unsound);
  }
}

const chosen = process.argv.slice(2).map(Number);
const sound = await bundleJudges(`sound-${process.pid}`);
try {
  for (const [index, bug] of BUGS.entries()) {
    if (chosen.length > 0 && !chosen.includes(index + 1)) continue;
    const applies = readFileSync(bug.file, "utf8").includes(bug.from);
    const failure = applies ? await catchBug(bug, sound) : undefined;
    const missed = applies ? `NOT CAUGHT in ${MOST_PROGRAMS} programs` : `OUT OF DATE: ${bug.file} has changed`;
    const outcome = failure
      ? `caught by ${bug.judge}, seed ${failure.seed} (${failure.disagreement.split(":")[0]})`
      : missed;
    console.log(`${index + 1}. ${bug.title}: ${outcome}`);
    if (!failure) process.exitCode = 1;
  }
} finally {
  rmSync(sound);
}
