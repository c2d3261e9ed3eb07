/** The clauses that stand among statements. */
import type { LoopClause } from "../c/clauses";
import type { Context, LoopAnnotation } from "../c/context";
import { isScalar } from "../c/ctypes";
import type { Cursor } from "../c/cursor";
import { fail } from "../c/fault";
import { readStatement } from "../c/statements";
import type { Expression, Statement } from "../c/syntax";
import { spanOf } from "../c/tokens";
import type { Span } from "../model/source";
import { type Clause, expectEnd, failMisplaced, readClauses, readFormula } from "./clause";
import { nameOfFlag } from "./functions";
import type { TermContext } from "./setting";
import { integerOf } from "./terms";

/** What a clause makes of the statements after it. */
type Prefix = (following: Statement[]) => Statement[];

function readLoopClause(context: Context, clause: Clause): LoopClause {
  const { keyword, span } = clause;
  if (keyword === "loop terminates") return { kind: "terminates", span, name: nameOfFlag(clause) ?? clause.name };
  if (keyword === "loop invariant") return { kind: "invariant", span, formula: readFormula(context, clause) };
  return {
    kind: "variant",
    span,
    formula: readFormula(context, clause, (inner, term) => integerOf(inner, term, "A variant")),
  };
}

function reaching(first: Span, last: Span): Span {
  return first.file === last.file && last.endLine >= first.line
    ? { ...first, endLine: last.endLine, endColumn: last.endColumn }
    : first;
}

/** A variable must outlive the clause that governs its declaration, so only its initialisation is governed. */
function govern(clause: Clause, following: readonly Statement[], wrap: (body: Statement) => Statement): Statement[] {
  const declarations: Statement[] = [];
  const body = following.flatMap((statement): Statement[] => {
    if (statement.kind === "ghost")
      return [{ ...statement, body: statement.body.flatMap((inner) => split(clause, inner, declarations, true)) }];
    return split(clause, statement, declarations, false);
  });
  const [first] = body;
  const span = first ? reaching(first.span, body.at(-1)?.span ?? first.span) : clause.span;
  return [...declarations, wrap(first && body.length === 1 ? first : { kind: "block", span, body })];
}

function split(clause: Clause, statement: Statement, declarations: Statement[], ghost: boolean): Statement[] {
  if (statement.kind !== "declare") return [statement];
  const { variable, span, initialiser } = statement;
  const { type } = variable;
  const bare: Statement = { kind: "declare", span, variable };
  declarations.push(ghost ? { kind: "ghost", span, body: [bare] } : bare);
  if (!initialiser) return [];
  const value = initialiser[0]?.value;
  if (!value || initialiser.length > 1 || !variable.name || (!isScalar(type) && value.type.kind !== type.kind))
    fail(span, `${clause.keyword} cannot govern this declaration. Declare the variable first, then assign to it.`);
  variable.assigned = true;
  const expression: Expression = {
    kind: "assign",
    type: value.type,
    span,
    place: { kind: "variable", type, span, variable },
    value,
  };
  return [{ kind: "expression", span, expression }];
}

function readPrefix(context: Context, clause: Clause): Prefix {
  const { keyword, span } = clause;
  if (keyword === "assert" || keyword === "assume") {
    const formula = readFormula(context, clause);
    return (following) => [{ kind: keyword, span, formula }, ...following];
  }
  if (keyword === "when" || keyword === "unless") {
    const formula = readFormula(context, clause);
    return (following) =>
      govern(clause, following, (body) => ({ kind: keyword, span: reaching(span, body.span), formula, body }));
  }
  expectEnd(clause.body);
  return (following) =>
    govern(clause, following, (body) => ({ kind: "atomic", span: reaching(span, body.span), body }));
}

function setCeilings(before: number, context: Context, clause: Clause, ceiling: number): void {
  const declared = context.unit.linker.variables.slice(before);
  if (declared.length === 0)
    fail(clause.span, "ceiling belongs just before the declaration of a global or static lock.");
  for (const variable of declared) variable.ceiling = ceiling;
}

export interface FileLevel {
  racy(context: Context, clause: Clause): void;
  ceiling(context: Context, clause: Clause): number;
}

export function amongStatements(
  context: Context,
  cursor: Cursor,
  next: (loop?: LoopAnnotation) => Statement[] | undefined,
  file: FileLevel,
): Statement[] {
  const { problems, variables } = context.unit.linker;
  const prefixes: Prefix[] = [];
  const loopClauses: Clause[] = [];
  let governing: Clause | undefined;
  readClauses(context, cursor, {
    ghost(code, first) {
      const ghost: TermContext = { ...context, logic: "ghost", clause: "ghost", inLoop: false, switch: undefined };
      const body = readStatement(ghost, code);
      const span = spanOf(first, code.previous);
      prefixes.push((following) => [{ kind: "ghost", span, body }, ...following]);
    },
    clause(clause) {
      if (clause.keyword === "racy") file.racy(context, clause);
      else if (clause.keyword === "ceiling") {
        const [ceiling, before] = [file.ceiling(context, clause), variables.length];
        prefixes.push((following) => {
          setCeilings(before, context, clause, ceiling);
          return following;
        });
      } else if (clause.position === "loop") loopClauses.push(clause);
      else if (clause.position !== "statement") failMisplaced(clause);
      else prefixes.push(readPrefix(context, clause));
      if (/^(?:atomic|when|unless)$/.test(clause.keyword)) governing ??= clause;
    },
  });
  let [unused] = loopClauses;
  const loop: LoopAnnotation = (inner) => {
    unused = undefined;
    return loopClauses.flatMap((clause) => problems.attempt(() => readLoopClause(inner, clause)) ?? []);
  };
  const following = next(loopClauses.length > 0 ? loop : undefined);
  problems.attempt(() => {
    if (unused) failMisplaced(unused);
    if (governing && !following)
      fail(governing.span, `${governing.keyword} needs a statement after it. For none, write {}.`);
  });
  return prefixes.reduceRight(
    (statements, prefix) => problems.attempt(() => prefix(statements)) ?? statements,
    following ?? [],
  );
}
