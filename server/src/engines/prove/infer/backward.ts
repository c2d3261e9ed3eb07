// Backward reachability, as in Ghilardi and Ranise's MCMT: gather the states from which the failure can be
// reached. If none of them is a starting state, their complement is an invariant. A proof by rely and
// guarantee is mostly of this kind: few steps of the others can harm an assertion, and the rest are never looked at.
import { and, not, or } from "../logic/boolean";
import { POSITIVE } from "../logic/instantiate";
import type { Session } from "../logic/session";
import { FALSE, type Term, TRUE } from "../logic/term";
import { conditionOf, isAt, type Obligation, type Relation, type Rule, type Situation } from "../system";
import { atomsOf, consequencesOf, isPlain, speaksOf } from "./predicates";
import { implicant, project } from "./projection";
import { Vocabulary } from "./vocabulary";

const MOST_CUBES = 150;

export type Outcome = { readonly invariant: Term } | { readonly path: readonly Rule[] } | { readonly unknown: true };

interface Cube {
  readonly states: Term;
  /** The rules that lead from here to the failure. */
  readonly path: readonly Rule[];
}

/** A way into the bad states. */
interface Way {
  readonly situation: Situation;
  readonly target: Term;
  readonly path: readonly Rule[];
}

export function searchBackward(
  session: Session,
  relation: Relation,
  rules: readonly Rule[],
  obligations: readonly Obligation[],
): Outcome {
  const state = new Set(relation.variables);
  const own = speaksOf(relation);
  const steps = rules.filter((rule) => rule.own?.relation === relation);
  const terms = [
    ...obligations.map(({ guard }) => guard),
    ...steps.flatMap((rule) => [rule.guard, ...rule.head.values.values(), ...consequencesOf(rule)]),
  ];
  const places = [...relation.positions].flatMap(([position, locations]) =>
    locations.map((location) => isAt(position, location)),
  );
  const vocabulary = new Vocabulary([
    ...(relation.positions.size > 1 ? places : []),
    ...atomsOf(terms).filter((atom) => own(atom) && (isPlain(atom) || atom.operator === "forall")),
  ]);
  const cubes: Cube[] = [];
  const placeOf = ({ own: from }: Situation): Term[] =>
    [...(from?.values ?? [])].map(([position, location]) => isAt(position, Number(location.value)));

  /** Adds the states that the ways start from. It gives the outcome, if that ends the search. */
  const follow = (ways: readonly Way[]): Outcome | undefined =>
    session.query((query) => {
      const conditions = ways.map(({ situation, target }) => and(conditionOf(situation), target));
      const starting = ways.map(({ situation }) => situation.own?.relation !== relation);
      for (;;) {
        const fresh = ways.map(({ situation }, index) => {
          const covered = starting[index]
            ? FALSE
            : (situation.own?.rewrite(or(...cubes.map(({ states }) => states))) ?? FALSE);
          return and(conditions[index] ?? FALSE, not(covered));
        });
        if (or(...fresh) === FALSE) return undefined;
        const flags = fresh.map((each) => query.flag(each, POSITIVE));
        const any = query.flag(or(...fresh), POSITIVE);
        const atoms = atomsOf([
          ...ways.flatMap(({ situation, target }) => [situation.guard, target]),
          ...query.instances(),
          ...vocabulary.atoms,
        ]);
        const names = atoms.map((atom) => query.define(atom));
        const answer = query.check([any]);
        if (answer === "unsat") return undefined;
        if (answer === "unknown" || cubes.length >= MOST_CUBES) return { unknown: true };
        const taken = query.values(flags).map((value) => value === 1n);
        const index = taken.findIndex((value, position) => value && starting[position]);
        const way = ways[index >= 0 ? index : taken.indexOf(true)];
        if (!way || index >= 0) return way ? { path: way.path } : { unknown: true };
        const truths = new Map(query.values(names).map((value, position) => [atoms[position], value === 1n]));
        const step = and(way.situation.guard, way.target);
        const quantifiers = atomsOf([step]).filter((atom) => atom.operator === "forall" && !own(atom));
        const instances = query
          .instances()
          .filter((fact) => atomsOf([fact]).some((atom) => quantifiers.includes(atom) && truths.get(atom)));
        const model = (atom: Term): boolean => truths.get(atom) === true;
        const kept = vocabulary.express(project(implicant(and(step, ...instances), model), state), model);
        if (!kept) continue;
        const states = and(...placeOf(way.situation), ...kept);
        if (states === TRUE || cubes.some((cube) => cube.states === states)) return { unknown: true };
        cubes.push({ states, path: way.path });
      }
    });

  let outcome = follow(obligations.map((situation) => ({ situation, target: TRUE, path: [] })));
  for (const { states, path } of cubes) {
    if (outcome) break;
    const ways = rules.map((rule): Way => ({
      situation: rule,
      target: rule.head.rewrite(states),
      path: [rule, ...path],
    }));
    const harmless = ({ situation, target }: Way): boolean =>
      target === FALSE || (situation.own?.relation === relation && target === situation.own.rewrite(states));
    const harmful = ways.filter((way) => !harmless(way));
    if (harmful.length > 0) outcome = follow(harmful);
  }
  return outcome ?? { invariant: not(or(...cubes.map(({ states }) => states))) };
}
