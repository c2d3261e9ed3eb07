import { keyOf } from "../../model/key";
import type { PropertyId } from "../../model/property";
import { Unsupported } from "../../model/unsupported";
import { at } from "../../model/walk";
import { type Automaton, violations } from "./automaton";
import { components, type StateGraph } from "./graph";
import { DROPPED, LEFT_SHIFT, type Step, STOPS, THREAD_SHIFT } from "./outcomes";
import { word } from "./pool";
import { WIDEST_SET } from "./reduction";
import { MOST_ENTERED, MOST_THREADS } from "./run";
import type { Search } from "./search";

export interface Lasso {
  readonly steps: Step[];
  readonly loopStart: number;
}

/** The atom of the automaton for a thread that never leaves. */
const INSIDE = 1;
const NEVER_LEAVES: Automaton = [
  [
    { required: 0, excluded: 0, target: 0, postponed: 1 },
    { required: INSIDE, excluded: 0, target: 1, postponed: 0 },
  ],
  [{ required: INSIDE, excluded: 0, target: 1, postponed: 0 }],
];
const LARGEST_PRODUCT = 2 ** 28;

/** `neglected` are the threads that could have moved in place of the one that does. */
type Visit = (target: number, edge: number, postponed: number, neglected: number) => void;

interface Arc {
  readonly from: number;
  readonly target: number;
  readonly edge: number;
  readonly postponed: number;
  readonly neglected: number;
}

/** Thrown when the time runs out in the middle of an analysis. */
export class Interrupted extends Error {}

/** The graph of states in step with an automaton. A node is a state times the automaton's size, plus its state. */
class Product {
  private work = 0;

  constructor(
    private readonly search: Search,
    private readonly graph: StateGraph,
    private readonly automaton: Automaton,
    private readonly atomsOf: (state: number, flags: number) => number,
    private readonly outOfTime: () => boolean,
  ) {}

  /** A fair run that the automaton accepts. */
  lasso(): Lasso | undefined {
    const { search, automaton } = this;
    const size = search.table.size * automaton.length;
    if (size > LARGEST_PRODUCT) throw new Unsupported("the states are too many to search for cycles");
    const roots = Array.from({ length: search.roots }, (_, state) => state * automaton.length);
    let accepting: Set<number> | undefined;
    const edges = (node: number, successors: number[]): void => this.visit(node, (target) => successors.push(target));
    components(size, roots, edges, (members, isMember) => {
      let [cyclic, postponed, neglected] = [false, -1, -1];
      for (const member of members)
        this.visit(member, (target, _, putOff, passedOver) => {
          if (isMember(target)) [cyclic, postponed, neglected] = [true, postponed & putOff, neglected & passedOver];
        });
      if (cyclic && postponed === 0 && neglected === 0) accepting = new Set(members);
      return accepting !== undefined;
    });
    return accepting && this.through(roots, accepting);
  }

  private visit(node: number, action: Visit): void {
    const { graph, automaton } = this;
    if (++this.work % 8192 === 0 && this.outOfTime()) throw new Interrupted();
    const state = Math.floor(node / automaton.length);
    const enabled = this.search.system.variant.liveness === "weak" ? (graph.enabled[state] ?? 0) : 0;
    for (let edge = graph.from(state), end = graph.to(state); edge < end; edge += 2) {
      const flags = word(graph.data, edge + 1);
      if (flags & (STOPS | DROPPED)) continue;
      const atoms = this.atomsOf(state, flags);
      const neglected = enabled & ~(1 << Math.min(flags >>> THREAD_SHIFT, WIDEST_SET));
      for (const { required, excluded, target, postponed } of automaton[node % automaton.length] ?? [])
        if ((atoms & required) === required && (atoms & excluded) === 0)
          action(word(graph.data, edge) * automaton.length + target, edge, postponed, neglected);
    }
  }

