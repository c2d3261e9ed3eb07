import { flatten } from "../../server/src/analysis/flatten";
import { addMonitors } from "../../server/src/analysis/monitors";
import { analyse } from "../../server/src/analysis/points-to";
import { bounded } from "../../server/src/engines/bounded";
import { explore } from "../../server/src/engines/explore";
import { Solver } from "../../server/src/solver/solver";
import { loadWasmZ3 } from "../../server/src/solver/wasm";
import { replay } from "../../server/src/trace/replay";
import { DEFAULT_OPTIONS } from "../../server/src/verify/options";
import { compileText } from "../helpers";

let solver;

/** The analysed programs of some C text. `goals(...keys)` gives the properties with those names or kinds. */
export async function load(text, options = {}) {
  const compilation = await compileText(text, options);
  if (compilation.errors.length > 0)
    throw new Error(
      `${compilation.errors.map(({ span, message }) => `line ${span.line}: ${message}`).join("\n")}\n${text}`,
    );
  const programs = compilation.programs.map(analyse);
  const label = (goal) => compilation.properties[goal].name ?? compilation.properties[goal].kind;
  const narrowed = (program, keys) => ({
    ...program,
    goals: program.goals.filter((goal) => keys.includes(label(goal))),
  });
  return {
    sources: compilation.sources,
    programs,
    program: programs[0],
    label,
    only: (...keys) => narrowed(programs[0], keys),
  };
}

/**
 * Runs one engine in this thread and replays its witnesses. Gives each goal's last verdict: `violated`, `proved`,
 * `bounded`, `unknown`, or why its witness does not replay. `bounded` stops after `rounds`, so no test is timed.
 */
export async function runEngine(engine, program, sources, { rounds = 3, slicing = true, ...settings } = {}) {
  solver ??= new Solver(await loadWasmZ3());
  const verdicts = new Map();
  const findings = new Map();
  const counts = {};
  let deep = false;
  const open = (goal) => ["bounded", "unknown", undefined].includes(verdicts.get(goal));
  const context = {
    settings: { ...DEFAULT_OPTIONS, ...settings },
    remaining: () => (deep || !program.goals.some(open) ? 0 : 600_000),
    wanted: open,
    count(name, value) {
      counts[name] = value;
      if (name === "queries" && counts.rounds >= rounds) deep = true;
    },
    report(finding) {
      findings.set(finding.property, finding);
      if (finding.outcome !== "witness") return void verdicts.set(finding.property, finding.outcome);
      const outcome = replay(program, finding.property, finding.witness, sources, context.settings);
      verdicts.set(finding.property, outcome.failure ?? "violated");
    },
  };
  const flat = addMonitors(flatten(program, { contracts: false, slicing }));
  if (engine === "bounded") bounded(flat, context, solver);
  else explore(flat, context);
  return { verdicts, findings, counts };
}

/** A generator of numbers from a seed (mulberry32). */
export function seeded(seed) {
  let state = seed;
  const below = (count) => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), 1 | state);
    mixed = (mixed + Math.imul(mixed ^ (mixed >>> 7), 61 | mixed)) ^ mixed;
    return ((mixed ^ (mixed >>> 14)) >>> 0) % count;
  };
  const pick = (...choices) => choices[below(choices.length)];
  return {
    below,
    pick,
    oneOf: (...makers) => pick(...makers)(),
    times: (count, make) => Array.from({ length: count }, (_, index) => make(index)),
  };
}
