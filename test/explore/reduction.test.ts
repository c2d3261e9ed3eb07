import { expect, test } from "vitest";
import { enumerate } from "../../server/src/trace/enumerate";
import { prepare, search } from "./harness";
import { randomProgram } from "./programs";

const FIRST = Number(process.env.HEDDLE_SEED ?? 0);
const COUNT = Number(process.env.HEDDLE_PROGRAMS ?? 40);
const CYCLIC = ["ltl", "termination", "starvation", "partial-deadlock"];

test("reductions change no verdict, and the verdicts are those of plain enumeration", async () => {
  const tally = { proved: 0, violated: 0, enumerated: 0, reduced: 0, full: 0 };
  const faults = [];
  for (let seed = FIRST; seed < FIRST + COUNT; seed++) {
    const text = randomProgram(seed);
    const compilation = await prepare(text);
    const [program] = compilation.programs;
    const fairness = seed % 3 === 0 ? "none" : "weak";
    // Without partial deadlock there is symmetry too.
    const only = seed % 2 === 0 ? undefined : ["assertion", "invariant", "data-race", "deadlock", "rely", "ltl"];
    const [reduced, full] = [true, false].map((reductions) =>
      search(compilation, { reductions, slicing: reductions && seed % 4 < 2, fairness, only }),
    );
    const plain = enumerate(program, { states: 300 });
    for (const { property, verdict, failure } of reduced.results) {
      const { kind } = compilation.properties[property];
      const others = [full.results.find((result) => result.property === property)?.verdict];
      if (!CYCLIC.includes(kind) && (plain.complete || plain.violated.has(property))) {
        others.push(plain.violated.has(property) ? "violated" : "proved");
        tally.enumerated++;
      }
      if (verdict === "unconfirmed" || others.some((other) => other !== verdict))
        faults.push(`seed ${seed}, ${kind}: ${verdict} against ${others.join(" and ")} ${failure ?? ""}`);
      tally[verdict]++;
    }
    tally.reduced += reduced.counts.states;
    tally.full += full.counts.states;
  }
  expect(faults).toEqual([]);
  expect(Math.min(tally.proved, tally.violated, tally.enumerated)).toBeGreaterThan(COUNT / 2);
  expect(tally.reduced).toBeLessThan(tally.full);
}, 600_000);
