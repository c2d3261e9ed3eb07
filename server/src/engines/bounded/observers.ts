import { hasGoal } from "../../analysis/dataflow";
import type { Claim } from "../../model/program";
import type { PropertyId } from "../../model/property";
import { Unsupported } from "../../model/unsupported";
import { at } from "../../model/walk";
import type { Encoding } from "./encoding";
import { Evaluator, type Scene } from "./evaluate";
import type { Actor, Touch } from "./events";
import type { Cell } from "./layout";
import type { Memory } from "./memory";
import { narrowed, type State } from "./state";
import type { Term, Terms } from "./terms";

/** Finds the failures that belong to no one instruction, by looking at the run at a time that the solver chooses. */
class Observers {
  private readonly encoding: Encoding;
  private readonly terms: Terms;

  constructor(private readonly memory: Memory) {
    this.encoding = memory.encoding;
    this.terms = this.encoding.terms;
  }

  invariants(): void {
    const state = this.observer(this.terms.anyClock(), "after");
    for (const claim of this.encoding.flat.invariants) this.judge(state, claim);
  }

  finals(): void {
    const { terms, encoding } = this;
    const { flat, events } = encoding;
    const state = this.observer(terms.anyClock(), "after");
    const own = this.threads();
    const reached = (actor: Actor): Term =>
      terms.all(actor.strands.flatMap(({ clocks }) => clocks.slice(-1)).map((last) => terms.atMost(last, state.clock)));
    const ended = (actor: Actor): Term => terms.and(actor.ended, reached(actor));
    const halts = events.stops
      .filter(({ cause }) => cause === "halt")
      .map(({ when, clock, reason, strand }) => {
        const survivors = own.filter((actor) => reason === "main" && actor.declaration && actor !== strand.actor);
        if (survivors.length > 0 && own.some(({ parent }) => parent))
          this.doubt(flat.finals, "main may end its threads while declared ones go on");
        const last = survivors.length > 0 ? terms.atMost(clock, state.clock) : terms.equal(clock, state.clock);
        return terms.and(when, last, ...survivors.map(ended));
      });
    const over = terms.all(own.map((actor) => terms.implies(actor.started, ended(actor))));
    state.guard = narrowed(terms, state.guard, terms.or(over, ...halts));
    for (const claim of flat.finals) this.judge(state, claim);
  }

  /** Looks before and after one entry, and judges the `others` clauses of the threads that stand still meanwhile. */
  relies(): void {
    const { terms, encoding, memory } = this;
    const { commits, stands, writes } = encoding.events;
    const clock = terms.anyClock();
    const [early, late] = [this.observer(clock, "before"), this.observer(clock, "after")];
    const chosen = terms.anyNumber({ low: 0n, high: BigInt(commits.length) });
    const now = commits.map((commit) => terms.and(commit.when, terms.equal(commit.clock, clock)));
    const single = terms.all(now.map((made, index) => terms.implies(made, terms.equal(chosen, terms.number(index)))));
    const entry = terms.some(commits.map(({ changes }, index) => terms.and(changes, now[index] ?? terms.false)));
    const changed = (cell: Cell): [Cell, Term] => [
      cell,
      terms.not(terms.equal(memory.read(early, cell), memory.read(late, cell))),
    ];
    const step = {
      before: (cell: Cell) => memory.read(early, cell),
      changes: () => [...writes.keys()].filter(({ visible }) => visible).map(changed),
    };
    for (const { when, since, clock: until, node, state, strand } of stands) {
      const stays = terms.and(when, single, entry, terms.less(since, clock), terms.less(clock, until));
      const own = { ...late, guard: narrowed(terms, late.guard, stays), locals: state.locals };
      const read = (cell: Cell): Term => memory.read(cell.shared ? late : state, cell);
      for (const clause of node.clauses ?? [])
        if (clause.steps === "others" && strand.actor) this.judge(own, clause, { thread: strand.actor, read, step });
    }
  }

  /** One thread makes an access while another stands before a conflicting one. */
  races(): void {
    const { terms, encoding } = this;
    const { events, flat } = encoding;
    const clock = terms.anyClock();
    const priorities = events.strands.some(({ level }) => level > 0);
    const groups = new Map<Cell, Map<string, Touch[]>>();
    for (const touch of events.touches) {
      const ofCell = groups.get(touch.cell) ?? new Map<string, Touch[]>();
      const key = `${touch.strand.actor?.id} ${touch.writes} ${touch.atomic}`;
      groups.set(touch.cell, ofCell);
      if (!ofCell.get(key)?.push(touch)) ofCell.set(key, [touch]);
    }
    for (const ofCell of groups.values()) {
      const standing = ({ when, since, clock: until }: Touch): Term =>
        terms.and(when, terms.less(since, clock), terms.less(clock, until));
      const kinds = [...ofCell.values()].map((touches) => ({
        touches,
        sample: at(touches, 0),
        stands: terms.some(touches.map(standing)),
      }));
      for (const { touches, sample: first } of kinds) {
        const rivals = kinds.filter(({ sample: second }) => {
          if (first.strand.actor === second.strand.actor || !(first.writes || second.writes)) return false;
          return !second.atomic || (priorities && !first.atomic);
        });
        const opposed = terms.some(rivals.map(({ stands }) => stands));
        for (const touch of opposed === terms.false ? [] : touches) {
          const when = terms.and(touch.when, terms.equal(touch.clock, clock), opposed);
          events.failures.push({ ...touch, when, property: flat.builtin["data-race"], hints: [] });
        }
      }
    }
  }

