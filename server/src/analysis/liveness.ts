import type { Expression, LabelId } from "../model/expression";
import type { Instruction, StepClause } from "../model/instruction";
import type { Routine } from "../model/program";
import { at, expressionsOf, visit } from "../model/walk";
import { flowGraph, reverse } from "./graph";

export function localsIn(expressions: readonly Expression[]): number[] {
  const found: number[] = [];
  for (const expression of expressions) visit(expression, (part) => part.kind === "local" && found.push(part.index));
  return found;
}

/** The local that the instruction sets. */
export function targetOf(node: Instruction): number | undefined {
  return "target" in node ? node.target : undefined;
}

/** For each instruction, the locals that it uses: in its operands, its clauses, or an `at` of its label. */
export function usesOf({ code }: Pick<Routine, "code">): number[][] {
  const atLabel = new Map<LabelId, number[]>();
  const scan = (expressions: readonly Expression[]): number[] => {
    const found: number[] = [];
    for (const expression of expressions)
      visit(expression, (part) => {
        if (part.kind === "local") found.push(part.index);
        if (part.kind === "at" && part.label !== undefined)
          atLabel.set(part.label, [...(atLabel.get(part.label) ?? []), ...localsIn([part.operand])]);
      });
    return found;
  };
  const inClauses = new Map<readonly StepClause[], number[]>();
  const uses = code.map((node) => {
    const own = scan(expressionsOf(node));
    if (!node.clauses?.length) return own;
    const shared = inClauses.get(node.clauses) ?? [...new Set(scan(node.clauses.map(({ formula }) => formula)))];
    inClauses.set(node.clauses, shared);
    return own.concat(shared);
  });
  return uses.map((own, index) => {
    const node = at(code, index);
    return node.kind === "label" ? own.concat(atLabel.get(node.label) ?? []) : own;
  });
}

/**
 * For each instruction, in rising order, the locals whose values just before it may still be used.
 * The time is proportional to the size of the answer.
 */
export function liveLocals(routine: Pick<Routine, "code" | "locals">): number[][] {
  const { code } = routine;
  const users = routine.locals.map((): number[] => []);
  usesOf(routine).forEach((locals, index) => {
    for (const local of locals) at(users, local).push(index);
  });
  const sources = reverse(flowGraph(code));
  const targets = code.map(targetOf);
  const live = code.map((): number[] => []);
  users.forEach((pending, local) => {
    for (let index = pending.pop(); index !== undefined; index = pending.pop()) {
      const here = at(live, index);
      if (here.at(-1) === local) continue;
      here.push(local);
      for (const source of at(sources, index)) if (targets[source] !== local) pending.push(source);
    }
  });
  return live;
}
