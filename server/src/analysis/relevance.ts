import type { Expression, ObjectId } from "../model/expression";
import type { Instruction, StepClause } from "../model/instruction";
import { type FlatProgram, isShared, type MemoryObject } from "../model/program";
import { sizeOf } from "../model/types";
import { at, expressionsOf, visit } from "../model/walk";
import { Company } from "./company";
import { type Control, controlOf } from "./control";
import { hasGoal } from "./dataflow";
import { type Footprint, footprintKey, footprints, intersect } from "./footprints";
import { type Code, flowGraph, type Graph, reach, reverse } from "./graph";
import { localsIn, targetOf } from "./liveness";
import { isCounted, type Loop, loopsOf } from "./loops";
import { claimFormulas, PointerFlow } from "./pointer-flow";
import { raceCandidates } from "./races";
import { type Site, type Sites, sitesOf } from "./sites";
import { accessesOf, atomicDepths, observesOthers, startsMove } from "./steps";

/** How much of an instruction the goals depend on. Each level includes those below it. */
export const Need = { nothing: 0, passage: 1, point: 2, access: 3, all: 4 } as const;
export type Need = (typeof Need)[keyof typeof Need];

export interface RoutineSlice {
  readonly code: Code;
  readonly control: Control;
  readonly loops: readonly (Loop & { readonly counted: boolean })[];
  readonly needs: Need[];
  /** The instructions that are part of one move with something later that must stay in that move. */
  readonly glued: Set<number>;
}

interface RoutineIndex extends RoutineSlice {
  readonly sources: Graph;
  readonly depths?: readonly number[];
  /** For each local that is not yet needed, the instructions that set it. */
  readonly definitions: Map<number, number[]>;
  /** For each instruction in an atomic section, the beginnings and ends of that section that are not yet needed. */
  readonly sections: Map<number, number[]>;
}

const STEP_FORMULAS = new Set<Expression["kind"]>(["only", "old", "previously", "since", "action"]);

/** What is kept whatever the goals: the goals' own instructions, and all that stops, blocks or schedules threads. */
const ALWAYS = new Set<Instruction["kind"]>([
  "check",
  "assume",
  "await",
  "cut",
  "halt",
  "spawn",
  "label",
  "enter",
  "leave",
  "variant",
  "lock",
  "jobBegin",
  "jobEnd",
  "setMonitor",
]);

function isBracket(node: Instruction): boolean {
  return node.kind === "atomicBegin" || node.kind === "atomicEnd";
}

function indexRoutine(code: Code): RoutineIndex {
  const graph = flowGraph(code);
  const sources = reverse(graph);
  const depths = atomicDepths(code);
  const definitions = new Map<number, number[]>();
  const sections = new Map<number, number[]>();
  const inside = (index: number): boolean => (depths?.[index] ?? 0) > 0;
  const links = graph.map((next, index) => [...next.filter(inside), ...(inside(index) ? at(sources, index) : [])]);
  code.forEach((node, index) => {
    const target = targetOf(node);
    if (target !== undefined && !definitions.get(target)?.push(index)) definitions.set(target, [index]);
    if (node.kind !== "atomicBegin" || sections.has(index)) return;
    const members = [...reach(links, [index])];
    const brackets = members.filter((member) => isBracket(at(code, member)));
    for (const member of members) sections.set(member, brackets);
  });
  const loops = loopsOf(code).map((loop) => ({ ...loop, counted: isCounted(code, graph, loop) }));
  const needs = code.map((): Need => Need.nothing);
  return { code, control: controlOf(code), loops, needs, glued: new Set(), sources, depths, definitions, sections };
}

/** The backward closure of the goals under data, control, interference and blocking. */
class Closure {
  readonly routines: RoutineIndex[];
  private readonly flow: PointerFlow;
  private readonly sites: Sites;
  private readonly pending: [number, number][] = [];
  /** For each object, the writes that are not yet needed, and the instructions that start or end its life. */
  private readonly writers: { readonly site: Site; readonly footprint: Footprint }[][];
  private readonly allWriters: Closure["writers"];
  private readonly company: Company;
  private readonly lifetimes: [number, number][][];
  private readonly seen = new Set<string | StepClause>();

  constructor(private readonly flat: FlatProgram) {
    this.flow = new PointerFlow(flat);
    this.sites = sitesOf(flat, this.flow);
    this.routines = flat.routines.map(({ code }) => indexRoutine(code));
    this.writers = flat.objects.map(() => []);
    this.lifetimes = flat.objects.map(() => []);
    for (const site of this.sites.flat(2))
      if (site.writes && flat.routines[site.routine]?.code[site.index]?.kind !== "touch")
        for (const footprint of site.footprints) at(this.writers, footprint.object).push({ site, footprint });
    flat.routines.forEach(({ code }, routine) =>
      code.forEach((node, index) => {
        for (const object of this.lives(node, routine)) at(this.lifetimes, object).push([routine, index]);
      }),
    );
    this.allWriters = [...this.writers];
    this.company = new Company(flat);
    this.markGoals();
    for (let next = this.pending.pop(); next; next = this.pending.pop()) this.follow(...next);
    this.keepFreeStops();
  }

