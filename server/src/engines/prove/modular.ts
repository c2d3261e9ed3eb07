// Rely/guarantee reasoning (Jones; Fu, Li, Feng, Shao and Zhang's HLRG): one relation for each thread, kept
// by its own moves and by what it takes the others to do. Where no clause says what that is, their own
// moves serve, as in Owicki and Gries's method.
import type { StepClause } from "../../model/instruction";
import { Unsupported } from "../../model/unsupported";
import { at } from "../../model/walk";
import {
  assumedInvariants,
  blockClaims,
  type Claim,
  distinct,
  type Instance,
  instanceOf,
  invariantClaims,
  itself,
  keptGuarantees,
  programStart,
  relyClaims,
  startOf,
} from "./claims";
import { type Block, type Component, ENDED } from "./encode/component";
import { allowedSteps } from "./encode/allowed-steps";
import { havocked, onlooker } from "./encode/components";

import { withEntry } from "./encode/history";
import { variablesOf } from "./encode/memory";
import { Store } from "./encode/state";
import { equal, number } from "./logic/arithmetic";
import { and } from "./logic/boolean";
import { type Rewrite, substitution } from "./logic/substitute";
import { FALSE, type Term, TRUE, twin } from "./logic/term";
import {
  Application,
  type Interference,
  type Obligation,
  premisesOf,
  type Relation,
  type Rule,
  type Situation,
  type System,
} from "./system";
import { busyLocations, outranks, type Threads } from "./threads";
import { deadlockClaims, finalClaims, fixedInstances, raceClaims } from "./together";

const MOST_RULES = 4000;

/** A way to be at a block's start. `rewrite` gives the state's variables their values there. */
interface Origin extends Situation {
  readonly rewrite: Rewrite;
}

export function locationsOf({ blocks }: Component): number[] {
  return [...new Set([0, ...[...blocks.values()].flatMap(({ exits }) => exits.map(({ to }) => to))])];
}

export class ModularSystem implements System {
  readonly relations: Relation[];
  readonly rules: Rule[] = [];
  readonly obligations: Obligation[] = [];
  /** The ways in which the setup can end, with the state that it leaves. */
  readonly starts: { readonly situation: Situation; readonly state: Store }[] = [];
  readonly setupObligations: readonly Obligation[];
  private readonly strangers: readonly Instance[];
  private readonly invariants: Term;

  /** `observed`: only the invariants are to be shown, of the steps that the threads' guarantees allow. */
  constructor(
    readonly threads: Threads,
    observed: boolean,
  ) {
    const { world, setup, components } = threads;
    const observer = onlooker(components.length);
    this.relations = [...components, observer, setup].map((component) => ({
      component,
      variables: [...world.shared, ...component.variables],
      positions: new Map([[component.position, locationsOf(component)]]),
      facts: new Map(),
      lemmas: [],
    }));
    this.strangers = components.map((component) => instanceOf(component));
    this.invariants = assumedInvariants(threads, new Store());
    const beginning = { situation: { others: [], guard: TRUE }, state: programStart(world) };
    this.addComponent(setup, [beginning]);
    this.setupObligations = [...this.obligations];
    if (observed) this.addObserver(observer);
    else this.addThreads();
  }

  private addObserver(observer: Component): void {
    const { world, guaranteed } = this.threads;
    if (!guaranteed) throw new Error("a thread that writes has no guarantee");
    this.addComponent(observer, this.starts);
    for (const { index, guarantees } of guaranteed) {
      const actor = at(this.strangers, index);
      this.addByClauses(observer, [0], [actor], guarantees, actor);
    }
    const anywhere = { own: this.apply(itself(observer), 0), others: [], guard: TRUE, given: this.invariants };
    this.oblige(anywhere, invariantClaims(world, TRUE, new Store()), (term) => term);
  }

  private addThreads(): void {
    const { components } = this.threads;
    for (const component of components) this.addComponent(component, component.declaration ? this.starts : []);
    for (const component of components) this.addInterference(component);
    this.addJointClaims();
  }

  relationOf(component: Component): Relation {
    return at(this.relations, component === this.threads.setup ? this.relations.length - 1 : component.index);
  }

  /** The relation of a thread, at a location or wherever it stands. */
  apply({ component, values }: Instance, location?: number): Application {
    const fixed: [Term, Term][] = location === undefined ? [] : [[component.position, number(location)]];
    return new Application(this.relationOf(component), new Map([...values, ...fixed]));
  }

  private head(component: Component, location: number, value: Rewrite): Application {
    const relation = this.relationOf(component);
    const values = relation.variables.map((each): [Term, Term] => [
      each,
      each === component.position ? number(location) : value(each),
    ]);
    return new Application(relation, new Map(values.filter(([each, term]) => each !== term)));
  }

