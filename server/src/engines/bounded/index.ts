import { PointerFlow } from "../../analysis/pointer-flow";
import { jobsBefore, timetable } from "../../analysis/schedule";
import { provedStatically } from "../../analysis/static-proof";
import type { EngineContext } from "../../model/finding";
import type { FlatProgram } from "../../model/program";
import { ENDLESS_KINDS, type Kind, type PropertyId } from "../../model/property";
import { at } from "../../model/walk";
import type { Solver } from "../../solver/solver";
import { type Depth, type Problem, TooLarge } from "./encoding";
import { planOf } from "./plan";
import { Round } from "./round";
import { unrollProgram } from "./unroll";

/** No bounded run can break these. */
const UNBOUNDED: readonly Kind[] = [...ENDLESS_KINDS, "deadline"];
const FIRST_JOBS = 400;
const MOST_COPIES = 16;

function depths(problem: Problem): Depth[] {
  const { tasks, horizon } = problem.timetable;
  const jobs = (time: number): number => tasks.reduce((sum, task) => sum + jobsBefore(task, time), 0);
  const many = problem.flat.threads.some(({ count }) => count === "any");
  const found: Depth[] = [];
  for (let rounds = 1; rounds <= 2 ** 14; rounds = rounds < 4 ? rounds + 1 : Math.ceil(rounds * 1.5)) {
    let time = Math.min(horizon, 2 ** 50);
    while (jobs(time) > FIRST_JOBS * rounds && time > 1) time = Math.ceil(time / 2);
    // Threads that are alike multiply the work, so long runs are tried with one of them and short runs with many.
    const half = Math.ceil(rounds / 2);
    if (many) found.push({ rounds, copies: 1, time });
    if (!many || rounds !== 2)
      found.push({
        rounds: many ? half : rounds,
        copies: Math.min(MOST_COPIES, 1 + Math.floor((rounds + 2) / 3)),
        time,
      });
  }
  return found;
}

/** Looks for violations in ever longer runs, and proves what it can where no run is longer. */
export function bounded(flat: FlatProgram, context: EngineContext, solver: Solver): void {
  const open = new Set<PropertyId>(flat.goals.filter((goal) => !UNBOUNDED.includes(at(flat.properties, goal).kind)));
  for (const property of context.settings.reductions ? provedStatically(flat) : [])
    if (open.delete(property)) context.report({ property, outcome: "proved" });
  const table = timetable(flat);
  const waiting = table.tasks.find(({ waits }) => waits);
  if (waiting) {
    for (const property of open)
      context.report({ property, outcome: "unknown", reason: waiting.obstacle ?? "", span: waiting.span });
    return;
  }
  const plans = flat.routines.map((routine) => planOf(flat, routine));
  const problem: Problem = {
    flat,
    context,
    flow: new PointerFlow(flat),
    timetable: table,
    plans,
    places: new WeakMap(),
  };
  const queries = solver.queries;
  try {
    for (const depth of depths(problem)) {
      if (![...open].some((goal) => context.wanted(goal)) || context.remaining() === 0) return;
      const deeper = new Round(unrollProgram(problem, depth), solver, open).run();
      context.count("queries", solver.queries - queries);
      if (!deeper) return;
    }
  } catch (error) {
    if (!(error instanceof TooLarge)) throw error;
  }
}
