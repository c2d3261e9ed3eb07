// What a step has changed, and what it has left alone.
import {
  add,
  atMost,
  between,
  div,
  equal,
  less,
  linear,
  mod,
  number,
  scale,
  subtract,
  valueOf,
} from "../logic/arithmetic";
import { and, exists, forall, implies, ite, not, or } from "../logic/boolean";
import { same, select, storedIndices } from "../logic/containers";
import { pointer, tagOf } from "../logic/pointers";
import { replace } from "../logic/substitute";
import { FALSE, freeVariables, isArray, type Term, TRUE, twin, variable } from "../logic/term";
import { type Plane, unitOf } from "./layout";
import type { Memory, Place, Tracked } from "./memory";
import type { Store } from "./state";

/** A region of the model, with its parts evaluated. */
export interface Area {
  readonly tag: Term;
  readonly offset: Term;
  /** The object that it plainly lies in. */
  readonly object?: number;
  readonly size: Term;
  readonly indices: readonly { readonly variable: Term; readonly low: Term; readonly high: Term }[];
}

const INDEX = variable("Int");
const MOST_EXPANDED = 64n;

/** The one stretch of bytes that an area is, if it is one. It may be empty. */
export function stretchOf(area: Area): { start: Term; end: Term } | undefined {
  const [index, ...others] = area.indices;
  if (area.indices.some(({ variable: bound }) => freeVariables(area.tag).has(bound))) return undefined;
  if (!index) return { start: area.offset, end: add(area.offset, area.size) };
  const step = linear(area.offset).parts.get(index.variable);
  const [start, end] = [
    replace(area.offset, index.variable, index.low),
    replace(area.offset, index.variable, add(index.high, 1n)),
  ];
  const plain =
    step !== undefined && !freeVariables(subtract(area.offset, scale(index.variable, step))).has(index.variable);
  return others.length === 0 && plain && step === valueOf(area.size) ? { start, end } : undefined;
}

export function placesOf(memory: Memory, { object, tag }: Area, offset: Term): Place[] {
  return memory.places(pointer(tag, offset), object);
}

export function forEachElement({ indices }: Area, claim: Term): Term {
  return indices.reduceRight(
    (body, { variable: bound, low, high }) => forall(bound, implies(between(low, bound, add(high, 1n)), body)),
    claim,
  );
}

/** Whether the scalar at `address` of the object with this tag lies wholly in one of the area's elements. */
function covers(area: Area, tag: Term, address: Term, size: bigint): Term {
  const there = equal(area.tag, tag);
  const stretch = stretchOf(area);
  if (stretch) return and(there, atMost(stretch.start, address), atMost(add(address, size), stretch.end));
  const [index, ...others] = area.indices;
  if (!index) return FALSE;
  const step = linear(area.offset).parts.get(index.variable) ?? 0n;
  const origin = subtract(area.offset, scale(index.variable, step));
  const width = valueOf(area.size);
  if (
    others.length === 0 &&
    width !== undefined &&
    step >= width &&
    step > 0n &&
    [origin, there].every((part) => !freeVariables(part).has(index.variable))
  ) {
    const distance = subtract(address, origin);
    return and(
      there,
      between(index.low, div(distance, number(step)), add(index.high, 1n)),
      atMost(add(mod(distance, number(step)), size), area.size),
    );
  }
  const inner = covers({ ...area, indices: others }, tag, address, size);
  const [low, high] = [valueOf(index.low), valueOf(index.high)];
  if (low === undefined || high === undefined || high - low > MOST_EXPANDED)
    return exists(index.variable, and(between(index.low, index.variable, add(index.high, 1n)), inner));
  return or(
    ...Array.from({ length: Math.max(0, Number(high - low) + 1) }, (_, offset) =>
      replace(inner, index.variable, number(low + BigInt(offset))),
    ),
  );
}

/** That each scalar of the plane is as it was, unless `exempt` at its offset. */
function keeps(plane: Plane, before: Term, after: Term, exempt: (offset: Term) => Term): Term {
  if (before === after) return TRUE;
  if (!isArray(before)) return or(same(before, after), exempt(number(plane.offset)));
  const atIndex = (index: Term): Term =>
    or(same(select(before, index), select(after, index)), exempt(add(scale(index, unitOf(plane)), plane.offset)));
  const indices = storedIndices(after, before);
  return indices ? and(...indices.map(atIndex)) : forall(INDEX, atIndex(INDEX));
}

function observed({ object }: Tracked): boolean {
  return object.shared === true && !object.hidden;
}

/** HLRG's frame: every shared scalar that differs lies in one of the areas. */
export function changesOnly(memory: Memory, before: Store, after: Store, areas: readonly Area[]): Term {
  const frames = [...memory.objects.values()].filter(observed).flatMap((tracked) => {
    const near = areas.filter((area) => placesOf(memory, area, area.offset).some((place) => place.tracked === tracked));
    if (tracked.version) {
      const [earlier, later] = [before.get(tracked.version), after.get(tracked.version)];
      // Whether the changes lie in the areas is not known. Each such question gets an answer of its own.
      return [or(equal(earlier, later), near.length > 0 && earlier !== later ? variable("Bool") : FALSE)];
    }
    return (tracked.planes ?? []).map((plane) =>
      keeps(plane, before.get(plane.variable), after.get(plane.variable), (offset) =>
        or(...near.map((area) => covers(area, tagOf(memory.base(tracked.id)), offset, plane.size))),
      ),
    );
  });
  return and(...frames);
}

/** Whether the step adds an entry to the history. */
export function changesAnything(memory: Memory, before: Store, after: Store): Term {
  return not(changesOnly(memory, before, after, []));
}

/** Makes a stretch of memory arbitrary. It gives what still holds of the rest. With no size, it runs to the end. */
export function scramble(memory: Memory, state: Store, places: readonly Place[], size: Term | undefined): Term {
  const facts = places.flatMap(({ tracked, when, offset: start }) => {
    if (tracked.version) state.set(tracked.version, twin(tracked.version));
    return (tracked.planes ?? []).map((plane) => {
      const touched = (offset: Term): Term =>
        and(when, less(start, add(offset, plane.size)), size ? less(offset, add(start, size)) : TRUE);
      const [before, after] = [state.get(plane.variable), twin(plane.variable)];
      state.set(plane.variable, isArray(after) ? after : ite(touched(number(plane.offset)), after, before));
      return isArray(after) ? keeps(plane, before, after, touched) : TRUE;
    });
  });
  memory.disturb(state);
  return and(...facts);
}
