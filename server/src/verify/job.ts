import { flatten } from "../analysis/flatten";
import { addMonitors } from "../analysis/monitors";
import type { ProofTask } from "../engines/prove";
import type { EngineContext, Finding } from "../model/finding";
import type { FlatProgram, Program } from "../model/program";
import type { PropertyId } from "../model/property";
import { Unsupported } from "../model/unsupported";
import { validate } from "../model/validate";
import { at } from "../model/walk";
import { solitaryGoals } from "./groups";
import type { EngineName, VerifyOptions } from "./options";

/** How far a goal has got. Threads share these, so that an engine sees at once what another has settled. */
export const OPEN = 0;
export const CLOSED = 1;
export const REFUTED = 2;
/** Nobody asked for it, but an engine that meets a violation should say so. */
export const WATCHED = 3;

/** One run of one engine. */
export interface Job {
  readonly engine: EngineName;
  readonly program: Program;
  readonly goals: readonly PropertyId[];
  readonly states: Int32Array;
  /** Its share of the budget. Loading the solver is no part of that. */
  readonly milliseconds: number;
  /** When the whole budget ends, as `Date.now()` counts. */
  readonly deadline: number;
  /** Whether a call may be replaced by its contract. */
  readonly contracts: boolean;
  readonly options: VerifyOptions;
}

export interface JobListener {
  found(finding: Finding): void;
  counted(name: string, value: number): void;
}

export interface PreparedJob {
  readonly context: EngineContext;
  flat(goals: readonly PropertyId[]): FlatProgram;
}

/** Gives an engine its context, and turns whatever it throws into `unknown`. */
export function runJob(job: Job, listener: JobListener, engine: (prepared: PreparedJob) => void): void {
  const { program, options, states } = job;
  const deadline = Math.min(job.deadline, Date.now() + job.milliseconds);
  const isOpen = (goal: PropertyId): boolean => Atomics.load(states, goal) === OPEN;
  let latest: FlatProgram | undefined;
  const flat = (goals: readonly PropertyId[]): FlatProgram => {
    const proving = job.engine === "prove";
    const inlined = flatten({ ...program, goals }, { contracts: proving && job.contracts, slicing: options.slicing });
    latest = validate(addMonitors(inlined, proving));
    return latest;
  };
  const context: EngineContext = {
    settings: options,
    remaining: () => (job.goals.some(isOpen) ? Math.max(0, deadline - Date.now()) : 0),
    wanted: (goal) => isOpen(goal) || (Atomics.load(states, goal) === WATCHED && job.goals.some(isOpen)),
    count: (name, value) => listener.counted(`${job.engine}.${name}`, value),
    report: (finding) => listener.found(latest && job.engine !== "prove" ? qualified(finding, latest) : finding),
  };
  try {
    engine({ context, flat });
  } catch (error) {
    const known = error instanceof Unsupported;
    const message = error instanceof Error ? error.message : String(error);
    const reason = known ? message : `internal error in the ${job.engine} engine: ${message}`;
    for (const property of job.goals)
      listener.found({ property, outcome: "unknown", reason, span: known ? error.span : undefined });
    if (process.env["HEDDLE_DEBUG"]) console.error(error);
  }
}

export function proofTask({ program, goals, states }: Job, flat: PreparedJob["flat"]): ProofTask {
  const { properties } = program;
  const stated = (goal: PropertyId): boolean =>
    ["rely", "guarantee"].includes(at(properties, goal).kind) ||
    program.invariants.some(({ property }) => property === goal);
  const refuted = (goal: PropertyId): boolean => Atomics.load(states, goal) === REFUTED;
  const clauses = program.functions.flatMap(({ code }) =>
    code.flatMap((node) => (node.kind === "check" && !node.fatal ? [node.property] : [])),
  );
  const outline = program.goals.filter(
    (goal) => ["assertion", "loop-invariant"].includes(at(properties, goal).kind) && clauses.includes(goal),
  );
  return {
    properties,
    goals,
    outline,
    lemmas: program.goals.filter(stated),
    solitary: solitaryGoals(program),
    flat,
    refuted,
  };
}

/** The finding, with what the passes before the engine assumed. */
function qualified(finding: Finding, flat: FlatProgram): Finding {
  if (finding.outcome !== "proved") return finding;
  return { ...finding, assumptions: [...(finding.assumptions ?? []), ...flat.assumptions] };
}
