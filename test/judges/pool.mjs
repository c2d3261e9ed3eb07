import { fork } from "node:child_process";

const BATCH = 5;
const PATIENCE_MILLISECONDS = 300_000;
/** The solver's heap only grows, so a process is replaced after this many batches. */
const BATCHES_IN_A_LIFE = 400;

function reply(child) {
  return new Promise((resolve) => {
    const timer = setTimeout(() => child.kill("SIGKILL"), PATIENCE_MILLISECONDS);
    const settle = (message) => {
      clearTimeout(timer);
      child.off("message", settle).off("exit", died);
      resolve(message);
    };
    const died = (status, signal) => settle({ lost: child.killed ? "hung" : `ended with ${signal ?? status}` });
    child.on("message", settle).on("exit", died);
  });
}

/**
 * Runs the judges of a bundle in `jobs` processes, until their programs or the `seconds` run out or `onBatch`
 * gives true. The judges advance together, so a run that is cut short has a share of each.
 */
export async function runJudges(
  bundle,
  { only, first = 1, count, jobs = 1, seconds = Infinity, attempts = 0, show, env },
  onBatch,
) {
  const deadline = Date.now() + 1000 * seconds;
  let batches;
  let stopped = false;
  const plan = (sizes) =>
    sizes
      .filter(([name]) => !only || only.includes(name))
      .flatMap(([name, size]) => {
        const seeds = Array.from({ length: count ?? size }, (_, index) => first + index);
        const starts = seeds.filter((_, index) => index % BATCH === 0).map((seed) => seed - first);
        return starts.map((start) => ({
          name,
          seeds: seeds.slice(start, start + BATCH),
          progress: start / seeds.length,
        }));
      })
      .sort((left, right) => right.progress - left.progress);
  const pending = () => !stopped && batches?.length !== 0 && Date.now() < deadline;
  const live = async () => {
    const child = fork(bundle, { env: { ...process.env, ...env } });
    const sizes = await reply(child);
    if (sizes.lost) throw new Error("the judges did not start");
    batches ??= plan(sizes);
    for (let done = 0; done < BATCHES_IN_A_LIFE && pending() && child.connected; done++) {
      const { name, seeds } = batches.pop();
      child.send({ name, seeds, attempts, show });
      const { lost, counts = {}, failures } = await reply(child);
      const loss = { seed: seeds[0], disagreement: `the process ${lost}: in seeds ${seeds.join(", ")}`, text: "" };
      stopped = onBatch(name, { counts, failures: failures ?? [loss] }) || stopped;
    }
    child.kill("SIGKILL");
  };
  const work = async () => {
    while (pending()) await live();
  };
  await Promise.all(Array.from({ length: jobs }, work));
}
