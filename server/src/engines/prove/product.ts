// All threads in one relation. It is exact where their number is fixed, but grows with each of them.
import {
  assumedInvariants,
  blockClaims,
  type Instance,
  instanceOf,
  keptGuarantees,
  relyClaims,
  startOf,
} from "./claims";
import { Store } from "./encode/state";
import { number } from "./logic/arithmetic";
import { and, not } from "./logic/boolean";
import { FALSE, type Term, TRUE } from "./logic/term";
import { locationsOf, type ModularSystem } from "./modular";
import {
  Application,
  conditionOf,
  invariantOf,
  isAt,
  type Obligation,
  type Relation,
  type Rule,
  type System,
} from "./system";
import { busyLocations, outranks } from "./threads";
import { deadlockClaims, finalClaims, fixedInstances, raceClaim } from "./together";

const MOST_THREADS = 6;

/** What `modular`, whose threads must be stepwise, has found holds in the product too. */
export function productOf(modular: ModularSystem): System | undefined {
  const { threads } = modular;
  const { world, components } = threads;
  const fixed = fixedInstances(threads);
  const all = [
    ...fixed,
    ...components.filter(({ declaration }) => declaration?.environment).map((component) => instanceOf(component)),
  ];
  const total = components.reduce((sum, { instances }) => sum + instances, 0);
  if (total !== all.length || total < 2 || total > MOST_THREADS || components.some(({ declaration }) => !declaration))
    return undefined;
  const position = ({ component, rename }: Instance): Term => rename(component.position);
  const relation: Relation = {
    variables: [
      ...world.shared,
      ...all.flatMap(({ values }) => [...values.values()].filter(({ operator }) => operator === "variable")),
    ],
    positions: new Map(all.map((instance) => [position(instance), locationsOf(instance.component)])),
    facts: new Map(),
    lemmas: fixed.map((instance) => instance.rename(invariantOf(modular.relationOf(instance.component)))),
  };
  const valuesIn = (instance: Instance, value: (each: Term) => Term): [Term, Term][] =>
    [...instance.values].filter(([, own]) => own.operator === "variable").map(([each, own]) => [own, value(each)]);
  const rules: Rule[] = modular.starts.map(({ situation, state }) => {
    const own = all.flatMap((instance) => {
      const start = startOf(world, instance.component, state);
      return valuesIn(instance, (each) => start.get(each));
    });
    const shared = world.shared.map((each): [Term, Term] => [each, state.get(each)]);
    return { others: [], guard: conditionOf(situation), head: new Application(relation, new Map([...shared, ...own])) };
  });
  const obligations: Obligation[] = modular.setupObligations.map((obligation) => ({
    ...obligation,
    own: undefined,
    others: [],
    guard: conditionOf(obligation),
  }));
  const invariants = assumedInvariants(threads, new Store());
  for (const instance of all) {
    const { component, rename } = instance;
    const above = all.filter((other) => outranks(other.component, component));
    const ready = and(
      invariants,
      ...above.flatMap((other) =>
        busyLocations(other.component).map((location) => not(isAt(position(other), location))),
      ),
    );
    for (const block of component.blocks.values()) {
      const own = new Application(relation, new Map([[position(instance), number(block.from)]]));
      const kept = keptGuarantees(threads, component, block).at(-1) ?? TRUE;
      for (const { to, guard, store } of block.exits) {
        const values = [
          ...world.shared.map((each): [Term, Term] => [each, rename(store.get(each))]),
          ...valuesIn(instance, (each) => rename(store.get(each))),
        ];
        const head = new Application(relation, new Map([...values, [position(instance), number(to)]]));
        rules.push({ own, others: [], guard: and(ready, rename(and(guard, kept))), head });
      }
      const claims = [
        ...blockClaims(threads, component, block).map((claim) => ({ ...claim, broken: rename(claim.broken) })),
        ...all.flatMap((observer) => (observer === instance ? [] : relyClaims(threads, instance, block, observer))),
      ];
      for (const { broken, ...claim } of claims)
        obligations.push({ ...claim, own, others: [], guard: and(ready, broken) });
    }
  }
  const races = world.program.goals.includes(world.program.builtin["data-race"])
    ? fixed.flatMap((first, index) => fixed.slice(index + 1).map((second) => raceClaim(threads, first, second)))
    : [];
  const anywhere = new Application(relation, new Map());
  for (const { property, broken, reason, instances } of [
    ...finalClaims(threads, fixed),
    ...races,
    ...deadlockClaims(threads, fixed),
  ]) {
    const expressible = instances.every((instance) => fixed.includes(instance));
    obligations.push({ property, reason, own: anywhere, others: [], guard: expressible ? broken : TRUE });
  }
  return { relations: [relation], rules, obligations: obligations.filter(({ guard }) => guard !== FALSE) };
}