  /** After all writes, every thread has ended or finds its `await` false. */
  deadlocks(): void {
    const { terms, encoding } = this;
    const { events, flat } = encoding;
    const property = flat.builtin.deadlock;
    const clock = terms.anyClock();
    const own = this.threads();
    if (events.strands.some(({ level }) => level > 0) || flat.threads.some(({ environment }) => environment))
      return this.doubt([{ property }], "deadlock is not encoded beside tasks, handlers or a rely");
    const settled = [...events.writes.values()]
      .flat()
      .map((write) => terms.implies(write.when, terms.atMost(write.clock, clock)));
    const halted = (actor: Actor): Term =>
      terms.some(
        events.stops
          .filter((stop) => stop.strand.actor === actor && stop.cause === "halt" && stop.reason === "main")
          .map(({ when }) => when),
      );
    const waits = (actor: Actor): Term =>
      terms.some(
        events.stops
          .filter((stop) => stop.strand.actor === actor && stop.cause === "wait")
          .map((stop) => terms.and(stop.when, terms.less(clock, stop.clock))),
      );
    const alone = own.every(({ parent }) => !parent);
    const still = own.map((actor) =>
      terms.implies(actor.started, terms.or(actor.ended, waits(actor), alone ? halted(actor) : terms.false)),
    );
    const stuck = terms.some(own.filter(({ declaration }) => !declaration?.daemon).map(waits));
    const state = this.observer(terms.anyClock(), "after");
    const afterAll = events.strands
      .flatMap(({ clocks }) => clocks.slice(-1))
      .map((last) => terms.atMost(last, state.clock));
    this.fail(state, property, terms.and(stuck, terms.all(still), terms.all(settled), terms.all(afterAll)));
    if (!alone && flat.threads.length > 1 && events.stops.some(({ cause }) => cause === "halt"))
      this.doubt([{ property }], "main may end its threads while declared ones go on");
    if (events.stops.some(({ cause }) => cause === "spin"))
      this.doubt([{ property }], "waiting by spinning is not encoded");
  }

  private threads(): Actor[] {
    return this.encoding.events.actors.filter(({ id, declaration }) => id !== 0 && !declaration?.environment);
  }

  /** A state that sees all events of earlier clocks, and all or none of its own. */
  private observer(clock: Term, side: "before" | "after"): State {
    const { encoding, terms } = this;
    terms.require(terms.atMost(terms.start, clock));
    return encoding.newState(
      encoding.newStrand({ level: 0 }, side === "before" ? -1 : Infinity),
      clock,
      encoding.afterSetup,
    );
  }

  private fail(state: State, property: PropertyId, condition: Term, hints: readonly Term[] = []): void {
    const { encoding } = this;
    if (condition !== this.terms.false)
      encoding.events.failures.push({ ...encoding.event(state, condition), property, hints });
  }

  private doubt(claims: readonly Pick<Claim, "property">[], reason: string): void {
    for (const { property } of claims) this.encoding.events.doubts.set(property, reason);
  }

  private judge(state: State, { property, formula }: Claim, scene?: Omit<Scene, "state">): void {
    const { memory, encoding, terms } = this;
    // What one observer has read serves for all its claims, so its reads must not depend on one claim's condition.
    const reader = { ...state, guard: encoding.afterSetup };
    const evaluator = new Evaluator(memory, {
      state: reader,
      thread: { id: 0, me: 0 },
      read: (cell) => memory.read(reader, cell),
      ...scene,
    });
    try {
      const holds = evaluator.claim(formula);
      for (const { when, ...limit } of evaluator.limits)
        encoding.events.stops.push({ ...encoding.event(state, when), ...limit, undone: false });
      this.fail(
        state,
        property,
        terms.not(terms.or(holds, ...evaluator.limits.map(({ when }) => when))),
        evaluator.hints,
      );
    } catch (error) {
      if (!(error instanceof Unsupported)) throw error;
      this.doubt([{ property }], error.message);
    }
  }
}

/** Whether the move meets a false `await`, and so is never made. */
export function isUndone({ terms, events }: Encoding, { strand, move }: Pick<Touch, "strand" | "move">): Term {
  const waits = events.stops.filter(
    (stop) =>
      stop.strand === strand && stop.cause === "wait" && stop.move.low <= move.high && move.low <= stop.move.high,
  );
  return terms.some(waits.map((stop) => terms.and(stop.when, terms.equal(stop.move, move))));
}

export function addObservers(memory: Memory): void {
  const { flat, events } = memory.encoding;
  const observers = new Observers(memory);
  if (flat.invariants.length > 0) observers.invariants();
  if (flat.finals.length > 0) observers.finals();
  if (events.stands.length > 0) observers.relies();
  if (events.touches.length > 0) observers.races();
  if (hasGoal(flat, ["deadlock"])) observers.deadlocks();
}
