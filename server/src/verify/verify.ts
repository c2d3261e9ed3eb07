import { analyse } from "../analysis/points-to";
import type { Compilation } from "../model/compilation";
import type { Program } from "../model/program";
import type { Property, PropertyId } from "../model/property";
import type { Problem } from "../model/source";
import { at } from "../model/walk";
import { replay } from "../trace/replay";
import { Cache } from "./cache";
import { settleDeadline } from "./deadline";
import { Ledger, type Replayer } from "./ledger";
import type { Report, VerifyHooks, VerifyOptions } from "./options";
import { Parts } from "./parts";
import { type Round, runEngines } from "./schedule";
import { emptyProofs, probed, probedRely } from "./vacuity";
import { FAULTS, Verdicts } from "./verdicts";

const VACUITY_MILLISECONDS = 3000;

/** A violation found at the last moment is still worth its replay. */
const LAST_REPLAY_MILLISECONDS = 400;

const cache = new Cache();

function isSelected(property: Property, program: Program, options: VerifyOptions): boolean {
  if (options.kinds ? !options.kinds.includes(property.kind) : property.kind === "overflow") return false;
  if (options.function === undefined || property.function === options.function) return true;
  if (program.subject !== undefined) return program.subject === options.function;
  return property.function === undefined && program.functions.some(({ name }) => name === options.function);
}

function isBuiltin({ builtin }: Program, goal: PropertyId): boolean {
  return Object.values(builtin).includes(goal);
}

/** All that the proofs of the selected properties may rest on. */
function premisesFor(
  programs: readonly Program[],
  isAsked: (program: Program, goal: PropertyId) => boolean,
): Set<PropertyId> {
  const premises = new Set<PropertyId>();
  const waiting = new Set(programs);
  for (let size = -1; size !== premises.size;) {
    size = premises.size;
    for (const program of waiting) {
      if (!program.goals.some((goal) => isAsked(program, goal) || (premises.has(goal) && !isBuiltin(program, goal))))
        continue;
      waiting.delete(program);
      const contracts =
        program.subject === undefined ? [] : program.functions.flatMap((each) => each.summary?.restsOn ?? []);
      for (const premise of [...program.restsOn, ...contracts]) premises.add(premise);
    }
  }
  return premises;
}

/** For each program, the goals to check. Every program has the built-in kinds, but only some are asked about. */
function neededGoals(
  { programs, properties }: Compilation,
  selected: ReadonlySet<PropertyId>,
  options: VerifyOptions,
): PropertyId[][] {
  const isAsked = (program: Program, goal: PropertyId): boolean =>
    isBuiltin(program, goal) ? isSelected(at(properties, goal), program, options) : selected.has(goal);
  const premises = premisesFor(programs, isAsked);
  return programs.map((program) => {
    const supports = program.goals.some((goal) => premises.has(goal) && !isBuiltin(program, goal));
    return program.goals.filter((goal) => isAsked(program, goal) || (supports && premises.has(goal)));
  });
}

function replayer(program: Program, compilation: Compilation, options: VerifyOptions, deadline: number): Replayer {
  return (goal, witness, until = deadline + LAST_REPLAY_MILLISECONDS) => {
    try {
      return replay(program, goal, witness, compilation.sources, options, until);
    } catch (error) {
      if (process.env["HEDDLE_DEBUG"]) console.error(error);
      return { failure: `internal error: ${error instanceof Error ? error.message : String(error)}` };
    }
  };
}

/** Checks the properties of a compilation within the time budget. */
export async function verify(
  compilation: Compilation,
  options: VerifyOptions,
  hooks: VerifyHooks = {},
): Promise<Report> {
  const deadline = Date.now() + 1000 * options.timeoutSeconds;
  const { properties, programs } = compilation;
  const selected = new Set(
    programs.flatMap((program) => program.goals.filter((goal) => isSelected(at(properties, goal), program, options))),
  );
  const needed = neededGoals(compilation, selected, options);
  const ledgers = programs.flatMap((program, index) => {
    const goals = at(needed, index);
    if (goals.length === 0) return [];
    const faults = Object.keys(FAULTS).map((kind) => program.builtin[kind as keyof typeof FAULTS]);
    const analysed = analyse(program);
    const watched = faults.filter((fault) => !goals.includes(fault) && program.subject === undefined);
    return [new Ledger(analysed, goals, watched, replayer(analysed, compilation, options, deadline))];
  });
  const order = [...selected].sort((left, right) => left - right);
  const verdicts = (): Verdicts =>
    new Verdicts(
      properties,
      ledgers,
      hooks.signal?.aborted ? "the check was stopped" : "no engine answered in time. Try a longer --timeout",
    );
  const round: Round = {
    options,
    deadline,
    contracts: true,
    signal: hooks.signal,
    statistics: {},
    onFinding() {
      if (!hooks.onProgress) return;
      const current = verdicts();
      const settled = order.filter((goal) => current.isFinal(goal)).map((goal) => current.result(goal));
      hooks.onProgress({ settled, pending: order.filter((goal) => !current.isFinal(goal)) });
    },
  };
  cache.recall(ledgers, options);
  for (const ledger of ledgers) settleDeadline(ledger);
  round.onFinding();
  const parts = new Parts(compilation, ledgers, (made) => cache.recall([made], options), deadline);
  await runEngines(ledgers, { ...round, parts });
  if (reopenUnfounded(ledgers, verdicts())) await runEngines(ledgers, { ...round, contracts: false });
  for (const ledger of [...ledgers, ...parts.ledgers]) for (const goal of ledger.goals) ledger.close(goal);
  // A part may have been left as soon as the whole was decided, so only its proofs count later.
  cache.keep(parts.ledgers, options, 0);
  cache.keep(ledgers, options, hooks.signal?.aborted ? 0 : options.timeoutSeconds);
  const final = verdicts();
  return {
    results: order.map((goal) => final.result(goal)),
    warnings: await findEmptyProofs(ledgers, round),
    statistics: round.statistics,
  };
}

async function findEmptyProofs(ledgers: readonly Ledger[], round: Round): Promise<Problem[]> {
  const all = ledgers.flatMap((ledger) => [probed(ledger) ?? [], probedRely(ledger) ?? []].flat());
  if (all.length === 0 || round.signal?.aborted) return [];
  const probes = all.map(({ ledger }) => ledger);
  const deadline = Math.min(round.deadline, Date.now() + VACUITY_MILLISECONDS);
  cache.recall(probes, round.options);
  await runEngines(probes, { ...round, deadline, onFinding: () => undefined });
  for (const ledger of probes) for (const goal of ledger.goals) ledger.close(goal);
  cache.keep(probes, round.options, round.signal?.aborted ? 0 : round.options.timeoutSeconds);
  return emptyProofs(all);
}

/** A proof from a contract that has failed says nothing: the callee's own code must decide. */
function reopenUnfounded(ledgers: readonly Ledger[], { established }: Verdicts): boolean {
  let any = false;
  for (const ledger of ledgers)
    for (const goal of ledger.goals) {
      const premises = ledger.about(goal).proof?.restsOn ?? [];
      const unfounded = premises.some(
        (premise) => !established.has(premise) && !ledger.program.restsOn.includes(premise),
      );
      if (unfounded) ledger.reopen(goal);
      else ledger.close(goal);
      any ||= unfounded;
    }
  return any;
}
