import { at } from "../../../model/walk";
import type { Expression } from "../../../model/expression";
import type { Term } from "../logic/term";
import { holds, type Scope, valueIn } from "./evaluate";
import type { Store } from "./state";
import type { World } from "./world";

export function monitorValue(monitor: Term, node: Expression, scope: Scope): Term {
  return monitor.sort === "Bool" ? holds(node, scope) : valueIn(node, scope);
}

/** The state with its monitors brought up to date: for the step from `before`, or else for the first entry. */
export function withEntry(world: World, state: Store, before?: Store): Store {
  const after = state.copy();
  world.program.monitors.forEach(({ first, next }, index) => {
    const [monitor, node] = [at(world.monitors, index), before ? next : first];
    if (node) after.set(monitor, monitorValue(monitor, node, { world, state: after, before }));
  });
  return after;
}
