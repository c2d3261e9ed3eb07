/** A guarantee as code: any number of steps, each of which satisfies it. */
import { conjuncts, constant } from "../model/build";
import type { Binder, Expression, Region } from "../model/expression";
import { keyOf } from "../model/key";
import { INT, LONG } from "../model/types";
import { contains, substitute, visit } from "../model/walk";
import { readEarlierValues, scramble } from "./arbitrary";
import { speaksOfPast } from "./formulas";
import type { Frame } from "./frame";
import { forEachStretch } from "./regions";
import * as term from "./terms";

/** One sort of step. For some values of `binders` it changes only `regions`, and the `conditions` hold. */
interface Step {
  readonly binders: readonly Binder[];
  readonly regions?: readonly Region[];
  readonly conditions: readonly Expression[];
}

/** All that a function may write. `stated` says that an `assigns` clause gives it. */
export interface Writable {
  readonly regions: readonly Region[];
  readonly stated: boolean;
}

const MOST_SORTS = 32;

function isOnly(node: Expression): boolean {
  return node.kind === "only";
}

function both(left: Step, right: Step): Step | undefined {
  if (left.regions && right.regions && keyOf(left.regions) !== keyOf(right.regions)) return undefined;
  return {
    binders: [...left.binders, ...right.binders],
    regions: left.regions ?? right.regions,
    conditions: [...left.conditions, ...right.conditions],
  };
}

function sortsOf(formula: Expression): Step[] | undefined {
  if (!contains(formula, isOnly)) return [{ binders: [], conditions: conjuncts(formula) }];
  if (formula.kind === "only") return [{ binders: [], regions: formula.regions, conditions: [] }];
  if (formula.kind === "convert") return sortsOf(formula.operand);
  if (formula.kind === "not" && formula.operand.kind === "not") return sortsOf(formula.operand.operand);
  if (formula.kind === "exists" && formula.binders.every(({ type }) => type.kind === "integer"))
    return sortsOf(formula.body)?.map((step) => ({ ...step, binders: [...formula.binders, ...step.binders] }));
  if (formula.kind !== "and" && formula.kind !== "or") return undefined;
  const [left, right] = [sortsOf(formula.left), sortsOf(formula.right)];
  if (!left || !right) return undefined;
  const all =
    formula.kind === "or" ? [...left, ...right] : left.flatMap((first) => right.map((second) => both(first, second)));
  return all.length <= MOST_SORTS && all.every((step) => step !== undefined) ? all : undefined;
}

/** What a region's place depends on after the step. */
function readsOf({ address, indices }: Region): Expression[] {
  const found: Expression[] = [];
  const note = (part: Expression): Expression | undefined => {
    if (part.kind === "read") found.push(part.address);
    return part.kind === "old" ? part : undefined;
  };
  for (const part of [address, ...indices.flatMap(({ low, high }) => [low, high])]) substitute(part, note);
  return found;
}

function mayOverlap(left: Expression, right: Expression): boolean {
  const [first, second] = [term.rootOf(left), term.rootOf(right)];
  return first.kind !== "address" || second.kind !== "address" || first.object === second.object;
}

/** The regions that move with the step are changed last, so they must not move each other. */
function isOrdered({ regions = [] }: Step): boolean {
  const moving = regions.filter((region) => readsOf(region).length > 0);
  return moving.flatMap(readsOf).every((read) => moving.every(({ address }) => !mayOverlap(read, address)));
}

function withoutActions(formula: Expression): Expression {
  return substitute(formula, (part) => (part.kind === "action" ? withoutActions(part.operand) : undefined));
}

/** Undefined if the guarantee speaks of earlier steps, or uses `\only` other than to list what a sort of step changes. */
export function stepsOf(guarantee: Expression): Step[] | undefined {
  const isEarlier = (part: Expression): boolean =>
    part.kind === "old"
      ? contains(part.operand, (inner) => speaksOfPast(inner) || isOnly(inner))
      : speaksOfPast(part) && part.kind !== "action";
  const steps = contains(guarantee, isEarlier) ? undefined : sortsOf(withoutActions(guarantee));
  return steps?.every(isOrdered) ? steps : undefined;
}

