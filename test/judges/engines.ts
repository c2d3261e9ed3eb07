/** Runs one engine alone, in this thread and on one warm solver, and compares it with what is known to be true. */
import { analyse } from "../../server/src/analysis/points-to";
import { bounded } from "../../server/src/engines/bounded";
import { explore } from "../../server/src/engines/explore";
import { prove } from "../../server/src/engines/prove";
import { compile } from "../../server/src/lower/compile";
import { Solver } from "../../server/src/solver/solver";
import { loadWasmZ3 } from "../../server/src/solver/wasm";
import { enumerate } from "../../server/src/trace/enumerate";
import { replay } from "../../server/src/trace/replay";
import { searchGroups, splitGroup } from "../../server/src/verify/groups";
import { proofTask, runJob } from "../../server/src/verify/job";
import { Ledger } from "../../server/src/verify/ledger";
import { DEFAULT_OPTIONS } from "../../server/src/verify/options";
import { Parts } from "../../server/src/verify/parts";
import { Verdicts } from "../../server/src/verify/verdicts";
import type { Tally } from "./judge";
import type { Random } from "./random";

export interface Setup {
  /** `parts` is `prove` on callees and their callers, and never on the whole. */
  readonly engine: "explore" | "bounded" | "prove" | "parts";
  readonly slicing: boolean;
  readonly reductions: boolean;
  readonly snapshots?: "none" | "all" | "modified";
  readonly fairness?: "weak" | "none";
}

/** For each property that is known: whether it holds. */
export type Truth = Map<number, boolean>;

const MILLISECONDS = Number(process.env.JUDGE_MILLISECONDS ?? 1000);
const ONLY_ENGINE = process.env.JUDGE_ENGINE;
let solver: Solver | undefined;

/** `explore` in all four ways, and each of the slower engines in one way for the given share of the programs. */
export function chooseSetups(random: Random, solverShare: number): Setup[] {
  const flags = [true, false];
  const setups: Setup[] = flags.flatMap((slicing) =>
    flags.map((reductions) => ({ engine: "explore", slicing, reductions })),
  );
  for (const engine of ["bounded", "prove"] as const) {
    const setup = {
      engine,
      slicing: random.pick(flags),
      reductions: random.pick(flags),
      snapshots: random.pick(["modified", "all", "none"] as const),
    };
    if (random.chance(solverShare) || ONLY_ENGINE) setups.push(setup);
  }
  return setups.filter(({ engine }) => engine === (ONLY_ENGINE ?? engine));
}

export async function prepare(text: string) {
  const files = { read: (path) => (path === "main.c" ? text : undefined) };
  const compilation = await compile(["main.c"], files, {
    includePaths: [],
    defines: [],
    dataModel: "LP64",
    spuriousWakeups: true,
  });
  const [error] = compilation.errors;
  if (error) throw new Error(`line ${error.span.line}: ${error.message}`);
  return { ...compilation, programs: compilation.programs.map((program) => analyse(program)) };
}

const UNENUMERATED = new Set(["ltl", "termination", "starvation", "partial-deadlock", "deadline"]);

/** What trying every interleaving on the interpreter shows. */
export function enumeratedTruth({ programs, properties }, tally: Tally, limits = {}): Truth {
  const truth: Truth = new Map();
  const open = new Set<number>();
  for (const program of programs) {
    const { violated, undecided, complete } = enumerate(
      program,
      program.subject === undefined ? { states: 1500, ...limits } : { states: 120, depth: 8, moves: 10_000 },
    );
    tally.add(complete ? "enumerated fully" : "enumerated in part");
    for (const goal of program.goals)
      if (violated.has(goal)) truth.set(goal, false);
      else if (!complete || undecided.has(goal) || UNENUMERATED.has(properties[goal].kind)) open.add(goal);
      else if (!truth.has(goal)) truth.set(goal, true);
  }
  for (const goal of open) if (truth.get(goal)) truth.delete(goal);
  return truth;
}

function runOn(ledger: Ledger, goals: readonly number[], engine, options, milliseconds = MILLISECONDS): void {
  const { program, states } = ledger;
  const job = {
    engine,
    program,
    goals,
    states,
    milliseconds,
    deadline: Infinity,
    contracts: true,
    options,
  };
  const listener = { found: (finding) => ledger.record(finding, engine, engine === "prove"), counted: () => undefined };
  if (engine !== "explore") solver.reset();
  runJob(job, listener, ({ flat, context }) => {
    if (engine === "explore") explore(flat(goals), context);
    else if (engine === "bounded") bounded(flat(goals), context, solver);
    else prove(proofTask(job, flat), context, solver);
  });
}

