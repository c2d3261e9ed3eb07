import type { Expression } from "../model/expression";
import type { Instruction, StepClause } from "../model/instruction";
import type { FlatProgram, Routine } from "../model/program";
import { at, expandCode, mapExpressions, substitute } from "../model/walk";
import { reach, tidy } from "./graph";
import { liveLocals, targetOf, usesOf } from "./liveness";

function withoutDeadAssignments(routine: Routine): Routine {
  const live = liveLocals(routine);
  const dead = (node: Instruction, index: number): boolean =>
    (node.kind === "assign" || node.kind === "havoc") && !at(live, index + 1).includes(node.target);
  return { ...routine, code: tidy(expandCode(routine.code, (node, index) => (dead(node, index) ? [] : [node]))) };
}

function withoutUnusedLocals(routine: Routine): Routine {
  const used = new Set([...usesOf(routine).flat(), ...routine.code.map(targetOf)]);
  const kept = [...routine.locals.keys()].filter((index) => index < routine.parameters || used.has(index));
  const places: number[] = [];
  kept.forEach((index, place) => (places[index] = place));
  const rename = (formula: Expression): Expression =>
    substitute(formula, (part) => (part.kind === "local" ? { ...part, index: at(places, part.index) } : undefined));
  const renamed = new Map<StepClause, StepClause>();
  const lists = new Map<readonly StepClause[], StepClause[]>();
  const renameClause = (clause: StepClause): StepClause => {
    const copy = renamed.get(clause) ?? { ...clause, formula: rename(clause.formula) };
    renamed.set(clause, copy);
    return copy;
  };
  const code = routine.code.map((original): Instruction => {
    let node = mapExpressions(original, rename);
    if (node.clauses) {
      const clauses = lists.get(node.clauses) ?? node.clauses.map(renameClause);
      lists.set(node.clauses, clauses);
      node = { ...node, clauses };
    }
    return "target" in node && node.target !== undefined ? { ...node, target: at(places, node.target) } : node;
  });
  return { ...routine, code, locals: kept.map((index) => at(routine.locals, index)) };
}

/** Removes assignments that nothing uses, locals that nothing names, and routines that nothing starts. */
export function removeDeadCode(flat: FlatProgram): FlatProgram {
  const spawns = flat.routines.map(({ code }) =>
    code.flatMap((node) => (node.kind === "spawn" ? [node.function] : [])),
  );
  const kept = [...reach(spawns, [flat.setup, ...flat.threads.map((thread) => thread.function)])];
  const routines = kept.map((id) => {
    const routine = withoutUnusedLocals(withoutDeadAssignments(at(flat.routines, id)));
    const code = routine.code.map((node) =>
      node.kind === "spawn" ? { ...node, function: kept.indexOf(node.function) } : node,
    );
    return { ...routine, code };
  });
  const threads = flat.threads.map((thread) => ({ ...thread, function: kept.indexOf(thread.function) }));
  return { ...flat, routines, threads, setup: kept.indexOf(flat.setup) };
}
