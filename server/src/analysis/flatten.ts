import type { FlatProgram, Program } from "../model/program";
import { keepGoals } from "./goals";
import { inlineCalls } from "./inline";
import { refineTargets } from "./points-to";

export interface FlattenOptions {
  /** Calls use the callee's contract, where it has one. Witnesses then need not replay. */
  readonly contracts: boolean;
  readonly slicing: boolean;
}

/** Turns an analysed program into what the engines read, for its goals only. History formulas remain. */
export function flatten(program: Program, options: FlattenOptions): FlatProgram {
  return refineTargets(inlineCalls(keepGoals(program), options.contracts));
}
