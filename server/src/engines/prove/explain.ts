// Why a proof stuck, in the user's names. None of this is a run: the states may be unreachable.
import { at } from "../../model/walk";
import type { Span } from "../../model/source";
import type { World } from "./encode/world";
import type { Casualties } from "./infer/houdini";
import { and, not } from "./logic/boolean";
import { select } from "./logic/containers";
import type { Session } from "./logic/session";
import { eachPart, operand, type Term } from "./logic/term";
import { conditionOf, type Obligation, type Rule } from "./system";

export interface Explanation {
  readonly reason: string;
  readonly span?: Span;
}

const MOST_SHOWN = 6;

interface Shown {
  readonly name: string;
  readonly term: Term;
  readonly index?: Term;
}

/** The named scalars and array items that the formula reads. */
function namedParts(formula: Term, world: World): Shown[] {
  const parts: Shown[] = [];
  eachPart(
    [formula],
    (term) => {
      const { name } = term.operator === "select" ? operand(term, 0) : term;
      if (!name || term.sort !== "Int" || world.monitors.includes(term) || term.low === undefined) return;
      if (term.operator === "variable" || term.operator === "select")
        parts.push({ name, term, index: term.operands[1] });
    },
    ({ operator }) => operator !== "forall",
  );
  return parts;
}

/** Values for the terms, in some state that satisfies the condition. */
function sample(
  session: Session,
  condition: Term,
  terms: readonly Term[],
): ((term: Term) => bigint | undefined) | undefined {
  return session.query((query) => {
    query.assert(condition);
    const names = terms.map((term) => query.define(term));
    if (query.check() !== "sat") return undefined;
    const values = query.values(names);
    return (term) => values[terms.indexOf(term)];
  });
}

function label({ name, index }: Shown, value: (term: Term) => bigint | undefined): string {
  return index ? `item ${value(index)} of ${name}` : name;
}

/** What the rule changes, when it turns the guess from true to false. */
function harm(session: Session, world: World, rule: Rule, guess: Term): string | undefined {
  const parts = namedParts(and(guess, rule.guard), world).filter(({ term }) => rule.head.rewrite(term) !== term);
  const later = ({ term, index }: Shown): Term =>
    index ? select(rule.head.rewrite(operand(term, 0)), index) : rule.head.rewrite(term);
  const terms = parts.flatMap((part) => [part.term, later(part), ...(part.index ? [part.index] : [])]);
  const value = sample(session, and(conditionOf(rule), guess, not(rule.head.rewrite(guess))), terms);
  if (!value) return undefined;
  const changes = parts
    .filter((part) => value(part.term) !== value(later(part)))
    .map((part) => `${label(part, value)} from ${value(part.term)} to ${value(later(part))}`);
  return changes.length > 0 ? `, by changing ${[...new Set(changes)].slice(0, MOST_SHOWN).join(" and ")}` : "";
}

export function explain(
  session: Session,
  world: World,
  obligation: Obligation,
  casualties: Casualties,
  path: readonly Rule[],
): Explanation {
  const { own, span, reason } = obligation;
  if (reason) return { reason, span };
  const lost = own?.location === undefined ? undefined : casualties.get(own.relation)?.get(own.location);
  // The guess that lasted longest is the weakest that would have done.
  const unstable = [...(lost ?? [])]
    .toReversed()
    .filter(([guess, rule]) => rule.interference && !session.possible(and(conditionOf(obligation), guess)));
  const suspects = [...unstable, ...path.toReversed().map((rule): [Term, Rule] => [not(obligation.guard), rule])];
  for (const [guess, rule] of suspects) {
    const changes = rule.interference && harm(session, world, rule, guess);
    if (changes !== undefined)
      return { reason: `${rule.interference?.source} defeats it${changes}`, span: rule.interference?.span };
  }
  const parts = namedParts(obligation.guard, world).filter(
    ({ term, index }) => own?.relation.variables.includes(index ? operand(term, 0) : term) ?? true,
  );
  const value = sample(
    session,
    conditionOf(obligation),
    parts.flatMap(({ term, index }) => (index ? [term, index] : [term])),
  );
  const state = value
    ? [...new Set(parts.map((part) => `${label(part, value)} is ${value(part.term)}`))].slice(0, MOST_SHOWN)
    : [];
  const culprit = path.findLast((rule) => rule.interference)?.interference;
  const kind = obligation.property < 0 ? undefined : at(world.program.properties, obligation.property).kind;
  const advice =
    kind === "data-race" || kind === "deadlock" ? "An invariant" : "An invariant, a loop invariant or a stronger rely";
  return {
    reason: `the proof stuck${span ? ` on line ${span.line}` : ""}${culprit ? `, after ${culprit.source},` : ""} in a state that may be unreachable${state.length ? ` (${state.join(", ")})` : ""}. ${advice} may rule it out`,
    span: culprit?.span ?? span,
  };
}
