import type { FlatProgram, Program } from "../model/program";
import { constantMemory } from "./constant-memory";
import { propagateConstants } from "./constants";
import { removeDeadCode } from "./dead-code";
import { keepGoals } from "./goals";
import { inlineCalls } from "./inline";
import { removeSafeChecks } from "./intervals";
import { narrowChoices } from "./narrow";
import { refineTargets } from "./points-to";
import { noteReborn } from "./reborn";
import { slice } from "./slice";

export interface FlattenOptions {
  /** Calls use the callee's contract, where it has one. Witnesses then need not replay. */
  readonly contracts: boolean;
  readonly slicing: boolean;
}

type Pass = (flat: FlatProgram) => FlatProgram;

/** These keep every run, and every scheduling point. */
const SIMPLIFYING: readonly Pass[] = [
  // Library calls now name their objects, and the branches for function pointers are mostly decided.
  propagateConstants,
  removeDeadCode,
  // With dead writes gone, more globals are constant; and arguments of `spawn` are known.
  (flat) => propagateConstants(flat, constantMemory(flat)),
  removeSafeChecks,
  refineTargets,
  noteReborn,
];

/** These keep what the goals can tell apart. */
const SLICING: readonly Pass[] = [slice, removeDeadCode, narrowChoices];

/** Turns an analysed program into what the engines read, for its goals only. History formulas remain. */
export function flatten(program: Program, options: FlattenOptions): FlatProgram {
  const passes = [...SIMPLIFYING, ...(options.slicing ? SLICING : [removeDeadCode])];
  return passes.reduce((flat, pass) => pass(flat), inlineCalls(keepGoals(program), options.contracts));
}