  /** Unless it is a goal, an overflow check is no reason to keep a counter. */
  private isOptional(node: Instruction): boolean {
    return (
      node.kind === "check" && node.property === this.flat.builtin.overflow && !this.flat.goals.includes(node.property)
    );
  }

  /** Keeps the optional stops that need nothing more, so that runs of the slice do not overflow where they matter. */
  private keepFreeStops(): void {
    for (const { code, needs, control, definitions, sections } of this.routines)
      code.forEach((node, index) => {
        if (!this.isOptional(node) || sections.get(index)?.length) return;
        const computed = localsIn(expressionsOf(node)).every((local) => !definitions.get(local)?.length);
        if (computed && at(control.deciders, index).every((branch) => needs[branch] === Need.all))
          needs[index] = Need.all;
      });
  }

  /** Whether the loop may be one that waits: it reads what another thread writes, or it changes nothing. */
  private mayWait(routine: number, { body }: Loop): boolean {
    const { code } = at(this.routines, routine);
    const nodes = [...body].map((index) => at(code, index));
    const assigned = new Set(nodes.map(targetOf));
    const advances = (node: Instruction): boolean =>
      node.kind === "havoc" ||
      node.kind === "store" ||
      (targetOf(node) !== undefined && localsIn(expressionsOf(node)).some((local) => assigned.has(local)));
    const isContested = (read: Footprint): boolean =>
      isShared(this.flat, read.object) &&
      at(this.allWriters, read.object).some(
        ({ site, footprint }) =>
          site.routine !== this.flat.setup &&
          (site.routine !== routine || this.company.runsMany(routine)) &&
          intersect(read, footprint),
      );
    const reads = [...body].flatMap((index) => at(at(this.sites, routine), index)).filter(({ writes }) => !writes);
    const observes = nodes.some((node) => expressionsOf(node).some((part) => observesOthers(part, this.flat)));
    return observes || !nodes.some(advances) || reads.some((site) => site.footprints.some(isContested));
  }

  private lives(node: Instruction, routine: number): readonly ObjectId[] {
    if (node.kind === "free") return this.flow.objects(node.address, routine);
    return "object" in node ? [node.object] : [];
  }

  private markGoals(): void {
    const { flat } = this;
    const memory = hasGoal(flat, ["memory"]);
    const progress = hasGoal(flat, ["deadlock", "partial-deadlock", "starvation", "termination", "ltl"]);
    for (const formula of claimFormulas(flat)) this.use(formula);
    if (flat.environment.length > 0) this.needEveryStep();
    for (const { routine, index } of hasGoal(flat, ["data-race"]) ? raceCandidates(flat, this.flow, this.sites) : []) {
      this.mark(routine, index, Need.access);
      // A preempted thread cannot catch up on dropped steps in the replay, so it has to stand at the access itself.
      if (flat.threads.some(({ schedule }) => schedule.kind !== "free"))
        for (const start of [index, ...(at(this.routines, routine).sections.get(index) ?? [])])
          this.glue(routine, start);
    }
    if (memory)
      for (const site of this.sites.flat(2)) if (!site.valid) this.mark(site.routine, site.index, Need.access);
    this.routines.forEach(({ code, control, loops, depths }, routine) => {
      code.forEach((node, index) => {
        if (
          (ALWAYS.has(node.kind) && !this.isOptional(node)) ||
          (memory && node.kind === "free") ||
          (!depths && isBracket(node))
        )
          this.mark(routine, index, Need.all);
        for (const clause of node.clauses ?? []) {
          if (clause.steps === "others" && startsMove(node, flat) !== "never") this.markPoint(routine, index);
          if (!this.first(clause)) continue;
          this.needEveryStep();
          this.use(clause.formula, routine);
        }
      });
      for (const index of control.endless) this.mark(routine, index, Need.passage);
      for (const loop of loops)
        if (!loop.counted && (progress || this.mayWait(routine, loop)))
          for (const index of [...loop.latches, ...loop.exits]) this.mark(routine, index, Need.passage);
    });
  }

  private first(key: string | StepClause): boolean {
    return !this.seen.has(key) && Boolean(this.seen.add(key));
  }

  private mark(routine: number, index: number, need: Need): void {
    const { needs, code } = at(this.routines, routine);
    if (at(needs, index) >= need) return;
    const node = at(code, index);
    needs[index] = node.kind === "branch" || isBracket(node) ? Need.all : need;
    this.pending.push([routine, index]);
  }

