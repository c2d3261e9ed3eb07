import { NO_STRAY_READS, readsThroughPointer } from "../../analysis/steps";
import type { Arithmetic, Comparison, Expression } from "../../model/expression";
import { sizeOf, type Type } from "../../model/types";
import { Unsupported } from "../../model/unsupported";
import { at } from "../../model/walk";
import type { Encoding } from "./encoding";
import type { Stop } from "./events";
import type { Cell } from "./layout";
import { ITEM_RANGE } from "./lists";
import type { Memory, Reference } from "./memory";
import { only, quantify, separated, valid } from "./quantifiers";
import type { State } from "./state";
import { isConstant, type Term, type Terms } from "./terms";

/** Where a formula is evaluated. */
export interface Scene {
  readonly state: State;
  /** The thread that `self`, `me` and locals belong to. */
  readonly thread: { readonly id: number; readonly me: number; readonly routine?: number };
  read(cell: Cell): Term;
  /** For a formula about a step: what cells held before it, and which it has changed. */
  readonly step?: { before(cell: Cell): Term; changes(): readonly (readonly [Cell, Term])[] };
}

/** Where `when` holds, the value that the evaluator gave is not to be trusted. */
export type Limit = Pick<Stop, "when" | "reason"> & { readonly cause: "bounded" | "unknown" };

/** The truth value that the solver looks for, if only one. It may then choose a quantified variable itself. */
export type Wish = boolean | undefined;

const LONGEST_SHIFT = 128n;

function floatBits(value: number, bits: 32 | 64): bigint {
  const view = new DataView(new ArrayBuffer(8));
  if (bits === 32) view.setFloat32(4, value);
  else view.setFloat64(0, value);
  return view.getBigUint64(0);
}

export class Evaluator {
  readonly limits: Limit[] = [];
  readonly hints: Term[] = [];
  readonly bindings = new Map<number, Term>();
  readonly terms: Terms;
  readonly encoding: Encoding;
  /** Under which the part that is being evaluated counts. */
  private relevant: Term;
  private readonly strays: Term[] = [];
  private past = false;
  private calls = 0;

  constructor(
    readonly memory: Memory,
    readonly scene: Scene,
  ) {
    this.encoding = memory.encoding;
    this.terms = this.encoding.terms;
    this.relevant = this.terms.true;
  }

  limit(condition: Term, reason: string, cause: Limit["cause"] = "bounded"): void {
    const when = this.terms.and(this.relevant, condition);
    if (when !== this.terms.false) this.limits.push({ when, reason, cause });
  }

  /** Evaluates something that counts only if the condition holds. */
  provided(condition: Term, otherwise: Term, evaluate: () => Term): Term {
    const { relevant } = this;
    this.relevant = this.terms.and(relevant, condition);
    const result = this.relevant === this.terms.false ? otherwise : evaluate();
    this.relevant = relevant;
    return result;
  }

  reference(pointer: Expression): Reference {
    return { address: this.value(pointer), places: () => this.encoding.placesOf(pointer, this.scene.thread.routine) };
  }

  claim(formula: Expression): Term {
    const holds = this.truth(formula, false);
    this.limit(this.terms.and(holds, this.terms.some(this.strays)), NO_STRAY_READS);
    return holds;
  }

  truth(node: Expression, wish?: Wish): Term {
    const { terms } = this;
    switch (node.kind) {
      case "not":
        return terms.not(this.truth(node.operand, wish === undefined ? undefined : !wish));
      case "and": {
        const left = this.truth(node.left, wish);
        return terms.and(
          left,
          this.provided(left, terms.false, () => this.truth(node.right, wish)),
        );
      }
      case "or": {
        const left = this.truth(node.left, wish);
        return terms.or(
          left,
          this.provided(terms.not(left), terms.true, () => this.truth(node.right, wish)),
        );
      }
      case "compare":
        return this.compare(node.operator, this.operand(node.left), this.operand(node.right));
      case "fits": {
        const operator = node.operator === "%" ? "/" : node.operator;
        const exact = this.exact(operator, this.operand(node.left), this.operand(node.right), node.left.type);
        return terms.equal(this.wrapped(exact, node.left.type), exact);
      }
      case "forall":
      case "exists":
        return quantify(this, node, wish);
      case "valid":
        return valid(this, node.region);
      case "separated":
        return separated(this, node.left, node.right);
      case "only":
        return only(this, node.regions);
      case "started":
        return this.started(this.value(node.thread));
      default:
        return terms.isNonZero(this.operand(node));
    }
  }

