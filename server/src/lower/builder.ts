import type { CFunction, Variable } from "../c/syntax";
import type { Binder, Expression, FunctionId, LabelId, ObjectId } from "../model/expression";
import type { LogicFunction, MemoryObject, ModelFunction } from "../model/program";
import type { PropertyId } from "../model/property";
import type { Type } from "../model/types";
import type { Unit } from "./unit";

export interface Signature {
  readonly parameters: readonly Type[];
  readonly result?: Type;
}

/** A lock that, while `held` is not 0, keeps jobs from starting unless their level is above the ceiling. */
export interface Ceiling {
  readonly ceiling: number;
  readonly held: Expression;
}

/** One program, while it is being lowered. It holds only the functions and objects that are asked for. */
export class Builder {
  readonly objects: MemoryObject[] = [];
  readonly functions: ModelFunction[] = [];
  readonly signatures: Signature[] = [];
  readonly logic: LogicFunction[] = [];
  readonly labels = new Map<LabelId, string>();
  readonly goals = new Set<PropertyId>();
  readonly assumptions = new Set<string>();
  readonly bounds = new Set<string>();
  /** The user's variables of static and thread storage that the program has. */
  readonly globals = new Map<Variable, ObjectId>();
  /** The user's functions that the program has. */
  readonly reached = new Set<CFunction>();
  /** The functions that a pointer of unknown value may point to: those whose address the program takes. */
  readonly pointedTo = new Set<CFunction>();
  readonly ceilings = new Map<unknown, Ceiling>();
  /** Whether a feature was denied and then found: the program must be lowered again. */
  stale = false;
  private readonly denied = new Set<string>();
  private readonly known = new Map<unknown, Map<string, number>>();
  private readonly queues: readonly [(() => void)[], (() => void)[]] = [[], []];
  private instructions = 0;
  private binders = 0;

  /** `features` carries over from one attempt to the next. `subject` is the function that is checked alone. */
  constructor(
    readonly unit: Unit,
    private readonly features: Set<string>,
    readonly subject?: CFunction,
  ) {}

  uses(feature: string): boolean {
    if (this.features.has(feature)) return true;
    this.denied.add(feature);
    return false;
  }

  announce(feature: string): void {
    this.stale ||= this.denied.has(feature);
    this.features.add(feature);
  }

  instructionId(): number {
    return this.instructions++;
  }

  binder(name: string, type: Type): Binder {
    return { id: this.binders++, name, type };
  }

  find(origin: unknown, variant: string): number | undefined {
    return this.known.get(origin)?.get(variant);
  }

  remember(origin: unknown, variant: string, id: number): number {
    this.known.set(origin, (this.known.get(origin) ?? new Map<string, number>()).set(variant, id));
    return id;
  }

  addObject(object: MemoryObject): ObjectId {
    return this.objects.push(object) - 1;
  }

  /** The one object for `origin`. */
  object(origin: unknown, make: () => MemoryObject): ObjectId {
    return this.find(origin, "object") ?? this.remember(origin, "object", this.addObject(make()));
  }

  label(origin: unknown, name: string): LabelId {
    const id = this.find(origin, "label") ?? this.remember(origin, "label", this.labels.size);
    this.labels.set(id, name);
    return id;
  }

  /** Reserves a function. The library's are lowered last, when the features of the user's code are known. */
  addFunction(signature: Signature, library: boolean, make: () => ModelFunction): FunctionId {
    const id = this.signatures.push(signature) - 1;
    this.queues[library ? 1 : 0].push(() => {
      this.functions[id] = make();
    });
    return id;
  }

  /** Lowers every function that has been asked for. */
  drain(): void {
    const [user, library] = this.queues;
    for (let next = user.shift() ?? library.shift(); next; next = user.shift() ?? library.shift()) next();
  }
}
