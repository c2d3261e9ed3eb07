import type { Expression } from "../../model/expression";
import type { Instruction } from "../../model/instruction";
import type { PropertyId } from "../../model/property";
import { at } from "../../model/walk";
import type { Encoding } from "./encoding";
import { Evaluator, type Scene, type Wish } from "./evaluate";
import type { Actor, Stop, Write } from "./events";
import type { Cell } from "./layout";
import type { Memory } from "./memory";
import { emptyMove, fork, narrowed, type State } from "./state";
import type { Term, Terms } from "./terms";

/** Starts, ends and stops the moves of one thread. */
export class Mover {
  readonly encoding: Encoding;
  readonly terms: Terms;
  /** The instruction that is being executed. */
  node?: Instruction;
  /** The clock of the move before the present one. */
  since: Term;
  /** Whether all moves of the present job may have one clock, as nothing can come between them. */
  undivided = false;

  constructor(
    readonly memory: Memory,
    readonly actor: Actor,
    /** Whether something speaks of steps, so that it matters if a write changes its cell. */
    readonly stepwise: boolean,
  ) {
    this.encoding = memory.encoding;
    this.terms = this.encoding.terms;
    this.since = this.terms.start;
  }

  isDead(state: State): boolean {
    return state.guard.term === this.terms.false;
  }

  /** Ends the move, and gives the next one a clock. */
  begin(state: State): void {
    const { terms, encoding, node } = this;
    if (this.actor.id === 0) return;
    this.commit(state);
    const { clocks, level } = state.strand;
    const previous = clocks.at(-1);
    this.since = previous ?? state.clock;
    if (!previous || !this.undivided) {
      const clock = terms.anyClock();
      terms.require(level > 0 && previous ? terms.atMost(previous, clock) : terms.less(this.since, clock));
      clocks.push(clock);
      state.move.seen.clear();
    }
    state.clock = at(clocks, clocks.length - 1);
    state.moveNumber = terms.number(encoding.events.count++);
    const idle = level === 0 && (this.actor.declaration?.schedule.kind ?? "free") !== "free";
    if (encoding.problem.timetable.tasks.length > 0 && !idle)
      state.strand.moves.push({ ...encoding.event(state), ceiling: this.ceiling(state) });
    if (node?.clauses?.some(({ steps }) => steps === "others"))
      encoding.events.stands.push({ ...encoding.event(state), since: this.since, node, state: fork(state) });
  }

  /** The highest level that the thread's locks keep out. Free threads run side by side, so their locks count for all. */
  ceiling(state: State, withOthers = state.strand.level === 0): Term {
    const { terms, memory, encoding } = this;
    const others = withOthers ? encoding.threadsBelow(1).filter((id) => id !== this.actor.id) : [];
    const levels = [...state.ceilings.values(), ...others.map((id) => memory.read(state, memory.ceiling(id)))];
    return levels.reduce((left, right) => terms.choose(terms.less(left, right), right, left), terms.zero);
  }

  /** The paths on which the condition holds go no further. */
  stop(state: State, condition: Term, details: Pick<Stop, "cause" | "reason">): void {
    const { terms, encoding, node } = this;
    if (condition === terms.false) return;
    const undone = details.cause === "wait" || state.sections > 0 || node?.ghost === true;
    if (!undone && state.move.written.size + state.move.spawned.size > 0)
      this.commit(fork(state, narrowed(terms, state.guard, condition)));
    encoding.events.stops.push({ ...encoding.event(state, condition), ...details, undone, span: node?.span });
    state.guard = narrowed(terms, state.guard, terms.not(condition));
  }

  fail(state: State, property: PropertyId, condition: Term, hints: readonly Term[] = []): void {
    const { encoding } = this;
    if (condition !== this.terms.false && encoding.flat.goals.includes(property))
      encoding.events.failures.push({ ...encoding.event(state, condition), property, hints });
  }

  /** Runs an evaluator, and stops the paths on which it has met a limit. */
  evaluating<Result>(state: State, use: (evaluator: Evaluator) => Result, step?: Scene["step"]): Result {
    const evaluator = new Evaluator(this.memory, {
      state,
      thread: this.actor,
      read: (cell) => this.memory.read(state, cell),
      step,
    });
    const result = use(evaluator);
    // A move that cannot be judged is not made.
    if (step) state.sections++;
    for (const { when, ...details } of evaluator.limits) this.stop(state, when, details);
    if (step) state.sections--;
    return result;
  }

