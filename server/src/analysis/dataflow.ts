import type { Expression } from "../model/expression";
import { type Instruction, SYNTHETIC } from "../model/instruction";
import type { FlatProgram, Routine } from "../model/program";
import type { Kind } from "../model/property";
import type { Type } from "../model/types";
import { at, expandCode } from "../model/walk";
import { FALSE, not } from "../model/build";
import { truthOf } from "./fold";
import { type Code, depthFirst, flowGraph, marks, reverse, tidy } from "./graph";
import { liveLocals } from "./liveness";
import { loopsOf } from "./loops";

/** What is known of the locals at one point. Nothing is known of one that is absent. */
export type Facts<Value> = Map<number, Value>;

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
 * Runs a forward analysis to its fixed point, and gives each instruction's replacement; none if it is unreachable.
 * Facts are kept only for live locals, so the cost does not grow with the square of a long routine.
 */
export function runForward<Value>(
  routine: Routine,
  domain: Domain<Value>,
  parameters: Facts<Value> = new Map(),
): (readonly Instruction[] | undefined)[] {
  const { code, locals } = routine;
  const graph = flowGraph(code);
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

/** Whether a branch, which may be decided, can leave the loop for something other than a stop. */
function leaves(code: Code, body: ReadonlySet<number>, index: number, truth: boolean | undefined): boolean {
  const node = at(code, index);
  if (node.kind !== "branch") return false;
  return (truth === undefined ? [node.yes, node.no] : [truth ? node.yes : node.no]).some((target) => {
    const next = at(code, target);
    return !body.has(target) && next.kind !== "cut" && !(next.kind === "halt" && next.scope === "abort");
  });
}

/**
 * The routine with the replacements of `runForward`, and decided branches as jumps. Only a loop with a way out
 * counts as spinning, so where waiting matters, one that loses every exit keeps branches that are never taken.
 */
export function rewritten(
  flat: FlatProgram,
  routine: Routine,
  replaced: (readonly Instruction[] | undefined)[],
): Routine {
  const { code } = routine;
  const decided = (index: number): boolean | undefined => decision(replaced[index]?.at(-1));
  const keptBranches = new Set<number>();
  if (hasGoal(flat, ["deadlock", "partial-deadlock", "starvation"]))
    for (const { body, exits } of loopsOf(code)) {
      const waysOut = exits.filter((index) => leaves(code, body, index, decision(code[index])));
      const canLeave = waysOut.some((index) => replaced[index] && leaves(code, body, index, decided(index)));
      if (waysOut.length > 0 && !canLeave) for (const index of body) keptBranches.add(index);
    }
  const end: Instruction = { kind: "return", id: SYNTHETIC };
  const expanded = expandCode([...code, end], (_, index) =>
    (replaced[index] ?? [end]).map((node): Instruction => {
      const truth = decision(node);
      if (node.kind !== "branch" || truth === undefined) return node;
      if (!keptBranches.has(index)) return { ...marks(node), kind: "jump", to: truth ? node.yes : node.no };
      return { ...node, condition: not(FALSE), yes: truth ? node.yes : node.no, no: code.length };
    }),
  );
  return { ...routine, code: tidy(expanded) };
}
