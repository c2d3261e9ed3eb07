import type { Expression, FunctionId, ObjectId } from "../model/expression";
import type { Instruction } from "../model/instruction";
import type { FlatProgram, ModelFunction, Program, Routine } from "../model/program";
import { sizeOf } from "../model/types";
import { at, expressionsOf, mapTemporal, operandsOf } from "../model/walk";
import { ANYWHERE, type Offsets, PointerGraph, PointerSet, START } from "./pointer-graph";

/** Where a pointer may point. */
export interface Place extends Offsets {
  readonly object: ObjectId;
}

/** A function as one group of callers uses it. Each call of a library function has its own. */
interface Instance {
  readonly function: FunctionId;
  readonly caller?: Instance;
  readonly locals: Map<number, PointerSet>;
  readonly result: PointerSet;
}

type Body = Routine & Partial<ModelFunction>;

function lazily<Key>(sets: Map<Key, PointerSet>, key: Key): PointerSet {
  const set = sets.get(key) ?? new PointerSet();
  sets.set(key, set);
  return set;
}

/** Follows pointers through a whole program, and through integers of any width, which may hold their bytes. */
export class PointerFlow {
  private readonly graph = new PointerGraph();
  private readonly bodies: readonly Body[];
  private readonly instances: Instance[][];
  private readonly common = new Map<FunctionId, Instance>();
  private readonly unread: Instance[] = [];
  /** Binders by id, and the results of logic functions and the monitors by name. */
  private readonly named = new Map<number | string, PointerSet>();
  private readonly handedOver = new PointerSet();

  constructor(private readonly program: Program | FlatProgram) {
    this.bodies = "functions" in program ? program.functions : program.routines;
    this.instances = this.bodies.map(() => []);
    program.objects.forEach((object, id) => {
      for (const { offset, value } of object.initial ?? []) {
        const set = this.evaluate(value);
        if (set) this.graph.store(this.single(id, { offset, stride: 0 }), this.size(value), set);
      }
    });
    program.logic.forEach(({ body }, index) => this.graph.flow(this.evaluate(body), lazily(this.named, `f${index}`)));
    for (const formula of claimFormulas(program)) this.evaluate(formula);
    if ("monitors" in program)
      program.monitors.forEach(({ first, next }, index) => {
        for (const value of [first, next])
          this.graph.flow(value && this.evaluate(value), lazily(this.named, `m${index}`));
      });
    for (const entry of [program.setup, ...program.threads.map((thread) => thread.function)]) this.instance(entry);
    this.solve();
  }

  /** Where `pointer` may point. It may name the locals of the function or routine `within`. */
  places(pointer: Expression, within?: FunctionId): Place[] {
    const found: Place[] = [];
    for (const [object, where] of this.members(pointer, within)) if (object >= 0) found.push({ object, ...where });
    return found.sort((left, right) => left.object - right.object);
  }

  objects(pointer: Expression, within?: FunctionId): ObjectId[] {
    return this.places(pointer, within).map((place) => place.object);
  }

  functions(pointer: Expression, within: FunctionId): FunctionId[] {
    return [...this.members(pointer, within).keys()].filter((key) => key < 0).map((key) => ~key);
  }

  /** Whether an expression, of any type, may be made from the address of an object or a function. */
  isPointer(value: Expression, within: FunctionId): boolean {
    return this.members(value, within).size > 0;
  }

  holdsPointers(object: ObjectId): boolean {
    return this.graph.contents(object).length > 0;
  }

  /** The objects that a thread other than their owner may reach. */
  escaping(): Set<ObjectId> {
    const found = new Set([...this.handedOver.members.keys()].filter((key) => key >= 0));
    this.program.objects.forEach((object, id) => (object.shared || object.storage === "global") && found.add(id));
    for (const object of found) for (const next of this.graph.contents(object)) if (next >= 0) found.add(next);
    return found;
  }

  private members(pointer: Expression, within: FunctionId | undefined): ReadonlyMap<number, Offsets> {
    const instances = within === undefined ? [undefined] : at(this.instances, within);
    if (pointer.kind === "local" && instances.length === 1)
      return instances[0]?.locals.get(pointer.index)?.members ?? new Map<number, Offsets>();
    const all = new PointerSet();
    for (const instance of instances) this.graph.flow(this.evaluate(pointer, instance), all);
    this.solve();
    return all.members;
  }

  private solve(): void {
    do {
      for (let next = this.unread.pop(); next; next = this.unread.pop()) {
        const body = at(this.bodies, next.function);
        for (const { formula } of body.clauses ?? []) this.evaluate(formula, next);
        for (const node of body.code) this.constrain(node, next);
      }
      this.graph.solve();
    } while (this.unread.length > 0);
  }

  private instance(id: FunctionId, caller?: Instance): Instance {
    const separate = caller !== undefined && at(this.bodies, id).library === true;
    if (separate) for (let up: Instance | undefined = caller; up; up = up.caller) if (up.function === id) return up;
    const known = separate ? undefined : this.common.get(id);
    if (known) return known;
    const made = { function: id, caller: separate ? caller : undefined, locals: new Map(), result: new PointerSet() };
    if (!separate) this.common.set(id, made);
    at(this.instances, id).push(made);
    this.unread.push(made);
    return made;
  }

