// Claims about where several threads stand at once: `finally`, races and deadlock.
import { flowGraph, reach } from "../../analysis/graph";
import { isCounted, loopsOf } from "../../analysis/loops";
import type { PropertyId } from "../../model/property";
import { at } from "../../model/walk";
import { assumedInvariants, distinct, type Instance, instanceOf, itself } from "./claims";
import { type Block, type Component, ENDED, type MemoryAccess } from "./encode/component";
import { holds } from "./encode/evaluate";
import { changesAnything } from "./encode/frames";
import { Store } from "./encode/state";
import { add, atMost, equal, less, number } from "./logic/arithmetic";
import { and, not, or } from "./logic/boolean";
import { substitution } from "./logic/substitute";
import { FALSE, freeVariables, type Term, TRUE, twin } from "./logic/term";
import { isAt } from "./system";
import { busyLocations, type Threads } from "./threads";

const MOST_INSTANCES = 12;

/** A state of some threads that would break the property. The first keeps the component's own variables. */
export interface JointClaim {
  readonly property: PropertyId;
  readonly instances: readonly Instance[];
  readonly broken: Term;
  readonly reason?: string;
}

/** Every thread that is declared, where their number is fixed and small. */
export function fixedInstances({ components }: Threads): Instance[] {
  const fixed = components.filter(
    ({ declaration, instances }) => declaration && !declaration.environment && instances <= MOST_INSTANCES,
  );
  return fixed.flatMap((component) =>
    Array.from({ length: component.instances }, (_, me) => instanceOf(component, me)),
  );
}

/** The term for one thread, with its choices apart from those of any other. */
export function forInstance(threads: Threads, { component, values }: Instance, term: Term): Term {
  const state = new Set([...threads.world.shared, ...component.variables]);
  const choices = [...freeVariables(term)].filter((free) => !state.has(free));
  return substitution(new Map([...values, ...choices.map((choice): [Term, Term] => [choice, twin(choice)])]))(term);
}

function standsAt({ component, rename }: Instance, location: number): Term {
  return isAt(rename(component.position), location);
}

export function finalClaims(threads: Threads, instances: readonly Instance[]): JointClaim[] {
  const { world, components } = threads;
  const halts = components.some(({ routine }) =>
    routine.code.some((node) => node.kind === "halt" && node.scope === "all"),
  );
  const ended = halts ? TRUE : and(...instances.map((instance) => standsAt(instance, ENDED)));
  const state = new Store();
  return world.program.finals.map(({ property, formula }) => ({
    property,
    instances,
    broken: and(ended, assumedInvariants(threads, state), not(holds(formula, { world, state }))),
  }));
}

function conflict(threads: Threads, first: MemoryAccess, second: MemoryAccess): Term {
  if (first.object !== second.object || !(first.writes || second.writes) || (first.atomic && second.atomic))
    return FALSE;
  const { object, personal } = threads.world.memory.tracked(first.object);
  if (personal || object.hidden || object.ghost) return FALSE;
  const end = ({ offset, size }: MemoryAccess): Term => add(offset, size);
  const intended = (object.racy ?? []).map(([low, high]) =>
    low === 0 && high >= object.shape.size && object.storage !== "heap"
      ? TRUE
      : and(atMost(number(low), first.offset), atMost(end(first), number(high))),
  );
  return and(
    first.when,
    second.when,
    equal(first.tag, second.tag),
    less(first.offset, end(second)),
    less(second.offset, end(first)),
    not(or(...intended)),
  );
}

function accessesBy(threads: Threads, instance: Instance): MemoryAccess[] {
  return [...instance.component.blocks.values()].flatMap(({ from, accesses }) =>
    accesses.map((access) => {
      const state = new Set([...threads.world.shared, ...instance.component.variables]);
      const choices = [access.when, access.tag, access.offset, access.size]
        .flatMap((term) => [...freeVariables(term)])
        .filter((free) => !state.has(free));
      const rename = substitution(
        new Map([...instance.values, ...choices.map((choice): [Term, Term] => [choice, twin(choice)])]),
      );
      return {
        ...access,
        when: and(standsAt(instance, from), rename(access.when)),
        tag: rename(access.tag),
        offset: rename(access.offset),
        size: rename(access.size),
      };
    }),
  );
}

