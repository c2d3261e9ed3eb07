import type { Expression, Temporal } from "../../model/expression";
import { Unsupported } from "../../model/unsupported";
import { at } from "../../model/walk";

/** It can be taken in a state where the atoms `required` hold and the atoms `excluded` do not. */
export interface Transition {
  readonly required: number;
  readonly excluded: number;
  readonly target: number;
  /** The eventualities that it puts off. A run is accepted if it puts off none for ever. */
  readonly postponed: number;
}

/** The transitions of each state. State 0 is the first. */
export type Automaton = readonly (readonly Transition[])[];

/** A formula in negation normal form. Its operands are numbers of other formulas. */
type Formula =
  | { readonly kind: "true" | "false" }
  | { readonly kind: "atom"; readonly bit: number; readonly holds: boolean }
  | { readonly kind: "and" | "or" | "until" | "release"; readonly left: number; readonly right: number };

interface Branch extends Omit<Transition, "target"> {
  readonly next: readonly number[];
  readonly done: readonly number[];
}

const MOST_EVENTUALITIES = 30;
const MOST_TRANSITIONS = 50_000;

/**
 * An automaton for the runs that break a formula: the tableau of Gerth, Peled, Vardi and Wolper, "Simple On-the-fly
 * Automatic Verification of Linear Temporal Logic", with acceptance on transitions.
 */
export function violations(claim: Temporal, bitOf: (atom: Expression) => number): Automaton {
  const formulas: Formula[] = [];
  const numbers = new Map<string, number>();
  const number = (formula: Formula): number => {
    const key = JSON.stringify(formula);
    if (!numbers.has(key)) numbers.set(key, formulas.push(formula) - 1);
    return numbers.get(key) ?? 0;
  };
  const normal = (part: Temporal, holds: boolean): number => {
    if (part.kind === "state") return number({ kind: "atom", bit: bitOf(part.formula), holds });
    if (part.kind === "not") return normal(part.operand, !holds);
    if ("operand" in part) {
      const eventual = (part.kind === "eventually") === holds;
      const left = number({ kind: eventual ? "true" : "false" });
      return number({ kind: eventual ? "until" : "release", left, right: normal(part.operand, holds) });
    }
    const dual = { and: "or", or: "and", until: "release" } as const;
    return number({
      kind: holds ? part.kind : dual[part.kind],
      left: normal(part.left, holds),
      right: normal(part.right, holds),
    });
  };
  const states: (readonly number[])[] = [[normal(claim, false)]];
  const untils = formulas.flatMap(({ kind }, index) => (kind === "until" ? [index] : []));
  let budget = MOST_TRANSITIONS;

  const expand = ([first, ...rest]: readonly number[], branch: Branch): Branch[] => {
    if (untils.length > MOST_EVENTUALITIES || budget < 0) throw new Unsupported("the ltl formula is too large");
    if (first === undefined) return (budget--, [branch]);
    if (branch.done.includes(first)) return expand(rest, branch);
    const formula = at(formulas, first);
    const now = { ...branch, done: [...branch.done, first] };
    const later = { ...now, next: [...now.next, first] };
    switch (formula.kind) {
      case "true":
        return expand(rest, now);
      case "false":
        return [];
      case "atom": {
        const side = formula.holds ? "required" : "excluded";
        const narrowed = { ...now, [side]: now[side] | formula.bit };
        return narrowed.required & narrowed.excluded ? [] : expand(rest, narrowed);
      }
      case "and":
        return expand([formula.left, formula.right, ...rest], now);
      case "or":
        return [...expand([formula.left, ...rest], now), ...expand([formula.right, ...rest], now)];
      case "until": {
        const postponed = now.postponed | (1 << untils.indexOf(first));
        return [...expand([formula.right, ...rest], now), ...expand([formula.left, ...rest], { ...later, postponed })];
      }
      case "release":
        return [...expand([formula.left, formula.right, ...rest], now), ...expand([formula.right, ...rest], later)];
    }
  };

  const ids = new Map([[at(states, 0).join(), 0]]);
  const automaton: Transition[][] = [];
  for (const obligations of states) {
    const transitions = new Map<string, Transition>();
    for (const { required, excluded, postponed, next } of expand(obligations, {
      required: 0,
      excluded: 0,
      postponed: 0,
      next: [],
      done: [],
    })) {
      const sorted = next.toSorted((left, right) => left - right);
      if (!ids.has(sorted.join())) ids.set(sorted.join(), states.push(sorted) - 1);
      const transition = { required, excluded, postponed, target: ids.get(sorted.join()) ?? 0 };
      transitions.set(Object.values(transition).join(), transition);
    }
    automaton.push([...transitions.values()]);
  }
  return automaton;
}
