import { setFlagsFromString } from "node:v8";
import { loadParser } from "../c/shapes";

const USUAL_BUDGET = 1_800_000;
const ENDLESS_BUDGET = 2_000_000_000;

let loading: Promise<void> | undefined;

/**
 * Loads tree-sitter so that V8 never optimises it: that takes a core for longer than a whole small check, and the
 * parser runs little. A module takes its budget when it is instantiated, so Z3, which comes later, has the usual one.
 */
export function prepareParser(): Promise<void> {
  const setBudget = (budget: number): void => setFlagsFromString(`--wasm-tiering-budget=${budget}`);
  if (loading) return loading;
  setBudget(ENDLESS_BUDGET);
  return (loading = loadParser().finally(() => setBudget(USUAL_BUDGET)));
}
