import type { Result, Verdict } from "../model/result";
import type { Problem, Span } from "../model/source";

/** A problem with the input, or with the call, which has no place in a file. */
export type Complaint = Omit<Problem, "span"> & {
  readonly span?: Span;
  /** Heddle failed, not the input: nothing is known about the program. */
  readonly internal?: boolean;
};

/** All that checking one program gave. */
export interface Outcome {
  readonly paths: readonly string[];
  readonly errors: readonly Complaint[];
  readonly warnings: readonly Complaint[];
  readonly results: readonly Result[];
  readonly statistics: Readonly<Record<string, number>>;
  readonly sources: ReadonlyMap<string, string>;
}

export const EXIT = { holds: 0, violated: 1, wrongInput: 2, undecided: 3 } as const;

export const WORST_FIRST: readonly Verdict[] = ["violated", "unknown", "bounded", "proved"];

export function refusal(paths: readonly string[], ...errors: readonly Complaint[]): Outcome {
  return { paths, errors, warnings: [], results: [], statistics: {}, sources: new Map() };
}

export function startOf(file: string): Span {
  return { file, line: 1, column: 1, endLine: 1, endColumn: 1 };
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function worstVerdict(results: readonly Pick<Result, "verdict">[]): Verdict | undefined {
  return WORST_FIRST.find((verdict) => results.some((result) => result.verdict === verdict));
}

/** Such as `1 violated, 6 proved`. */
export function tally(results: readonly Pick<Result, "verdict">[]): string {
  return WORST_FIRST.flatMap((verdict) => {
    const count = results.filter((result) => result.verdict === verdict).length;
    return count > 0 ? [`${count} ${verdict}`] : [];
  }).join(", ");
}

/** Such as `integrity (assertion in Read)`. */
export function titleOf(property: Pick<Result, "kind" | "name" | "function">): string {
  const kind = property.function === undefined ? property.kind : `${property.kind} in ${property.function}`;
  return property.name === undefined ? kind : `${property.name} (${kind})`;
}

export function exitStatus(outcomes: readonly Outcome[], requireProof: boolean): number {
  const errors = outcomes.flatMap((outcome) => outcome.errors);
  if (errors.some((error) => !error.internal)) return EXIT.wrongInput;
  const worst = worstVerdict(outcomes.flatMap((outcome) => outcome.results));
  if (worst === "violated") return EXIT.violated;
  const holds = worst === "proved" || (worst === "bounded" && !requireProof);
  return holds && errors.length === 0 ? EXIT.holds : EXIT.undecided;
}