  /** Keeps a scheduling point. Where it depends on the address whether there is one, the access has to stay. */
  private markPoint(routine: number, index: number): void {
    const starts = startsMove(at(at(this.routines, routine).code, index), this.flat);
    this.mark(routine, index, starts === "always" ? Need.point : Need.access);
  }

  private follow(routine: number, index: number): void {
    const { code, needs, control, sections } = at(this.routines, routine);
    const [node, need] = [at(code, index), at(needs, index)];
    for (const branch of at(control.deciders, index)) this.mark(routine, branch, Need.passage);
    if (need === Need.passage) return;
    for (const bracket of sections.get(index)?.splice(0) ?? []) this.mark(routine, bracket, Need.all);
    if (need === Need.point) return;
    const touched = need === Need.access && node.kind === "store";
    for (const expression of touched ? [node.address] : expressionsOf(node)) this.use(expression, routine);
    for (const object of this.lives(node, routine)) this.needLife(object);
    for (const site of at(at(this.sites, routine), index))
      for (const footprint of site.footprints) {
        this.needLife(footprint.object);
        if (need === Need.all && !site.writes) this.needBytes(footprint);
      }
    if (this.clingsToMove(node)) this.glue(routine, index);
  }

  /** Whether the instruction is no scheduling point, though it matters in which move it is executed. */
  private clingsToMove(node: Instruction): boolean {
    if (startsMove(node, this.flat) === "always") return false;
    if (["label", "enter", "leave", "setMonitor"].includes(node.kind)) return true;
    if (node.kind === "lock")
      return node.ceiling !== undefined || this.flat.threads.some(({ schedule }) => schedule.kind !== "free");
    const effective =
      accessesOf(node).length > 0 || ["dispose", "check", "assume", "await", "cut", "halt"].includes(node.kind);
    return (node.ghost === true && effective) || expressionsOf(node).some((part) => observesOthers(part, this.flat));
  }

  /** Keeps the scheduling points that can start the instruction's move, so that it does not join an earlier one. */
  private glue(routine: number, start: number): void {
    const { code, sources, glued, depths } = at(this.routines, routine);
    if ((depths?.[start] ?? 0) > 0) return;
    const pending = [...at(sources, start)];
    for (let index = pending.pop(); index !== undefined; index = pending.pop()) {
      if (glued.has(index)) continue;
      glued.add(index);
      const node = at(code, index);
      const starts = startsMove(node, this.flat);
      if (starts !== "never") this.markPoint(routine, index);
      if (starts !== "always" || !depths || at(depths, index) > 0) pending.push(...at(sources, index));
    }
  }

  private use(formula: Expression, routine?: number): void {
    visit(formula, (part) => {
      if (STEP_FORMULAS.has(part.kind)) this.needEveryStep();
      if (part.kind === "local" && routine !== undefined) {
        const { definitions } = at(this.routines, routine);
        for (const index of definitions.get(part.index)?.splice(0) ?? []) this.mark(routine, index, Need.all);
      } else if (part.kind === "read") {
        const size = sizeOf(part.type, this.flat.pointerSize);
        for (const footprint of footprints(this.flow.places(part.address, routine), size)) {
          this.needBytes(footprint);
          if (this.mayLeaveLent(footprint) && this.first("lent")) this.needObjects(({ lent }) => lent === true);
        }
      } else if (part.kind === "valid") {
        for (const object of this.flow.objects(part.region.address, routine)) this.needLife(object);
      } else if (part.kind === "apply" && this.first(`logic ${part.logic}`)) {
        this.use(at(this.flat.logic, part.logic).body);
      }
    });
  }

  private needBytes(read: Footprint): void {
    if (!this.first(footprintKey(read))) return;
    this.needLife(read.object);
    this.writers[read.object] = at(this.writers, read.object).filter(({ site, footprint }) => {
      if (!intersect(read, footprint)) return true;
      this.mark(site.routine, site.index, Need.all);
      return false;
    });
  }

  private needLife(object: ObjectId): void {
    for (const [routine, index] of at(this.lifetimes, object).splice(0)) this.mark(routine, index, Need.all);
  }

  private needEveryStep(): void {
    if (this.first("steps")) this.needObjects(({ hidden }, object) => isShared(this.flat, object) && !hidden);
  }

  private needObjects(test: (object: MemoryObject, id: ObjectId) => boolean): void {
    this.flat.objects.forEach((each, object) => {
      if (test(each, object)) this.needBytes({ object, offset: 0, stride: 1, size: 1, low: -Infinity, high: Infinity });
    });
  }

  /** What lies beyond lent memory may be any other that is lent. */
  private mayLeaveLent({ object, low, high, size }: Footprint): boolean {
    const { lent, storage, shape } = at(this.flat.objects, object);
    return lent === true && (storage === "heap" || low < 0 || high + size > shape.size);
  }
}

/** For each routine, how much of each instruction the program's goals depend on. */
export function relevance(flat: FlatProgram): RoutineSlice[] {
  return new Closure(flat).routines;
}
