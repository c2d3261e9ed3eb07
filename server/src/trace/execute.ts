import { startsMove } from "../analysis/steps";
import type { Expression } from "../model/expression";
import type { Instruction } from "../model/instruction";
import type { PropertyId } from "../model/property";
import { Unsupported } from "../model/unsupported";
import { at } from "../model/walk";
import { Accessor, Invalid } from "./access";
import { type Evaluator, type Scope } from "./evaluate";
import { threadName } from "./thread-name";
import { copyOf, type Frame, type Move, noEvidence, siteOf, type Thread, withTopFrame } from "./state";
import { convert, functionIdAt, integer, isTrue, type Value, zero } from "./values";
import type { World } from "./world";

/** A move ends after this many jumps back, so that an endless local loop lets other threads run. */
const TURNS_PER_MOVE = 256;
const LONGEST_MOVE = 2 ** 17;
const LONGEST_SECTION = 2 ** 23;
const CHOOSING_TURNS = 6;
const DEEPEST_STACK = 10_000;
const IMPLICIT_RETURN: Instruction = { kind: "return", id: -1 };
const alwaysStarts = new WeakMap<Instruction, boolean>();

type Of<Kind> = Instruction & { kind: Kind };

export interface MoveRules {
  /** The properties whose checks are judged. Fatal checks stop their thread in any case. */
  readonly watched: ReadonlySet<PropertyId>;
  /** Whether a `spurious` await may be passed although it is false. */
  readonly spurious: boolean;
}

/** One move of one thread. The caller takes its changes back if it turns out blocked or dropped. */
export class Execution {
  readonly move: Move;
  readonly accessor: Accessor;
  private readonly thread: Thread;
  private frame: Frame;
  private scope: Scope;
  private sections = 0;
  private over = false;
  private jumpsBack = 0;
  private landmark?: Frame;

  constructor(
    private readonly world: World,
    private readonly evaluator: Evaluator,
    before: Thread,
    private readonly rules: MoveRules,
  ) {
    this.frame = copyOf(at(before.frames, before.frames.length - 1));
    this.thread = withTopFrame(before, this.frame);
    this.scope = { thread: this.thread, frame: this.frame, locals: this.frame.locals };
    this.move = {
      before,
      thread: this.thread,
      outcome: "moved",
      site: siteOf(before.frames),
      accesses: [],
      choices: [],
      failures: [],
      locks: [],
      owed: [],
      loops: [],
      changed: false,
      spurious: false,
    };
    this.accessor = new Accessor(world, this.move, (node) => this.evaluate(node));
    world.journal.put(world.threads, before.id, this.thread);
  }

  run(): void {
    const alone = this.thread.id === 0;
    let first = !this.escape();
    while (!this.over) {
      const node = this.frame.function.code[this.frame.pc] ?? IMPLICIT_RETURN;
      if (!first && !alone && this.sections === 0 && this.isSchedulingPoint(node)) return;
      first = false;
      this.world.spend();
      if (node.kind !== "unlessBegin") this.world.oracle.visit?.(this.thread, node.id, this.thread.frames.length - 1);
      try {
        this.execute(node);
      } catch (error) {
        if (!(error instanceof Invalid)) throw error;
        this.fail(this.world.program.builtin.memory, { invalid: error.details });
        this.stop(node);
      }
    }
  }

  private evaluate(node: Expression): Value {
    return this.evaluator.definite(node, this.scope);
  }

  private isSchedulingPoint(node: Instruction): boolean {
    if (node.ghost) return false;
    switch (node.kind) {
      case "assign":
      case "branch":
      case "jump":
        return false;
      case "load":
      case "store":
      case "touch":
      case "copy":
      case "fill":
      case "scramble":
      case "free":
        return this.accessor.touchesShared(node);
      case "dispose":
        return at(this.world.program.objects, node.object).shared === true;
      case "return":
        return [...this.frame.objects.values()].some(({ live, object }) => live && object.shared);
      default: {
        const starts = alwaysStarts.get(node) ?? startsMove(node, this.world.program) === "always";
        alwaysStarts.set(node, starts);
        return starts;
      }
    }
  }