  value(node: Expression): Term {
    const { terms, encoding, scene } = this;
    encoding.spend();
    switch (node.kind) {
      case "constant":
        return this.wrapped(terms.number(node.value), node.type);
      case "float":
        return terms.number(floatBits(node.value, node.type.kind === "float" ? node.type.bits : 64));
      case "local":
        return scene.state.locals.get(node.index) ?? terms.zero;
      case "bound":
        return this.bindings.get(node.binder.id) ?? terms.zero;
      case "self":
        return terms.number(scene.thread.id);
      case "me":
        return terms.number(scene.thread.me);
      case "function":
        return terms.number(encoding.layout.functionAddress(node.function));
      case "address":
        return this.address(node);
      case "arithmetic":
        return this.wrapped(
          this.exact(node.operator, this.operand(node.left), this.operand(node.right), node.type),
          node.type,
        );
      case "choose": {
        const condition = this.truth(node.condition);
        const yes = this.provided(condition, terms.zero, () => this.value(node.yes));
        return terms.choose(
          condition,
          yes,
          this.provided(terms.not(condition), terms.zero, () => this.value(node.no)),
        );
      }
      case "convert":
        if (node.type.kind === "float") throw new Unsupported("floating-point arithmetic is not encoded");
        return this.wrapped(this.operand(node.operand), node.type);
      case "offset":
        return terms.arithmetic(
          "+",
          this.value(node.base),
          terms.arithmetic("*", this.value(node.index), terms.number(node.scale)),
        );
      case "distance":
        return this.wrapped(terms.arithmetic("-", this.value(node.left), this.value(node.right)), node.type);
      case "read":
        return this.read(node);
      case "monitor":
        return this.cell(this.memory.monitor(node.index));
      case "old":
        return this.old(node.operand);
      case "apply":
        return this.apply(node);
      case "list":
        return this.list(
          node.operator,
          node.operands.map((operand) => this.value(operand)),
        );
      case "standsAt":
      case "action":
      case "previously":
      case "once":
      case "historically":
      case "since":
      case "at":
      case "during":
        throw new Unsupported(`this use of ${node.kind} is not encoded`);
      default:
        return terms.numberOf(this.truth(node));
    }
  }

  /** A value to compute with. Floating-point numbers are only moved about. */
  private operand(node: Expression): Term {
    if (node.type.kind === "float") throw new Unsupported("floating-point arithmetic is not encoded");
    return this.value(node);
  }

  private wrapped(value: Term, type: Type): Term {
    return type.kind === "int" || type.kind === "pointer"
      ? this.terms.wrap(value, this.encoding.layout.rangeOf(type))
      : value;
  }

  private exact(operator: Arithmetic, left: Term, right: Term, type: Type): Term {
    const { terms } = this;
    if (operator !== "<<" && operator !== ">>") return terms.arithmetic(operator, left, right);
    const count = terms.wrap(right, { low: 0n, high: (type.kind === "int" ? BigInt(type.bits) : LONGEST_SHIFT) - 1n });
    if (type.kind !== "int")
      this.limit(terms.not(terms.equal(count, right)), `shifts by less than ${LONGEST_SHIFT} bits`);
    return terms.arithmetic(operator, left, count);
  }

  private compare(operator: Comparison, left: Term, right: Term): Term {
    const { terms } = this;
    if (operator === "==") return terms.equal(left, right);
    if (operator === "!=") return terms.not(terms.equal(left, right));
    const [small, large] = operator.startsWith("<") ? [left, right] : [right, left];
    return operator.length === 1 ? terms.less(small, large) : terms.atMost(small, large);
  }

  private address({ object, thread }: Expression & { kind: "address" }): Term {
    const { terms, encoding, scene } = this;
    if (at(encoding.flat.objects, object).storage === "frame") return scene.state.locals.get(~object) ?? terms.zero;
    const copy = (id: number): Term => terms.number(encoding.layout.fixed(object, id).base);
    return thread ? this.forThread(this.value(thread), copy) : copy(scene.thread.id);
  }

