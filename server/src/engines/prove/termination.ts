// Fair termination (Flon, section 4.3.2.3). Suppose that a thread stays in a loop for ever. Then each
// thread ends up within one strongly connected set of its moves, or at rest. A measure that none of
// those moves raises either stops falling, so that the moves that lower it are over, or sinks below
// every floor. Each case leaves fewer moves, until some thread that must move has none.
import { flowGraph, reach } from "../../analysis/graph";
import type { PropertyId } from "../../model/property";
import { at } from "../../model/walk";
import { assumedInvariants, distinct, type Instance, instanceOf, keptGuarantees } from "./claims";
import { type Component, ENDED, STOPPED } from "./encode/component";
import { valueIn } from "./encode/evaluate";
import { Store } from "./encode/state";
import { atomsOf } from "./infer/predicates";
import { less, number, scale } from "./logic/arithmetic";
import { and, not, or } from "./logic/boolean";
import type { Session } from "./logic/session";
import { substitution } from "./logic/substitute";
import { FALSE, freeVariables, operand, type Term, TRUE } from "./logic/term";
import { locationsOf, type ModularSystem } from "./modular";
import { isAt, known } from "./system";
import { busyLocations } from "./threads";
import { fixedInstances, forInstance } from "./together";

interface Move {
  readonly from: number;
  readonly to: number;
  readonly guard: Term;
  readonly after: (term: Term) => Term;
}

/** What a thread may go on doing for ever. */
interface Future {
  readonly instance: Instance;
  readonly moves: readonly Move[];
  /** Where it may stay for good, and when. */
  readonly rests: readonly { readonly location: number; readonly when: Term }[];
}

const MOST_MEASURES = 24;
/** Any floor is sound. One past the range of `int` would let a loop end by overflowing. */
const FLOOR = -2;

class Argument {
  constructor(
    private readonly system: ModularSystem,
    private readonly session: Session,
    private readonly measures: readonly Term[],
    /** Moves of threads that are not followed, which may come at any time or never. */
    private readonly ambient: readonly Move[],
  ) {}

  /** Whether no fair run can go on like this. `lasting` holds from some time on. */
  refutes(futures: readonly Future[], lasting: Term, used: readonly Term[]): boolean {
    const context = and(lasting, ...futures.map((future) => this.whereabouts(future)));
    const possible = (condition: Term): boolean => this.session.possible(and(context, condition));
    if (!possible(TRUE)) return true;
    const pruned = futures.map(({ instance, moves, rests }): Future => ({
      instance,
      moves: moves.filter(({ guard }) => possible(guard)),
      rests: rests.filter(({ when }) => possible(when)),
    }));
    for (const [index, future] of pruned.entries()) {
      const cases = casesOf(future);
      const original = at(futures, index);
      const same =
        cases.length === 1 &&
        cases[0]?.moves.length === original.moves.length &&
        cases[0].rests.length === original.rests.length;
      if (!same) return cases.every((each) => this.refutes(pruned.with(index, each), lasting, used));
    }
    const moves = [...pruned.flatMap((future) => future.moves), ...this.ambient];
    for (const measure of this.measures.filter((each) => !used.includes(each))) {
      if (moves.some(({ guard, after }) => possible(and(guard, less(measure, after(measure)))))) continue;
      const lowering = moves.filter(
        ({ guard, after }) =>
          !this.ambient.some((move) => move.after === after) && possible(and(guard, less(after(measure), measure))),
      );
      if (lowering.length === 0) continue;
      const steady = (move: Move): Move =>
        lowering.includes(move) ? { ...move, guard: and(move.guard, not(less(move.after(measure), measure))) } : move;
      const settled = pruned.map((future) => ({ ...future, moves: future.moves.map(steady) }));
      if (this.refutes(pruned, and(lasting, less(measure, number(FLOOR))), [...used, measure]))
        return this.refutes(settled, lasting, [...used, measure]);
    }
    return false;
  }

  private whereabouts({ instance, moves, rests }: Future): Term {
    const locations = new Set([...moves.map(({ from }) => from), ...rests.map(({ location }) => location)]);
    const position = instance.rename(instance.component.position);
    return or(
      ...[...locations].map((location) => and(isAt(position, location), known(this.system.apply(instance, location)))),
    );
  }
}

/** The ways that a thread can end up: in one strongly connected set of moves, or at one place of rest. */
function casesOf({ instance, moves, rests }: Future): Future[] {
  const reaches = (start: number): Set<number> => {
    const seen = new Set([start]);
    for (const location of seen) for (const { from, to } of moves) if (from === location) seen.add(to);
    return seen;
  };
  const cycles = new Map<number, Move[]>();
  for (const move of moves) {
    if (!reaches(move.to).has(move.from)) continue;
    const least = Math.min(...[...reaches(move.from)].filter((location) => reaches(location).has(move.from)));
    cycles.set(least, [...(cycles.get(least) ?? []), move]);
  }
  return [
    ...[...cycles.values()].map((cycle) => ({ instance, moves: cycle, rests: [] })),
    ...rests.map((rest) => ({ instance, moves: [], rests: [rest] })),
  ];
}

