import { before, endsBefore, fixedOrder } from "./clocks";
import type { Encoding } from "./encoding";
import type { Read, Write } from "./events";
import type { Term, Terms } from "./terms";
import { isInherited } from "./unroll";

/** With more pairs of unordered writes than this for each write, a read gets a clock for its source. */
const PAIRS_PER_WRITE = 3;

/** The writes of other threads that a read may see: formula (11), or with snapshots (26) to (29). */
function observable(read: Read, all: readonly Write[]): Write[] {
  const { strand } = read;
  const possible = all.filter((write) => fixedOrder(write, read) !== false);
  const others = possible.filter((write) => write.strand.actor !== strand.actor && !isInherited(write, strand.actor));
  const snapshots = possible.filter(({ snapshot }) => snapshot);
  if (snapshots.length === 0) return others;
  if (!strand.actor) return others.filter(({ snapshot }) => !snapshot);
  const taken = new Set(snapshots.map((snapshot) => snapshot.strand));
  const latest = new Map(
    snapshots
      .filter((snapshot) => endsBefore(snapshot.strand, strand))
      .map((snapshot) => [snapshot.strand.actor, snapshot.strand]),
  );
  return others.filter((write) => {
    if ([...latest.values()].some((job) => endsBefore(write.strand, job))) return false;
    const interruptible = write.strand.level < strand.level && !endsBefore(write.strand, strand);
    return write.snapshot === (taken.has(write.strand) && !interruptible);
  });
}

/** The value of the latest visible write, by comparing them in pairs. Pairs in a fixed order cost nothing. */
function latestByPairs(terms: Terms, read: Read, writes: readonly Write[]): Term {
  const rivals = read.own.writes.map((write) => ({ write, visible: write.when }));
  let value = read.own.value;
  for (const write of writes) {
    const visible = terms.and(write.when, before(terms, write, read));
    const later = rivals.map((rival) => terms.and(rival.visible, before(terms, write, rival.write)));
    value = terms.choose(terms.and(visible, terms.not(terms.some(later))), write.value, value);
    rivals.push({ write, visible });
  }
  return terms.equal(read.value, value);
}

/** Formulas (12) to (15): the source's clock is the greatest among the visible writes, and such a write gives the value. */
function latestByClock(terms: Terms, read: Read, writes: readonly Write[]): Term {
  const source = terms.anyClock();
  const facts = read.own.writes.map((write) => terms.implies(write.when, terms.atMost(write.clock, source)));
  const ownSources = read.own.writes.map((write) => terms.and(write.when, terms.atMost(source, write.clock)));
  const own = terms.or(terms.atMost(source, terms.start), ...ownSources);
  facts.push(terms.implies(own, terms.equal(read.value, read.own.value)));
  const sources = writes.map((write) => {
    const visible = terms.and(write.when, before(terms, write, read));
    const isSource = terms.and(visible, terms.atMost(source, write.clock));
    facts.push(
      terms.implies(visible, terms.atMost(write.clock, source)),
      terms.implies(isSource, terms.equal(read.value, write.value)),
    );
    return isSource;
  });
  return terms.and(terms.or(own, ...sources), terms.all(facts));
}

function unorderedPairs(read: Read, writes: readonly Write[]): number {
  const counts = new Map<unknown, number>();
  for (const { strand } of writes) counts.set(strand, (counts.get(strand) ?? 0) + 1);
  const same = [...counts.values()].reduce((sum, count) => sum + count * count, 0);
  return (writes.length ** 2 - same) / 2 + writes.length * read.own.writes.length;
}

/** Says what each read sees. Gives the mean number of writes that a read has to choose among. */
export function connectReads(encoding: Encoding): number {
  const { terms, events } = encoding;
  const priorities = events.strands.some(({ level }) => level > 0);
  let observed = 0;
  for (const read of events.reads) {
    encoding.spend();
    const writes = observable(read, events.writes.get(read.cell) ?? []);
    // By clock, the moves of one thread must have different clocks, which those of a job need not.
    const byPairs = priorities || unorderedPairs(read, writes) <= PAIRS_PER_WRITE * writes.length;
    terms.require(
      byPairs ? latestByPairs(terms, read, writes) : terms.implies(read.when, latestByClock(terms, read, writes)),
    );
    observed += writes.length + Math.max(1, read.own.writes.length);
  }
  return observed / Math.max(1, events.reads.length);
}
