import { enumerate } from "../../server/src/trace/enumerate";
import { load, runEngine } from "./engine";
import { randomProgram, randomTasks } from "./generate";

const UNJUDGED = ["deadline", "partial-deadlock"];

function judged({ program, label }) {
  return { ...program, goals: program.goals.filter((goal) => !UNJUDGED.includes(label(goal))) };
}

/** Compares the engine, on slices for each goal and on the whole program, with a plain enumeration of all runs. */
export async function judgeProgram(seed, tally) {
  const loaded = await load(randomProgram(seed));
  const program = judged(loaded);
  const truth = enumerate(program, { states: 8000 });
  const runs = [[program, false], ...program.goals.map((goal) => [{ ...program, goals: [goal] }, true])];
  const disagreements = [];
  for (const [part, slicing] of runs) {
    const { verdicts } = await runEngine("bounded", part, loaded.sources, { slicing, reductions: slicing });
    for (const goal of part.goals) {
      const verdict = verdicts.get(goal) ?? "unknown";
      tally[verdict] = (tally[verdict] ?? 0) + 1;
      const possible = truth.violated.has(goal) ? ["violated"] : truth.complete ? ["proved"] : ["violated", "proved"];
      if (verdict !== "unknown" && !possible.includes(verdict))
        disagreements.push(`seed ${seed}, ${loaded.label(goal)}, slicing ${slicing}: ${verdict}`);
    }
  }
  return disagreements;
}

/** Compares the three snapshot strategies with each other and with `explore`. */
export async function judgeTasks(seed, tally) {
  const loaded = await load(randomTasks(seed));
  const program = judged(loaded);
  program.goals = program.goals.filter((goal) => loaded.label(goal) !== "deadlock");
  const { verdicts: explored } = await runEngine("explore", program, loaded.sources);
  const disagreements = [];
  for (const snapshots of ["none", "all", "modified"]) {
    const { verdicts } = await runEngine("bounded", program, loaded.sources, { snapshots });
    for (const goal of program.goals) {
      const [ours, theirs] = [verdicts, explored].map((found) => found.get(goal)?.replace("proved", "bounded"));
      tally[ours] = (tally[ours] ?? 0) + 1;
      if (ours !== theirs)
        disagreements.push(`seed ${seed}, ${loaded.label(goal)}, ${snapshots}: ${ours}, not ${theirs}`);
    }
  }
  return disagreements;
}