  private addRule(rule: Rule): void {
    if (this.rules.length > MOST_RULES)
      throw new Unsupported(
        "the threads have too many steps for a proof of one against the others' code. A rely on each would help",
      );
    if (rule.guard !== FALSE) this.rules.push(rule);
  }

  private oblige(situation: Situation, claims: readonly Claim[], rewrite: Rewrite): void {
    const { own, others, given } = situation;
    for (const { broken, ...claim } of claims) {
      const guard = and(situation.guard, rewrite(broken));
      if (guard !== FALSE) this.obligations.push({ ...claim, own, others, given, guard });
    }
  }

  private addComponent(component: Component, starts: ModularSystem["starts"]): void {
    const { world, setup } = this.threads;
    const entries = starts.map(({ situation, state }): Origin => {
      const rewrite = substitution(startOf(world, component, state).changes);
      return { others: premisesOf(situation), guard: situation.guard, rewrite };
    });
    // Nothing sees a merged thread at its start, so its first block goes straight on from the setup's last.
    const direct =
      component.merged &&
      (component.declaration !== undefined) === (component !== setup) &&
      !this.returnsToStart(component);
    for (const { others, guard, rewrite } of direct ? [] : entries)
      this.addRule({ others, guard, head: this.head(component, 0, rewrite) });
    for (const block of component.blocks.values()) {
      const here: Origin = {
        own: this.apply(itself(component), block.from),
        others: [],
        guard: TRUE,
        given: component === setup ? TRUE : this.invariants,
        rewrite: (term) => term,
      };
      const started = entries.map((entry) => ({
        ...entry,
        guard: and(entry.guard, component === setup ? TRUE : entry.rewrite(this.invariants)),
      }));
      for (const origin of direct && block.from === 0 ? started : [here]) this.addBlock(component, block, origin);
    }
  }

  private returnsToStart({ blocks }: Component): boolean {
    return [...blocks.values()].some(({ exits }) => exits.some(({ to }) => to === 0));
  }

  private addBlock(component: Component, block: Block, origin: Origin): void {
    const { threads } = this;
    const { own, others, given, rewrite } = origin;
    const kept = keptGuarantees(threads, component, block).at(-1) ?? TRUE;
    this.oblige(origin, blockClaims(threads, component, block), rewrite);
    for (const exit of block.exits) {
      const guard = and(origin.guard, rewrite(exit.guard));
      const known = and(given ?? TRUE, rewrite(kept));
      const value: Rewrite = (each) => rewrite(exit.store.get(each));
      const state = new Store(new Map(threads.world.shared.map((each) => [each, value(each)])));
      if (component === threads.setup && exit.to === ENDED) this.addStart({ own, others, guard }, state);
      else if (!component.declaration?.environment)
        this.addRule({ own, others, guard, given: known, head: this.head(component, exit.to, value) });
      for (const spawn of block.spawns) {
        const child = threads.components.find(
          (each) => !each.declaration && each.routine === threads.world.program.routines[spawn.routine],
        );
        if (!child) continue;
        const start = startOf(threads.world, child, state, spawn.operands.map(rewrite));
        this.addRule({
          others: premisesOf(origin),
          guard: and(guard, rewrite(spawn.when)),
          given: known,
          head: this.head(child, 0, (each) => start.get(each)),
        });
      }
    }
    if (component === threads.setup) return;
    for (const observer of this.strangers) {
      if (observer.component === component && component.instances === 1) continue;
      const seen =
        own && !component.merged && !observer.component.merged && observer.component.declaration
          ? [this.apply(observer)]
          : [];
      this.oblige(
        { own, others: [...others, ...seen], guard: origin.guard, given },
        relyClaims(threads, itself(component), block, observer),
        rewrite,
      );
    }
  }

  private addStart(situation: Situation, last: Store): void {
    const { world } = this.threads;
    const state = withEntry(world, last);
    this.oblige(situation, invariantClaims(world, TRUE, state), (term) => term);
    this.starts.push({ situation, state });
  }

  private addJointClaims(): void {
    const { threads } = this;
    const { goals, builtin } = threads.world.program;
    const fixed = fixedInstances(threads);
    const claims = [
      ...finalClaims(threads, fixed),
      ...(goals.includes(builtin["data-race"]) ? raceClaims(threads) : []),
      ...(goals.includes(builtin.deadlock) || goals.includes(builtin["partial-deadlock"])
        ? deadlockClaims(threads, fixed)
        : []),
    ];
    for (const { instances, ...claim } of claims) {
      // The first thread gets its component's own variables back, so that its relation can be strengthened.
      const [first, ...rest] = instances;
      const renamed = [...(first?.values ?? [])];
      const back = substitution(
        new Map(renamed.flatMap(([each, own]) => (own.operator === "variable" ? [[own, each]] : []))),
      );
      const guard = and(...renamed.map(([each, own]) => (own.operator === "number" ? equal(each, own) : TRUE)));
      this.oblige(
        { own: first && this.apply(itself(first.component)), others: rest.map((other) => this.apply(other)), guard },
        [claim],
        back,
      );
    }
  }