  /** The shortest path from one of the nodes whose last arc is wanted. */
  private path(starts: readonly number[], wanted: (arc: Arc) => boolean, within?: ReadonlySet<number>): Arc[] {
    const reached = new Map<number, Arc | undefined>(starts.map((node) => [node, undefined]));
    let last: Arc | undefined;
    for (const from of reached.keys()) {
      this.visit(from, (target, edge, postponed, neglected) => {
        if (within?.has(target) === false) return;
        const arc = { from, target, edge, postponed, neglected };
        if (wanted(arc)) last ??= arc;
        if (!reached.has(target)) reached.set(target, arc);
      });
      if (last) break;
    }
    const arcs: Arc[] = [];
    for (let arc = last; arc; arc = reached.get(arc.from)) arcs.push(arc);
    return arcs.reverse();
  }

  private through(roots: readonly number[], component: ReadonlySet<number>): Lasso {
    const { search, graph, automaton } = this;
    const root = roots.find((node) => component.has(node));
    const prefix = root === undefined ? this.path(roots, ({ target }) => component.has(target)) : [];
    const entry = root ?? at(prefix, prefix.length - 1).target;
    const cycle: Arc[] = [];
    const here = (): number => cycle.at(-1)?.target ?? entry;
    for (let [postponed, neglected] = [-1, -1]; postponed !== 0 || neglected !== 0;)
      for (const arc of this.path(
        [here()],
        (next) => (postponed & ~next.postponed) !== 0 || (neglected & ~next.neglected) !== 0,
        component,
      )) {
        cycle.push(arc);
        [postponed, neglected] = [postponed & arc.postponed, neglected & arc.neglected];
      }
    if (here() !== entry) cycle.push(...this.path([here()], ({ target }) => target === entry, component));
    const stateOf = (node: number): number => Math.floor(node / automaton.length);
    const stepsOf = (arcs: readonly Arc[]): Step[] =>
      arcs.flatMap(({ from, target, edge }) => {
        const flags = word(graph.data, edge + 1);
        return flags === 0
          ? []
          : [search.stepTo(search.table.state(stateOf(from)), false, stateOf(target), flags).step];
      });
    const start = [...search.pathTo(stateOf(prefix[0]?.from ?? entry)).steps, ...stepsOf(prefix)];
    return { steps: [...start, ...stepsOf(cycle)], loopStart: start.length };
  }
}

/** A fair run, among the states that the search has expanded, that breaks a liveness property. */
export function findLasso(search: Search, property: PropertyId, outOfTime: () => boolean): Lasso | undefined {
  const { graph, system, table } = search;
  const { flat, entered } = system.survey;
  if (!graph) return undefined;
  const bits = [...system.claims.atoms.keys()];
  for (const { formula } of flat.temporals.filter((claim) => claim.property === property)) {
    const automaton = violations(formula, (atom) => 1 << bits.indexOf(keyOf(atom)));
    const lasso = new Product(search, graph, automaton, (state) => word(graph.atoms, state), outOfTime).lasso();
    if (lasso) return lasso;
  }
  const index = entered.indexOf(property);
  if (index < 0) return undefined;
  if (index >= MOST_ENTERED) throw new Unsupported(`more than ${MOST_ENTERED} loops or calls are to end`);
  const inside = new Int32Array(table.size);
  const state = new Int32Array(MOST_THREADS + 1);
  let threads = 0;
  for (let id = 0; id < table.size; id++) {
    for (let thread = Math.min(table.read(id, state), WIDEST_SET) - 1; thread > 0; thread--)
      if ((system.run.states.enteredOf(word(state, thread)) >> index) & 1)
        inside[id] = word(inside, id) | (1 << thread);
    threads |= word(inside, id);
  }
  for (let thread = 1; thread < WIDEST_SET; thread++) {
    const stays = (id: number, flags: number): number =>
      flags >>> THREAD_SHIFT === thread && (flags >> (LEFT_SHIFT + index)) & 1
        ? 0
        : (word(inside, id) >> thread) & INSIDE;
    const lasso =
      (threads >> thread) & 1 ? new Product(search, graph, NEVER_LEAVES, stays, outOfTime).lasso() : undefined;
    if (lasso) return lasso;
  }
  return undefined;
}
