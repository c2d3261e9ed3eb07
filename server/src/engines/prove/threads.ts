import { flowGraph, reach } from "../../analysis/graph";
import { accessesOf, observesOthers } from "../../analysis/steps";
import type { Expression } from "../../model/expression";
import type { StepClause } from "../../model/instruction";
import type { FlatProgram, Routine, ThreadDeclaration } from "../../model/program";
import type { Kind, PropertyId } from "../../model/property";
import { Unsupported } from "../../model/unsupported";
import { at, contains } from "../../model/walk";
import { targetsOf, writtenBy } from "./encode/census";
import type { Component } from "./encode/component";
import { buildComponent } from "./encode/components";
import type { World } from "./encode/world";

/** These goals ask where several threads stand at once. */
const SIMULTANEOUS: readonly Kind[] = ["data-race", "deadlock", "partial-deadlock", "termination", "starvation"];

/** What one thread takes the others to do. */
export interface Surroundings {
  /** Its own relies, which stand for all of them. */
  readonly relies: readonly StepClause[];
  /** The threads that can change what it sees, each with the guarantees that stand for its code, if any do. */
  readonly writers: readonly { readonly index: number; readonly guarantees: readonly StepClause[] }[];
}

interface Runner {
  readonly routine: Routine;
  readonly routineIndex: number;
  readonly declaration?: ThreadDeclaration;
  readonly instances: number;
}

/** Whether the formula means the same wherever the thread stands. */
function isClosed(formula: Expression, program: FlatProgram): boolean {
  return !contains(formula, (part) => {
    if (part.kind === "address") return at(program.objects, part.object).storage !== "global";
    return (
      part.kind === "local" || part.kind === "at" || (part.kind === "monitor" && readsLabelFlag(part.index, program))
    );
  });
}

function readsLabelFlag(monitor: number, program: FlatProgram): boolean {
  const { first, next } = at(program.monitors, monitor);
  if (!first && next) return true;
  return (
    next !== undefined &&
    contains(next, (part) => part.kind === "monitor" && part.index < monitor && readsLabelFlag(part.index, program))
  );
}

/** The threads of a program, and how each one's proof sees the others. */
export class Threads {
  readonly setup: Component;
  readonly components: readonly Component[];
  readonly surroundings: readonly Surroundings[];
  /** For each thread, the relies that cover all that it does. They are demanded of the others at all times. */
  readonly lastingRelies: readonly (readonly StepClause[])[];

  /** The threads that write, if guarantees stand for all of them. */
  readonly guaranteed?: Surroundings["writers"];

  /** `assumed` are the clauses that may stand for code. `stepwise` keeps every move apart. */
  constructor(
    readonly world: World,
    readonly assumed: ReadonlySet<PropertyId>,
    options: { readonly contracts: boolean; readonly stepwise: boolean },
  ) {
    const { program } = world;
    const runners = this.runners();
    this.lastingRelies = runners.map(({ routine }) => this.lasting(routine, "others"));
    const usable = (clauses: readonly StepClause[]): StepClause[] =>
      clauses.filter(({ property }) => options.contracts && assumed.has(property));
    const writing = runners.flatMap(({ routine }, index) =>
      this.writes(routine) ? [{ index, guarantees: usable(this.lasting(routine, "own")) }] : [],
    );
    this.guaranteed = writing.every(({ guarantees }) => guarantees.length > 0) ? writing : undefined;
    this.surroundings = runners.map((runner, index) => {
      const writers = writing.filter(
        (other) => (other.index !== index || runner.instances > 1) && !runner.declaration?.environment,
      );
      const relies = usable(at(this.lastingRelies, index));
      const still = relies.some(({ formula }) => formula.kind === "only" && formula.regions.length === 0);
      return {
        relies,
        writers: writers.filter((writer) => !still || this.writesSilently(at(runners, writer.index).routine)),
      };
    });
    const followed = new Set(
      this.surroundings.flatMap(({ relies, writers }) =>
        writers.filter(({ guarantees }) => relies.length + guarantees.length === 0).map(({ index }) => index),
      ),
    );
    const several = runners.reduce((sum, { instances }) => sum + instances, 0) > 1;
    const stepwise =
      options.stepwise ||
      (several && program.goals.some((goal) => SIMULTANEOUS.includes(at(program.properties, goal).kind)));
    this.setup = buildComponent(world, -1, program.setup, undefined, true);
    this.components = runners.map(({ routine, routineIndex, declaration }, index) => {
      const watched = stepwise || followed.has(index) || routine.code.some(({ kind }) => kind === "spawn");
      return buildComponent(
        world,
        index,
        routineIndex,
        declaration,
        !watched && at(this.surroundings, index).writers.length === 0,
      );
    });
    this.refuseLostSteps();
  }

  get splitsMoves(): boolean {
    return this.components.some(({ splitsMoves }) => splitsMoves);
  }

