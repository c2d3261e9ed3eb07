import { and, not, or } from "../logic/boolean";
import type { Session } from "../logic/session";
import { FALSE, freeVariables, type Term } from "../logic/term";
import { conditionOf, isAt, known, type Obligation, type Relation, type Rule, type System } from "../system";
import { atomsOf, consequencesOf, isPlain, sidesOf, speaksOf, unsigned } from "./predicates";
import { Frames, standalone } from "./reachability";

const MOST_PREDICATES = 140;
const REFINEMENTS = 4;

/** Whether all that is known of the relations follows from the rules. It is asked anew, of every method's answer. */
export function isInductive(session: Session, rules: readonly Rule[]): boolean {
  return rules.every((rule) => !session.possible(and(conditionOf(rule), not(known(rule.head)))));
}

/** The variables on which the claim's truth can depend. */
function coneOf(bad: Term, rules: readonly Rule[]): Set<Term> {
  const cone = new Set(freeVariables(bad));
  for (const { guard } of rules) for (const free of freeVariables(guard)) cone.add(free);
  for (const each of cone)
    for (const { head } of rules) for (const free of freeVariables(head.values.get(each) ?? each)) cone.add(free);
  return cone;
}

/** In a state only one location of each thread, and the predicates over live variables, are worth naming. */
function relevance(
  relation: Relation,
  places: readonly { location: number }[],
  predicates: readonly Term[],
): (truth: readonly boolean[]) => boolean[] {
  const { component } = relation;
  const own = new Set(component?.variables);
  return (truth) => {
    const location = places.find((_, index) => truth[index])?.location;
    const live = location === undefined ? undefined : component?.live(location);
    return predicates.map((predicate, index) =>
      index < places.length
        ? true
        : !live || [...freeVariables(predicate)].every((free) => live.has(free) || !own.has(free)),
    );
  };
}

/**
 * Looks for a lemma about the relation that rules the obligations out, and adds it. Otherwise it gives
 * the rules by which, as far as the predicates can tell, one of them is reached.
 */
export function strengthen(
  session: Session,
  system: System,
  relation: Relation,
  obligations: readonly Obligation[],
): true | readonly Rule[] {
  const rules = system.rules.filter((rule) => rule.head.relation === relation && conditionOf(rule) !== FALSE);
  const bad = or(...obligations.map((obligation) => standalone(obligation, relation)));
  const places = [...relation.positions].flatMap(([position, locations]) =>
    locations.map((location) => ({ location, atom: isAt(position, location) })),
  );
  const own = speaksOf(relation);
  const cone = coneOf(bad, rules);
  const found = new Set<Term>();
  const learn = (terms: readonly Term[]): Term[] => {
    const atoms = atomsOf(terms).filter(
      (atom) => own(atom) && isPlain(atom) && [...freeVariables(atom)].every((free) => cone.has(free)),
    );
    const fresh = [...new Set(atoms.flatMap(sidesOf).map(unsigned))]
      .filter((atom) => own(atom) && !found.has(atom))
      .slice(0, MOST_PREDICATES - found.size);
    for (const atom of fresh) found.add(atom);
    return fresh;
  };
  learn(obligations.map(({ guard }) => guard));
  learn(rules.flatMap((rule) => [rule.guard, ...rule.head.values.values(), ...consequencesOf(rule)]));
  let path: readonly Rule[] = [];
  for (let round = 0; round < REFINEMENTS; round++) {
    const predicates = [...places.map(({ atom }) => atom), ...found];
    const outcome = session.query((query) => {
      for (const [position, locations] of relation.positions)
        query.assert(or(...locations.map((location) => isAt(position, location))));
      return new Frames(query, relation, rules, bad, predicates, relevance(relation, places, predicates)).solve();
    });
    if ("unknown" in outcome) break;
    if ("invariant" in outcome) return adopt(session, relation, rules, outcome.invariant) || path;
    path = outcome.path;
    // What each predicate must have been before a rule of the path is the next thing worth telling apart.
    const earlier = [...new Set(path)]
      .filter((rule) => rule.own?.relation === relation)
      .flatMap(({ head }) => [...found].map(head.rewrite));
    if (learn(earlier).length === 0) break;
  }
  return path;
}

function adopt(session: Session, relation: Relation, rules: readonly Rule[], lemma: Term): boolean {
  const places = [...relation.positions].map(([position, locations]) =>
    or(...locations.map((location) => isAt(position, location))),
  );
  relation.lemmas.push(and(lemma, ...places));
  let checked = false;
  try {
    checked = isInductive(session, rules);
  } finally {
    if (!checked) relation.lemmas.pop();
  }
  return checked;
}
