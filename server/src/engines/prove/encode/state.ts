import { and, conjuncts, ite, or } from "../logic/boolean";
import { FALSE, type Term } from "../logic/term";

/** The values of the state's variables, as terms over their values at an earlier point. */
export class Store {
  constructor(readonly changes = new Map<Term, Term>()) {}

  get(variable: Term): Term {
    return this.changes.get(variable) ?? variable;
  }

  set(variable: Term, value: Term): void {
    this.changes.set(variable, value);
  }

  copy(): Store {
    return new Store(new Map(this.changes));
  }

  static choose(condition: Term, yes: Store, no: Store): Store {
    const variables = new Set([...yes.changes.keys(), ...no.changes.keys()]);
    return new Store(new Map([...variables].map((each) => [each, ite(condition, yes.get(each), no.get(each))])));
  }
}

/** All the ways from a block's start to one instruction. */
export class Path {
  constructor(
    public guard: Term,
    public store = new Store(),
    /** The store when the present move began. */
    public start = new Store(),
    /** When each event has happened on the way. */
    public events = new Map<unknown, Term>(),
    /** Whether a scheduling point has been passed. */
    public moved = false,
    /** Whether the present move may have written shared memory. */
    public dirty = false,
  ) {}

  assume(condition: Term): void {
    this.guard = and(this.guard, condition);
  }

  fork(condition: Term): Path {
    return new Path(
      and(this.guard, condition),
      this.store.copy(),
      this.start,
      new Map(this.events),
      this.moved,
      this.dirty,
    );
  }

  /** The two must exclude each other. */
  static merge(first: Path, second: Path): Path {
    const [left, right] = [new Set(conjuncts(first.guard)), new Set(conjuncts(second.guard))];
    const common = [...left].filter((part) => right.has(part));
    const onlyFirst = and(...[...left].filter((part) => !right.has(part)));
    const onlySecond = and(...[...right].filter((part) => !left.has(part)));
    const events = [...new Set([...first.events.keys(), ...second.events.keys()])].map((event): [unknown, Term] => [
      event,
      ite(onlyFirst, first.events.get(event) ?? FALSE, second.events.get(event) ?? FALSE),
    ]);
    return new Path(
      and(...common, or(onlyFirst, onlySecond)),
      Store.choose(onlyFirst, first.store, second.store),
      Store.choose(onlyFirst, first.start, second.start),
      new Map(events),
      first.moved || second.moved,
      first.dirty || second.dirty,
    );
  }
}
