import type { Expression } from "../model/expression";
import { type Instruction, SYNTHETIC } from "../model/instruction";
import type { FlatProgram, Routine } from "../model/program";
import type { Kind } from "../model/property";
import type { Type } from "../model/types";
import { at, expandCode, mapTargets, successors } from "../model/walk";
import { FALSE, not } from "../model/build";
import { truthOf } from "./fold";
import { type Code, depthFirst, marks, reverse, textualGraph, tidy } from "./graph";
import { liveLocals } from "./liveness";

/** What is known of the locals at one point. Nothing is known of one that is absent. */
export type Facts<Value> = Map<number, Value>;

/** What replaces each instruction; nothing if it is unreachable. */
export type Replacements = readonly (readonly Instruction[] | undefined)[];

export interface Domain<Value> {
  /** For a local that is no parameter, at the start. */
  zero(type: Type): Value | undefined;
  /** It must give `known` itself if that covers `other`. With `widen`, only finitely many changes may follow. */
  join(known: Value, other: Value, type: Type, widen: boolean): Value | undefined;
  /** Updates the facts, and gives what replaces the instruction. A decided branch gets a constant condition. */
  step(node: Instruction, facts: Facts<Value>, index: number): readonly Instruction[];
  /** Adds that the condition has this truth value. */
  learn(condition: Expression, truth: boolean, facts: Facts<Value>): void;
}

/** How often a loop's head is joined exactly before it is widened. */
const EXACT_JOINS = 2;

function decision(node: Instruction | undefined): boolean | undefined {
  return node?.kind === "branch" ? truthOf(node.condition) : undefined;
}

/**
 * Runs a forward analysis to its fixed point.
 * Facts are kept only for live locals, so the cost does not grow with the square of a long routine.
 */
export function runForward<Value>(
  routine: Routine,
  domain: Domain<Value>,
  parameters: Facts<Value> = new Map(),
): Replacements {
  const { code, locals } = routine;
  const graph = textualGraph(code);
  const sources = reverse(graph);
  const live = liveLocals(routine);
  const { postorder, backEdges } = depthFirst(graph, [0]);
  const order = postorder.toReversed();
  const rank = new Map(order.map((index, position) => [index, position]));
  const joins = new Map(backEdges.map(({ to }) => [to, 0]));
  const entries = new Map<number, Facts<Value>>();
  const stale = new Uint8Array(code.length);
  const replaced: (readonly Instruction[] | undefined)[] = code.map(() => undefined);
  let cursor = 0;

  const onlyLive = (facts: Facts<Value>, index: number): Facts<Value> => {
    const kept: Facts<Value> = new Map();
    for (const local of at(live, index)) {
      const value = facts.get(local);
      if (value !== undefined) kept.set(local, value);
    }
    return kept;
  };
  const arrive = (index: number, facts: Facts<Value>): void => {
    // With one way in there is nothing to join, and what an earlier round found is out of date.
    const known = index === 0 || at(sources, index).length > 1 ? entries.get(index) : undefined;
    const count = joins.get(index);
    let changed = !known;
    if (!known) entries.set(index, onlyLive(facts, index));
    for (const [local, value] of known ?? []) {
      const other = facts.get(local);
      const joined =
        other === undefined
          ? undefined
          : domain.join(value, other, at(locals, local).type, (count ?? 0) >= EXACT_JOINS);
      if (joined === value) continue;
      changed = true;
      if (joined === undefined) known?.delete(local);
      else known?.set(local, joined);
    }
    if (!changed) return;
    if (count !== undefined) joins.set(index, count + 1);
    stale[index] = 1;
    cursor = Math.min(cursor, rank.get(index) ?? 0);
  };
  const runBlock = (start: number, facts: Facts<Value>): void => {
    for (let index = start; ; index++) {
      if (facts.size > 2 * at(live, index).length + 8) facts = onlyLive(facts, index);
      const parts = domain.step(at(code, index), facts, index);
      replaced[index] = parts;
      const last = parts.at(-1);
      if (last?.kind === "branch") {
        for (const truth of [true, false].filter((side) => decision(last) !== !side)) {
          const refined = new Map(facts);
          domain.learn(last.condition, truth, refined);
          arrive(truth ? last.yes : last.no, refined);
        }
        return;
      }
      const [next] = at(graph, index);
      if (next === undefined) return;
      if (next !== index + 1 || at(sources, next).length > 1) return arrive(next, facts);
    }
  };

  const start = new Map(parameters);
  for (const local of at(live, 0)) {
    const value = local < routine.parameters ? undefined : domain.zero(at(locals, local).type);
    if (value !== undefined) start.set(local, value);
  }
  arrive(0, start);
  while (cursor < order.length) {
    const index = at(order, cursor++);
    if (!stale[index]) continue;
    stale[index] = 0;
    runBlock(index, new Map(entries.get(index)));
  }
  return replaced;
}

