import type { Expression, LabelId } from "../model/expression";
import type { Instruction } from "../model/instruction";
import type { Program } from "../model/program";
import type { PropertyId } from "../model/property";
import { expandCode, expressionsOf, visit } from "../model/walk";
import { claimFormulas } from "./pointer-flow";
import { leftover } from "./steps";

/** A fatal check stays as a stop. */
function servesGoal(node: Instruction, goals: ReadonlySet<PropertyId>): boolean {
  return !("property" in node) || goals.has(node.property) || (node.kind === "check" && node.fatal);
}

/** Drops the checks, claims, clauses and labels that serve only properties other than the goals. */
export function keepGoals(program: Program): Program {
  const goals = new Set(program.goals);
  const wanted = ({ property }: { readonly property: PropertyId }): boolean => goals.has(property);
  const claims: Program = {
    ...program,
    invariants: program.invariants.filter(wanted),
    finals: program.finals.filter(wanted),
    temporals: program.temporals.filter(wanted),
  };
  const labels = new Set<LabelId | undefined>();
  const noteLabels = (formula: Expression): void =>
    visit(formula, (part) => {
      if (part.kind === "at" || part.kind === "standsAt") labels.add(part.label);
      if (part.kind === "during") labels.add(part.from).add(part.to);
    });
  claimFormulas(claims).forEach(noteLabels);
  for (const { code, clauses } of program.functions) {
    for (const clause of clauses) if (wanted(clause)) noteLabels(clause.formula);
    for (const node of code) if (servesGoal(node, goals)) expressionsOf(node).forEach(noteLabels);
  }
  const functions = program.functions.map((body) => ({
    ...body,
    clauses: body.clauses.filter(wanted),
    code: expandCode(body.code, (node) => {
      const kept = node.kind === "label" ? labels.has(node.label) : servesGoal(node, goals);
      return kept ? [node] : leftover(node, program);
    }),
  }));
  return { ...claims, functions };
}
