// The steps that a rely or a guarantee allows, one kind at a time. Where a kind says `\only`, just those
// locations get new values, and most of the formula folds away.
import { baseObject } from "../../../analysis/steps";
import { and as both } from "../../../model/build";
import type { Expression } from "../../../model/expression";
import { valueOf } from "../logic/arithmetic";
import { and } from "../logic/boolean";
import { store } from "../logic/containers";

import { FALSE, freeVariables, isArray, type Term, TRUE, twin } from "../logic/term";
import { areaOf, holds } from "./evaluate";
import { type Area, changesAnything } from "./frames";
import { withEntry } from "./history";
import { indexAt, startsAt } from "./layout";
import type { Tracked } from "./memory";
import { Store } from "./state";
import { anyValue } from "./values";
import type { Frame, World } from "./world";

const MOST_KINDS = 16;

export interface AllowedStep {
  /** The named actions that make up this kind of step. */
  readonly actions: readonly string[];
  readonly guard: Term;
  readonly after: Store;
}

interface Kind {
  readonly parts: readonly Expression[];
  readonly actions: readonly string[];
}

function kindsOf(formula: Expression): Kind[] {
  const whole = [{ parts: [formula], actions: [] }];
  if (formula.kind === "action") return kindsOf(formula.operand).map((kind) => ({ ...kind, actions: [formula.name] }));
  if (formula.kind === "not" && formula.operand.kind === "not") return kindsOf(formula.operand.operand);
  if (formula.kind !== "and" && formula.kind !== "or") return whole;
  const [left, right] = [kindsOf(formula.left), kindsOf(formula.right)];
  const joined = (one: Kind, other: Kind): Kind => ({
    parts: [...one.parts, ...other.parts],
    actions: [...one.actions, ...other.actions],
  });
  if (formula.kind === "or") {
    const framed = [...left, ...right].some(
      ({ parts, actions }) => actions.length > 0 || parts.some(({ kind }) => kind === "only"),
    );
    return framed && left.length + right.length <= MOST_KINDS ? [...left, ...right] : whole;
  }
  const others = left.length * right.length <= MOST_KINDS ? right : [{ parts: [formula.right], actions: [] }];
  return left.flatMap((one) => others.map((other) => joined(one, other)));
}

/** Turns "this array is arbitrary" into stores at the few places that the areas name. */
function narrowArray(tracked: Tracked, areas: readonly Area[], after: Store): void {
  const [plane, ...others] = tracked.planes ?? [];
  if (!plane || others.length > 0 || !isArray(plane.variable) || after.get(plane.variable) === plane.variable) return;
  let narrowed = plane.variable;
  for (const area of areas.filter(({ object }) => object === tracked.id)) {
    const { offset } = area;
    const circular = [...freeVariables(offset)].some(isArray);
    if (area.indices.length > 0 || valueOf(area.size) !== plane.size || circular || startsAt(plane, offset) !== TRUE)
      return;
    narrowed = store(narrowed, indexAt(plane, offset), anyValue(plane.type));
  }
  after.set(plane.variable, narrowed);
}

function framed(world: World, frame: Frame | undefined, parts: readonly Expression[], havoc: Store): Store {
  const after = new Store(new Map([...havoc.changes.keys()].map((each) => [each, twin(each)])));
  const only = parts.find((part) => part.kind === "only");
  if (!only || only.regions.some(({ address }) => baseObject(address) === undefined)) return after;
  const named = only.regions.map(({ address }) => baseObject(address));
  const visible = [...world.memory.objects.values()].filter(({ object }) => object.shared && !object.hidden);
  for (const { id, planes = [] } of visible)
    if (!named.includes(id)) for (const plane of planes) after.changes.delete(plane.variable);
  // A region that depends on a monitor has no value until the monitors have theirs.
  const areas = only.regions.map((region) => areaOf(region, { world, frame, state: after, before: new Store() }));
  if (areas.every(({ offset }) => world.monitors.every((monitor) => !freeVariables(offset).has(monitor))))
    for (const tracked of visible) if (named.includes(tracked.id)) narrowArray(tracked, areas, after);
  return after;
}

/** `havoc` names all that the step could change if the formulas said nothing. */
export function allowedSteps(
  world: World,
  frame: Frame | undefined,
  formulas: readonly Expression[],
  havoc: Store,
): AllowedStep[] {
  const before = new Store();
  return kindsOf(both(...formulas)).flatMap(({ parts, actions }) => {
    const after = withEntry(world, framed(world, frame, parts, havoc), before);
    const allowed = parts.map((part) => holds(part, { world, frame, state: after, before }));
    const guard = and(changesAnything(world.memory, before, after), ...allowed);
    return guard === FALSE ? [] : [{ actions: [...new Set(actions)], guard, after }];
  });
}