export function raceClaim(threads: Threads, first: Instance, second: Instance): JointClaim {
  const [left, right] = [accessesBy(threads, first), accessesBy(threads, second)];
  const unborn = (parent: Instance, child: Instance): Term[] =>
    child.component.declaration
      ? []
      : [...parent.component.blocks.keys()]
          .filter(threads.beforeSpawning(parent.component))
          .map((location) => not(standsAt(parent, location)));
  const clash = or(...left.flatMap((one) => right.map((other) => conflict(threads, one, other))));
  const broken = and(
    clash,
    distinct(first, second),
    assumedInvariants(threads, new Store()),
    ...unborn(first, second),
    ...unborn(second, first),
  );
  return { property: threads.world.program.builtin["data-race"], instances: [first, second], broken };
}

export function raceClaims(threads: Threads): JointClaim[] {
  const racing = threads.components.filter(({ declaration }) => !declaration?.environment);
  return racing.flatMap((first, index) =>
    racing
      .slice(first.instances > 1 ? index : index + 1)
      .map((second) => raceClaim(threads, itself(first), instanceOf(second))),
  );
}

/** For each block, when the thread may be unable to move there, or may be spinning. */
function waitsOf(threads: Threads, component: Component): Map<Block, Term> {
  const { code } = component.routine;
  const graph = flowGraph(code);
  const loops = loopsOf(code).filter((loop) => loop.exits.length > 0 && !isCounted(code, graph, loop));
  const idle = (store: Store): Term => not(changesAnything(threads.world.memory, new Store(), store));
  const quiet = code.map((_, location) =>
    (component.blocks.get(location)?.exits ?? []).filter(
      ({ to, store }) => idle(store) !== FALSE && loops.some(({ body }) => body.has(location) && body.has(to)),
    ),
  );
  const next = quiet.map((exits) => exits.map(({ to }) => to));
  return new Map(
    [...component.blocks.values()].map((block) => {
      const spins = at(quiet, block.from).filter(({ to }) => reach(next, [to]).has(block.from));

      return [block, or(...block.waits, ...spins.map(({ guard, store }) => and(guard, idle(store))))];
    }),
  );
}

/** Flon's theorem 5.1: no thread is ever blocked for good if an invariant excludes that all wait at once. */
export function deadlockClaims(threads: Threads, instances: readonly Instance[]): JointClaim[] {
  const { builtin } = threads.world.program;
  const movers = threads.components.filter(({ declaration }) => !declaration?.environment);
  const waits = new Map(movers.map((component) => [component, waitsOf(threads, component)]));
  const waiting = (instance: Instance): Term =>
    or(
      ...[...(waits.get(instance.component) ?? [])].map(([{ from }, when]) =>
        and(standsAt(instance, from), forInstance(threads, instance, when)),
      ),
    );
  const victims = movers.filter((component) => !component.declaration?.daemon && waiting(itself(component)) !== FALSE);
  if (victims.length === 0) return [];
  const hopeless = (property: PropertyId, reason: string): JointClaim => ({
    property,
    instances: [],
    broken: TRUE,
    reason,
  });
  const prioritised = movers.some((component) => busyLocations(component).length > 0);
  if (threads.splitsMoves || prioritised)
    return [builtin.deadlock, builtin["partial-deadlock"]].map((property) =>
      hopeless(property, "the prover cannot follow how these threads wait"),
    );
  const stuck = and(
    assumedInvariants(threads, new Store()),
    ...instances.map((instance) => or(standsAt(instance, ENDED), waiting(instance))),
  );
  const deadlocks = victims.map((component): JointClaim => {
    const among = instances.filter((instance) => instance.component === component);
    const victim = instanceOf(component);
    if (among.length > 0)
      return { property: builtin.deadlock, instances, broken: and(stuck, or(...among.map(waiting))) };
    return { property: builtin.deadlock, instances: [victim, ...instances], broken: and(stuck, waiting(victim)) };
  });
  const alone = movers.length === 1 && at(movers, 0).instances === 1;
  const partial = victims.map((component): JointClaim => {
    const victim = itself(component);
    return {
      property: builtin["partial-deadlock"],
      instances: [victim],
      broken: waiting(victim),
      reason: `${component.declaration?.name ?? component.routine.name} may have to wait, and the prover cannot tell that it can always go on later`,
    };
  });
  return [...deadlocks, ...(alone ? [] : partial)];
}
