// Property-directed reachability (Bradley; Eén, Mishchenko and Brayton) over a fixed set of predicates
// (Cimatti, Griggio, Mover and Tonetta). Arrays stay symbolic, so its work does not grow with their size.
import { at } from "../../../model/walk";
import { and, not, or } from "../logic/boolean";
import { POSITIVE } from "../logic/instantiate";
import type { Query } from "../logic/session";
import type { Term } from "../logic/term";
import { invariantOf, isAt, known, type Relation, type Rule, type Situation } from "../system";

import type { Outcome } from "./backward";

/** A literal is a predicate's index plus one, negated for its negation. */
type Cube = readonly number[];

interface Lemma {
  readonly cube: Cube;
  level: number;
}

interface Goal {
  readonly cube: Cube;
  readonly level: number;
  /** The rules that lead from here to the failure. */
  readonly path: readonly Rule[];
}

class Undecided extends Error {}

const MOST_LEVELS = 80;

/** What the situation says of the relation's own variables, given what is known of the others. */
export function standalone({ own, others, guard, given }: Situation, relation: Relation): Term {
  const mine = own?.relation === relation;
  const places = mine ? [...own.values].map(([position, location]) => isAt(position, Number(location.value))) : [];
  return and(guard, given ?? guard, ...places, ...(own && !mine ? [own, ...others] : others).map(known));
}

export class Frames {
  private readonly lemmas: Lemma[] = [];
  private readonly now: string[];
  private readonly next: string[];
  private readonly choices: string[];
  private temporaries = 0;
  private levels = 0;

  constructor(
    private readonly query: Query,
    relation: Relation,
    private readonly rules: readonly Rule[],
    bad: Term,
    private readonly predicates: readonly Term[],
    /** The predicates that can matter in a state, given the truth of all. */
    private readonly relevant: (truth: readonly boolean[]) => readonly boolean[],
  ) {
    this.now = predicates.map((predicate) => query.flag(predicate));
    this.next = predicates.map((_, index) => query.declare(`next${index}`));
    this.choices = rules.map((_, index) => query.declare(`rule${index}`));
    const before = query.flag(invariantOf(relation), POSITIVE);
    for (const name of ["starting", "stepping", "failing"]) query.declare(name);
    query.tell(`(=> failing (and ${before} ${query.flag(bad, POSITIVE)}))`);
    rules.forEach((rule, index) => {
      const values = predicates.map(
        (predicate, position) => `(= ${this.next[position]} ${query.flag(rule.head.rewrite(predicate))})`,
      );
      const parts = [
        query.flag(standalone(rule, relation), POSITIVE),
        rule.own?.relation === relation ? before : "true",
        ...values,
      ];
      query.tell(`(=> ${this.choices[index]} (and ${parts.join(" ")}))`);
    });
    const among = (inductive: boolean): string =>
      this.choices.filter((_, index) => (at(rules, index).own?.relation === relation) === inductive).join(" ");
    query.tell(`(=> starting (or false ${among(false)}))`);
    query.tell(`(=> stepping (or false ${among(true)}))`);
  }

  solve(): Outcome {
    try {
      this.extend();
      for (;;) {
        if (this.ask(["failing", ...this.frame(this.levels)])) {
          const path = this.block({ cube: this.state(), level: this.levels, path: [] });
          if (path) return { path };
          continue;
        }
        this.extend();
        const level = this.propagate();
        if (level !== undefined) return { invariant: this.clausesFrom(level) };
        if (this.levels > MOST_LEVELS) return { unknown: true };
      }
    } catch (error) {
      if (error instanceof Undecided) return { unknown: true };
      throw error;
    }
  }

  private extend(): void {
    this.query.declare(`level${++this.levels}`);
  }

  private frame(level: number): string[] {
    return Array.from({ length: this.levels - level + 1 }, (_, offset) => `level${level + offset}`);
  }

  private ask(assumptions: readonly string[]): boolean {
    const answer = this.query.check(assumptions);
    if (answer === "unknown") throw new Undecided();
    return answer === "sat";
  }

  private spell(names: readonly string[], cube: Cube): string[] {
    return cube.map((literal) => (literal > 0 ? at(names, literal - 1) : `(not ${at(names, -literal - 1)})`));
  }

  private state(): Cube {
    const truth = this.query.values(this.now).map((value) => value === 1n);
    const relevant = this.relevant(truth);
    return truth.flatMap((value, index) => (relevant[index] ? [value ? index + 1 : -index - 1] : []));
  }