function futureOf(
  system: ModularSystem,
  instance: Instance,
  inside?: { property: PropertyId; locations: ReadonlySet<number> },
): Future {
  const { threads } = system;
  const { component, rename } = instance;
  const position = rename(component.position);
  const blocks = [...component.blocks.values()].filter(({ from }) => !inside || inside.locations.has(from));
  const moves = blocks.flatMap((block) =>
    block.exits.map(({ to, guard, store, events }): Move => {
      const values = [...store.changes].map(([each, value]): [Term, Term] => [rename(each), rename(value)]);
      const stays = inside ? not(events.get(inside.property) ?? FALSE) : TRUE;
      const kept = keptGuarantees(threads, component, block).at(-1) ?? TRUE;
      return {
        from: block.from,
        to,
        guard: and(isAt(position, block.from), rename(and(guard, stays, kept))),
        after: substitution(new Map(values)),
      };
    }),
  );
  const waits = blocks.map(({ from, waits }) => ({
    location: from,
    when: and(isAt(position, from), forInstance(threads, instance, or(...waits))),
  }));
  const ends =
    !inside && locationsOf(component).includes(ENDED) ? [{ location: ENDED, when: isAt(position, ENDED) }] : [];
  return {
    instance,
    moves: moves.filter(({ to }) => to !== STOPPED),
    rests: [...waits.filter(({ when }) => when !== FALSE), ...ends],
  };
}

/** The user's variants, then the gaps that the code's comparisons test. */
function measuresOf(system: ModularSystem, instance: Instance): Term[] {
  const { world } = system.threads;
  const { routine, frame, blocks, variables } = instance.component;
  const state = new Set([...world.shared, ...variables]);
  const variants = routine.code.flatMap((node) =>
    node.kind === "variant" ? [valueIn(node.value, { world, frame, state: new Store() })] : [],
  );
  const tests = atomsOf([...blocks.values()].flatMap(({ exits }) => exits.map(({ guard }) => guard))).filter(
    ({ operator }) => operator !== "variable" && operator !== "forall",
  );
  const gaps = tests.flatMap((atom) => [operand(atom, 0), scale(operand(atom, 0), -1n)]);
  return [...variants, ...gaps]
    .filter((measure) => [...freeVariables(measure)].every((free) => state.has(free)))
    .map(instance.rename);
}

function regionOf({ routine: { code } }: Component, property: PropertyId): Set<number> {
  const marks = (kind: string, index: number): boolean => {
    const node = at(code, index);
    return node.kind === kind && "property" in node && node.property === property;
  };
  const graph = flowGraph(code).map((next, index) => (marks("leave", index) ? [] : next));
  return reach(
    graph,
    [...code.keys()].filter((index) => marks("enter", index)).map((index) => index + 1),
  );
}

/** Whether every thread that enters the property's region leaves it, on every weakly fair run. */
export function alwaysLeaves(system: ModularSystem, session: Session, property: PropertyId): boolean {
  const { threads } = system;
  const { components } = threads;
  if (threads.splitsMoves || components.some((component) => busyLocations(component).length > 0)) return false;
  const fixed = fixedInstances(threads);
  const loose = components.filter((component) => !fixed.some((instance) => instance.component === component));
  return components.every((component) => {
    const locations = regionOf(component, property);
    if (locations.size === 0) return true;
    const suspects = loose.includes(component)
      ? [instanceOf(component)]
      : fixed.filter((instance) => instance.component === component);
    return suspects.every((suspect) => {
      const followed = [suspect, ...fixed.filter((instance) => instance !== suspect)];
      const ambient = loose
        .filter((other) => other !== component || component.instances > 1)
        .map((other) => instanceOf(other))
        .flatMap((other) =>
          futureOf(system, other).moves.map((move) => ({
            ...move,
            guard: and(move.guard, known(system.apply(other, move.from)), distinct(other, suspect)),
          })),
        );
      const measures = [...new Set(followed.flatMap((instance) => measuresOf(system, instance)))].slice(
        0,
        MOST_MEASURES,
      );
      const futures = followed.map((instance) =>
        futureOf(system, instance, instance === suspect ? { property, locations } : undefined),
      );
      return new Argument(system, session, measures, ambient).refutes(
        futures,
        assumedInvariants(threads, new Store()),
        [],
      );
    });
  });
}
