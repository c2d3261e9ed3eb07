import type { Verdict } from "../../model/result";
import { clauseInsertion, freshName, type Trial, tryOut } from "./trial";

export interface Guess {
  /** A formula that may hold of every step of the function. */
  readonly claim: string;
  readonly keep: () => unknown;
}

/** Shares of the time budget. */
const SEARCH_SHARE = 1 / 25;
const PROOF_SHARE = 1 / 3;
const MOST_ROUNDS = 4;

async function verdictsOf(trial: Trial, guesses: readonly Guess[]): Promise<Map<Guess, Verdict | undefined>> {
  if (guesses.length === 0) return new Map();
  const stem = freshName(trial, "guess");
  const clauses = guesses.map(({ claim }, index) => `guarantee ${stem}_${index}: ${claim};`);
  const results = await tryOut(trial, "guarantee", [clauseInsertion(trial, clauses)]);
  return new Map(
    typeof results === "string" ? [] : guesses.map((guess, index) => [guess, results.get(`${stem}_${index}`)?.verdict]),
  );
}

/**
 * Keeps the first guess of each list that can be proved. Most guesses are false, and a short search refutes those
 * far sooner than the prover gives them up.
 */
export async function keepStrongest(trial: Trial, lists: readonly (readonly Guess[])[]): Promise<void> {
  const { options } = trial;
  const within = (share: number, engines = options.engines): Trial => ({
    ...trial,
    options: { ...options, engines, timeoutSeconds: Math.max(1, options.timeoutSeconds * share) },
  });
  let verdicts = await verdictsOf(within(SEARCH_SHARE, ["explore"]), lists.flat());
  let open = lists.map((list) => list.filter((guess) => verdicts.get(guess) !== "violated"));
  for (let round = 0; ; round++) {
    open = open.filter(([first]) => {
      if (first && verdicts.get(first) === "proved") first.keep();
      return first && verdicts.get(first) !== "proved";
    });
    if (round === MOST_ROUNDS) return;
    verdicts = await verdictsOf(
      within(PROOF_SHARE),
      open.flatMap((list) => list.slice(0, 1)),
    );
    open = open.map((list) => (list[0] && verdicts.get(list[0]) === "proved" ? list : list.slice(1)));
  }
}