  private execute(node: Instruction): void {
    const { frame, thread, world } = this;
    switch (node.kind) {
      case "assign":
        frame.locals[node.target] = this.evaluate(node.value);
        break;
      case "havoc":
        this.havoc(node);
        break;
      case "load":
      case "store":
      case "touch":
      case "copy":
      case "fill":
      case "scramble":
      case "free":
        this.accessor.atomic = this.sections > 0;
        this.accessor.execute(node, frame);
        break;
      case "allocate": {
        const size = Number(this.evaluate(node.size));
        const instance = world.memory.reserve(node.object, at(world.program.objects, node.object), size, thread.id);
        world.memory.begin(instance, node.zeroed);
        frame.locals[node.target] = BigInt(instance.base);
        break;
      }
      case "create":
        world.memory.begin(world.instanceOf(node.object, thread.id, frame), node.zeroed);
        break;
      case "dispose":
        world.memory.setLive(world.instanceOf(node.object, thread.id, frame), false);
        break;
      case "jump":
        return this.jump(node.to);
      case "branch":
        return this.jump(isTrue(this.evaluate(node.condition)) ? node.yes : node.no);
      case "call":
        return this.call(node);
      case "return":
        return this.return(node.value && this.evaluate(node.value));
      case "check":
        if (!this.passes(node)) return this.stop(node);
        break;
      case "assume": {
        const truth = this.evaluator.truth(node.condition, this.scope);
        if (truth === undefined) this.move.undecided = "assumption";
        if (!truth) return this.stop(node);
        break;
      }
      case "await":
      case "jobBegin":
        if (!this.waits(node)) break;
        this.move.outcome = "blocked";
        this.over = true;
        return;
      case "spawn":
        this.spawn(node);
        break;
      case "exit":
        return this.end();
      case "halt":
        return node.scope === "abort" ? this.stop(node) : this.halt(node.scope);
      case "cut":
        this.move.cut = node.reason;
        return this.stop(node);
      default:
        this.keepBooks(node);
    }
    frame.pc++;
  }

  /** The instructions that change only what is known of the thread. */
  private keepBooks(node: Instruction): void {
    const { frame, thread, world } = this;
    if (node.kind === "atomicBegin") this.sections++;
    else if (node.kind === "atomicEnd") this.sections = Math.max(0, this.sections - 1);
    else if (node.kind === "unlessBegin") frame.guards = [...frame.guards, { ...node, entered: thread.entered }];
    else if (node.kind === "unlessEnd") frame.guards = frame.guards.slice(0, -1);
    else if (node.kind === "enter") thread.entered = [...new Set([...thread.entered, node.property])];
    else if (node.kind === "leave") this.keepEntered((property) => property !== node.property);
    else if (node.kind === "jobEnd") [thread.inJob, thread.jobs] = [false, thread.jobs + 1];
    else if (node.kind === "lock") {
      const address = integer(this.evaluate(node.lock));
      const last = thread.held.findLastIndex((lock) => lock.address === address);
      if (node.event !== "release") thread.held = [...thread.held, { address, ceiling: node.ceiling }];
      else thread.held = thread.held.filter((_, index) => index !== last);
      this.move.locks.push({ event: node.event, address });
    } else if (node.kind === "label" && world.reach === "history") {
      const entry = Math.max(0, world.entries.length - (this.accessor.changedHistory() ? 0 : 1));
      const passage = { entry, time: world.memory.time, order: ++thread.labels, locals: frame.locals.slice() };
      world.journal.put(frame.passed, node.label, passage);
      world.journal.put(thread.passed, node.label, passage);
    }
  }

  private keepEntered(stays: (property: PropertyId) => boolean): void {
    this.move.left = [...(this.move.left ?? []), ...this.thread.entered.filter((property) => !stays(property))];
    this.thread.entered = this.thread.entered.filter(stays);
  }

