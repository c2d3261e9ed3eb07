import type { Binder, Expression, Region } from "../model/expression";
import { sizeOf } from "../model/types";
import { Unsupported } from "../model/unsupported";
import { at } from "../model/walk";
import { isVisible, type Place, sameByte } from "./memory";
import { binderLimits, type Limit, type Limits } from "./ranges";
import type { Evidence, Frame, Thread } from "./state";
import {
  arithmetic,
  compare,
  convert,
  fits,
  functionPointer,
  integer,
  isTrue,
  listOperation,
  type Value,
  zero,
} from "./values";
import type { World } from "./world";

/** Undefined where a quantifier without bounds leaves the answer open. */
export type Partial = Value | undefined;
type Truth = boolean | undefined;
type Of<Kind> = Expression & { kind: Kind };

const WIDEST_RANGE = 1_000_000n;
const DEEPEST_LOGIC = 1500;

/** Whose formula it is, and at which point of the history it is read. */
export interface Scope {
  readonly thread?: Thread;
  readonly frame?: Frame;
  readonly locals: readonly Value[];
  readonly evidence?: Evidence;
  readonly bound?: Bindings;
  /** With none of these, the present. */
  readonly entry?: number;
  readonly sharedTime?: number;
  readonly privateTime?: number;
  readonly depth?: number;
}

interface Bindings {
  readonly values: ReadonlyMap<number, Value>;
  /** The truth of each `since` and its kin at the entries from the first on, under these values. */
  readonly runs: Map<Expression, Truth[]>;
}

const limitsByNode = new WeakMap<Expression, Limits[]>();

function fromTruth(truth: Truth): Partial {
  return truth === undefined ? undefined : truth ? 1n : 0n;
}

function negate(truth: Truth): Truth {
  return truth === undefined ? undefined : !truth;
}

function both(left: Truth, right: () => Truth): Truth {
  if (left === false) return false;
  const second = right();
  return second === false ? false : left && second;
}

function either(left: Truth, right: () => Truth): Truth {
  return negate(both(negate(left), () => negate(right())));
}

function bind(scope: Scope, binder: Binder, value: Value): Scope {
  return { ...scope, bound: { values: new Map(scope.bound?.values).set(binder.id, value), runs: new Map() } };
}

/** Evaluates expressions by their definitions, history formulas on the whole history. */
export class Evaluator {
  constructor(private readonly world: World) {}

  truth(node: Expression, scope: Scope): Truth {
    const value = this.value(node, scope);
    return value === undefined ? undefined : isTrue(value);
  }

  /** For code, which cannot go on without a value. */
  definite(node: Expression, scope: Scope): Value {
    const value = this.value(node, scope);
    if (value === undefined) throw new Unsupported("a quantifier without bounds decides what the code does");
    return value;
  }

  value(node: Expression, scope: Scope): Partial {
    switch (node.kind) {
      case "constant":
        return node.type.kind === "int" || node.type.kind === "integer" ? node.value : this.cast(node.value, node);
      case "float":
        return this.cast(node.value, node);
      case "local":
        scope.evidence?.locals.set(node.index, at(scope.locals, node.index));
        return scope.locals[node.index];
      case "function":
        return functionPointer(node.function);
      case "self":
        return BigInt(scope.thread?.id ?? 0);
      case "me":
        return BigInt(scope.thread?.me ?? 0);
      case "bound":
        return scope.bound?.values.get(node.binder.id);
      case "address": {
        const thread = node.thread ? this.value(node.thread, scope) : BigInt(scope.thread?.id ?? 0);
        if (thread === undefined) return undefined;
        return BigInt(this.world.instanceOf(node.object, Number(thread), scope.frame).base);
      }
      case "arithmetic":
      case "compare":
      case "distance":
      case "fits":
        return this.binary(node, this.value(node.left, scope), this.value(node.right, scope));
      case "offset": {
        const [base, index] = [this.value(node.base, scope), this.value(node.index, scope)];
        if (base === undefined || index === undefined) return undefined;
        return this.world.memory.offset(integer(base), integer(index) * BigInt(node.scale));
      }
      case "not":
        return fromTruth(negate(this.truth(node.operand, scope)));
      case "and":
        return fromTruth(both(this.truth(node.left, scope), () => this.truth(node.right, scope)));
      case "or":
        return fromTruth(either(this.truth(node.left, scope), () => this.truth(node.right, scope)));
      case "choose": {
        const condition = this.truth(node.condition, scope);
        return condition === undefined ? undefined : this.value(condition ? node.yes : node.no, scope);
      }
      case "convert":
        return this.cast(this.value(node.operand, scope), node);
      case "read":
        return this.read(node, scope);
      case "forall":
      case "exists": {
        const found = this.search(node, 0, scope);
        return fromTruth(node.kind === "exists" ? found : negate(found));
      }
      case "valid":
      case "separated":
      case "only":
        return fromTruth(this.aboutRegions(node, scope));
      case "started": {
        const thread = this.value(node.thread, scope);
        return thread === undefined ? undefined : fromTruth(this.world.threads.has(Number(thread)));
      }
      case "standsAt":
        return fromTruth([...this.world.threads.values()].some((thread) => standsAt(thread, node.label)));
      case "apply":
      case "list": {
        const operands = node.operands.map((operand) => this.value(operand, scope));
        if (!operands.every((operand) => operand !== undefined)) return undefined;
        return node.kind === "list" ? listOperation(node.operator, operands) : this.apply(node.logic, operands, scope);
      }
      case "monitor":
        throw new Error("only flat programs have monitors");
      default:
        return this.past(node, scope);
    }
  }

