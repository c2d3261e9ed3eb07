export type Position = "file" | "function" | "statement" | "loop";

const KEYWORDS: Readonly<Record<Position, readonly string[]>> = {
  file: [
    "predicate",
    "logic",
    "action",
    "invariant",
    "initially",
    "finally",
    "ltl",
    "data invariant",
    "ghost",
    "racy",
    "time_bound",
    "ceiling",
  ],
  function: [
    "thread",
    "repeat",
    "daemon",
    "setup",
    "task",
    "interrupt",
    "rely",
    "guarantee",
    "requires",
    "ensures",
    "assigns",
    "terminates",
    "starvation_free",
    "acquires",
    "releases",
  ],
  statement: ["assert", "assume", "atomic", "when", "unless"],
  loop: ["loop invariant", "loop variant", "loop terminates"],
};

export const POSITIONS: ReadonlyMap<string, Position> = new Map(
  (["file", "function", "statement", "loop"] as const).flatMap((position) =>
    KEYWORDS[position].map((keyword) => [keyword, position] as const),
  ),
);

/** The words that can start a clause. */
export const OPENERS: ReadonlySet<string> = new Set([...POSITIONS.keys()].map((keyword) => keyword.replace(/ .*/, "")));

/** The clauses that state a property, and so may be named. */
export const NAMEABLE: ReadonlySet<string> = new Set([
  ...["invariant", "initially", "finally", "ltl", "data invariant", "assert", "assume", ...KEYWORDS.loop],
  ...["rely", "guarantee", "requires", "ensures", "assigns", "terminates", "starvation_free"],
]);