  private havoc(node: Of<"havoc">): void {
    const { type, name } = at(this.frame.function.locals, node.target);
    const value = convert(this.world.oracle.choose(node, type), type, this.world.program.pointerSize);
    this.frame.locals[node.target] = value;
    this.move.choices.push({ site: siteOf(this.thread.frames), value, type, name });
  }

  private jump(to: number): void {
    const { frame, move } = this;
    const from = frame.pc;
    frame.pc = to;
    if (to > from) return;
    const depth = this.thread.frames.length;
    const loop = move.loops.find((known) => known.depth === depth && known.function === frame.function);
    if (loop) [loop.first, loop.last] = [Math.min(loop.first, to), Math.max(loop.last, from)];
    else move.loops.push({ depth, function: frame.function, first: to, last: from });
    const turns = ++this.jumpsBack;
    if (this.sections > 0 || this.thread.id === 0 || frame.function.code[from]?.ghost) {
      if (turns > LONGEST_SECTION)
        throw new Unsupported("a loop that no other thread can interrupt does not end", move.site.span);
    } else if (move.choices.length > 0 || turns % TURNS_PER_MOVE === 0 || this.goesRound()) {
      // Ghost code after the loop belongs to the write before it, so such a move is cut only if it may never end.
      const limit = move.choices.length > 0 ? CHOOSING_TURNS : LONGEST_MOVE;
      this.over = turns > limit || !this.accessor.changedHistory() || !this.world.hasGhostWrites;
    }
  }

  /** Brent's cycle test on the locals. It only saves time, so it may be wrong. */
  private goesRound(): boolean {
    const { frame, landmark, jumpsBack } = this;
    if (landmark?.function === frame.function && landmark.pc === frame.pc)
      if (landmark.locals.every((value, index) => value === frame.locals[index])) return true;
    if ((jumpsBack & (jumpsBack - 1)) === 0) this.landmark = copyOf(frame);
    return false;
  }

  private enterFrame(frame: Frame): void {
    this.frame = frame;
    this.scope = { thread: this.thread, frame, locals: frame.locals };
  }

  private newFrame(id: number, operands: readonly Expression[]): Frame {
    const { parameters, locals } = at(this.world.program.functions, id);
    const values = operands
      .slice(0, parameters)
      .map((operand, index) => convert(this.evaluate(operand), at(locals, index).type, this.world.program.pointerSize));
    return this.world.newFrame(id, values);
  }

  private call(node: Of<"call">): void {
    const pointer = integer(this.evaluate(node.callee));
    const id = functionIdAt(pointer);
    if (!this.world.program.functions[id]) throw new Invalid({ verb: "calls", pointer, size: 0 });
    if (this.thread.frames.length > DEEPEST_STACK) throw new Unsupported("calls nest too deeply", node.span);
    const frame = this.newFrame(id, node.operands);
    this.thread.frames.push(frame);
    this.enterFrame(frame);
  }

  /** Ends the calls above the first `depth`. */
  private unwind(depth: number): void {
    const { frames } = this.thread;
    for (const frame of frames.splice(depth))
      for (const instance of frame.objects.values()) if (instance.live) this.world.memory.setLive(instance, false);
    const caller = frames.pop();
    if (!caller) return;
    this.enterFrame(copyOf(caller));
    frames.push(this.frame);
  }

  private return(value: Value | undefined): void {
    if (this.thread.frames.length === 1) return this.end();
    this.unwind(this.thread.frames.length - 1);
    const { frame } = this;
    const call = frame.function.code[frame.pc++];
    if (call?.kind !== "call" || call.target === undefined) return;
    const { type } = at(frame.function.locals, call.target);
    frame.locals[call.target] = convert(value ?? zero(type), type, this.world.program.pointerSize);
  }

