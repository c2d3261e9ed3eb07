import { accessesOf } from "../../analysis/steps";
import type { Instruction } from "../../model/instruction";
import { INT, type Type } from "../../model/types";
import { Unsupported } from "../../model/unsupported";
import { at, successors } from "../../model/walk";
import { Accessor } from "./access";
import type { Encoding } from "./encoding";
import type { Actor } from "./events";
import { Jobs, plural } from "./jobs";
import type { Cycle, Part } from "./loop-order";
import type { Mover } from "./mover";
import type { Plan } from "./plan";
import { fork, merge, narrowed, type State } from "./state";
import { isConstant, type Term, type Terms } from "./terms";

/** A loop whose end is known beforehand may run this many rounds for each that another may, if they are cheap. */
const KNOWN_ROUNDS = 128;

export function newActor(
  encoding: Encoding,
  details: Pick<Actor, "key" | "me" | "routine" | "declaration" | "parent">,
): Actor {
  const { terms, knowledge, events } = encoding;
  const id = knowledge.threadId(details.key);
  const actor = {
    ...details,
    id,
    children: [],
    strands: [],
    births: [],
    birthIndex: 0,
    started: terms.false,
    ended: terms.false,
  };
  events.actors.push(actor);
  return actor;
}

/** Executes one thread on all its paths at once, joining them where they meet, as far as the depth allows. */
export class Unroller {
  /** The states in which it ends. */
  readonly endings: State[] = [];
  private readonly encoding: Encoding;
  private readonly terms: Terms;
  private readonly plan: Plan;
  private readonly jobs: Jobs;
  private readonly waiting = new Map<number, State>();
  /** For each loop around the present instruction: its round, and whether it could be left in this one. */
  private readonly loops: { readonly cycle: Cycle; round: number; left: boolean }[] = [];
  readonly operands = new Map<Actor, Term[]>();

  constructor(
    private readonly mover: Mover,
    observed: boolean,
  ) {
    this.encoding = mover.encoding;
    this.terms = mover.terms;
    this.plan = at(this.encoding.problem.plans, mover.actor.routine);
    this.jobs = new Jobs(mover, observed);
  }

  run(start: State): void {
    const first = at(this.plan.routine.code, 0);
    this.mover.node = first;
    if (this.plan.starts[0] !== "always") this.mover.begin(start);
    this.waiting.set(0, start);
    this.runParts(this.plan.order);
  }

  private runParts(parts: readonly Part[]): void {
    for (const part of parts) {
      if (typeof part !== "number") {
        this.runCycle(part);
        continue;
      }
      const state = this.waiting.get(part);
      if (!state) continue;
      this.waiting.delete(part);
      this.step(state, part);
    }
  }

  private runCycle(cycle: Cycle): void {
    const { code } = this.plan.routine;
    const { rounds } = this.encoding.depth;
    if (![...this.waiting.keys()].some((index) => cycle.members.has(index))) return;
    const nodes = [...cycle.members].map((index) => at(code, index));
    const isJobs = nodes.some(({ kind }) => kind === "jobBegin");
    const endless = !nodes.some(
      (node) => node.kind === "branch" && !(cycle.members.has(node.yes) && cycle.members.has(node.no)),
    );
    const latches = [...cycle.members].filter((index) => successors(at(code, index), index).includes(cycle.head));
    const loop = { cycle, round: 0, left: false };
    this.loops.push(loop);
    for (let [open, costly] = [0, 0]; ; loop.round++) {
      const cost = this.cost();
      const entry = this.waiting.get(cycle.head);
      const before = entry && { version: entry.version, locals: this.liveValues(entry, cycle.head) };
      loop.left = false;
      this.runParts(cycle.parts);
      const state = this.waiting.get(cycle.head);
      if (!state) break;
      if (isJobs) continue;
      if (loop.left || endless) open++;
      if (this.cost() > cost && state.strand.level === 0) costly++;
      // Another round would be one that the thread could have made in place of this one.
      const idle = before?.version === state.version && this.liveValues(state, cycle.head) === before.locals;
      const withinBounds =
        open < rounds + (endless ? 0 : 1) && costly <= 2 * rounds ** 2 && loop.round < rounds * KNOWN_ROUNDS;
      if (!idle && withinBounds) continue;
      this.mover.node = at(code, cycle.head);
      this.mover.stop(
        state,
        this.terms.true,
        idle
          ? { cause: endless && latches.length === 1 ? "stop" : "spin" }
          : { cause: "bounded", reason: `${plural(rounds, "round")} of each loop` },
      );
      this.waiting.delete(cycle.head);
      break;
    }
    this.loops.pop();
  }

  /** What makes a formula hard: reads that the solver has to resolve, and threads. */
  private cost(): number {
    const { reads, actors } = this.encoding.events;
    return reads.length + actors.length;
  }

