import type { Expression, ObjectId } from "../model/expression";
import type { Program } from "../model/program";
import { Unsupported } from "../model/unsupported";
import { at, contains, expressionsOf, mapTemporal } from "../model/walk";
import { Journal } from "./journal";
import { type Instance, Memory } from "./memory";
import type { Entry, Frame, Oracle, Thread } from "./state";
import { zero, type Value } from "./values";

const STEP_KINDS = ["old", "only", "action"];
const HISTORY_KINDS = ["previously", "once", "historically", "since", "at", "during"];

/** How far back a program's formulas look. */
type Reach = "present" | "step" | "history";
const reaches = new WeakMap<Program, Reach>();

function reachOf(program: Program): Reach {
  const formulas: Expression[] = [
    ...[...program.invariants, ...program.finals, ...program.actions].map(({ formula }) => formula),
    ...program.environment,
    ...program.logic.map(({ body }) => body),
    ...program.functions.flatMap(({ clauses }) => clauses.map(({ formula }) => formula)),
    ...program.functions.flatMap(({ code }) =>
      code.filter((node) => "condition" in node || node.ghost).flatMap(expressionsOf),
    ),
  ];
  for (const { formula } of program.temporals) mapTemporal(formula, (atom) => (formulas.push(atom), atom));
  const uses = (kinds: string[]): boolean =>
    formulas.some((formula) => contains(formula, (part) => kinds.includes(part.kind)));
  if (uses(HISTORY_KINDS)) return "history";
  return uses(STEP_KINDS) ? "step" : "present";
}

/** The state of one run. Every change goes through the journal. */
export class World {
  readonly journal = new Journal();
  readonly memory: Memory;
  readonly threads = new Map<number, Thread>();
  readonly entries: Entry[] = [];
  readonly reach: Reach;
  /** The integers that the run has read and written, as candidates for quantified variables. */
  readonly seen = new Set<bigint>([0n, 1n]);
  readonly hasGhostWrites: boolean;
  private work = 0;
  private readonly statics = new Map<number, Instance>();

  constructor(
    readonly program: Program,
    public oracle: Oracle,
  ) {
    this.reach = reaches.get(program) ?? reachOf(program);
    reaches.set(program, this.reach);
    this.hasGhostWrites = program.objects.some(({ ghost, shared }) => ghost && shared);
    this.memory = new Memory(this.journal, program.pointerSize, this.reach !== "present");
  }

  /** Makes the global objects. `constant` evaluates their initial values. */
  initialise(constant: (value: Expression, thread: number) => Value): void {
    this.constant = constant;
    const globals = this.program.objects.flatMap((object, id) => (object.storage === "global" ? [id] : []));
    for (const id of globals) this.statics.set(id, this.reserveStatic(id, 0));
    for (const instance of [...this.statics.values()]) this.fill(instance);
  }

  /** Counts an instruction or a value of a quantifier, and gives up if the time has run out. */
  spend(): void {
    if (++this.work % 4096 === 0 && this.oracle.outOfTime?.()) throw new Unsupported("the time ran out");
  }

  instanceOf(id: ObjectId, thread: number, frame?: Frame): Instance {
    const object = at(this.program.objects, id);
    if (object.storage === "frame" && frame) {
      const instance = frame.objects.get(id) ?? this.memory.reserve(id, object, object.shape.size, thread);
      if (!frame.objects.has(id)) this.journal.put(frame.objects, id, instance);
      return instance;
    }
    const key = object.storage === "global" ? id : id + (thread + 1) * this.program.objects.length;
    const known = this.statics.get(key);
    if (known) return known;
    const instance = this.reserveStatic(id, thread);
    this.journal.put(this.statics, key, instance);
    this.fill(instance);
    return instance;
  }

  newFrame(id: number, operands: readonly Value[]): Frame {
    const callee = at(this.program.functions, id);
    const locals = callee.locals.map((local, index) => operands[index] ?? zero(local.type));
    return { function: callee, pc: 0, locals, objects: new Map(), passed: new Map(), guards: [] };
  }

  start(identity: Pick<Thread, "id" | "me" | "name" | "declaration">, frame: Frame): void {
    const fresh = { passed: new Map(), labels: 0, held: [], entered: [], jobs: 0, inJob: false };
    this.journal.put<number, Thread>(this.threads, identity.id, {
      ...identity,
      ...fresh,
      frames: [frame],
      status: "running",
    });
  }

  private constant: (value: Expression, thread: number) => Value = () => 0n;

  private reserveStatic(id: ObjectId, thread: number): Instance {
    const object = at(this.program.objects, id);
    const instance = this.memory.reserve(id, object, object.shape.size, thread);
    instance.live = object.storage === "global" || object.storage === "thread";
    instance.zeroed = !object.arbitrary;
    return instance;
  }

  /** These bytes have been there from the start, so they have no past. */
  private fill(instance: Instance): void {
    for (const { offset, value } of instance.object.initial ?? [])
      this.memory
        .encode(this.constant(value, instance.owner), value.type)
        .forEach((byte, index) => (instance.bytes[offset + index] = byte));
  }
}
