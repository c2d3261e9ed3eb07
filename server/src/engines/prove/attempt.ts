import type { Fairness } from "../../model/finding";
import type { FlatProgram } from "../../model/program";
import type { PropertyId } from "../../model/property";
import { at } from "../../model/walk";
import { FAITHFUL } from "./encode/component";
import { definitions } from "./encode/unfold";
import { World } from "./encode/world";
import { type Explanation, explain } from "./explain";
import { searchPredicates } from "./infer/abstraction";
import { searchBackward } from "./infer/backward";
import { type Casualties, houdini } from "./infer/houdini";
import { spacer } from "./infer/spacer";
import { type Search, strengthen } from "./infer/strengthen";
import type { Session } from "./logic/session";
import { ModularSystem } from "./modular";
import { productOf } from "./product";
import { conditionOf, type Obligation, premisesOf, type Relation, type Rule, type System } from "./system";
import { alwaysLeaves } from "./termination";
import { Threads } from "./threads";

/** One way to set up a proof. */
export interface Method {
  /** Whether relies and guarantees stand for the other threads' code. */
  readonly contracts: boolean;
  /** Whether all threads are followed together. */
  readonly product: boolean;
  /** Whether Spacer does the search, with small arrays as their cells. */
  readonly horn: boolean;
  /** Whether it is a first try, which leaves out what is seldom needed. */
  readonly lean?: boolean;
  /** Whether invariants are shown from the guarantees alone, where they can be. */
  readonly observed?: boolean;
}

const MOST_CELLS = 48;
const QUICK_MILLISECONDS = 400;

/** The proofs of one flat program's goals by one method. Each uses what those before it have found. */
export class Attempt {
  private readonly world: World;
  private readonly observed: boolean;
  private readonly modular: ModularSystem;
  private system: System | undefined;
  private readonly casualties: Casualties = new Map();
  private faithful: boolean | undefined;
  private readonly stuck = new Map<PropertyId, { obligation: Obligation; path: readonly Rule[] }>();

  constructor(
    readonly program: FlatProgram,
    assumed: ReadonlySet<PropertyId>,
    /** Those of them that are proved already. */
    established: ReadonlySet<PropertyId>,
    private readonly method: Method,
    private readonly session: Session,
    private readonly fairness: Fairness,
  ) {
    this.world = new World(program, method.horn ? MOST_CELLS : 0, established);
    const threads = new Threads(this.world, assumed, { contracts: method.contracts, stepwise: method.product });
    this.observed = method.observed === true && threads.guaranteed !== undefined;
    this.modular = new ModularSystem(threads, this.observed);
    this.system = method.product ? undefined : this.modular;
  }

  proves(goal: PropertyId): boolean {
    const stated = this.program.invariants.some(({ property }) => property === goal);
    if (this.method.observed && !(this.observed && stated)) return false;
    const thorough = !this.method.lean || at(this.program.properties, goal).kind === "overflow";
    if (thorough !== this.session.thorough) this.session.restart(thorough);
    this.session.unfold = definitions(this.world, this.session);
    if (!this.system) {
      if (!productOf(this.modular)) return false;
      this.guess();
      this.system = productOf(this.modular);
    }
    this.faithful ??= this.discharges(FAITHFUL);
    if (!this.faithful) return false;
    const { kind } = at(this.program.properties, goal);
    if (kind !== "termination" && kind !== "starvation") return this.discharges(goal);
    const alone = this.modular.threads.components.reduce((sum, { instances }) => sum + instances, 0) === 1;
    if (this.method.product || this.method.horn || (this.fairness === "none" && !alone)) return false;
    this.guess();
    return alwaysLeaves(this.modular, this.session, goal);
  }

  explain(goal: PropertyId): Explanation | undefined {
    const stuck = this.stuck.get(FAITHFUL) ?? this.stuck.get(goal);
    return stuck && explain(this.session, this.world, stuck.obligation, this.casualties, stuck.path);
  }

  /** Runs Houdini on the relations, and on all that they depend on, unless it has been run on them. */
  private guess(wanted: readonly Relation[] = this.modular.relations): void {
    const needed = new Set(wanted);
    for (const relation of needed)
      for (const rule of this.modular.rules)
        if (rule.head.relation === relation) for (const premise of premisesOf(rule)) needed.add(premise.relation);
    const fresh = this.modular.relations.filter((relation) => needed.has(relation) && !this.casualties.has(relation));
    if (fresh.length === 0) return;
    for (const [relation, lost] of houdini(this.world, this.modular, fresh, this.session))
      this.casualties.set(relation, lost);
  }

  private discharges(goal: PropertyId): boolean {
    const { system, session } = this;
    if (!system) return false;
    let open = system.obligations.filter(({ property }) => property === goal);
    const settled = (): boolean =>
      (open = open.filter((obligation) => session.possible(conditionOf(obligation)))).length === 0;
    const search = (method: Search): boolean =>
      [...new Set(open.map(({ own }) => own?.relation))].every((relation) => {
        const mine = open.filter((obligation) => obligation.own?.relation === relation);
        const outcome = relation ? strengthen(session, system, relation, mine, method) : [];
        if (outcome !== true && (outcome.length > 0 || !this.stuck.has(goal)))
          this.stuck.set(goal, { obligation: at(mine, 0), path: outcome });
        return outcome === true;
      }) && settled();
    if (settled()) return true;
    // The backward search needs no help with a thread that does nothing, and seldom with an index or a divisor.
    const { memory, division } = this.program.builtin;
    const local =
      (goal === memory || goal === division) && open.some(({ own }) => own && !own.relation.component?.merged);
    if (this.observed && search(searchBackward)) return true;
    if (local && this.method.lean && session.limited(QUICK_MILLISECONDS, () => search(searchBackward))) return true;
    this.guess(open.flatMap(premisesOf).map(({ relation }) => relation));
    // This claim is that no thread ever waits, which no deeper search will show.
    const shallow = goal === this.program.builtin["partial-deadlock"];
    const proved =
      settled() ||
      (!shallow &&
        (this.method.horn
          ? spacer(session, system, open, session.remaining())
          : search(searchBackward) || search(searchPredicates)));
    const [first] = open;
    if (proved || !first) this.stuck.delete(goal);
    else this.stuck.set(goal, { obligation: first, path: this.stuck.get(goal)?.path ?? [] });
    return proved;
  }
}
