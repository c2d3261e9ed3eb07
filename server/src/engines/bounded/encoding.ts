import type { Place, PointerFlow } from "../../analysis/pointer-flow";
import type { Range } from "../../analysis/ranges";
import type { Timetable } from "../../analysis/schedule";
import type { Expression } from "../../model/expression";
import type { EngineContext } from "../../model/finding";
import type { FlatProgram, Schedule } from "../../model/program";
import type { Type } from "../../model/types";
import { type Actor, type Content, type Event, Events, type Strand } from "./events";
import type { Knowledge } from "./knowledge";
import { type Cell, INTEGER_BOUND, Layout } from "./layout";
import { Lists } from "./lists";
import type { Plan } from "./plan";
import { always, emptyMove, narrowed, type State } from "./state";
import { type Term, Terms } from "./terms";

/** How far one round of the search looks. */
export interface Depth {
  /** Rounds of a loop whose end depends on the run, and runs of a handler. */
  readonly rounds: number;
  /** Threads of a `thread *`. */
  readonly copies: number;
  /** Tasks run the jobs that arrive before this. */
  readonly time: number;
}

/** What stays the same at all depths. */
export interface Problem {
  readonly flat: FlatProgram;
  readonly context: EngineContext;
  readonly flow: PointerFlow;
  readonly timetable: Timetable;
  readonly plans: readonly Plan[];
  readonly places: WeakMap<Expression, Map<number | undefined, readonly Place[]>>;
}

/** The formula would be too large, or the time is up. */
export class TooLarge extends Error {}

const TERMS_PER_MEGABYTE = 400;

/** One pass over the program at one depth: its terms, its memory and its events. */
export class Encoding {
  readonly terms = new Terms();
  readonly events = new Events();
  readonly root = always(this.terms);
  /** That `setup` ends. */
  afterSetup = narrowed(this.terms, this.root, this.terms.false);
  readonly flat: FlatProgram;
  readonly lists: Lists;
  readonly layout: Layout;
  /** What `setup` has left in shared cells. */
  readonly settled = new Map<Cell, Content>();
  /** What the pass has taken on trust: cells that it read as uncontested, with how many children the reader had. */
  readonly trustedWriters = new Map<Actor, Map<Cell, number>>();
  readonly trustedRanges = new Map<Cell, Range>();
  trustedThreads = Infinity;
  /** Set when it has used something that proved wrong at once. */
  mistaken = false;
  /** The cells that ever hold an arbitrary value. */
  readonly arbitrary = new Set<Cell>();
  private readonly levels: Schedule[];
  private work = 0;

  constructor(
    readonly problem: Problem,
    readonly depth: Depth,
    readonly knowledge: Knowledge,
  ) {
    this.flat = problem.flat;
    this.lists = new Lists(this.terms, Math.min(32, depth.rounds + 5));
    this.layout = new Layout(this.flat, this.terms, this.lists, knowledge, 2 * depth.rounds + 2);
    this.levels = this.flat.threads.map(({ schedule }) => schedule);
  }

  /** Throws when the pass has to be given up. */
  spend(): void {
    if (++this.work % 256 !== 0) return;
    const { context } = this.problem;
    if (context.remaining() === 0 || this.terms.size > TERMS_PER_MEGABYTE * context.settings.memoryMegabytes)
      throw new TooLarge();
  }

  /** Handlers above tasks above free threads, which have 0. */
  levelOf(schedule: Schedule): number {
    if (schedule.kind === "free") return 0;
    return this.levels.filter((other) =>
      other.kind === schedule.kind ? other.priority <= schedule.priority : other.kind === "task",
    ).length;
  }

  /** The highest level that a lock keeps out. Handlers are masked by their own conditions. */
  levelOfCeiling(ceiling: number): number {
    return this.levels.filter((other) => other.kind === "task" && other.priority <= ceiling).length;
  }

  newStrand(details: Pick<Strand, "actor" | "level" | "job">, rank?: number): Strand {
    const { strands } = this.events;
    const strand = { ...details, rank: rank ?? details.level * 2 ** 32 + strands.length, clocks: [], moves: [] };
    strands.push(strand);
    details.actor?.strands.push(strand);
    return strand;
  }

  newState(strand: Strand, clock: Term, guard = this.root): State {
    const [locals, memory, ceilings] = [new Map(), new Map(), new Map()];
    return {
      guard,
      strand,
      clock,
      moveNumber: this.terms.zero,
      locals,
      memory,
      ceilings,
      move: emptyMove(),
      sections: 0,
      version: {},
    };
  }

  /** The next event of a state's strand. */
  event(state: State, condition = this.terms.true): Event {
    const { strand, clock, moveNumber: move, guard } = state;
    return { strand, clock, move, index: this.events.count++, when: this.terms.and(guard.term, condition) };
  }

  placesOf(pointer: Expression, routine: number | undefined): readonly Place[] {
    const { places, flow } = this.problem;
    const known = places.get(pointer) ?? new Map<number | undefined, readonly Place[]>();
    const found = known.get(routine) ?? flow.places(pointer, routine);
    places.set(pointer, known.set(routine, found));
    return found;
  }

  anyValue(type: Type): Term {
    const { terms, layout, events, lists } = this;
    if (type.kind === "integer") events.bounds.add(INTEGER_BOUND);
    if (type.kind === "list") {
      events.bounds.add(`lists of up to ${lists.capacity} items`);
      return lists.any();
    }
    const value = terms.anyNumber(layout.rangeOf(type));
    // An arbitrary pointer is a bare number, so it is none of the addresses.
    const { low, high } = layout.used;
    if (type.kind === "pointer")
      terms.require(terms.or(terms.less(value, terms.number(low)), terms.less(terms.number(high), value)));
    return value;
  }

  /** The ids of the threads, `setup` aside, that run below a level. */
  threadsBelow(level: number): number[] {
    const declared = this.events.actors.filter(
      ({ declaration }) => declaration && this.levelOf(declaration.schedule) >= level,
    );
    return this.threadIds().filter((id) => id !== 0 && !declared.some((actor) => actor.id === id));
  }

  /** The ids of all threads, which a later pass may add to. */
  threadIds(): number[] {
    const { threadIds } = this.knowledge;
    this.trustedThreads = Math.min(this.trustedThreads, threadIds.size);
    return [...threadIds.values()];
  }
}