  /** The scope moved to an entry of the history. */
  atEntry(scope: Scope, entry: number): Scope {
    const bound = scope.bound ?? { values: new Map(), runs: new Map() };
    return { ...scope, bound, entry, sharedTime: this.world.entries[entry]?.time };
  }

  private cast(value: Partial, node: Expression): Partial {
    return value === undefined ? undefined : convert(value, node.type, this.world.program.pointerSize);
  }

  private binary(node: Of<"arithmetic" | "compare" | "distance" | "fits">, left: Partial, right: Partial): Partial {
    if (left === undefined || right === undefined) return undefined;
    if (node.kind === "arithmetic") return arithmetic(node.operator, left, right, node.type);
    if (node.kind === "compare") return fromTruth(compare(node.operator, left, right));
    if (node.kind === "distance") return this.cast(integer(left) - integer(right), node);
    return fromTruth(
      node.left.type.kind !== "int" || fits(node.operator, integer(left), integer(right), node.left.type),
    );
  }

  private timeOf(place: Place, scope: Scope): number | undefined {
    return isVisible(place.instance) ? scope.sharedTime : scope.privateTime;
  }

  private read(node: Of<"read">, scope: Scope): Partial {
    const { memory, oracle } = this.world;
    const address = this.value(node.address, scope);
    if (address === undefined) return undefined;
    const place = memory.locate(integer(address));
    const time = place && this.timeOf(place, scope);
    if (!place || !memory.holds(place, sizeOf(node.type, memory.pointerSize), time)) return zero(node.type);
    const value = memory.read(place, node.type, () => oracle.cell(place, node.type), time);
    scope.evidence?.reads.push({ ...place, type: node.type, value, present: time === undefined });
    return value;
  }

  private apply(index: number, operands: readonly Value[], scope: Scope): Partial {
    const logic = at(this.world.program.logic, index);
    const depth = (scope.depth ?? 0) + 1;
    if (depth > DEEPEST_LOGIC) return undefined;
    const values = new Map(logic.parameters.map((binder, position) => [binder.id, at(operands, position)]));
    return this.value(logic.body, { ...scope, depth, bound: { values, runs: new Map() } });
  }

  /** Whether some values of the binders from `index` on make the body true (`exists`) or false (`forall`). */
  private search(node: Of<"forall" | "exists">, index: number, scope: Scope): Truth {
    const binder = node.binders[index];
    if (!binder) {
      this.world.spend();
      const kept = scope.evidence?.reads.length ?? 0;
      const truth = this.truth(node.body, scope);
      const found = node.kind === "exists" ? truth : negate(truth);
      if (!found && scope.evidence) scope.evidence.reads.length = kept;
      return found;
    }
    const limits = limitsByNode.get(node) ?? binderLimits(node);
    limitsByNode.set(node, limits);
    const { values, complete } = this.candidates(binder, at(limits, index), scope);
    let found: Truth = complete ? false : undefined;
    for (const value of values) {
      found = either(found, () => this.search(node, index + 1, bind(scope, binder, value)));
      if (!found) continue;
      scope.evidence?.bindings.set(binder.id, { name: binder.name, value });
      break;
    }
    return found;
  }

  private candidates(binder: Binder, limits: Limits, scope: Scope): { values: Iterable<Value>; complete: boolean } {
    const { oracle, seen } = this.world;
    const tightest = (list: readonly Limit[], sign: bigint): bigint | undefined =>
      list.reduce<bigint | undefined>((best, { expression, shift }) => {
        const value = this.value(expression, { ...scope, evidence: undefined });
        const limit = value === undefined ? best : integer(value) + BigInt(shift);
        return best === undefined || (limit !== undefined && limit * sign > best * sign) ? limit : best;
      }, undefined);
    const [low, high] = [tightest(limits.lows, 1n), tightest(limits.highs, -1n)];
    if (low !== undefined && high !== undefined && high - low < WIDEST_RANGE)
      return { values: range(low, high), complete: true };
    const known = oracle.bindings?.get(binder.id);
    if (known) return { values: [known.value], complete: false };
    const tried = new Set([...oracle.hints, ...seen, ...[low, high].filter((limit) => limit !== undefined)]);
    const values = [...tried].filter((value) => value >= (low ?? value) && value <= (high ?? value));
    return { values: values.map((value) => convert(value, binder.type, 8)), complete: false };
  }