  private addInterference(component: Component): void {
    const { threads } = this;
    const { relies, writers } = at(threads.surroundings, component.index);
    const early = threads.beforeSpawning(component);
    const busy = busyLocations(component);
    const places = (other: Component): number[] =>
      locationsOf(component).filter(
        (location) =>
          (other.declaration || !early(location)) && !(busy.includes(location) && outranks(component, other)),
      );
    const actors = writers.map(({ index }) => at(this.strangers, index));
    if (relies.length > 0) {
      const anywhere = [...new Set(actors.flatMap((actor) => places(actor.component)))];
      if (actors.length > 0) this.addByClauses(component, anywhere, actors, relies, itself(component));
      return;
    }
    writers.forEach(({ guarantees }, index) => {
      const actor = at(actors, index);
      if (guarantees.length > 0) this.addByClauses(component, places(actor.component), [actor], guarantees, actor);
      else this.addByCode(component, places(actor.component), actor);
    });
  }

  private interfere(
    component: Component,
    locations: readonly number[],
    situation: Situation,
    value: Rewrite,
    interference: Interference,
  ): void {
    const shared = new Set(this.threads.world.shared);
    for (const location of locations) {
      const head = this.head(component, location, (each) => (shared.has(each) ? value(each) : each));
      this.addRule({
        own: this.apply(itself(component), location),
        others: situation.others,
        guard: situation.guard,
        given: and(this.invariants, situation.given ?? TRUE),
        head,
        interference,
      });
    }
  }

  /** Any step that the clauses, as `speaker` states them, allow; and any change that is no step. */
  private addByClauses(
    component: Component,
    locations: readonly number[],
    actors: readonly Instance[],
    clauses: readonly StepClause[],
    speaker: Instance,
  ): void {
    const { threads } = this;
    const { world } = threads;
    const havoc = actors.reduce((store, actor) => havocked(world, actor.component.routine, store), new Store());
    const apart = speaker.values.size > 0 ? distinct(speaker, itself(component)) : TRUE;
    const properties = clauses.map(({ property }) => at(world.program.properties, property));
    const origin = properties.map(({ kind, name }) => (name ? `${kind} ${name}` : `the ${kind}`)).join(" and ");
    const formulas = clauses.map(({ formula }) => formula);
    for (const { actions, guard, after } of allowedSteps(world, speaker.component.frame, formulas, havoc)) {
      const situation = {
        others: [],
        guard: and(speaker.rename(guard), apart),
        given: speaker.rename(assumedInvariants(threads, after)),
      };
      const source =
        actions.length > 0 ? `the step ${actions.join(" and ")} of ${origin}` : `a step that ${origin} allows`;
      this.interfere(component, locations, situation, (each) => speaker.rename(after.get(each)), {
        source,
        span: properties[0]?.span,
      });
    }
    const silent = actors.map((actor) => actor.component.routine).filter((routine) => threads.writesSilently(routine));
    if (silent.length === 0) return;
    const objects = silent.flatMap(({ code }) => code.flatMap((node) => threads.silentTargets(node)));
    const hidden = new Set([
      world.memory.elsewhere,
      ...objects.flatMap((object) => variablesOf(world.memory.tracked(object))),
    ]);
    this.interfere(
      component,
      locations,
      { others: [], guard: TRUE },
      (each) => (hidden.has(each) ? twin(each) : each),
      { source: "another thread" },
    );
  }

  private addByCode(component: Component, locations: readonly number[], actor: Instance): void {
    const { threads } = this;
    const { memory, shared } = threads.world;
    const early = component.declaration ? () => false : threads.beforeSpawning(actor.component);
    const { declaration, routine } = actor.component;
    for (const block of actor.component.blocks.values()) {
      if (early(block.from) && block.spawns.length === 0) continue;
      const kept = keptGuarantees(threads, actor.component, block).at(-1) ?? TRUE;
      const span = block.steps.at(-1)?.span;
      const source = declaration?.environment
        ? "a step that the rely allows"
        : `the step of ${declaration?.name ?? routine.name}${span ? ` on line ${span.line}` : ""}`;
      for (const { guard, store } of block.exits) {
        if (
          block.spawns.length === 0 &&
          block.steps.length === 0 &&
          shared.every((each) => each === memory.elsewhere || store.get(each) === each)
        )
          continue;
        const situation = {
          others: [this.apply(actor, block.from)],
          guard: and(actor.rename(guard), distinct(actor, itself(component))),
          given: actor.rename(kept),
        };
        this.interfere(component, locations, situation, (each) => actor.rename(store.get(each)), { source, span });
      }
    }
  }
}