  value(state: State, node: Expression): Term {
    return this.evaluating(state, (evaluator) => evaluator.value(node));
  }

  truth(state: State, node: Expression, wish?: Wish): Term {
    return this.evaluating(state, (evaluator) => evaluator.truth(node, wish));
  }

  /** Records a failure where the formula is false, and gives that condition. */
  judge(state: State, property: PropertyId, formula: Expression, due = this.terms.true, step?: Scene["step"]): Term {
    const { terms } = this;
    const [holds, hints] = this.evaluating(
      state,
      (evaluator) => [evaluator.provided(due, terms.true, () => evaluator.claim(formula)), evaluator.hints] as const,
      step,
    );
    const fails = terms.and(due, terms.not(holds));
    this.fail(state, property, fails, hints);
    return fails;
  }

  setMonitor(state: State, index: number, value: Term, when?: Term): void {
    const { memory, terms } = this;
    const cell = memory.monitor(index);
    const held = terms.wrap(value, cell.range);
    this.stop(state, terms.not(terms.equal(held, value)), {
      cause: "bounded",
      reason: "remembered integers of up to 67 bits",
    });
    memory.write(state, cell, held, when);
  }

  /** Shows the move's writes and threads to the others. */
  commit(state: State): void {
    const { terms, encoding } = this;
    const { written, spawned } = state.move;
    if (written.size + spawned.size === 0 || this.isDead(state)) return;
    if (this.stepwise && written.size > 0) this.addEntry(state);
    for (const [cell, { when, value }] of written) {
      const seen = when === terms.true ? value : state.move.seen.get(cell);
      if (seen) state.move.seen.set(cell, terms.choose(when, value, seen));
      this.publish(state, cell, when, value);
    }
    for (const [child, when] of spawned) {
      const birth = fork(state, narrowed(terms, state.guard, when));
      child.births.push({ ...birth, move: emptyMove(), sections: 0 });
      child.birthIndex = encoding.events.count++;
    }
    for (const part of [written, spawned, state.move.owed]) part.clear();
  }

  publish(state: State, cell: Cell, when: Term, value: Term, snapshot = false): void {
    const { terms, encoding, memory } = this;
    const write: Write = { ...encoding.event(state, when), cell, value, snapshot };
    if (write.when === terms.false) return;
    const { writes } = encoding.events;
    if (!writes.get(cell)?.push(write)) writes.set(cell, [write]);
    const before = when === terms.true ? undefined : (state.memory.get(cell) ?? memory.initial(cell));
    state.memory.set(cell, {
      value: terms.choose(when, value, before?.value ?? value),
      writes: [...(before?.writes ?? []), write],
    });
  }

  /** Filters the environment's steps, updates the monitors and judges the thread's own clauses. */
  private addEntry(state: State): void {
    const { terms, encoding, memory } = this;
    const { flat } = encoding;
    const changes = [...state.move.written]
      .filter(([cell]) => cell.visible)
      .map(
        ([cell, { when, value }]) =>
          [cell, terms.and(when, terms.not(terms.equal(value, memory.before(state, cell))))] as const,
      );
    const changed = terms.some(changes.map(([, change]) => change));
    if (changed !== terms.false) {
      const monitors = new Map(
        flat.monitors.map((_, index) => memory.monitor(index)).map((cell) => [cell, state.move.written.get(cell)]),
      );
      const before = (cell: Cell): Term => {
        const set = monitors.get(cell);
        return set ? terms.choose(set.when, set.value, memory.before(state, cell)) : memory.before(state, cell);
      };
      const step = { before, changes: () => changes };
      state.sections++;
      flat.monitors.forEach(({ next }, index) => {
        if (next)
          this.setMonitor(
            state,
            index,
            this.evaluating(state, (evaluator) => evaluator.value(next), step),
            changed,
          );
      });
      for (const formula of this.actor.declaration?.environment ? flat.environment : []) {
        const allowed = this.evaluating(state, (evaluator) => evaluator.truth(formula, true), step);
        this.stop(state, terms.and(changed, terms.not(allowed)), { cause: "wait" });
      }
      state.sections--;
      for (const [{ property, formula }, owed] of state.move.owed)
        this.judge(state, property, formula, terms.and(changed, owed), step);
    }
    encoding.events.commits.push({ ...encoding.event(state), changes: changed });
  }
}