  private liveValues({ locals }: State, index: number): string {
    return at(this.plan.live, index)
      .map((local) => (locals.get(local) ?? this.terms.zero).id)
      .join();
  }

  private send(state: State, to: number): void {
    const { mover, plan } = this;
    if (mover.isDead(state)) return;
    if (state.sections === 0 && !plan.unfinished.has(to)) this.attempt(state, () => mover.commit(state));
    if (mover.isDead(state)) return;
    const other = this.waiting.get(to);
    if (!other) {
      this.waiting.set(to, state);
      return;
    }
    if (other.sections !== state.sections || other.strand !== state.strand)
      return mover.stop(state, this.terms.true, {
        cause: "unknown",
        reason: "an atomic section or a job is open on only some paths",
      });
    for (const each of [other, state]) this.forgetDead(each, to);
    merge(this.terms, other, state, mover.memory.initial);
  }

  private forgetDead({ locals }: State, index: number): void {
    const live = at(this.plan.live, index);
    for (const local of locals.keys())
      if (local >= 0 && !live.includes(local) && !this.plan.pinned.has(local)) locals.delete(local);
  }

  private step(state: State, index: number): void {
    const { mover } = this;
    const node = at(this.plan.routine.code, index);
    mover.node = node;
    this.encoding.spend();
    this.attempt(state, () => {
      if (state.sections === 0 && node.kind !== "jobBegin") this.startMove(state, node, index);
      if (node.kind === "jump") return this.send(state, node.to);
      if (node.kind === "branch") return this.branch(state, node, index);
      const value = this.execute(state, node, index);
      if (value && "target" in node && node.target !== undefined) state.locals.set(node.target, value);
      this.send(state, index + 1);
    });
  }

  /** The state's paths stop at what cannot be encoded. */
  private attempt(state: State, work: () => void): void {
    try {
      work();
    } catch (error) {
      if (!(error instanceof Unsupported)) throw error;
      state.sections++;
      this.mover.stop(state, this.terms.true, { cause: "unknown", reason: error.message });
    }
  }

  private startMove(state: State, node: Instruction, index: number): void {
    const { mover, terms } = this;
    const starts = this.plan.starts[index];
    if (starts === "never") return;
    const accessor = new Accessor(mover, state, node);
    const shared =
      starts === "always" ? terms.true : terms.some(accessesOf(node).map((access) => accessor.isShared(access)));
    if (shared === terms.false) return;
    // A point where there is none adds no state that others can see, unless the move goes on to write.
    if (shared !== terms.true && this.plan.unfinished.has(index + 1))
      throw new Unsupported("ghost code follows an access that may or may not be shared");
    mover.begin(state);
  }

  private branch(state: State, node: Instruction & { kind: "branch" }, index: number): void {
    const { terms } = this;
    const condition = this.mover.truth(state, node.condition);
    if (
      isConstant(condition) &&
      !this.loops.some(({ cycle }) => !cycle.members.has(condition === terms.true ? node.yes : node.no))
    )
      return this.send(state, condition === terms.true ? node.yes : node.no);
    this.forgetDead(state, index);
    const other = fork(state, narrowed(terms, state.guard, terms.not(condition)));
    state.guard = narrowed(terms, state.guard, condition);
    for (const [path, to] of [
      [state, node.yes],
      [other, node.no],
    ] as const) {
      for (const loop of this.loops) loop.left ||= !this.mover.isDead(path) && !loop.cycle.members.has(to);
      this.send(path, to);
    }
  }

  /** Names one execution of an instruction, the same way in every pass. */
  private occasion(index: number): string {
    return `${this.mover.actor.id}.${index}.${this.loops.map(({ round }) => round).join(".")}`;
  }

  /** Gives the value for the instruction's target. */
  private execute(state: State, node: Instruction, index: number): Term | undefined {
    const { mover, encoding, terms } = this;
    if (node.kind === "assign") return mover.value(state, node.value);
    if (node.kind === "jobBegin") this.jobs.begin(state, node);
    const event = encoding.event(state);
    const note = (term?: Term, type: Type = INT): Term | undefined => {
      encoding.events.steps.push({ ...event, node, value: term && { term, type } });
      return term;
    };
    const typeOf = (target: number): Type => at(this.plan.routine.locals, target).type;
    if (node.kind === "havoc") return note(this.choice(node.values, typeOf(node.target)), typeOf(node.target));
    if (node.kind === "load")
      return note(new Accessor(mover, state, node).load(node, typeOf(node.target)), typeOf(node.target));
    if (node.kind === "spawn") return note(terms.number(this.spawn(state, node, index)));
    if (node.kind === "allocate") return this.make(state, node, index, mover.value(state, node.size));
    if (!["create", "atomicEnd", "lock", "return", "exit", "cut"].includes(node.kind)) note();
    this.perform(state, node, index);
    return undefined;
  }

