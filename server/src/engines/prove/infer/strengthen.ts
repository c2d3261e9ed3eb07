import { and, not, or } from "../logic/boolean";
import type { Session } from "../logic/session";
import { FALSE, type Term } from "../logic/term";
import { conditionOf, known, type Obligation, type Relation, type Rule, type System } from "../system";
import type { Outcome } from "./backward";

/** Whether the claim about the rules' heads follows from them. It is asked anew, of every method's answer. */
export function isInductive(session: Session, rules: readonly Rule[], claim = known): boolean {
  const breaches = new Map<number | undefined, Term[]>();
  for (const rule of rules) {
    const before = rule.own?.relation === rule.head.relation ? claim(rule.own) : undefined;
    const after = claim(rule.head);
    if (after !== before)
      breaches.set(rule.head.location, [
        ...(breaches.get(rule.head.location) ?? []),
        and(conditionOf(rule), not(after)),
      ]);
  }
  return [...breaches.values()].every((some) => !session.possible(or(...some)));
}

export type Search = (
  session: Session,
  relation: Relation,
  rules: readonly Rule[],
  obligations: readonly Obligation[],
) => Outcome;

/**
 * Looks for a lemma about the relation that rules the obligations out, and adds it. Otherwise it gives
 * the rules by which, as far as the search can tell, one of them is reached.
 */
export function strengthen(
  session: Session,
  system: System,
  relation: Relation,
  obligations: readonly Obligation[],
  search: Search,
): true | readonly Rule[] {
  const rules = system.rules.filter((rule) => rule.head.relation === relation && conditionOf(rule) !== FALSE);
  const outcome = search(session, relation, rules, obligations);
  if ("path" in outcome) return outcome.path;
  if ("unknown" in outcome) return [];
  const lemma = outcome.invariant;
  relation.lemmas.push(lemma);
  let checked = false;
  try {
    checked = isInductive(session, rules, ({ rewrite }) => rewrite(lemma));
  } finally {
    if (!checked) relation.lemmas.pop();
  }
  return checked || [];
}
