import { TRUE } from "../model/build";
import type { Expression } from "../model/expression";
import type { Program } from "../model/program";
import { type Kind, LIVENESS_KINDS, type PropertyId } from "../model/property";
import { at, contains, substitute } from "../model/walk";

const FAMILIES: readonly (readonly Kind[])[] = [
  ["data-race", "memory", "division", "lock-misuse"],
  ["deadlock", "partial-deadlock"],
];

function remembersValues(formula: Expression): boolean {
  const varies = ({ kind }: Expression): boolean => ["bound", "local", "me", "self"].includes(kind);
  return contains(formula, (part) => {
    if (part.kind === "during") return true;
    const past = ["previously", "once", "historically", "since"].includes(part.kind);
    return past && contains(withoutSteps(part), varies);
  });
}

/** The indices of an `\only` are bound inside it, and need no constant. */
function withoutSteps(formula: Expression): Expression {
  return substitute(formula, (part) => (part.kind === "only" ? TRUE : undefined));
}

/** The goals whose monitors need arbitrary constants. Each multiplies the states, and so is checked by itself. */
export function solitaryGoals(program: Program): Set<PropertyId> {
  const claims = [...program.invariants, ...program.finals];
  for (const { code, clauses } of program.functions) {
    claims.push(...clauses);
    for (const node of code)
      if (node.kind === "check") claims.push({ property: node.property, formula: node.condition });
  }
  return new Set(claims.filter(({ formula }) => remembersValues(formula)).map(({ property }) => property));
}

function groupBy(goals: readonly PropertyId[], key: (goal: PropertyId) => unknown): PropertyId[][] {
  const groups = new Map<unknown, PropertyId[]>();
  for (const goal of goals) groups.set(key(goal), [...(groups.get(key(goal)) ?? []), goal]);
  return [...groups.values()];
}

/** Goals that one search can decide together. */
export function searchGroups(program: Program, goals: readonly PropertyId[]): PropertyId[][] {
  const solitary = solitaryGoals(program);
  return groupBy(goals, (goal) =>
    solitary.has(goal) ? goal : String(LIVENESS_KINDS.includes(at(program.properties, goal).kind)),
  );
}

/** Smaller groups, whose slices may be finite where that of the whole group is not. */
export function splitGroup(program: Program, goals: readonly PropertyId[]): PropertyId[][] {
  return groupBy(goals, (goal) => FAMILIES.find((kinds) => kinds.includes(at(program.properties, goal).kind)) ?? goal);
}