function change(frame: Frame, region: Region): void {
  const { code } = frame;
  forEachStretch(frame, region, (start, size) => {
    const address = term.fixedPlace(start) ? start : code.hold(start);
    // An index that the step chooses may be out of range until the conditions are assumed.
    const exists = address === start || region.indices.length > 0 ? term.and() : term.valid(address, region.size);
    code.when(exists, () => scramble(frame, address, size));
  });
}

function performStep(frame: Frame, step: Step, writable: Writable): void {
  const { builder, code } = frame;
  const label = builder.label({}, `a step of ${frame.source?.name}`);
  code.emit({ kind: "label", label, moment: false });
  const chosen = new Map(
    step.binders.map((binder) => [
      binder,
      term.convert(code.havoc(frame.source?.body ? binder.type : LONG), binder.type),
    ]),
  );
  const here = (formula: Expression): Expression =>
    substitute(formula, (part) => {
      if (part.kind === "old") return { kind: "at", type: part.type, label, operand: here(part.operand) };
      return part.kind === "bound" ? chosen.get(part.binder) : undefined;
    });
  const isSettled = (condition: Expression): boolean =>
    !contains(
      substitute(condition, (part) => (part.kind === "old" ? term.zero(part.type) : undefined)),
      ({ kind }) => kind === "read" || kind === "valid" || kind === "apply",
    );
  code.assume(here(term.and(...step.conditions.filter(isSettled))));
  readEarlierValues(frame, here(term.and(...step.conditions)));
  const allowed = step.regions?.filter(
    ({ address }) => !writable.stated || writable.regions.some((region) => mayOverlap(address, region.address)),
  );
  const regions = allowed?.toSorted((left, right) => readsOf(left).length - readsOf(right).length);
  for (const { address, size, indices } of regions ?? writable.regions) {
    const ranges = indices.map(({ binder, low, high }) => ({ binder, low: here(low), high: here(high) }));
    change(frame, { address: here(address), size, indices: ranges });
  }
  code.assume(here(term.and(...step.conditions.filter((condition) => !isSettled(condition)))));
}

/** Whether `assigns` leaves all that the step may change. */
function isWithin({ regions = [] }: Step, writable: Writable): boolean {
  const covers = (outer: Region, { address, size }: Region): boolean =>
    keyOf([outer.address, outer.size]) === keyOf([address, size]) ||
    (term.rootOf(address).kind === "address" && outer.indices.length > 0 && mayOverlap(outer.address, address));
  return regions.every(
    (region) =>
      writable.regions.some((outer) => covers(outer, region)) ||
      !writable.regions.some(({ address }) => mayOverlap(address, region.address)),
  );
}

export function performSteps(frame: Frame, guarantee: Expression, writable: Writable): void {
  const { code } = frame;
  // With no body these steps are all that the function is: it must end, and a run that takes them can be a violation.
  const real = !frame.source?.body;
  const steps = stepsOf(guarantee);
  const what = `this form of the guarantee of ${frame.source?.name}, which has no body`;
  if (!steps || (real && writable.stated && !steps.every((step) => isWithin(step, writable))))
    return frame.unmodelled(what);
  const left = real ? code.havoc(INT) : undefined;
  const head = code.here();
  code.when(left ? term.compare(">", left, constant(0)) : code.below(2), () => {
    code.atomically(() => code.either(steps.map((step) => () => performStep(frame, step, writable))));
    if (left) code.assign(left, term.arithmetic("-", left, constant(1)));
    code.jump(head);
  });
  if (!term.valueOf(guarantee)) {
    // What an argument points to may be the caller's own, and a guarantee says nothing of that.
    const named = new Set<string>();
    visit(guarantee, (part) => void named.add(keyOf(part)));
    for (const region of writable.regions) {
      const root = term.rootOf(region.address);
      if (root.kind !== "address" && !named.has(keyOf(root))) change(frame, region);
    }
  }
  code.emit({ kind: "yield" });
}
