// What must be shown of one block, and what may be taken for granted there.
import type { StepClause } from "../../model/instruction";
import type { PropertyId } from "../../model/property";
import type { Span } from "../../model/source";
import { type Block, type Component, FAITHFUL, type Step } from "./encode/component";
import { holds, valueIn } from "./encode/evaluate";
import { zeroOf } from "./encode/memory";
import { Store } from "./encode/state";
import type { Frame, World } from "./encode/world";
import { equal, number } from "./logic/arithmetic";
import { and, implies, not, or } from "./logic/boolean";
import { type Rewrite, substitution } from "./logic/substitute";
import { FALSE, type Term, TRUE, twin } from "./logic/term";
import { isAt } from "./system";
import type { Threads } from "./threads";

export interface Claim {
  readonly property: PropertyId;
  readonly broken: Term;
  readonly span?: Span;
  readonly reason?: string;
}

/** One of the threads of a component, with variables of its own. */
export interface Instance {
  readonly component: Component;
  readonly values: ReadonlyMap<Term, Term>;
  readonly rename: Rewrite;
}

export function instanceOf(component: Component, me?: number): Instance {
  const values = new Map(
    component.variables.map((each) => [
      each,
      each === component.frame.me && me !== undefined ? number(me) : twin(each),
    ]),
  );
  return { component, values, rename: substitution(values) };
}

export function itself(component: Component): Instance {
  return { component, values: new Map(), rename: (term) => term };
}

export function distinct(first: Instance, second: Instance): Term {
  const differ = (part: "me" | "self"): Term =>
    not(equal(first.rename(first.component.frame[part]), second.rename(second.component.frame[part])));
  return and(differ("self"), first.component === second.component && first.component.declaration ? differ("me") : TRUE);
}

export function stepSatisfies(
  world: World,
  clause: StepClause,
  frame: Frame,
  { before, after }: Pick<Step, "before" | "after">,
): Term {
  return holds(clause.formula, { world, frame, state: after, before });
}

/** The invariants that may be assumed, in a state. Halfway through a move they need not hold. */
export function assumedInvariants(threads: Threads, state: Store): Term {
  const { world, assumed } = threads;
  const usable = world.program.invariants.filter(({ property }) => assumed.has(property) && !threads.splitsMoves);
  return and(...usable.map(({ formula }) => holds(formula, { world, state })));
}

/** For each number of steps, the assumed guarantees of the block's steps up to there. */
export function keptGuarantees(threads: Threads, component: Component, block: Block): Term[] {
  const kept = [TRUE];
  const exact = !threads.writesSilently(component.routine) && !threads.splitsMoves;
  for (const step of block.steps) {
    const clauses = [...step.clauses].filter(([{ property }]) => exact && threads.assumed.has(property));
    const facts = clauses.map(([clause, when]) =>
      implies(and(step.guard, when), stepSatisfies(threads.world, clause, component.frame, step)),
    );
    kept.push(and(kept.at(-1) ?? TRUE, ...facts));
  }
  return kept;
}

export function invariantClaims(world: World, reached: Term, state: Store, span?: Span): Claim[] {
  return world.program.invariants.map(({ property, formula }) => ({
    property,
    span,
    broken: and(reached, not(holds(formula, { world, state }))),
  }));
}

/** The block's checks, guarantees and invariants. Each may use the guarantees of the steps before it. */
export function blockClaims(threads: Threads, component: Component, block: Block): Claim[] {
  const { world } = threads;
  const kept = keptGuarantees(threads, component, block);
  const upTo = (steps: number): Term => kept[steps] ?? TRUE;
  const checks = block.failures.map(({ when, steps, ...rest }) => ({ ...rest, broken: and(when, upTo(steps)) }));
  const steps = block.steps.flatMap((step, index) => [
    ...[...step.clauses].map(([clause, when]) => ({
      property: clause.property,
      span: step.span,
      broken: and(step.guard, when, upTo(index), not(stepSatisfies(world, clause, component.frame, step))),
    })),
    ...invariantClaims(world, and(step.reached, upTo(index + 1)), step.state, step.span),
  ]);
  return [...checks, ...steps].filter(
    ({ property, broken }) => broken !== FALSE && (property === FAITHFUL || world.program.goals.includes(property)),
  );
}

/** That each step of the block keeps the relies of another thread, wherever that one has them in force. */
export function relyClaims(threads: Threads, actor: Instance, block: Block, observer: Instance): Claim[] {
  const { component } = observer;
  const lasting = threads.lastingRelies[component.index] ?? [];
  const clauses = new Set([...lasting, ...[...component.blocks.values()].flatMap(({ relies }) => [...relies])]);
  if (clauses.size === 0 || block.steps.length === 0) return [];
  const kept = keptGuarantees(threads, actor.component, block);
  const common = (store: Store): Store =>
    new Store(
      new Map(
        threads.world.shared.flatMap((each) =>
          store.changes.has(each) ? [[each, actor.rename(store.get(each))]] : [],
        ),
      ),
    );
  // The formula is evaluated over the observer's own variables, which the actor's step leaves alone.
  const own = (store: Store): Store => new Store(new Map([...common(store).changes, ...observer.values]));
  const frame = {
    ...component.frame,
    me: observer.rename(component.frame.me),
    self: observer.rename(component.frame.self),
  };
  return [...clauses].flatMap((clause) => {
    const locations = [...component.blocks.values()].filter(({ relies }) => relies.has(clause));
    const inForce =
      lasting.includes(clause) || component.merged
        ? TRUE
        : or(...locations.map(({ from }) => isAt(observer.rename(component.position), from)));
    return block.steps.map((step, index) => {
      const keeps = stepSatisfies(threads.world, clause, frame, { before: own(step.before), after: own(step.after) });
      const happens = actor.rename(and(step.guard, kept[index + 1] ?? TRUE));
      return {
        property: clause.property,
        span: step.span,
        broken: and(happens, inForce, distinct(actor, observer), not(keeps)),
      };
    });
  });
}

function initialise(world: World, store: Store, personal: boolean): void {
  const { memory } = world;
  for (const tracked of memory.objects.values()) {
    const { storage, arbitrary, initial = [] } = tracked.object;
    if (storage !== (personal ? "thread" : "global") || tracked.multiple) continue;
    memory.reset(store, tracked, !arbitrary);
    for (const { offset, value } of initial) {
      const places = [{ tracked, when: TRUE, offset: number(offset) }];
      if (memory.fits(places, value.type) === TRUE)
        memory.write(store, places, value.type, valueIn(value, { world, state: store }));
      else {
        memory.reset(store, tracked, false);
        break;
      }
    }
  }
}

/** A thread's own variables as it starts, on top of the shared state in `store`. */
export function startOf(world: World, component: Component, store: Store, operands: readonly Term[] = []): Store {
  const start = new Store(new Map(world.shared.map((each) => [each, store.get(each)])));
  for (const each of component.variables) start.set(each, twin(each));
  component.routine.locals.forEach(({ type }, index) => {
    const local = component.frame.locals[index];
    const value = index < component.routine.parameters ? operands[index] : undefined;
    if (local && start.changes.has(local) && (value || type.kind !== "float")) start.set(local, value ?? zeroOf(local));
  });
  start.set(component.position, number(0));
  initialise(world, start, true);
  return start;
}

export function programStart(world: World): Store {
  const store = new Store();
  for (const each of world.shared) store.set(each, world.monitors.includes(each) ? zeroOf(each) : twin(each));
  initialise(world, store, false);
  return store;
}
