// Flon, section 5.3: wp(S, R) says that some thread can move, and that every move leads to wp of the rest.
import type { FlatProgram } from "../../model/program";
import { Unsupported } from "../../model/unsupported";
import { at } from "../../model/walk";
import type { Solver } from "../../solver/solver";
import { type Instance, programStart, startOf } from "./claims";
import { ENDED, FAITHFUL } from "./encode/component";
import { holds } from "./encode/evaluate";
import { withEntry } from "./encode/history";
import { variablesOf } from "./encode/memory";
import { Store } from "./encode/state";
import { World } from "./encode/world";
import { and, implies, not, or } from "./logic/boolean";
import { OutOfTime, Session } from "./logic/session";
import { substitution } from "./logic/substitute";
import { FALSE, forgetTerms, freeVariables, type Term } from "./logic/term";
import { simplified } from "./simplify";
import { Threads } from "./threads";
import { fixedInstances, forInstance } from "./together";

const MOST_CELLS = 256;
const MOST_MOVES = 400;

/** Where each thread stands, and those of their own variables that have a known value there. */
interface Configuration {
  readonly locations: readonly number[];
  readonly constants: ReadonlyMap<Term, Term>;
}

class Calculation {
  private readonly done = new Map<string, Term>();
  private readonly open = new Set<string>();

  constructor(
    private readonly threads: Threads,
    private readonly instances: readonly Instance[],
    private readonly session: Session,
  ) {}

  from(configuration: Configuration): Term {
    const key = [
      ...configuration.locations,
      ...[...configuration.constants].map(([each, value]) => `${each.id}=${value.id}`).sort(),
    ].join();
    const known = this.done.get(key);
    if (known) return known;
    this.session.tick();
    if (this.open.has(key) || this.open.size > MOST_MOVES)
      throw new Unsupported("a thread has a loop whose number of rounds is not a small constant");
    this.open.add(key);
    const condition = this.calculate(configuration);
    this.open.delete(key);
    this.done.set(key, condition);
    return condition;
  }

  private calculate({ locations, constants }: Configuration): Term {
    const { world } = this.threads;
    if (locations.every((location) => location === ENDED))
      return and(...world.program.finals.map(({ formula }) => holds(formula, { world, state: new Store() })));
    const fold = substitution(constants);
    const able: Term[] = [];
    const demands = this.instances.flatMap((instance, index) => {
      const block = instance.component.blocks.get(at(locations, index));
      if (!block) return [];
      const here = (term: Term): Term => fold(instance.rename(term));
      const lost = block.failures.find(
        ({ property, when }) => property === FAITHFUL && this.session.possible(here(when)),
      );
      if (lost) throw new Unsupported(lost.reason ?? "it cannot be followed", lost.span);
      able.push(not(fold(forInstance(this.threads, instance, or(...block.waits)))));
      const exits = block.exits
        .filter(({ to, guard }) => to >= ENDED && here(guard) !== FALSE)
        .map(({ to, guard, store }) => {
          const live = instance.component.live(to);
          const values = new Map([...store.changes].map(([each, value]) => [instance.rename(each), here(value)]));
          const own = new Map([...instance.values].map(([each, renamed]) => [renamed, each]));
          const next = [...new Map([...constants, ...values])].filter(([each, value]) => {
            const original = own.get(each);
            return value.operator === "number" && (original ? live.has(original) : constants.has(each));
          });
          const rest = this.from({ locations: locations.with(index, to), constants: new Map(next) });
          return implies(here(guard), fold(substitution(values)(rest)));
        });
      return [...exits, ...block.failures.map(({ when }) => not(here(when)))];
    });
    return and(or(...able), ...demands);
  }
}

/** The weakest condition on the arbitrary globals under which all threads end and the `finally` clauses hold. */
export function weakestCondition(program: FlatProgram, solver: Solver, remaining: () => number): string {
  try {
    const session = new Session(solver, remaining);
    const world = new World(program, MOST_CELLS);
    const threads = new Threads(world, new Set(), { contracts: false, stepwise: true });
    const instances = fixedInstances(threads);
    if (instances.length !== threads.components.reduce((sum, component) => sum + component.instances, 0))
      throw new Unsupported("it needs a small, fixed number of threads, each declared with a thread clause");
    if (threads.splitsMoves) throw new Unsupported("an atomic step contains a loop");
    const start = programStart(world);
    const free = [...world.memory.objects.values()].filter(({ object }) => object.arbitrary).flatMap(variablesOf);
    for (const each of free) start.set(each, each);
    const first = withEntry(world, start);
    for (const { component, values } of instances) {
      const own = startOf(world, component, first);
      for (const [each, renamed] of values) if (renamed.operator === "variable") first.set(renamed, own.get(each));
    }
    const locations = instances.map(() => 0);
    const condition = substitution(first.changes)(
      new Calculation(threads, instances, session).from({ locations, constants: new Map() }),
    );
    if (
      session.possible(condition) &&
      session.possible(not(condition)) &&
      [...freeVariables(condition)].some((each) => !free.includes(each))
    )
      throw new Unsupported("it depends on arbitrary values that the threads take, such as their arguments");
    return simplified(condition, session);
  } catch (error) {
    throw error instanceof OutOfTime ? new Unsupported("the time ran out. Try a longer --timeout") : error;
  } finally {
    forgetTerms();
  }
}
