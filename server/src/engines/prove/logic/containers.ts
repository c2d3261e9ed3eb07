// Reading from an array or a list is rewritten down to reads of variables, so the solver needs no theory of either.
import { add, atMost, between, equal, isZero, less, number, subtract } from "./arithmetic";
import { and, forall, implies, ite } from "./boolean";
import { bare, samePointer } from "./pointers";
import { isArray, make, operand, type Term, TRUE, variable } from "./term";

const POSITION = variable("Int");

export function zeros({ sort, family }: Term): Term {
  return make("zeros", sort, [], { family, value: BigInt(family ?? 0) });
}

export function store(array: Term, index: Term, value: Term): Term {
  return make("store", array.sort, [array, index, value], { family: array.family });
}

const selections = new WeakMap<Term, Map<Term, Term>>();

export function select(array: Term, index: Term): Term {
  if (array.operator === "zeros") return array.sort === "Array" ? number(0) : bare(number(0));
  if (array.operator === "variable")
    return make("select", array.sort === "Array" ? "Int" : "Pointer", [array, index], {
      low: array.low,
      high: array.high,
    });
  const known = selections.get(array) ?? new Map<Term, Term>();
  selections.set(array, known);
  const [first, second, third] = [operand(array, 0), operand(array, 1), operand(array, 2)];
  let found = known.get(index);
  if (!found && array.operator === "ite") found = ite(first, select(second, index), select(third, index));
  const hit = found ? TRUE : equal(second, index);
  found ??= hit === TRUE ? third : ite(hit, third, select(first, index));
  known.set(index, found);
  return found;
}

/** The only indices at which `later` can differ from `earlier`, if it was made from it by stores. */
export function storedIndices(later: Term, earlier: Term): Term[] | undefined {
  const indices = new Set<Term>();
  const versions = new Set([later]);
  for (const version of versions) {
    if (version === earlier) continue;
    if (version.operator === "ite") versions.add(operand(version, 1)).add(operand(version, 2));
    else if (version.operator === "store") versions.add(operand(version, 0));
    else return undefined;
    if (version.operator === "store") indices.add(operand(version, 1));
  }
  return [...indices];
}

export function nil(): Term {
  return make("nil", "List", []);
}

export function unit(item: Term): Term {
  return make("unit", "List", [item]);
}

export function concat(left: Term, right: Term): Term {
  if (left.operator === "nil" || right.operator === "nil") return left.operator === "nil" ? right : left;
  return make("concat", "List", [left, right]);
}

export function tail(list: Term): Term {
  return make("tail", "List", [list]);
}

export function length(list: Term): Term {
  switch (list.operator) {
    case "nil":
      return number(0);
    case "unit":
      return number(1);
    case "concat":
      return add(length(operand(list, 0)), length(operand(list, 1)));
    case "tail":
      return ite(isZero(length(operand(list, 0))), number(0), add(length(operand(list, 0)), -1n));
    case "ite":
      return ite(operand(list, 0), length(operand(list, 1)), length(operand(list, 2)));
    default:
      return make("length", "Int", [list], { low: 0n });
  }
}

/** An item, where the index is known to lie in the list. */
export function item(list: Term, index: Term): Term {
  switch (list.operator) {
    case "nil":
      return number(0);
    case "unit":
      return operand(list, 0);
    case "concat": {
      const first = length(operand(list, 0));
      return ite(less(index, first), item(operand(list, 0), index), item(operand(list, 1), subtract(index, first)));
    }
    case "tail":
      return item(operand(list, 0), add(index, 1n));
    case "ite":
      return ite(operand(list, 0), item(operand(list, 1), index), item(operand(list, 2), index));
    default:
      return make("nth", "Int", [list, index]);
  }
}

export function nth(list: Term, index: Term): Term {
  return ite(between(number(0), index, length(list)), item(list, index), number(0));
}

/** Equality of any two values but formulas. */
export function same(left: Term, right: Term): Term {
  if (left.sort === "Pointer") return samePointer(left, right);
  if (isArray(left)) return forall(POSITION, same(select(left, POSITION), select(right, POSITION)));
  return left.sort === "List" ? sameList(left, right) : equal(left, right);
}

function sameList(left: Term, right: Term): Term {
  if (left === right) return TRUE;
  const inside = and(atMost(number(0), POSITION), less(POSITION, length(left)));
  const items = forall(POSITION, implies(inside, equal(item(left, POSITION), item(right, POSITION))));
  return and(equal(length(left), length(right)), items);
}
