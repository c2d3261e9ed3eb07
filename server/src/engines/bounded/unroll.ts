import { type Range, spanning, within } from "../../analysis/ranges";
import type { FlatProgram } from "../../model/program";
import { type Depth, Encoding, type Problem } from "./encoding";
import type { Actor, Write } from "./events";
import { plural } from "./jobs";
import { AT_ANY_TIME, Knowledge } from "./knowledge";
import { Memory } from "./memory";
import { Mover } from "./mover";
import { fork, merge, narrowed, type State } from "./state";
import type { Term } from "./terms";
import { newActor, Unroller } from "./thread";

/** After this many passes nothing more is taken on trust about shared cells. */
const TRUSTING_PASSES = 14;

function clausesOf(flat: FlatProgram): Set<"own" | "others"> {
  return new Set(
    flat.routines.flatMap(({ code }) => code.flatMap(({ clauses = [] }) => clauses.map(({ steps }) => steps))),
  );
}

function joined(memory: Memory, states: readonly State[]): State | undefined {
  const [first, ...others] = states.filter(({ guard }) => guard.term !== memory.encoding.terms.false);
  if (first) for (const other of others) merge(memory.encoding.terms, first, other, memory.initial);
  return first;
}

function pass(memory: Memory): void {
  const { encoding } = memory;
  const { flat, terms, depth, events } = encoding;
  const clauses = clausesOf(flat);
  const stepwise = clauses.size > 0 || flat.environment.length > 0 || flat.monitors.some(({ next }) => next);
  const observed = clauses.has("others") || flat.invariants.length > 0;
  const setup = newActor(encoding, { key: "setup", me: 0, routine: flat.setup });
  flat.threads.forEach((declaration, index) => {
    const { count, name, function: routine } = declaration;
    if (count === "any") events.bounds.add(`${plural(depth.copies, "thread")} of ${name}`);
    for (let me = 0; me < (count === "any" ? depth.copies : count); me++)
      newActor(encoding, { key: `${index} ${me}`, me, routine, declaration });
  });
  const operands = new Map<Actor, readonly Term[]>();
  const unroll = (mover: Mover, from: State): State[] => {
    const { actor } = mover;
    const state = {
      ...fork(from),
      strand: encoding.newStrand({ actor, level: 0 }),
      locals: new Map(operands.get(actor)?.entries()),
      ceilings: new Map(),
    };
    for (const cell of state.memory.keys()) if (!cell.shared) state.memory.delete(cell);
    actor.started = state.guard.term;
    const unroller = new Unroller(mover, observed);
    unroller.run(state);
    for (const [child, values] of unroller.operands) operands.set(child, values);
    return unroller.endings;
  };

  const mover = new Mover(memory, setup, false);
  const ready = joined(
    memory,
    unroll(mover, encoding.newState({ level: 0, rank: 0, clocks: [], moves: [] }, terms.start)),
  );
  if (!ready) return;
  mover.node = undefined;
  flat.monitors.forEach(({ first }, index) => first && mover.setMonitor(ready, index, mover.value(ready, first)));
  for (const [cell, content] of ready.memory) if (cell.shared) encoding.settled.set(cell, content);
  encoding.afterSetup = ready.guard;
  for (const actor of events.actors) {
    if (actor === setup) continue;
    let start = encoding.newState(ready.strand, terms.start, ready.guard);
    if (actor.parent) {
      const birth = joined(memory, actor.births);
      if (!birth) continue;
      if (actor.parent !== setup) start = birth;
      else start.guard = narrowed(terms, ready.guard, birth.guard.term);
    }
    unroll(new Mover(memory, actor, stepwise), start);
  }
}

/** Whether a thread knows of the write from its start, because an ancestor made it before. */
export function isInherited(write: Pick<Write, "strand" | "index">, heir: Actor | undefined): boolean {
  for (let actor = heir; actor?.parent; actor = actor.parent)
    if (actor.parent === write.strand.actor) return write.index < actor.birthIndex;
  return false;
}

/** The child of `reader` that has to start before `writer` can run. */
function gateOf(writer: Actor | undefined, reader: Actor): string {
  for (let actor = writer; actor; actor = actor.parent) if (actor.parent === reader) return actor.key;
  return AT_ANY_TIME;
}

/** Adds a pass's findings to the knowledge, and says whether they bear out what the pass took on trust. */
function learn(memory: Memory): boolean {
  const { encoding } = memory;
  const { knowledge, events, layout } = encoding;
  let right = !encoding.mistaken && encoding.trustedThreads >= knowledge.threadIds.size;
  for (const [cell, all] of events.writes) {
    const writes = all.filter(({ snapshot }) => !snapshot);
    const latest = [...new Map(writes.map((write) => [write.strand.actor, write])).values()];
    for (const reader of events.actors)
      for (const write of latest)
        if (write.strand.actor !== reader && !isInherited(write, reader))
          knowledge.addWriter(cell.key, reader, gateOf(write.strand.actor, reader));
    const values = writes.reduce<Range>(
      (range, { value }) => spanning(range.low, range.high, value.low, value.high),
      memory.initial(cell).value,
    );
    knowledge.addRange(cell.key, values, cell.range);
    if (!cell.place || knowledge.written.has(cell.key)) continue;
    knowledge.written.set(cell.key, cell.place);
    right &&= encoding.problem.context.settings.snapshots !== "all" || !events.strands.some(({ level }) => level > 0);
  }
  for (const [cell, range] of encoding.trustedRanges) {
    knowledge.addRange(cell.key, memory.initial(cell).value, cell.range);
    right &&= within(knowledge.rangeOf(cell.key) ?? cell.range, range);
  }
  for (const [actor, cells] of encoding.trustedWriters)
    for (const [cell, children] of cells) right &&= !knowledge.isContested(cell.key, actor, children);
  return (
    right &&
    [...layout.enumerated].every(([object, count]) => (knowledge.instancesOf.get(object)?.length ?? 0) === count)
  );
}

/** Unrolls all threads, again and again until a pass has guessed nothing wrong about the others. */
export function unrollProgram(problem: Problem, depth: Depth): Memory {
  const knowledge = new Knowledge();
  for (let passes = 1; ; passes++) {
    const memory = new Memory(new Encoding(problem, depth, knowledge));
    pass(memory);
    if (learn(memory)) return memory;
    knowledge.wary = passes >= TRUSTING_PASSES;
  }
}
