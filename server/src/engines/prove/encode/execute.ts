import { baseObject } from "../../../analysis/steps";
import type { Expression } from "../../../model/expression";
import type { Access, Instruction, StepClause } from "../../../model/instruction";
import type { Routine } from "../../../model/program";
import type { PropertyId } from "../../../model/property";
import { sizeOf, type Type } from "../../../model/types";
import { Unsupported } from "../../../model/unsupported";
import { at } from "../../../model/walk";
import { between, equal, isZero, number } from "../logic/arithmetic";
import { and, ite, not, or } from "../logic/boolean";
import { bare, isNull, tagOf } from "../logic/pointers";
import { FALSE, type Term, TRUE, variable } from "../logic/term";
import { type Block, emptyBlock, ENDED, FAITHFUL, STOPPED } from "./component";
import type { CutPoints } from "./cut-points";
import { holds, type Scope, valueIn } from "./evaluate";
import { changesAnything, scramble } from "./frames";
import { monitorValue, withEntry } from "./history";
import type { Place, Tracked } from "./memory";
import { Path, Store } from "./state";
import { anyValue } from "./values";
import type { Frame, World } from "./world";

type Of<Kind extends Instruction["kind"]> = Instruction & { readonly kind: Kind };

export interface Execution {
  readonly world: World;
  readonly routine: Routine;
  readonly frame: Frame;
  readonly points: CutPoints;
  readonly merged: boolean;
  /** The setup adds nothing to the history. */
  readonly isSetup: boolean;
}

function isByte(type: Type): boolean {
  return type.kind === "int" && type.bits === 8;
}

function hasWiderCells({ planes = [] }: Tracked): boolean {
  return planes.some(({ size }) => size > 1n);
}

/** Runs a routine symbolically from one location to the next ones, joining paths where they meet. */
export class BlockBuilder {
  readonly block: Block;
  private readonly pending = new Map<number, Path>();
  private readonly exits = new Map<number, Path>();
  private path = new Path(TRUE);
  private index = 0;
  private lastWrite: Instruction | undefined;

  constructor(
    private readonly execution: Execution,
    from: number,
  ) {
    this.block = emptyBlock(from);
  }

  build(): Block {
    const { points, merged } = this.execution;
    this.pending.set(this.block.from, this.path);
    while (this.pending.size > 0) {
      const [index, path] = [...this.pending].reduce((best, next) =>
        at(points.ranks, next[0]) < at(points.ranks, best[0]) ? next : best,
      );
      this.pending.delete(index);
      [this.index, this.path] = [index, path];
      if (points.scheduling.has(index) && path.moved && !merged) {
        this.leave(path, index);
        continue;
      }
      if (points.scheduling.has(index)) this.endMove(path);
      path.moved ||= points.scheduling.has(index);
      this.execute(this.node);
    }
    for (const [to, { guard, store, events }] of this.exits) this.block.exits.push({ to, guard, store, events });
    return this.block;
  }

  private get node(): Instruction {
    return at(this.execution.routine.code, this.index);
  }

  private get scope(): Scope {
    const { world, frame } = this.execution;
    return { world, frame, state: this.path.store };
  }

  private value(node: Expression): Term {
    const require = (condition: Term): void =>
      this.fail(FAITHFUL, not(condition), "a pointer is turned into an integer");
    return valueIn(node, { ...this.scope, require });
  }

  private go(path: Path, to: number): void {
    if (this.execution.points.heads.has(to)) this.leave(path, to);
    else join(this.pending, to, path);
  }

  private leave(path: Path, to: number): void {
    this.endMove(path);
    join(this.exits, to, path);
  }

  private endMove(path: Path): void {
    const { world, isSetup } = this.execution;
    if (path.dirty && !isSetup) {
      const changed = changesAnything(world.memory, path.start, path.store);
      const after = withEntry(world, path.store, path.start);
      const clauses = new Map<StepClause, Term>();
      for (const [event, when] of path.events) if (typeof event === "object") clauses.set(event as StepClause, when);
      path.store = Store.choose(changed, after, path.store);
      const [reached, guard] = [path.guard, and(path.guard, changed)];
      this.block.steps.push({
        reached,
        state: path.store.copy(),
        guard,
        before: path.start,
        after,
        clauses,
        span: this.lastWrite?.span,
      });
    }
    path.events = new Map([...path.events].filter(([event]) => typeof event !== "object"));
    path.start = path.store.copy();
    path.dirty = false;
  }

  private fail(property: PropertyId, condition: Term, reason?: string): void {
    const when = and(this.path.guard, condition);
    if (when !== FALSE)
      this.block.failures.push({ property, when, steps: this.block.steps.length, span: this.node.span, reason });
  }

