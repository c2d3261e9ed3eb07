import type { StepClause } from "../../model/instruction";
import type { Actor, Content, Strand } from "./events";
import type { Cell } from "./layout";
import type { Term, Terms } from "./terms";

/** A path condition, kept as a chain so that paths that meet can leave out what they have in common. */
export interface Guard {
  readonly parent?: Guard;
  readonly condition: Term;
  readonly term: Term;
  readonly length: number;
}

export function always(terms: Terms): Guard {
  return { condition: terms.true, term: terms.true, length: 0 };
}

export function narrowed(terms: Terms, parent: Guard, condition: Term): Guard {
  if (condition === terms.true) return parent;
  return { parent, condition, term: terms.and(parent.term, condition), length: parent.length + 1 };
}

export interface Pending {
  readonly when: Term;
  readonly value: Term;
}

/** What a move has done that other threads see only at its end. */
export interface Move {
  /** What cells held when it began. */
  readonly seen: Map<Cell, Term>;
  readonly written: Map<Cell, Pending>;
  readonly spawned: Map<Actor, Term>;
  readonly owed: Map<StepClause, Term>;
}

/** One thread at one instruction, on all the paths that `guard` allows. */
export interface State {
  guard: Guard;
  strand: Strand;
  clock: Term;
  moveNumber: Term;
  /** By index, and the addresses of frame objects by the complement (`~`) of their ids. An absent one is 0. */
  readonly locals: Map<number, Term>;
  readonly memory: Map<Cell, Content>;
  readonly move: Move;
  /** The ceiling of each lock that it holds, by address; 0 for one that it does not. */
  readonly ceilings: Map<Term, Term>;
  sections: number;
  /** Replaced at every effect on memory. */
  version: object;
}

export function emptyMove(): Move {
  return { seen: new Map(), written: new Map(), spawned: new Map(), owed: new Map() };
}

export function fork(state: State, guard = state.guard): State {
  const { seen, written, spawned, owed } = state.move;
  return {
    ...state,
    guard,
    locals: new Map(state.locals),
    memory: new Map(state.memory),
    ceilings: new Map(state.ceilings),
    move: { seen: new Map(seen), written: new Map(written), spawned: new Map(spawned), owed: new Map(owed) },
  };
}

/** The guard of two paths together, and what tells the first from the second under it. */
function meet(terms: Terms, first: Guard, second: Guard): [Guard, Term] {
  const [left, right]: [Term[], Term[]] = [[], []];
  while (first !== second && (first.parent ?? second.parent)) {
    const longer = first.length >= second.length ? first : second;
    (longer === first ? left : right).push(longer.condition);
    if (longer === first) first = first.parent ?? first;
    else second = second.parent ?? second;
  }
  const selector = terms.all(left);
  return [narrowed(terms, first, terms.or(selector, terms.all(right))), selector];
}

function combine<Key, Value>(
  into: Map<Key, Value>,
  from: ReadonlyMap<Key, Value>,
  absent: (key: Key, other: Value) => Value,
  join: (first: Value, second: Value) => Value,
): void {
  for (const [key, value] of into) {
    const other = from.get(key) ?? absent(key, value);
    if (other !== value) into.set(key, join(value, other));
  }
  for (const [key, value] of from) if (!into.has(key)) into.set(key, join(absent(key, value), value));
}

/** Joins `other` into `state`. The two are at one instruction, and their guards exclude each other. */
export function merge(terms: Terms, state: State, other: State, initial: (cell: Cell) => Content): void {
  const [guard, selector] = meet(terms, state.guard, other.guard);
  const either = (first: Term, second: Term): Term => terms.choose(selector, first, second);
  const { move } = state;
  state.guard = guard;
  state.clock = either(state.clock, other.clock);
  state.moveNumber = either(state.moveNumber, other.moveNumber);
  if (state.version !== other.version) state.version = {};
  combine(state.locals, other.locals, () => terms.zero, either);
  combine(state.ceilings, other.ceilings, () => terms.zero, either);
  combine(state.memory, other.memory, initial, (first, second) => ({
    value: either(first.value, second.value),
    writes: first.writes === second.writes ? first.writes : [...new Set([...first.writes, ...second.writes])],
  }));
  for (const [cell, value] of move.seen) {
    const seen = other.move.seen.get(cell);
    if (seen) move.seen.set(cell, either(value, seen));
    else move.seen.delete(cell);
  }
  combine(
    move.written,
    other.move.written,
    (_, { value }) => ({ when: terms.false, value }),
    (first, second) => ({ when: either(first.when, second.when), value: either(first.value, second.value) }),
  );
  combine(move.spawned, other.move.spawned, () => terms.false, either);
  combine(move.owed, other.move.owed, () => terms.false, either);
}
