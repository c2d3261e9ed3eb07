/** An array maps integers to integers, or to pointers. A list is known only by its length and its items. */
export type Sort = "Bool" | "Int" | "Pointer" | "Array" | "Pointers" | "List";

export type Operator =
  | "variable"
  | "number"
  | "true"
  | "false"
  /** `value` plus each operand times its factor. */
  | "sum"
  | "product"
  /** Euclidean, as in SMT-LIB. */
  | "div"
  | "mod"
  /** The operand is at most zero; is zero. */
  | "atMost"
  | "isZero"
  | "not"
  | "and"
  | "or"
  | "ite"
  /** The operands are the variable and the body. */
  | "forall"
  | "select"
  | "store"
  | "zeros"
  | "uninterpreted"
  | "pointer"
  | "tag"
  | "offset"
  | "nil"
  | "unit"
  | "concat"
  | "tail"
  | "length"
  | "nth";

export interface Range {
  readonly low?: bigint;
  readonly high?: bigint;
}

/** Equal terms are the same object. The range holds the term's values in real runs, or an array's items. */
export interface Term extends Range {
  readonly id: number;
  readonly operator: Operator;
  readonly sort: Sort;
  readonly operands: readonly Term[];
  readonly value?: bigint;
  readonly factors?: readonly bigint[];
  /** An uninterpreted function's symbol, or the user's name for a variable. A user's name never reaches the solver. */
  readonly name?: string;
  /** Arrays of one family are versions of the same memory. */
  readonly family?: number;
}

type Details = Omit<Term, "id" | "operator" | "sort" | "operands">;

const interned = new Map<string, Term>();
let count = 2;

export const TRUE: Term = { id: 0, operator: "true", sort: "Bool", operands: [] };
export const FALSE: Term = { id: 1, operator: "false", sort: "Bool", operands: [] };

/** Frees the terms made so far. They must not be used again. */
export function forgetTerms(): void {
  interned.clear();
}

export function make(operator: Operator, sort: Sort, operands: readonly Term[], details: Details = {}): Term {
  let key = `${operator} ${details.name ?? ""} ${details.value ?? ""} ${details.factors?.join() ?? ""}`;
  for (const operand of operands) key += ` ${operand.id}`;
  let term = interned.get(key);
  if (!term) {
    term = { id: count++, operator, sort, operands, ...details };
    interned.set(key, term);
  }
  return term;
}

/** A variable unlike any other. */
export function variable(sort: Sort, details: Details = {}): Term {
  const id = count++;
  return { id, operator: "variable", sort, operands: [], family: id, ...details };
}

/** Another variable for the same kind of value. */
export function twin({ sort, name, low, high, family }: Term): Term {
  return variable(sort, { name, low, high, family });
}

export function isArray({ sort }: Term): boolean {
  return sort === "Array" || sort === "Pointers";
}

export function operand(term: Term, index: number): Term {
  const found = term.operands[index];
  if (!found) throw new Error(`${term.operator} has no operand ${index}`);
  return found;
}

/** Visits each distinct part once, operands first. `enter` may keep it out of a part's operands. */
export function eachPart(roots: Iterable<Term>, action: (part: Term) => void, enter?: (part: Term) => boolean): void {
  const seen = new Set<Term>();
  const walk = (part: Term): void => {
    if (seen.has(part)) return;
    seen.add(part);
    if (!enter || enter(part)) part.operands.forEach(walk);
    action(part);
  };
  for (const root of roots) walk(root);
}

const freeCache = new WeakMap<Term, ReadonlySet<Term>>();

export function freeVariables(term: Term): ReadonlySet<Term> {
  let free = freeCache.get(term);
  if (free) return free;
  if (term.operator === "variable") free = new Set([term]);
  else if (term.operands.length === 1) free = freeVariables(operand(term, 0));
  else {
    const union = new Set<Term>();
    for (const part of term.operands) for (const found of freeVariables(part)) union.add(found);
    if (term.operator === "forall") union.delete(operand(term, 0));
    free = union;
  }
  freeCache.set(term, free);
  return free;
}

export function sizeOf(term: Term): number {
  let size = 0;
  eachPart([term], () => size++);
  return size;
}
