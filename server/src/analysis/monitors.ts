import { FALSE, local, not, TRUE } from "../model/build";
import type { Expression, LabelId } from "../model/expression";
import { type Instruction, type StepClause, SYNTHETIC } from "../model/instruction";
import type { FlatProgram, Routine } from "../model/program";
import { INT } from "../model/types";
import { Unsupported } from "../model/unsupported";
import { at, expandCode, mapExpressions, mapTemporal, substitute } from "../model/walk";
import { FormulaTranslator, type Host, type Moment, type Translation, type Use } from "./monitors-formula";
import { MonitorTable } from "./monitors-table";

/** Replaces history formulas by monitors. It throws `Unsupported` for one that has no such form. */
export function addMonitors(program: FlatProgram, proving = false): FlatProgram {
  const table = new MonitorTable();
  const context: Translation = { program, table, proving };
  const translate = (formula: Expression, use: Use, moment: Moment): Expression =>
    new FormulaTranslator(context, use).translate(formula, moment);
  const claims = (list: FlatProgram["invariants"]): FlatProgram["invariants"] =>
    list.map((claim) => ({ ...claim, formula: translate(claim.formula, "checked", "state") }));
  const translated = {
    routines: program.routines.map((routine, index) => translateRoutine(context, routine, index)),
    invariants: claims(program.invariants),
    finals: claims(program.finals),
    environment: program.environment.map((formula) => translate(formula, "assumed", "step")),
    temporals: program.temporals.map((claim) => ({
      ...claim,
      formula: mapTemporal(claim.formula, (formula) => translate(formula, "exact", "state")),
    })),
  };
  const routines = translated.routines.with(
    program.setup,
    table.choosingRigids(at(translated.routines, program.setup)),
  );
  return { ...program, ...translated, routines, monitors: table.monitors };
}

function identityIn(program: FlatProgram, index: number): Expression | undefined {
  const spawned = program.routines.some(({ code }) =>
    code.some((node) => node.kind === "spawn" && node.function === index),
  );
  const [declared, ...others] = program.threads.filter((thread) => thread.function === index);
  if (spawned || others.length > 0) return { kind: "self", type: INT };
  return !declared || declared.count === 1 ? undefined : { kind: "me", type: INT };
}

function useIn(node: Instruction): Use {
  if (node.kind === "check" && !node.fatal) return "checked";
  return node.kind === "assume" ? "assumed" : "exact";
}

/** The monitors get their first values only when `setup` ends. Inside it, the present state is the whole history. */
function withNoPast(formula: Expression): Expression {
  return substitute(formula, (part) => {
    if (part.kind === "previously" || part.kind === "action") return FALSE;
    if (part.kind === "only") return TRUE;
    if (part.kind === "once" || part.kind === "historically") return not(not(withNoPast(part.operand)));
    if (part.kind === "since") return not(not(withNoPast(part.left)));
    const isPresent = part.kind === "old" || (part.kind === "at" && part.label === undefined);
    return isPresent ? withNoPast(part.operand) : undefined;
  });
}

function translateRoutine(context: Translation, routine: Routine, index: number): Routine {
  const locals = [...routine.locals];
  const additions = new Map<LabelId, Instruction[]>();
  const remembered = new Map<string, Expression>();
  const host: Host = {
    index,
    get identity() {
      return identityIn(context.program, index);
    },
    atLabel: (label, instruction) => additions.set(label, [...(additions.get(label) ?? []), instruction]),
    remember(key, assignments) {
      const known = remembered.get(key);
      if (known) return known;
      const { type } = at(assignments, 0)[1];
      const target = locals.push({ type }) - 1;
      for (const [label, value] of assignments) host.atLabel(label, { kind: "assign", id: SYNTHETIC, target, value });
      remembered.set(key, local(target, type));
      return local(target, type);
    },
  };
  const clauses = new Map<StepClause, StepClause>();
  const translateClause = (clause: StepClause): StepClause => {
    const translated = clauses.get(clause) ?? {
      ...clause,
      formula: new FormulaTranslator({ ...context, host }, "checked").translate(clause.formula, "step"),
    };
    clauses.set(clause, translated);
    return translated;
  };
  const code = routine.code.map((node): Instruction => {
    try {
      const translated = mapExpressions(node, (formula) =>
        new FormulaTranslator({ ...context, host }, useIn(node)).translate(
          index === context.program.setup ? withNoPast(formula) : formula,
          "state",
        ),
      );
      return node.clauses?.length ? { ...translated, clauses: node.clauses.map(translateClause) } : translated;
    } catch (error) {
      throw error instanceof Unsupported ? new Unsupported(error.message, node.span) : error;
    }
  });
  const withAdditions = expandCode(code, (node) => {
    const added = node.kind === "label" ? (additions.get(node.label) ?? []) : [];
    return [node, ...added.map((instruction) => ({ ...instruction, ghost: true, clauses: node.clauses }))];
  });
  return { ...routine, locals, code: withAdditions };
}
