// Z3's Horn solver finds the invariants that no guess or predicate expresses, such as new linear relations.
import type { SExpression } from "../../../solver/sexpression";
import { and } from "../logic/boolean";
import { BOTH, Instantiator, POSITIVE } from "../logic/instantiate";
import { definitionOf, isLiteral, nameOf, rangeFacts, SORTS } from "../logic/print";
import type { Session } from "../logic/session";
import { eachPart, freeVariables, type Term } from "../logic/term";
import {
  type Application,
  conditionOf,
  type Obligation,
  premisesOf,
  type Relation,
  type Situation,
  type System,
} from "../system";

const OPAQUE = ["variable", "forall", "uninterpreted", "length", "nth", "tag", "offset"];

interface Clause {
  readonly variables: string;
  readonly formula: string;
}

function textOf(expression: SExpression): string {
  return typeof expression === "string" ? expression : `(${expression.map(textOf).join(" ")})`;
}

class Encoding {
  private readonly columns: Map<Relation, Term[]>;

  constructor(
    private readonly system: System,
    obligations: readonly Obligation[],
  ) {
    const guards = [...system.rules, ...obligations].flatMap((situation) => [
      situation.guard,
      ...premisesOf(situation).flatMap((premise) =>
        premise.relation.variables.filter((each) => freeVariables(situation.guard).has(premise.rewrite(each))),
      ),
    ]);
    const used = new Set(guards.flatMap((guard) => [...freeVariables(guard)]));
    for (const { positions } of system.relations) for (const position of positions.keys()) used.add(position);
    for (const each of used)
      for (const { head } of system.rules) for (const free of freeVariables(head.rewrite(each))) used.add(free);
    this.columns = new Map(
      system.relations.map((relation) => [
        relation,
        relation.variables.filter((each) => used.has(each) && ["Bool", "Int", "Array"].includes(each.sort)),
      ]),
    );
  }

  declarations(): string {
    return [...this.columns]
      .map(
        ([relation, columns]) =>
          `(declare-fun ${this.name(relation)} (${columns.map(({ sort }) => SORTS[sort]).join(" ")}) Bool)`,
      )
      .join("\n");
  }

  private name(relation: Relation): string {
    return `reach${this.system.relations.indexOf(relation)}`;
  }

  private valuesOf({ relation, rewrite }: Application): Term[] {
    return (this.columns.get(relation) ?? []).map(rewrite);
  }

  clause(situation: Situation, head?: Application): Clause {
    const premises = premisesOf(situation);
    const instantiator = new Instantiator();
    const condition = conditionOf(situation);
    const values = [...premises, ...(head ? [head] : [])].flatMap((application) => this.valuesOf(application));
    instantiator.add(condition, POSITIVE);
    for (const value of values) instantiator.add(value, BOTH);
    const body = and(condition, ...instantiator.take());
    const variables: string[] = [];
    const bindings: string[] = [];
    const facts: string[] = [];
    const note = (part: Term): void => {
      if (isLiteral(part)) return;
      if (OPAQUE.includes(part.operator)) variables.push(`(${nameOf(part)} ${SORTS[part.sort]})`);
      else bindings.push(`(let ((${nameOf(part)} ${definitionOf(part)})) `);
      facts.push(...rangeFacts(part, false));
    };
    eachPart([body, ...values], note, ({ operator }) => !OPAQUE.includes(operator));
    const apply = (application: Application): string =>
      `(${this.name(application.relation)} ${this.valuesOf(application).map(nameOf).join(" ")})`;
    const implication = `(=> (and ${[...premises.map(apply), ...facts, nameOf(body)].join(" ")}) ${head ? apply(head) : "false"})`;
    return {
      variables: variables.join(" ") || "(unused Bool)",
      formula: bindings.join("") + implication + ")".repeat(bindings.length),
    };
  }
}

/** Whether Spacer finds invariants that rule the obligations out, and plain queries confirm them. */
export function spacer(
  session: Session,
  system: System,
  obligations: readonly Obligation[],
  milliseconds: number,
): boolean {
  const { solver } = session;
  const encoding = new Encoding(system, obligations);
  const clauses = [
    ...system.rules.map((rule) => encoding.clause(rule, rule.head)),
    ...obligations.map((obligation) => encoding.clause(obligation)),
  ];
  try {
    solver.reset();
    solver.send(
      "(set-logic HORN)(set-option :fp.xform.slice false)(set-option :fp.xform.inline_eager false)(set-option :fp.xform.inline_linear false)",
    );
    solver.send(encoding.declarations());
    for (const { variables, formula } of clauses) solver.send(`(assert (forall (${variables}) ${formula}))`);
    if (solver.check({ milliseconds }) !== "sat") return false;
    const [model = []] = solver.ask("(get-model)");
    solver.reset();
    for (const definition of model) solver.send(textOf(definition));
    return clauses.every(({ variables, formula }) =>
      solver.scoped(() => {
        solver.send(`(assert (not (forall (${variables}) ${formula})))`);
        return solver.check({ milliseconds: session.remaining() }) === "unsat";
      }),
    );
  } catch (error) {
    // Spacer refuses some arithmetic, such as division by a variable.
    if (error instanceof Error && error.message.startsWith("Z3 refused")) return false;
    throw error;
  } finally {
    session.restart();
  }
}
