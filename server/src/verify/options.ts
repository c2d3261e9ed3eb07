import type { EngineSettings } from "../model/finding";
import type { Kind, PropertyId } from "../model/property";
import type { Result } from "../model/result";
import type { Problem } from "../model/source";

export const ENGINES = ["explore", "bounded", "prove"] as const;
export type EngineName = (typeof ENGINES)[number];

export interface VerifyOptions extends EngineSettings {
  readonly timeoutSeconds: number;
  /** The only kinds to check. By default, all but `overflow`. */
  readonly kinds?: readonly Kind[];
  /** Only the properties of this function. */
  readonly function?: string;
  readonly engines: readonly EngineName[];
  readonly slicing: boolean;
  /** A native `z3` to run instead of the built-in one. */
  readonly z3Path?: string;
}

export const DEFAULT_OPTIONS: VerifyOptions = {
  timeoutSeconds: 30,
  engines: ENGINES,
  slicing: true,
  fairness: "weak",
  reductions: true,
  snapshots: "modified",
  memoryMegabytes: 2048,
};

export interface Progress {
  /** The results that are final. */
  readonly settled: readonly Result[];
  readonly pending: readonly PropertyId[];
}

export interface VerifyHooks {
  /** Stops the engines; the report then has the best that is known. */
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
}

export interface Report {
  readonly results: readonly Result[];
  /** Proofs that are empty, and the like. */
  readonly warnings: readonly Problem[];
  /** Such as `explore.states` and `prove.queries`. */
  readonly statistics: Readonly<Record<string, number>>;
}