  private runners(): Runner[] {
    const { program, census } = this.world;
    if (at(program.routines, program.setup).code.some(({ kind }) => kind === "spawn"))
      throw new Unsupported("the setup starts a thread");
    const declared = program.threads.map((declaration) => ({
      declaration,
      routineIndex: declaration.function,
      instances: declaration.count === "any" ? Infinity : declaration.count,
    }));
    const spawned = new Set(
      program.routines.flatMap(({ code }) => code.flatMap((node) => (node.kind === "spawn" ? [node.function] : []))),
    );
    const all = [
      ...declared,
      ...[...spawned].map((routineIndex) => ({ routineIndex, instances: at(census.instances, routineIndex) })),
    ];
    return all.map((runner) => ({ ...runner, routine: at(program.routines, runner.routineIndex) }));
  }

  private isCommon(object: number): boolean {
    return !this.world.memory.tracked(object).personal;
  }

  /** Setting a label's flag does not count: only the watched thread sets it, and only its own claims read it. */
  private writes({ code }: Routine): boolean {
    return code.some((node) => node.kind === "spawn" || writtenBy(node).some((object) => this.isCommon(object)));
  }

  /** Whether it can change the common state without adding to the history. */
  writesSilently({ code }: Routine): boolean {
    return code.some((node) => node.kind === "spawn" || this.silentTargets(node).length > 0);
  }

  silentTargets(node: Routine["code"][number]): number[] {
    const lifetime = ["create", "dispose", "allocate", "free"].includes(node.kind);
    return writtenBy(node).filter((id) => {
      const { hidden, shared } = at(this.world.program.objects, id);
      return this.isCommon(id) && (lifetime || hidden || !shared);
    });
  }

  /** The closed clauses that are in force at every write of the routine (`own`), or at every look at shared state. */
  private lasting({ code }: Routine, steps: StepClause["steps"]): StepClause[] {
    const { program } = this.world;
    const relevant = code.filter((node) => {
      if (steps === "own") return writtenBy(node).some((object) => this.isCommon(object));
      return (
        accessesOf(node).some((access) => targetsOf(access).some((object) => this.isCommon(object))) ||
        ("condition" in node && observesOthers(node.condition, program))
      );
    });
    const all = new Set(code.flatMap((node) => node.clauses ?? []));
    return [...all].filter(
      (clause) =>
        clause.steps === steps &&
        isClosed(clause.formula, program) &&
        relevant.every((node) => node.clauses?.includes(clause)),
    );
  }

  /** Two halves of a move may stand for it only where nothing counts or compares steps. */
  private refuseLostSteps(): void {
    const { program } = this.world;
    const splitting = this.components.find(({ splitsMoves }) => splitsMoves);
    const clauses = program.routines.flatMap(({ code }) => code.flatMap((node) => node.clauses ?? []));
    const counted =
      program.monitors.some(({ next }) => next) ||
      clauses.some(({ property }) => at(program.properties, property).kind !== "assigns");
    if (splitting && counted)
      throw new Unsupported(
        `${splitting.routine.name} has a loop inside one step, which the prover cannot follow`,
        splitting.declaration?.span,
      );
  }

  /** The locations where the thread cannot yet have started another. It is known only of the one root of all. */
  beforeSpawning(component: Component): (location: number) => boolean {
    const spawns = ({ routine }: Component): boolean => routine.code.some(({ kind }) => kind === "spawn");
    const roots = this.components.filter((each) => each.declaration && spawns(each));
    if (roots.length !== 1 || roots[0] !== component || component.instances !== 1) return () => false;
    const { code } = component.routine;
    const later = reach(
      flowGraph(code),
      code.flatMap(({ kind }, index) => (kind === "spawn" ? [index + 1] : [])),
    );
    return (location) => location >= 0 && !later.has(location);
  }
}

/** A job that never waits runs to its end over all of lower rank. */
export function outranks(higher: Component, lower: Component): boolean {
  const rank = ({ declaration }: Component): [number, number] => {
    const schedule = declaration?.schedule;
    return !schedule || schedule.kind === "free" ? [0, 0] : [schedule.kind === "task" ? 1 : 2, schedule.priority];
  };
  const [[kind, priority], [otherKind, otherPriority]] = [rank(higher), rank(lower)];
  const above = kind > otherKind || (kind === otherKind && priority > otherPriority);
  return above && higher.routine.code.every((node) => node.kind !== "await");
}

/** The locations that lie inside a job, however they are reached. */
export function busyLocations({ routine: { code }, blocks }: Component): number[] {
  const graph = flowGraph(code).map((next, index) => (at(code, index).kind === "jobBegin" ? [] : next));
  const idle = reach(graph, [0, ...code.flatMap(({ kind }, index) => (kind === "jobEnd" ? [index + 1] : []))]);
  return [...blocks.keys()].filter((location) => !idle.has(location));
}