  /** The start of each piece of a region. */
  private starts(region: Region, scope: Scope, index = 0): bigint[] | undefined {
    const dimension = region.indices[index];
    if (!dimension) {
      const address = this.value(region.address, scope);
      return address === undefined ? undefined : [integer(address)];
    }
    const [low, high] = [this.value(dimension.low, scope), this.value(dimension.high, scope)];
    if (low === undefined || high === undefined || integer(high) - integer(low) > WIDEST_RANGE) return undefined;
    const parts = [...range(integer(low), integer(high))].map((value) =>
      this.starts(region, bind(scope, dimension.binder, value), index + 1),
    );
    return parts.every((part) => part !== undefined) ? parts.flat() : undefined;
  }

  private addresses(regions: readonly Region[], scope: Scope): Set<number> | undefined {
    const bytes = new Set<number>();
    for (const region of regions) {
      const starts = this.starts(region, scope);
      if (!starts) return undefined;
      for (const start of starts) for (let byte = 0; byte < region.size; byte++) bytes.add(Number(start) + byte);
    }
    return bytes;
  }

  private aboutRegions(node: Of<"valid" | "separated" | "only">, scope: Scope): Truth {
    const { memory, entries } = this.world;
    if (node.kind === "valid")
      return this.starts(node.region, scope)?.every((start) => {
        const place = memory.locate(start);
        return place !== undefined && memory.holds(place, node.region.size, this.timeOf(place, scope));
      });
    if (node.kind === "separated") {
      const [left, right] = [this.addresses([node.left], scope), this.addresses([node.right], scope)];
      return left && right && ![...left].some((byte) => right.has(byte));
    }
    const index = scope.entry ?? entries.length - 1;
    const [before, entry] = [entries[index - 1], entries[index]];
    if (!before || !entry) return true;
    const allowed = this.addresses(node.regions, scope);
    const unchanged = ({ instance, offset }: Place): boolean =>
      sameByte(memory.byte(instance, offset, before.time), memory.byte(instance, offset, entry.time));
    return (
      allowed && entry.changed.every((place) => allowed.has(place.instance.base + place.offset) || unchanged(place))
    );
  }

  private past(
    node: Of<"old" | "action" | "previously" | "once" | "historically" | "since" | "at" | "during">,
    scope: Scope,
  ): Partial {
    const now = scope.entry ?? this.world.entries.length - 1;
    switch (node.kind) {
      case "old":
        return this.value(node.operand, now > 0 ? this.atEntry(scope, now - 1) : scope);
      case "action":
        return now > 0 ? this.value(node.operand, this.atEntry(scope, now)) : 0n;
      case "previously":
        return now > 0 ? fromTruth(this.truth(node.operand, this.atEntry(scope, now - 1))) : 0n;
      case "once":
      case "historically":
      case "since":
        return fromTruth(this.run(node, this.atEntry(scope, Math.max(now, 0)), Math.max(now, 0)));
      case "at":
        return this.atLabel(node, scope);
      case "during":
        return fromTruth(this.during(node, scope, now));
    }
  }

  private run(node: Of<"previously" | "once" | "historically" | "since">, scope: Scope, now: number): Truth {
    const truths = scope.bound?.runs.get(node) ?? [];
    scope.bound?.runs.set(node, truths);
    for (let entry = truths.length; entry <= now; entry++) {
      const here = this.atEntry(scope, entry);
      const before = entry > 0 ? truths[entry - 1] : node.kind === "historically";
      if (node.kind === "since")
        truths.push(either(this.truth(node.left, here), () => both(before, () => this.truth(node.right, here))));
      else truths.push((node.kind === "once" ? either : both)(before, () => this.truth(node.operand, here)));
    }
    return truths[now];
  }

  private atLabel(node: Of<"at">, scope: Scope): Partial {
    const first = { entry: 0, time: this.world.entries[0]?.time, locals: scope.locals };
    const passage = node.label === undefined ? first : scope.frame?.passed.get(node.label);
    if (!passage) return zero(node.type);
    const { entry, time, locals } = passage;
    const bound = { values: scope.bound?.values ?? new Map(), runs: new Map() };
    const evidence = scope.evidence && { ...scope.evidence, locals: new Map() };
    return this.value(node.operand, { ...scope, bound, evidence, entry, locals, sharedTime: time, privateTime: time });
  }

  private during(node: Of<"during">, scope: Scope, now: number): Truth {
    const from = scope.thread?.passed.get(node.from);
    const to = node.to === undefined ? { entry: now, order: Infinity } : scope.thread?.passed.get(node.to);
    if (!from || !to || to.order < from.order) return false;
    let held: Truth = true;
    for (let entry = from.entry; entry <= to.entry && held !== false; entry++)
      held = both(held, () => this.truth(node.operand, this.atEntry(scope, entry)));
    if (held === false && scope.evidence)
      scope.evidence.window = { from: node.from, first: from.entry, last: to.entry };
    return held;
  }
}

function standsAt(thread: Thread, label: number): boolean {
  const frame = thread.frames.at(-1);
  const node = frame?.function.code[frame.pc];
  return thread.status === "running" && node?.kind === "label" && node.label === label;
}

function* range(low: bigint, high: bigint): Generator<bigint> {
  for (let value = low; value <= high; value++) yield value;
}
