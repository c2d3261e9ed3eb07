import type { EngineSettings, Witness } from "../model/finding";
import type { Program } from "../model/program";
import { LIVENESS_KINDS, type PropertyId } from "../model/property";
import type { Violation } from "../model/result";
import { Unsupported } from "../model/unsupported";
import { at } from "../model/walk";
import { confirmSafety } from "./confirm";
import { explain } from "./explain";
import { Follower } from "./follow";
import { confirmLasso } from "./lasso";
import { shorten } from "./shorten";

export type Replay = { readonly violation: Violation } | { readonly failure: string };

const LONGEST_REPLAY_MILLISECONDS = 20_000;
const ENTRY_KINDS = ["invariant", "rely", "guarantee", "assigns"];

/** Runs a witness on the interpreter. Only a run that is seen to break the property gives a violation. */
export function replay(
  program: Program,
  property: PropertyId,
  witness: Witness,
  sources: ReadonlyMap<string, string>,
  settings: Pick<EngineSettings, "fairness">,
  /** As `Date.now()` counts. */
  deadline: number = Date.now() + LONGEST_REPLAY_MILLISECONDS,
): Replay {
  const outOfTime = (): boolean => Date.now() > deadline;
  const { kind } = at(program.properties, property);
  try {
    let follower = new Follower(program, property, witness, outOfTime);
    let breach =
      LIVENESS_KINDS.includes(kind) && witness.loopStart !== undefined
        ? confirmLasso(follower, witness, settings.fairness)
        : confirmSafety(follower, witness);
    if (typeof breach === "string" && ENTRY_KINDS.includes(kind)) {
      follower = new Follower(program, property, witness, outOfTime);
      follower.run.judging = true;
      follower.run.judge();
      breach = confirmSafety(follower, witness);
    }
    const { unmodelled, run } = follower;
    if (unmodelled) {
      const line = unmodelled.span ? ` (line ${unmodelled.span.line})` : "";
      return {
        failure: `the run that breaks it rests on something that is not modelled: ${unmodelled.unmodelled}${line}`,
      };
    }
    if (typeof breach === "string") return { failure: breach };
    const shortest = shorten({ run, breach }, witness, follower);
    return { violation: explain(shortest.run, shortest.breach, sources) };
  } catch (error) {
    if (error instanceof Unsupported) return { failure: error.message };
    throw error;
  }
}
