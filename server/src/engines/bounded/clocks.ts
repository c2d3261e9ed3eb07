/**
 * The order of events, after Chaki, Gurfinkel and Sinha, "Efficient Verification of Periodic Programs using
 * Sequential Consistency and Snapshots", section III. Without priorities it is a plain Lamport clock.
 */
import { finishesBefore } from "../../analysis/schedule";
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