  /** 0 if there is no such thread. */
  private forThread(thread: Term, value: (id: number) => Term): Term {
    const { terms, encoding } = this;
    const exists = isConstant(thread) && thread.low >= 0n && thread.low < encoding.knowledge.threadIds.size;
    return (exists ? [Number(thread.low)] : encoding.threadIds()).reduce((rest, id) => {
      const matches = terms.equal(thread, terms.number(id));
      return matches === terms.false ? rest : terms.choose(matches, value(id), rest);
    }, terms.zero);
  }

  private started(thread: Term): Term {
    const declared = this.encoding.events.actors.filter(({ parent }) => !parent).length;
    const flag = (id: number): Term => (id < declared ? this.terms.number(1) : this.cell(this.memory.started(id)));
    return this.terms.isNonZero(this.forThread(thread, flag));
  }

  private cell(cell: Cell): Term {
    return this.past && this.scene.step && cell.shared ? this.scene.step.before(cell) : this.scene.read(cell);
  }

  private read(node: Expression & { kind: "read" }): Term {
    const { address, type } = node;
    const { memory, scene, terms } = this;
    const reference = this.reference(address);
    const location = memory.locate(scene.state, reference, sizeOf(type, this.encoding.flat.pointerSize));
    this.limit(location.lost, ...lostReason(this.encoding, location.growing));
    if (readsThroughPointer(node)) this.strays.push(terms.and(this.relevant, terms.not(location.valid)));
    if (memory.instancesAt(scene.state, reference).some(({ instance }) => this.encoding.layout.objectOf(instance).lent))
      this.limit(
        terms.and(terms.not(location.valid), terms.isNonZero(reference.address)),
        "the runs in which no annotation reads beyond the memory that the contract makes valid",
      );
    return terms.choose(
      location.valid,
      memory.gather(scene.state, location, type, "formula", (cell) => this.cell(cell)),
      terms.zero,
    );
  }

  private old(operand: Expression): Term {
    const { past } = this;
    this.past = true;
    const value = this.value(operand);
    this.past = past;
    return value;
  }

  private apply({ logic, operands }: Expression & { kind: "apply" }): Term {
    const { name, parameters, body } = at(this.encoding.flat.logic, logic);
    const values = operands.map((operand) => this.value(operand));
    const deepest = this.relevant === this.terms.true ? 200 : this.encoding.depth.rounds + 5;
    if (this.calls >= deepest) {
      this.limit(this.terms.true, `${deepest} nested uses of ${name}`);
      return this.terms.zero;
    }
    const outer = parameters.map(({ id }) => this.bindings.get(id));
    parameters.forEach(({ id }, index) => this.bindings.set(id, at(values, index)));
    this.calls++;
    const result = this.value(body);
    this.calls--;
    parameters.forEach(({ id }, index) => this.bindings.set(id, outer[index] ?? this.terms.zero));
    return result;
  }

  private list(operator: (Expression & { kind: "list" })["operator"], operands: Term[]): Term {
    const { terms } = this;
    const { lists } = this.encoding;
    const [first = terms.zero, second = terms.zero] = operands;
    const fits = (length: Term): void =>
      this.limit(terms.less(terms.number(lists.capacity), length), `lists of up to ${lists.capacity} items`);
    switch (operator) {
      case "length":
        return lists.length(first);
      case "nth":
        return lists.nth(first, second);
      case "tail":
        return lists.tail(first);
      case "make":
        fits(terms.number(operands.length));
        for (const item of operands)
          this.limit(terms.not(terms.equal(terms.wrap(item, ITEM_RANGE), item)), "list items of up to 65 bits");
        return lists.make(terms.number(operands.length), operands);
      case "concat":
        return operands.reduce((left, right) => {
          fits(terms.arithmetic("+", lists.length(left), lists.length(right)));
          return lists.concat(left, right);
        });
    }
  }
}

export function lostReason({ layout }: Encoding, growing: boolean): [string, Limit["cause"]] {
  if (growing) return [`the first ${layout.elements} elements of memory of varying size`, "bounded"];
  return ["an access that splits a scalar, in a block or at an unknown offset, is not encoded", "unknown"];
}

/** An initial value: a constant, or an address. */
export function evaluateClosed(memory: Memory, node: Expression, thread: number): Term {
  const { encoding } = memory;
  const state = encoding.newState({ level: 0, rank: 0, clocks: [], moves: [] }, encoding.terms.start);
  return new Evaluator(memory, { state, thread: { id: thread, me: 0 }, read: () => encoding.terms.zero }).value(node);
}