export function hasGoal(flat: FlatProgram, kinds: readonly Kind[]): boolean {
  return flat.goals.some((goal) => kinds.includes(at(flat.properties, goal).kind));
}

/** Whether a reachable instruction from `first` to `last` can leave them for something other than a stop. */
function canLeave(
  code: Code,
  first: number,
  last: number,
  version: (index: number) => Instruction | undefined,
): boolean {
  const stops = (node: Instruction): boolean => node.kind === "cut" || (node.kind === "halt" && node.scope === "abort");
  for (let index = first; index <= last; index++) {
    const node = version(index);
    if (!node || stops(node)) continue;
    const truth = decision(node);
    const next = successors(node, index).filter((_, side) => truth !== (side === 1));
    if (next.length === 0 || next.some((target) => (target < first || target > last) && !stops(at(code, target))))
      return true;
  }
  return false;
}

/**
 * Only a loop with a way out counts as spinning. For each decided branch of a loop that would lose every way out,
 * this gives the loop's last instruction. Those of outer loops give way to those of inner ones.
 */
function lostExits(code: Code, replaced: Replacements): Map<number, number> {
  const lasts = new Map<number, number>();
  code.forEach((original, last) => {
    if (!replaced[last]) return;
    for (const first of successors(original, last).filter((target) => target <= last)) {
      if (
        !canLeave(code, first, last, (index) => code[index]) ||
        canLeave(code, first, last, (index) => replaced[index]?.at(-1))
      )
        continue;
      for (let index = first; index <= last; index++)
        if (decision(replaced[index]?.at(-1)) !== undefined && !lasts.has(index)) lasts.set(index, last);
    }
  });
  return lasts;
}

/**
 * The routine with the replacements of `runForward`, and decided branches as jumps. Where waiting matters, a loop
 * that loses every way out keeps branches that are never taken, to a dead end just after it.
 */
export function rewritten(flat: FlatProgram, routine: Routine, replaced: Replacements): Routine {
  const { code } = routine;
  const kept = hasGoal(flat, ["deadlock", "partial-deadlock", "starvation"])
    ? lostExits(code, replaced)
    : new Map<number, number>();
  const lasts = new Set(kept.values());
  const abort: Instruction = { kind: "halt", scope: "abort", id: SYNTHETIC };
  // Position 2n is instruction n, and 2n + 1 the dead end after it.
  const parts = code.flatMap((_, index): (readonly Instruction[])[] => [
    (replaced[index] ?? [abort]).map((part): Instruction => {
      const [node, truth, last] = [mapTargets(part, (target) => 2 * target), decision(part), kept.get(index)];
      if (node.kind !== "branch" || truth === undefined) return node;
      const to = truth ? node.yes : node.no;
      return last === undefined
        ? { ...marks(node), kind: "jump", to }
        : { ...node, condition: not(FALSE), yes: to, no: 2 * last + 1 };
    }),
    lasts.has(index) ? [{ kind: "assume", condition: FALSE, id: SYNTHETIC }, abort] : [],
  ]);
  return {
    ...routine,
    code: tidy(
      expandCode(
        parts.map(() => abort),
        (_, position) => at(parts, position),
      ),
    ),
  };
}
