import type { ObjectId } from "../model/expression";
import type { FlatProgram } from "../model/program";
import { at } from "../model/walk";
import { flowGraph, reach } from "./graph";
import { loopsOf } from "./loops";

/** Which code may run beside other threads, and which objects and threads exist only once. */
export class Company {
  private readonly many: ReadonlySet<number>;
  /** For each object, the routines that make it: twice if they do so in a loop. */
  private readonly makers = new Map<ObjectId, number[]>();
  /** Where the only declared thread may have company; undefined if there is no such thread. */
  private readonly afterSpawn?: { readonly routine: number; readonly indices: ReadonlySet<number> };

  constructor(private readonly flat: FlatProgram) {
    const starts = flat.routines.map((_, id): number => (id === flat.setup ? 1 : 0));
    const start = (id: number, count: number): number => (starts[id] = at(starts, id) + count);
    for (const { function: id, count } of flat.threads) start(id, count === "any" ? 2 : count);
    const children = flat.routines.map(({ code }, routine) => {
      const looping = new Set(loopsOf(code).flatMap(({ body }) => [...body]));
      return code.flatMap((node, index) => {
        const times = looping.has(index) ? [routine, routine] : [routine];
        if (node.kind === "create" || node.kind === "allocate")
          this.makers.set(node.object, [...(this.makers.get(node.object) ?? []), ...times].slice(0, 2));
        if (node.kind !== "spawn") return [];
        start(node.function, times.length);
        return [node.function];
      });
    });
    this.many = reach(
      children,
      [...starts.keys()].filter((id) => at(starts, id) > 1),
    );
    const [only, ...others] = flat.threads;
    if (!only || others.length > 0 || at(children, flat.setup).length > 0) return;
    const { code } = at(flat.routines, only.function);
    const spawns = [...code.keys()].filter((index) => at(code, index).kind === "spawn");
    this.afterSpawn = { routine: only.function, indices: reach(flowGraph(code), spawns) };
  }

  /** Whether two threads may run the routine. */
  runsMany(routine: number): boolean {
    return this.many.has(routine);
  }

  /** Whether another thread may exist when this instruction runs. */
  isAccompanied(routine: number, index: number): boolean {
    if (this.runsMany(routine)) return true;
    return routine === this.afterSpawn?.routine ? this.afterSpawn.indices.has(index) : routine !== this.flat.setup;
  }

  isSingle(object: ObjectId): boolean {
    const [maker, ...others] = this.makers.get(object) ?? [];
    return (
      at(this.flat.objects, object).storage === "global" ||
      (maker !== undefined && others.length === 0 && !this.runsMany(maker))
    );
  }
}