  private chosen(inductive: boolean): Rule {
    const values = this.query.values(this.choices);
    const taken = this.rules.filter((_, index) => values[index] === 1n);
    return taken.find((rule) => (rule.own?.relation === rule.head.relation) === inductive) ?? at(taken, 0);
  }

  private needed(cube: Cube): Set<number> {
    const core = new Set(this.query.core());
    const spelt = this.spell(this.next, cube);
    return new Set(cube.filter((_, index) => core.has(at(spelt, index))));
  }

  /** The part of the cube that keeps it out of the level, or the rule that leads into it. */
  private excluded(cube: Cube, level: number, explain: boolean): { cube: Cube } | { rule?: Rule; from?: Cube } {
    const target = this.spell(this.next, cube);
    if (this.ask(["starting", ...target])) return { rule: explain ? this.chosen(false) : undefined };
    const needed = this.needed(cube);
    if (level > 1) {
      const outside = this.query.declare(`outside${this.temporaries++}`);
      this.query.tell(`(=> ${outside} (not (and true ${this.spell(this.now, cube).join(" ")})))`);
      const reachable = this.ask(["stepping", outside, ...this.frame(level - 1), ...target]);
      const cause = reachable && explain ? { rule: this.chosen(true), from: this.state() } : {};
      if (!reachable) for (const literal of this.needed(cube)) needed.add(literal);
      this.query.tell(`(not ${outside})`);
      if (reachable) return cause;
    }
    return { cube: cube.filter((literal) => needed.has(literal)) };
  }

  private generalise(cube: Cube, level: number): Cube {
    for (const literal of cube) {
      if (!cube.includes(literal) || cube.length === 1) continue;
      const outcome = this.excluded(
        cube.filter((other) => other !== literal),
        level,
        false,
      );
      if ("cube" in outcome) cube = outcome.cube;
    }
    return cube;
  }

  /** Excludes a state from its level, or gives the rules by which the abstraction reaches it. */
  private block(first: Goal): readonly Rule[] | undefined {
    const goals = [first];
    for (let goal = goals.pop(); goal; goal = goals.pop()) {
      const { cube, level, path } = goal;
      if (this.lemmas.some((lemma) => lemma.level >= level && lemma.cube.every((literal) => cube.includes(literal))))
        continue;
      const outcome = this.excluded(cube, level, true);
      if ("cube" in outcome) {
        const lemma = { cube: this.generalise(outcome.cube, level), level };
        while (lemma.level < this.levels && "cube" in this.excluded(lemma.cube, lemma.level + 1, false)) lemma.level++;
        this.learn(lemma);
        if (lemma.level < this.levels) goals.push({ ...goal, level: lemma.level + 1 });
      } else if (outcome.rule && outcome.from)
        goals.push(goal, { cube: outcome.from, level: level - 1, path: [outcome.rule, ...path] });
      else return outcome.rule ? [outcome.rule, ...path] : path;
      goals.sort((left, right) => right.level - left.level);
    }
    return undefined;
  }

  private learn(lemma: Lemma): void {
    const weaker = (other: Lemma): boolean =>
      other.level <= lemma.level && lemma.cube.every((literal) => other.cube.includes(literal));
    this.lemmas.splice(0, Infinity, ...this.lemmas.filter((other) => !weaker(other)), lemma);
    this.query.tell(`(=> level${lemma.level} (not (and true ${this.spell(this.now, lemma.cube).join(" ")})))`);
  }

  /** Moves lemmas up where they still hold. A level with none of its own is inductive. */
  private propagate(): number | undefined {
    for (let level = 1; level < this.levels; level++) {
      for (const { cube } of this.lemmas.filter((lemma) => lemma.level === level))
        if (!this.ask(["stepping", ...this.frame(level), ...this.spell(this.next, cube)]))
          this.learn({ cube, level: level + 1 });
      if (this.lemmas.every((lemma) => lemma.level !== level)) return level;
    }
    return undefined;
  }

  private clausesFrom(level: number): Term {
    const clause = ({ cube }: Lemma): Term =>
      or(
        ...cube.map((literal) =>
          literal > 0 ? not(at(this.predicates, literal - 1)) : at(this.predicates, -literal - 1),
        ),
      );
    return and(...this.lemmas.filter((lemma) => lemma.level >= level).map(clause));
  }
}