  /** Leaves the outermost `unless` statement whose condition holds. */
  private escape(): boolean {
    const { frames } = this.thread;
    for (let depth = 0; depth < frames.length; depth++) {
      const frame = at(frames, depth);
      if (frame.guards.length === 0) continue;
      const scope = { thread: this.thread, frame, locals: frame.locals };
      const index = frame.guards.findIndex((guard) => isTrue(this.evaluator.definite(guard.condition, scope)));
      const guard = frame.guards[index];
      if (!guard) continue;
      this.world.oracle.visit?.(this.thread, guard.id, depth);
      this.unwind(depth + 1);
      this.frame.guards = frame.guards.slice(0, index);
      this.frame.pc = guard.escape;
      this.keepEntered((property) => guard.entered.includes(property));
      this.move.escaped = true;
      return true;
    }
    return false;
  }

  private passes(node: Of<"check">): boolean {
    if (!node.fatal && !this.rules.watched.has(node.property)) return true;
    const truth = this.evaluator.truth(node.condition, this.scope);
    if (truth === undefined) this.move.undecided = node.property;
    if (truth !== false) return true;
    const evidence = noEvidence();
    this.evaluator.truth(node.condition, { ...this.scope, evidence });
    this.fail(node.property, { evidence });
    return !node.fatal;
  }

  private fail(property: PropertyId, details: Pick<Move["failures"][number], "evidence" | "invalid">): void {
    if (!this.rules.watched.has(property)) return;
    const frame = copyOf(this.frame);
    const thread = withTopFrame(this.thread, frame);
    const { accesses, choices, locks, failures } = this.move;
    const progress = { accesses: accesses.length, choices: choices.length, locks: locks.length };
    failures.push({ property, thread, frame, site: siteOf(thread.frames), progress, ...details });
  }

  private waits(node: Of<"await" | "jobBegin">): boolean {
    const evidence = noEvidence();
    const passes = isTrue(this.evaluator.definite(node.condition, { ...this.scope, evidence }));
    const site = siteOf(this.thread.frames);
    if (!passes) {
      const lock = node.kind === "await" && node.lock ? integer(this.evaluate(node.lock)) : undefined;
      this.move.wait = { site, lock };
      if (node.kind === "jobBegin" || !node.spurious || !this.rules.spurious) return true;
      this.move.spurious = true;
    }
    for (const { instance, offset, type, value } of node.kind === "await" ? evidence.reads : [])
      if (instance.object.shared) this.move.accesses.push({ instance, offset, site, type, value, ...NO_RACE });
    if (node.kind === "jobBegin") this.thread.inJob = true;
    return false;
  }

  private spawn(node: Of<"spawn">): void {
    const { threads, oracle } = this.world;
    const wished = oracle.spawn?.(node);
    const id = wished === undefined || threads.has(wished) ? Math.max(...threads.keys()) + 1 : wished;
    const frame = this.newFrame(node.function, node.operands);
    const name = threadName(this.world.program, frame);
    this.world.start({ id, me: 0, name }, frame);
    this.frame.locals[node.target] = BigInt(id);
    this.move.choices.push({ site: siteOf(this.thread.frames), value: BigInt(id), type: { kind: "integer" } });
    this.move.spawned = id;
    this.move.changed = true;
  }

  private stop(node: Instruction): void {
    this.thread.status = "stopped";
    if (this.sections > 0 || node.ghost || this.thread.id === 0) this.move.outcome = "dropped";
    this.over = true;
  }

  private end(): void {
    this.unwind(0);
    this.thread.status = "ended";
    this.thread.entered = [];
    this.over = true;
  }

  private halt(scope: "main" | "all"): void {
    const { threads, journal } = this.world;
    for (const other of threads.values())
      if (other.status === "running" && other !== this.thread && (scope === "all" || !other.declaration))
        journal.put<number, Thread>(threads, other.id, { ...other, status: "ended", entered: [] });
    this.move.changed = true;
    this.end();
  }
}

/** What an `await` reads is shown in traces, but it is no access. */
const NO_RACE = { size: 0, atomic: true, writes: false, changes: false };
