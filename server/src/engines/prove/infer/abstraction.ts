import { or } from "../logic/boolean";
import type { Session } from "../logic/session";
import { freeVariables, type Term } from "../logic/term";
import { isAt, type Obligation, type Relation, type Rule } from "../system";
import type { Outcome } from "./backward";
import { atomsOf, consequencesOf, isPlain, sidesOf, speaksOf, unsigned } from "./predicates";
import { Frames, standalone } from "./reachability";

const MOST_PREDICATES = 140;
const REFINEMENTS = 4;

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

/** Searches for an invariant over predicates from the program, adding more when they do not suffice. */
export function searchPredicates(
  session: Session,
  relation: Relation,
  rules: readonly Rule[],
  obligations: readonly Obligation[],
): Outcome {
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
    const relevant = relevance(relation, places, predicates);
    const outcome = session.query((query) => new Frames(query, relation, rules, bad, predicates, relevant).solve());
    if ("unknown" in outcome) break;
    if ("invariant" in outcome) return outcome;
    path = outcome.path;
    // What each predicate must have been before a rule of the path is the next thing worth telling apart.
    const earlier = [...new Set(path)]
      .filter((rule) => rule.own?.relation === relation)
      .flatMap(({ head }) => [...found].map(head.rewrite));
    if (learn(earlier).length === 0) break;
  }
  return { path };
}