  private enter(id: FunctionId, operands: (PointerSet | undefined)[], caller: Instance, result?: PointerSet): void {
    const callee = this.instance(id, caller);
    const { parameters, summary, standIn } = at(this.bodies, id);
    operands.slice(0, parameters).forEach((operand, index) => this.graph.flow(operand, lazily(callee.locals, index)));
    if (result) this.graph.flow(callee.result, result);
    const substitute = summary ?? standIn;
    if (substitute) this.enter(substitute.function, operands, caller, result);
  }

  private constrain(node: Instruction, instance: Instance): void {
    const value = (expression: Expression): PointerSet | undefined => this.evaluate(expression, instance);
    const local = (index: number): PointerSet => lazily(instance.locals, index);
    switch (node.kind) {
      case "assign":
        return this.graph.flow(value(node.value), local(node.target));
      case "load": {
        const size = this.size(at(at(this.bodies, instance.function).locals, node.target));
        return this.graph.load(value(node.address), size, local(node.target));
      }
      case "store":
        return this.graph.store(value(node.address), this.size(node.value), value(node.value));
      case "copy": {
        const bytes = new PointerSet();
        this.graph.load(value(node.from.address), undefined, bytes);
        return this.graph.store(value(node.to.address), undefined, bytes);
      }
      case "fill":
        return this.graph.store(value(node.address), undefined, value(node.byte));
      case "allocate":
        return this.graph.add(local(node.target), node.object, START);
      case "return":
        return this.graph.flow(node.value && value(node.value), instance.result);
      case "setMonitor":
        return this.graph.flow(value(node.value), lazily(this.named, `m${node.index}`));
      case "call": {
        const operands = node.operands.map(value);
        const result = node.target === undefined ? undefined : local(node.target);
        const callees = value(node.callee);
        if (callees) this.graph.watch(callees, (key) => key < 0 && this.enter(~key, operands, instance, result));
        return;
      }
      case "spawn": {
        const operands = node.operands.map(value);
        for (const operand of operands) this.graph.flow(operand, this.handedOver);
        return this.enter(node.function, operands, instance);
      }
      default:
        expressionsOf(node).forEach(value);
    }
  }

  private size({ type }: Pick<Expression, "type">): number {
    return sizeOf(type, this.program.pointerSize);
  }

  private single(key: number, where: Offsets): PointerSet {
    const set = new PointerSet();
    this.graph.add(set, key, where);
    return set;
  }

  private union(sets: (PointerSet | undefined)[], by: Offsets): PointerSet | undefined {
    if (sets.every((set) => set === undefined)) return undefined;
    const all = new PointerSet();
    for (const set of sets) this.graph.flow(set, all, by);
    return all;
  }

  /** Undefined if the value plainly holds no pointer. */
  private evaluate(node: Expression, instance?: Instance): PointerSet | undefined {
    switch (node.kind) {
      case "constant":
        return undefined;
      case "local":
        return instance && lazily(instance.locals, node.index);
      case "function":
        return this.single(~node.function, START);
      case "bound":
        return lazily(this.named, node.binder.id);
      case "monitor":
        return lazily(this.named, `m${node.index}`);
      default:
        return this.combine(
          node,
          operandsOf(node).map((operand) => this.evaluate(operand, instance)),
        );
    }
  }

  private combine(node: Expression, operands: (PointerSet | undefined)[]): PointerSet | undefined {
    switch (node.kind) {
      case "address":
        if (node.thread) this.graph.add(this.handedOver, node.object, START);
        return this.single(node.object, START);
      case "offset": {
        const { index, scale } = node;
        const known = index.kind === "constant";
        const by = known ? { offset: Number(index.value) * scale, stride: 0 } : { offset: 0, stride: Math.abs(scale) };
        // `(char *)0 + address` is an old way to turn an integer into a pointer.
        return node.base.kind === "constant" ? this.union(operands, ANYWHERE) : this.union([operands[0]], by);
      }
      case "arithmetic":
      case "list":
        return this.union(operands, ANYWHERE);
      case "distance":
        return node.right.kind === "constant" ? this.union(operands, ANYWHERE) : undefined;
      case "choose":
        return this.union(operands.slice(1), START);
      case "convert":
      case "old":
      case "at":
        return operands[0];
      case "read": {
        const loaded = new PointerSet();
        this.graph.load(operands[0], this.size(node), loaded);
        return loaded;
      }
      case "apply":
        at(this.program.logic, node.logic).parameters.forEach(({ id }, index) =>
          this.graph.flow(operands[index], lazily(this.named, id)),
        );
        return lazily(this.named, `f${node.logic}`);
      case "forall":
      case "exists":
        for (const { id, type } of node.binders)
          if (type.kind === "pointer")
            this.program.objects.forEach((_, object) => this.graph.add(lazily(this.named, id), object, ANYWHERE));
        return undefined;
      default:
        return undefined;
    }
  }
}

/** The formulas of a program that belong to no function. */
export function claimFormulas(program: Program | FlatProgram): Expression[] {
  const found = [...program.invariants, ...program.finals].map(({ formula }) => formula).concat(program.environment);
  for (const { formula } of program.temporals)
    mapTemporal(formula, (state) => {
      found.push(state);
      return state;
    });
  return found;
}