  private perform(state: State, node: Instruction, index: number): void {
    const { mover, encoding, terms } = this;
    const accessor = new Accessor(mover, state, node);
    switch (node.kind) {
      case "store":
        return accessor.store(node);
      case "touch":
        return accessor.touch(node);
      case "copy":
        return accessor.copy(node);
      case "fill":
        return accessor.fill(node);
      case "scramble":
        return accessor.scramble(node);
      case "free":
        return accessor.release(accessor.reference(node), "heap");
      case "create":
        state.locals.set(
          ~node.object,
          this.make(state, node, index, terms.number(at(encoding.flat.objects, node.object).shape.size)),
        );
        return;
      case "dispose": {
        const places = [{ object: node.object, offset: 0, stride: 0 }];
        return accessor.release(
          { address: state.locals.get(~node.object) ?? terms.zero, places: () => places },
          "frame",
        );
      }
      case "check":
        return this.check(state, node);
      case "assume":
        return mover.stop(state, terms.not(mover.truth(state, node.condition, true)), { cause: "stop" });
      case "await": {
        const passes = terms.or(mover.truth(state, node.condition), node.spurious ? terms.anyTruth() : terms.false);
        return mover.stop(state, terms.not(passes), { cause: "wait" });
      }
      case "atomicBegin":
        state.sections++;
        return;
      case "atomicEnd":
        state.sections = Math.max(0, state.sections - 1);
        return;
      case "return":
      case "exit":
        return this.end(state);
      case "halt":
        return mover.stop(state, terms.true, { cause: node.scope === "abort" ? "stop" : "halt", reason: node.scope });
      case "cut":
        return mover.stop(state, terms.true, { cause: node.verdict, reason: node.reason });
      case "lock":
        return this.jobs.lock(state, node);
      case "jobEnd":
        return this.jobs.end(state);
      case "setMonitor":
        return mover.setMonitor(state, node.index, mover.value(state, node.value));
      default:
    }
  }

  private check(state: State, { property, condition, fatal }: Instruction & { kind: "check" }): void {
    const { mover } = this;
    if (!fatal) {
      // A limit of the formula must not stop the thread, for other properties go on being judged.
      mover.judge({ ...state, sections: 1 }, property, condition);
      return;
    }
    const fails = this.terms.not(mover.truth(state, condition));
    mover.fail(state, property, fails);
    mover.stop(state, fails, { cause: "stop" });
  }

  private choice(values: readonly bigint[] | undefined, type: Type): Term {
    const { terms } = this;
    const [first, ...others] = values?.toSorted((left, right) => Number(left - right)) ?? [];
    if (first === undefined) return this.encoding.anyValue(type);
    const last = others.at(-1) ?? first;
    if (others.length > 3 && last - first === BigInt(others.length)) return terms.anyNumber({ low: first, high: last });
    return others.reduce(
      (rest, value) => terms.choose(terms.anyTruth(), terms.number(value), rest),
      terms.number(first),
    );
  }

  private make(
    state: State,
    { object, zeroed }: Instruction & { kind: "create" | "allocate" },
    index: number,
    size: Term,
  ): Term {
    const { encoding, terms } = this;
    const known = isConstant(size) ? Number(size.low) : undefined;
    const instance = encoding.layout.instance(this.occasion(index), object, {
      owner: this.mover.actor.id,
      zeroed,
      size: known,
    });
    if (instance.size !== undefined && instance.size !== known) [instance.size, encoding.mistaken] = [undefined, true];
    terms.require(terms.equal(encoding.layout.sizeOf(instance), terms.wrap(size, encoding.layout.pointers)));
    state.version = {};
    return terms.number(instance.base);
  }

  private spawn(state: State, node: Instruction & { kind: "spawn" }, index: number): number {
    const { mover, encoding, terms } = this;
    const { actor: parent, memory } = mover;
    let generation = 0;
    for (let up: Actor | undefined = parent; up; up = up.parent) if (up.routine === node.function) generation++;
    if (generation > encoding.depth.rounds) {
      mover.stop(state, terms.true, { cause: "bounded", reason: `${plural(generation, "generation")} of threads` });
      return 0;
    }
    const operands = node.operands.map((operand) => mover.value(state, operand));
    const child = newActor(encoding, { key: this.occasion(index), me: 0, routine: node.function, parent });
    parent.children.push(child);
    this.operands.set(child, operands);
    state.move.spawned.set(child, terms.true);
    memory.write(state, memory.started(child.id), terms.number(1));
    return child.id;
  }

  private end(state: State): void {
    const { mover, terms } = this;
    if (state.strand.level > 0) throw new Unsupported("a task or a handler ends its thread");
    mover.commit(state);
    mover.actor.ended = terms.or(mover.actor.ended, state.guard.term);
    this.endings.push(fork(state));
    state.guard = narrowed(terms, state.guard, terms.false);
  }
}
