import type { EngineContext } from "../../model/finding";
import type { PropertyId } from "../../model/property";
import type { Solver } from "../../solver/solver";
import { lastRealClock, orderJobs, runDueJobs } from "./clocks";
import type { Encoding } from "./encoding";
import type { Event, Failure, Stop } from "./events";
import type { Memory } from "./memory";
import { addObservers, isUndone } from "./observers";
import { type Solution, solve } from "./query";
import { connectReads } from "./reads-from";
import type { Term } from "./terms";
import { compareEvents, witnessOf } from "./witness";

/** The questions to the solver at one depth. */
export class Round {
  private readonly encoding: Encoding;
  private readonly context: EngineContext;
  private readonly lastReal?: Term;

  /** It takes the goals that it settles out of `open`. */
  constructor(
    memory: Memory,
    private readonly solver: Solver,
    private readonly open: Set<PropertyId>,
  ) {
    const encoding = (this.encoding = memory.encoding);
    const context = (this.context = encoding.problem.context);
    addObservers(memory);
    orderJobs(encoding);
    runDueJobs(encoding);
    this.lastReal = lastRealClock(encoding);
    context.count("observations", connectReads(encoding));
    context.count(
      "writes",
      [...encoding.events.writes.values()].reduce((sum, writes) => sum + writes.length, 0),
    );
    context.count("terms", encoding.terms.size);
    context.count("rounds", encoding.depth.rounds);
  }

  /** Says whether a greater depth could tell more. */
  run(): boolean {
    const { context, encoding, open } = this;
    const { events, depth, problem } = encoding;
    if (!this.findViolations()) return false;
    const report = (finding: (property: PropertyId) => Parameters<EngineContext["report"]>[0]): void => {
      for (const property of open) if (!events.doubts.has(property)) context.report(finding(property));
    };
    for (const [property, reason] of events.doubts)
      if (open.has(property)) context.report({ property, outcome: "unknown", reason });
    const lost = this.reachable("unknown");
    if (lost === "unknown") return false;
    const cuts = events.stops.filter(({ cause }) => cause === "bounded");
    const bounds = (stops: readonly Stop[]): string[] => [
      ...new Set([...events.bounds, ...stops.flatMap(({ reason }) => reason ?? [])]),
    ];
    if (lost) report((property) => ({ property, outcome: "unknown", reason: lost.reason ?? "", span: lost.span }));
    else if (cuts.length > 0) report((property) => ({ property, outcome: "bounded", bounds: bounds(cuts) }));
    const cut = this.reachable("bounded");
    if (cut) return cut !== "unknown";
    if (!lost && events.bounds.size > 0) report((property) => ({ property, outcome: "bounded", bounds: bounds([]) }));
    else if (!lost) report((property) => ({ property, outcome: "proved" }));
    const growing = problem.flat.threads.some(
      ({ count, schedule }) => count === "any" || schedule.kind === "interrupt",
    );
    return growing || (problem.timetable.tasks.length > 0 && depth.time < problem.timetable.horizon);
  }

  private ask(goal: Term): Solution | "unsat" | "unknown" {
    const { terms } = this.encoding;
    if (goal === terms.false) return "unsat";
    const milliseconds = this.context.remaining();
    return milliseconds === 0 ? "unknown" : solve(this.solver, [goal, ...terms.axioms], milliseconds);
  }

  private isReal(event: Event): Term {
    const { terms } = this.encoding;
    return terms.and(event.when, this.lastReal ? terms.atMost(event.clock, this.lastReal) : terms.true);
  }

  /** A stop with this cause that some run meets: the unwinding check. */
  private reachable(cause: Stop["cause"]): Stop | "unknown" | undefined {
    const stops = this.encoding.events.stops.filter((stop) => stop.cause === cause);
    const answer = this.ask(this.encoding.terms.some(stops.map((stop) => this.isReal(stop))));
    if (typeof answer === "string") return answer === "unknown" ? answer : undefined;
    return stops.find((stop) => answer.holds(this.isReal(stop))) ?? "unknown";
  }

  /** Reports a witness for each goal that fails at this depth. Says whether the others surely do not. */
  private findViolations(): boolean {
    const { context, encoding, open } = this;
    const { terms } = encoding;
    const conditions = new Map<Failure, Term>(
      encoding.events.failures.map((failure) => [
        failure,
        terms.and(this.isReal(failure), terms.not(isUndone(encoding, failure))),
      ]),
    );
    for (;;) {
      for (const goal of open) if (!context.wanted(goal)) open.delete(goal);
      const failures = [...conditions].filter(([{ property }]) => open.has(property));
      const answer = this.ask(terms.some(failures.map(([, condition]) => condition)));
      if (typeof answer === "string") return answer === "unsat" && open.size > 0;
      const found = failures.filter(([, condition]) => answer.holds(condition)).map(([failure]) => failure);
      if (found.length === 0) throw new Error("a solution breaks no property");
      for (const failure of found.sort((left, right) => compareEvents(answer, left, right)))
        if (open.delete(failure.property))
          context.report({
            property: failure.property,
            outcome: "witness",
            witness: witnessOf(encoding, answer, failure),
          });
    }
  }
}
