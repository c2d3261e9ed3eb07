// One process of a soak. It is sent batches of seeds, and answers with what it found.
import { JUDGES } from "./catalogue";
import { type Failure, shrink, sortOf, Tally, trySeed } from "./judge";
import { Random } from "./random";

const shrunk = new Set<string>();

process.on("disconnect", () => process.exit());
process.on("message", async ({ name, seeds, attempts, show }) => {
  const { judge } = JUDGES[name];
  const tally = new Tally();
  const failures: Failure[] = [];
  for (const seed of seeds) {
    if (show) console.log(judge(new Random(seed)).text);
    const failure = await trySeed(judge, seed, tally);
    if (!failure) continue;
    const sort = sortOf(failure.disagreement);
    failures.push(shrunk.has(sort) ? failure : await shrink(judge, failure, attempts));
    shrunk.add(sort);
  }
  process.send({ counts: tally.counts, failures });
});
process.send(Object.entries(JUDGES).map(([name, { soak }]) => [name, soak]));