  /** The thread stops unless the condition holds. What its move has written so far may still be seen. */
  private stopUnless(condition: Term): void {
    const visible = this.path.dirty && !this.node.ghost && this.execution.points.depths[this.index] === 0;
    if (visible && condition !== TRUE) this.leave(this.path.fork(not(condition)), STOPPED);
    this.path.assume(condition);
  }

  private execute(node: Instruction): void {
    for (const clause of node.clauses ?? []) if (clause.steps === "others") this.block.relies.add(clause);
    const { path, index } = this;
    switch (node.kind) {
      case "jump":
        return this.go(path, node.to);
      case "branch": {
        const condition = holds(node.condition, this.scope);
        this.go(path.fork(condition), node.yes);
        return this.go(path.fork(not(condition)), node.no);
      }
      case "return":
      case "exit":
        return this.leave(path, ENDED);
      case "halt":
        return node.scope === "abort" ? this.stopUnless(FALSE) : this.leave(path, ENDED);
      case "cut":
        return this.fail(FAITHFUL, TRUE, node.reason);
      default:
        this.perform(node);
        this.go(path, index + 1);
    }
  }

  private perform(node: Instruction): void {
    const { world, frame, routine } = this.execution;
    const { path, scope } = this;
    const assign = (target: number, value: Term): void => path.store.set(at(frame.locals, target), value);
    switch (node.kind) {
      case "assign":
        return assign(node.target, this.value(node.value));
      case "havoc": {
        const { type, name } = at(routine.locals, node.target);
        const value = type.kind === "pointer" ? variable("Int", { low: 0n }) : anyValue(type, name);
        if (node.values) path.assume(oneOf(value, node.values));
        return assign(node.target, type.kind === "pointer" ? bare(value) : value);
      }
      case "load":
        return assign(node.target, this.load(node, at(routine.locals, node.target).type));
      case "store":
        return this.store(node);
      case "touch":
      case "copy":
      case "fill":
      case "scramble":
        return this.bulk(node);
      case "allocate":
      case "create":
      case "dispose":
      case "free":
        return this.lifetime(node);
      case "check": {
        const condition = holds(node.condition, scope);
        this.fail(node.property, not(condition));
        return node.fatal ? this.stopUnless(condition) : undefined;
      }
      case "assume":
        return this.stopUnless(holds(node.condition, scope));
      case "await":
      case "jobBegin": {
        const condition = holds(node.condition, scope);
        this.block.waits.push(and(path.guard, not(condition)));
        return node.kind === "await" && node.spurious ? undefined : path.assume(condition);
      }
      case "spawn":
        this.block.spawns.push({
          when: path.guard,
          routine: node.function,
          operands: node.operands.map((part) => this.value(part)),
        });
        world.memory.disturb(path.store);
        return assign(node.target, anyThread());
      case "label":
        for (const [original, copy] of frame.snapshots.get(node.label) ?? [])
          path.store.set(copy, path.store.get(original));
        return;
      case "setMonitor":
        return path.store.set(
          at(world.monitors, node.index),
          monitorValue(at(world.monitors, node.index), node.value, scope),
        );
      case "leave":
        path.events.set(node.property, TRUE);
        return;
      case "call":
      case "unlessBegin":
      case "unlessEnd":
        throw new Unsupported("a call was not inlined", node.span);
      default:
        return;
    }
  }

  /** Checks an access and notes it. A null pointer is `optional` where the instruction skips it. */
  private access(access: Access, size: Term | undefined, writes: boolean, optional = false): Place[] {
    const { world, points } = this.execution;
    const { memory, program } = world;
    const { path, node } = this;
    const pointer = this.value(access.address);
    const places = memory.places(pointer, baseObject(access.address) ?? access.targets ?? []);
    const allowed = places.filter(({ tracked }) => !writes || !tracked.object.readOnly);
    const skipped = or(optional ? isNull(pointer) : FALSE, size ? isZero(size) : FALSE);
    const valid = or(skipped, memory.valid(path.store, allowed, size ?? number(0), pointer));
    // An object that is created again is the same object here, so a pointer to its earlier life would pass.
    const stale =
      baseObject(access.address) === undefined
        ? places.filter(({ tracked }) => world.census.reborn.has(tracked.id))
        : [];
    this.fail(program.builtin.memory, or(not(valid), ...stale.map(({ when }) => when)));
    const atomic = access.atomic || at(points.depths, this.index) > 0;
    for (const { tracked, when, offset } of node.ghost ? [] : allowed)
      this.block.accesses.push({
        when: and(path.guard, when),
        object: tracked.id,
        tag: tagOf(pointer),
        offset,
        size: size ?? number(1n << 64n),
        writes,
        atomic,
      });
    // A scramble may stand for a contract whose frame is wider than the memory: real runs go on there.
    if (node.kind !== "scramble") this.stopUnless(valid);
    if (writes) this.wrote(allowed.map(({ tracked }) => tracked));
    return allowed;
  }

