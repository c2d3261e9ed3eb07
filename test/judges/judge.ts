import { Random } from "./random";

/** Counts of what was compared, so that a judge that compares nothing is seen. */
export class Tally {
  readonly counts: Record<string, number> = {};

  add(name: string, count = 1): void {
    this.counts[name] = (this.counts[name] ?? 0) + count;
  }
}

export interface Trial {
  readonly text: string;
  /** Gives the disagreement, if there is one. Its text before the first colon says which sort it is. */
  run(tally: Tally): Promise<string | undefined>;
}

export type Judge = (random: Random) => Trial;

export interface Failure {
  readonly seed: number;
  readonly disagreement: string;
  readonly text: string;
}

async function outcomeOf(trial: Trial, tally: Tally): Promise<string | undefined> {
  try {
    return await trial.run(tally);
  } catch (error) {
    return `crash: ${error.stack}`;
  }
}

export function sortOf(disagreement: string): string {
  return disagreement.split(":")[0];
}

function* smaller({ choices, parts }: Random): Generator<number[]> {
  for (const [start, end] of parts.toSorted((first, second) => second[1] - second[0] - (first[1] - first[0])))
    yield choices.toSpliced(start, end - start);
  for (const [index, choice] of choices.entries()) if (choice > 0) yield choices.with(index, 0);
}

/** The smallest program that shows the same sort of disagreement, among `attempts` tries. */
export async function shrink(judge: Judge, failure: Failure, attempts: number): Promise<Failure> {
  let best = failure;
  let source = new Random(failure.seed);
  judge(source);
  const tried = new Set([failure.text]);
  for (let improved = true; improved;) {
    improved = false;
    for (const script of smaller(source)) {
      const random = new Random(failure.seed, script);
      const trial = judge(random);
      if (trial.text.length >= best.text.length || tried.has(trial.text)) continue;
      if (tried.add(trial.text).size > attempts) return best;
      const disagreement = await outcomeOf(trial, new Tally());
      if (!disagreement || sortOf(disagreement) !== sortOf(failure.disagreement)) continue;
      [best, source, improved] = [{ seed: failure.seed, disagreement, text: trial.text }, random, true];
      break;
    }
  }
  return best;
}

export async function trySeed(judge: Judge, seed: number, tally: Tally): Promise<Failure | undefined> {
  const trial = judge(new Random(seed));
  tally.add("programs");
  const disagreement = await outcomeOf(trial, tally);
  return disagreement === undefined ? undefined : { seed, disagreement, text: trial.text };
}
