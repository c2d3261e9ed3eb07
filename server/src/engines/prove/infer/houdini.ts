// Flanagan and Leino's Houdini: start from every guess, and drop each that some rule can break.
import type { World } from "../encode/world";
import { and, not } from "../logic/boolean";
import { NEGATIVE, POSITIVE } from "../logic/instantiate";
import type { Session } from "../logic/session";
import { FALSE, freeVariables, type Term, TRUE } from "../logic/term";
import { type Application, conditionOf, premisesOf, type Relation, type Rule, type System } from "../system";
import { candidatesFor } from "./candidates";
import { isInductive } from "./strengthen";

/** For each guess that was dropped at a location, the rule that broke it. */
export type Casualties = Map<Relation, Map<number, Map<Term, Rule>>>;

/** The guesses that the rule keeps. */
function survivors(session: Session, rule: Rule, guesses: readonly Term[]): readonly Term[] {
  const condition = conditionOf(rule);
  if (condition === FALSE) return guesses;
  const given = new Set(condition.operator === "and" ? condition.operands : [condition]);
  const after = new Map(guesses.map((guess) => [guess, rule.head.rewrite(guess)]));
  const trivial = (term: Term): boolean =>
    term === TRUE || given.has(term) || (term.operator === "and" && term.operands.every((part) => given.has(part)));
  let open = [...new Set(after.values())].filter((term) => !trivial(term));
  if (open.length === 0) return guesses;
  const broken = new Set<Term>();
  session.query((query) => {
    query.assert(condition);
    while (open.length > 0) {
      const flags = open.map((term) => query.flag(term, NEGATIVE));
      const answer = query.check([query.flag(not(and(...open)), POSITIVE)]);
      if (answer === "unsat") return;
      const values = answer === "sat" ? query.values(flags) : [];
      const failing = open.filter((term, index) =>
        answer === "sat" ? values[index] === 0n : query.check([query.flag(not(term), POSITIVE)]) !== "unsat",
      );
      for (const term of failing) broken.add(term);
      if (answer === "unknown") return;
      if (failing.length === 0) throw new Error("a model breaks the guesses, but none of them");
      open = open.filter((term) => !broken.has(term));
    }
  });
  return guesses.filter((guess) => !broken.has(after.get(guess) ?? FALSE));
}

function dependsOn(rule: Rule, changed: Application): boolean {
  return premisesOf(rule).some(
    ({ relation, location }) =>
      relation === changed.relation && (location === undefined || location === changed.location),
  );
}

/** Sets the facts of each relation to the greatest inductive set of guesses. If it is cut short, it sets none. */
export function houdini(world: World, system: System, relations: readonly Relation[], session: Session): Casualties {
  const alive = new Map<Relation, Map<number, readonly Term[]>>();
  const casualties: Casualties = new Map(relations.map((relation) => [relation, new Map()]));
  for (const relation of relations) {
    const { component, positions, facts } = relation;
    if (!component || component.declaration?.environment) continue;
    const guesses = candidatesFor(world, system, relation, component, session.thorough);
    const located = (positions.get(component.position) ?? []).map((location): [number, Term[]] => {
      const live = component.live(location);
      return [
        location,
        guesses.filter((guess) =>
          [...freeVariables(guess)].every((free) => live.has(free) || !component.variables.includes(free)),
        ),
      ];
    });
    alive.set(relation, new Map(located));
    for (const [location] of located) facts.set(location, FALSE);
  }
  let checked = false;
  try {
    const rules = system.rules.filter(({ head }) => relations.includes(head.relation));
    // Settling a location before going on from it saves most of the work.
    const rank = ({ own, head, interference }: Rule): number =>
      own?.relation === head.relation ? 2 * (own.location ?? 0) + (interference ? 0 : 1) : -Infinity;
    const ordered = rules.toSorted(
      (left, right) => Number(rank(left) > rank(right)) - Number(rank(left) < rank(right)),
    );
    const pending = new Set(rules);
    for (let rule; (rule = ordered.find((each) => pending.has(each)));) {
      pending.delete(rule);
      const { relation, location = 0 } = rule.head;
      const guesses = alive.get(relation)?.get(location) ?? [];
      const kept = survivors(session, rule, guesses);
      if (kept.length === guesses.length) continue;
      const lost = casualties.get(relation)?.get(location) ?? new Map<Term, Rule>();
      for (const guess of guesses) if (!kept.includes(guess)) lost.set(guess, rule);
      casualties.get(relation)?.set(location, lost);
      alive.get(relation)?.set(location, kept);
      relation.facts.set(location, and(...kept));
      for (const other of rules) if (dependsOn(other, rule.head)) pending.add(other);
    }
    checked = isInductive(session, rules);
  } finally {
    if (!checked) for (const { facts } of relations) facts.clear();
  }
  return casualties;
}