  private wrote(objects: readonly Tracked[]): void {
    const { path, node } = this;
    for (const clause of node.clauses ?? []) if (clause.steps === "own") path.events.set(clause, TRUE);
    if (!objects.some(({ personal }) => !personal)) return;
    path.dirty = true;
    this.lastWrite = node;
  }

  private load(node: Of<"load">, type: Type): Term {
    const { memory, program } = this.execution.world;
    const places = this.access(node, number(sizeOf(type, program.pointerSize)), false);
    // A byte of a wider scalar is any byte.
    const known = places.every(({ tracked }) => tracked.planes && !(isByte(type) && hasWiderCells(tracked)));
    if (known) this.fail(FAITHFUL, not(memory.fits(places, type)), "memory is read at another type than it has");
    return memory.read(this.path.store, places, type, known ? undefined : () => anyValue(type)) ?? anyValue(type);
  }

  private store(node: Of<"store">): void {
    const { memory, program } = this.execution.world;
    const { type } = node.value;
    const value = this.value(node.value);
    const size = number(sizeOf(type, program.pointerSize));
    const places = this.access(node, size, true);
    const torn = places.filter(({ tracked }) => isByte(type) && tracked.planes?.every((plane) => plane.size > 1n));
    const whole = places.filter((place) => !torn.includes(place));
    const fits = or(memory.fits(whole, type), ...torn.map(({ when }) => when));
    this.fail(FAITHFUL, not(fits), "memory is written at another type than it has");
    memory.write(this.path.store, places, type, value);
    if (torn.length > 0) this.path.assume(scramble(memory, this.path.store, torn, size));
  }

  /** The prover does not follow the bytes that these move: what they write is arbitrary. */
  private bulk(node: Of<"touch" | "copy" | "fill" | "scramble">): void {
    const size = node.kind === "touch" ? number(node.size) : node.size && this.value(node.size);
    if (node.kind === "copy") this.access(node.from, size, false);
    const writes = node.kind !== "touch" || node.writes;
    const places = this.access(node.kind === "copy" ? node.to : node, size, writes, node.kind === "scramble");
    if (writes) this.path.assume(scramble(this.execution.world.memory, this.path.store, places, size));
  }

  private lifetime(node: Of<"allocate" | "create" | "dispose" | "free">): void {
    const { world, frame } = this.execution;
    const { memory } = world;
    const { store } = this.path;
    const set = (held: Term, value: Term): void => void (held.operator === "variable" && store.set(held, value));
    if (node.kind === "free") {
      const pointer = this.value(node.address);
      const places = memory
        .places(pointer, node.targets ?? [])
        .filter(({ tracked }) => tracked.object.storage === "heap");
      const starts = places.map(({ tracked, when, offset }) =>
        and(when, tracked.multiple ? variable("Bool") : and(isZero(offset), store.get(tracked.alive))),
      );
      const valid = or(isNull(pointer), ...starts);
      this.fail(world.program.builtin.memory, not(valid));
      this.stopUnless(valid);
      for (const { tracked, when } of places) set(tracked.alive, ite(when, FALSE, store.get(tracked.alive)));
      memory.disturb(store);
      return this.wrote(places.map(({ tracked }) => tracked));
    }
    const tracked = memory.tracked(node.object);
    set(tracked.alive, node.kind === "dispose" ? FALSE : TRUE);
    memory.disturb(store);
    this.path.dirty ||= !tracked.personal;
    if (node.kind !== "dispose") memory.reset(store, tracked, node.zeroed);
    if (node.kind !== "allocate") return;
    set(tracked.size, this.value(node.size));
    store.set(at(frame.locals, node.target), memory.base(node.object, variable("Int", { low: 0n })));
  }
}

export function anyThread(): Term {
  return variable("Int", { low: 1n, high: (1n << 31n) - 1n });
}

function oneOf(value: Term, values: readonly bigint[]): Term {
  const sorted = values.toSorted((left, right) => (left < right ? -1 : 1));
  const [low = 0n, high = -1n] = [sorted[0], sorted.at(-1)];
  if (high - low + 1n === BigInt(new Set(values).size)) return between(number(low), value, number(high + 1n));
  return or(...values.map((each) => equal(value, number(each))));
}

function join(paths: Map<number, Path>, index: number, path: Path): void {
  if (path.guard === FALSE) return;
  const other = paths.get(index);
  paths.set(index, other ? Path.merge(other, path) : path);
}
