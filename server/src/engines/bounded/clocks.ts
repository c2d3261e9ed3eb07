/**
 * The order of events, after Chaki, Gurfinkel and Sinha, "Efficient Verification of Periodic Programs using
 * Sequential Consistency and Snapshots", section III. Without priorities it is a plain Lamport clock.
 */
import { arrivalOf, finishesBefore } from "../../analysis/schedule";
import { at } from "../../model/walk";
import type { Encoding } from "./encoding";
import type { Moment, Strand } from "./events";
import type { Term, Terms } from "./terms";
import { isInherited } from "./unroll";

/** Whether all of one job comes before all of another, in every run. */
export function endsBefore(first: Strand, second: Strand): boolean {
  if (first === second || !first.actor || !second.actor) return false;
  if (first.actor === second.actor) return first.rank < second.rank;
  return first.job !== undefined && second.job !== undefined && finishesBefore(first.job, second.job);
}

/** The order of two events, if it is the same in every run. */
export function fixedOrder(first: Moment, second: Moment): boolean | undefined {
  const [early, late] = [first.strand, second.strand];
  if (early === late || (early.actor && early.actor === late.actor)) return first.index < second.index;
  if (early.actor?.id === 0 || endsBefore(early, late) || isInherited(first, late.actor)) return true;
  return late.actor?.id === 0 || endsBefore(late, early) || isInherited(second, early.actor) ? false : undefined;
}

export function before(terms: Terms, first: Moment, second: Moment): Term {
  const known = fixedOrder(first, second);
  if (known !== undefined) return known ? terms.true : terms.false;
  const [early, late] = [first.strand, second.strand];
  if (early.rank > late.rank) return terms.not(before(terms, second, first));
  // Nothing of a lower or an equal priority falls inside a job, so one comparison with its start serves for all of it.
  return terms.atMost(first.clock, early.actor && late.level > 0 ? at(late.clocks, 0) : second.clock);
}

/** Formulas (9) and (10): jobs keep their order, and nothing lower runs inside one. */
export function orderJobs({ terms, events }: Encoding): void {
  const last = ({ clocks }: Strand): Term => at(clocks, clocks.length - 1);
  for (const job of events.strands.filter(({ level }) => level > 0)) {
    const start = at(job.clocks, 0);
    for (const { strands } of events.actors) {
      const started = strands.filter(({ clocks }) => clocks.length > 0);
      const earlier = started.findLast((other) => endsBefore(other, job));
      if (earlier) terms.require(terms.less(last(earlier), start));
      for (const other of started) {
        if (other.rank >= job.rank || endsBefore(other, job) || endsBefore(job, other)) continue;
        const outside = (from: Term, to: Term): Term => terms.or(terms.atMost(to, start), terms.less(last(job), from));
        if (other.level === job.level)
          terms.require(terms.or(terms.less(last(other), start), terms.less(last(job), at(other.clocks, 0))));
        else for (const clock of other.clocks) terms.require(outside(clock, clock));
      }
    }
  }
}

/**
 * Once a job has begun, all that are due no later have arrived, and nothing lower moves before they have run unless
 * a lock keeps them out. The paper leaves this out, and lets a low job run between two that arrive together.
 */
export function runDueJobs({ terms, events }: Encoding): void {
  // A lock that outlives its job keeps jobs out while no running thread holds it.
  const tidy = terms.not(terms.some(events.leaks));
  const jobs = events.strands.flatMap((strand) => (strand.job ? [{ strand, arrival: arrivalOf(strand.job) }] : []));
  const start = (strand: Strand): Moment => at(strand.moves, 0);
  for (const { strand: due, arrival } of jobs) {
    const heralds = jobs.filter(
      ({ strand, arrival: other }) =>
        strand !== due && strand.level >= due.level && other >= arrival && !endsBefore(due, strand),
    );
    const firsts = heralds.filter(({ strand }, index) => heralds[index - 1]?.strand.actor !== strand.actor);
    if (firsts.length === 0) continue;
    for (const low of events.strands.filter(
      (strand) => strand.level < due.level && !endsBefore(strand, due) && !endsBefore(due, strand),
    ))
      for (const move of low.moves) {
        const known = terms.some(firsts.map(({ strand }) => before(terms, start(strand), move)));
        const exposed = terms.and(tidy, move.when, known, terms.less(move.ceiling, terms.number(due.level)));
        terms.require(terms.implies(exposed, before(terms, start(due), move)));
      }
  }
}

/**
 * A clock that is no later than the stop of any job. A stopped job keeps the processor, so the formula's events after
 * that are no part of the run. They have later clocks, for the end of a job ends its round.
 */
export function lastRealClock({ terms, events }: Encoding): Term | undefined {
  const stops = events.stops.filter(({ strand }) => strand.level > 0);
  if (stops.length === 0) return undefined;
  const clock = terms.anyClock();
  for (const stop of stops) terms.require(terms.implies(stop.when, terms.atMost(clock, stop.clock)));
  return clock;
}