function groupsOf({ program, goals }: Ledger, { engine, slicing, reductions }: Setup) {
  if (engine === "prove") return [goals];
  const searches = searchGroups(program, goals);
  // The fewer goals a slice has, the more it drops.
  return slicing && (reductions || engine === "bounded")
    ? searches.flatMap((group) => splitGroup(program, group))
    : searches;
}

async function runEngine(compilation, setup: Setup, wanted: (goal: number) => boolean) {
  const { programs, properties, sources } = compilation;
  const options = { ...DEFAULT_OPTIONS, ...setup, memoryMegabytes: 256 };
  const { engine } = setup;
  if (engine !== "explore") solver ??= new Solver(await loadWasmZ3());
  const ledgers = programs.map((program) => {
    const goals = program.goals.filter(
      (goal) => !["overflow", "deadline"].includes(properties[goal].kind) && (engine === "prove" || wanted(goal)),
    );
    return new Ledger(program, goals, [], (goal, witness) => replay(program, goal, witness, sources, options));
  });
  const parts = new Parts(compilation, [], () => undefined);
  for (const ledger of ledgers)
    if (engine === "parts") await parts.settle(ledger, async (part) => runOn(part, part.open(), "prove", options));
    else {
      const groups = groupsOf(ledger, setup).filter(({ length }) => length > 0);
      // A search of all states takes a few milliseconds here; the rest would go to random runs.
      const share = MILLISECONDS / groups.length / (engine === "explore" ? 4 : 1);
      for (const group of groups) runOn(ledger, group, engine, options, share);
    }
  const verdicts = new Verdicts(properties, ledgers, "no answer");
  return [...new Set<number>(ledgers.flatMap((ledger) => ledger.goals))].map((goal) => verdicts.result(goal));
}

/** After one of these a run ends, and a slice that leaves the fault out may go on where the program cannot. */
const FATAL = new Set(["memory", "division", "lock-misuse"]);

/** The first way in which an engine contradicts the truth or an earlier engine, or fails in itself. */
export async function compareEngines(
  compilation,
  setups: readonly Setup[],
  known: Truth,
  tally: Tally,
  wanted: (goal: number) => boolean = () => true,
  /** A proof that lists this assumption claims nothing that the judge could break. */
  excuse?: string,
) {
  const truth = new Map(known);
  let lapse: string | undefined;
  let unreplayed: string | undefined;
  for (const setup of setups)
    for (const result of await runEngine(compilation, setup, wanted)) {
      const { property, verdict, kind, name, span, message, assumptions } = result;
      if (verdict === "proved" && assumptions.includes(excuse)) continue;
      const { engine } = setup;
      const about = `${name ?? kind} at line ${span.line}, with ${JSON.stringify(setup)}`;
      const judge = known.has(property) ? "the judge" : "an earlier engine";
      if (verdict === "proved" && truth.get(property) === false)
        return `wrong proof of ${kind} by ${engine}: ${about}; ${judge} breaks it`;
      if (verdict === "violated" && truth.get(property) === true)
        return `${engine} breaks ${kind} that ${judge} holds true: ${about}; ${message}`;
      if (message.includes("internal error")) lapse ??= `internal error in ${engine}: ${about}; ${message}`;
      if (message.includes("could not be replayed"))
        unreplayed ??= `${engine}'s run for ${kind} does not replay: ${about}; ${message}`;
      tally.add(`${engine} ${verdict}${truth.has(property) || !/proved|violated/.test(verdict) ? "" : ", unjudged"}`);
      if (verdict === "proved" || verdict === "violated") truth.set(property, verdict === "proved");
    }
  const faulty = compilation.properties.some(({ id, kind }) => FATAL.has(kind) && truth.get(id) === false);
  return lapse ?? (faulty ? undefined : unreplayed);
}

/** Compares the interpreter, then the engines, with the expected truth of named properties. */
export async function compareNamed(
  text: string,
  expected: Map<string, boolean>,
  setups: readonly Setup[],
  tally: Tally,
  interpret = true,
) {
  const compilation = await prepare(text);
  const truth: Truth = new Map(
    compilation.properties.filter(({ name }) => expected.has(name)).map(({ id, name }) => [id, expected.get(name)]),
  );
  if (truth.size !== expected.size) return "a property is missing: it has no result";
  for (const [goal, holds] of interpret ? enumeratedTruth(compilation, tally) : []) {
    if (!truth.has(goal)) continue;
    if (truth.get(goal) !== holds)
      return `the interpreter ${holds ? "misses a violation" : "breaks what is true"}: ${compilation.properties[goal].name}`;
    tally.add(`interpreter ${holds ? "holds" : "violated"}`);
  }
  return compareEngines(compilation, setups, truth, tally, (goal) => truth.has(goal));
}
