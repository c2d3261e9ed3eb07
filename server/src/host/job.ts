import type { CompileOptions } from "../model/compilation";
import type { VerifyHooks, VerifyOptions } from "../verify/options";
import type { Outcome } from "../report/outcome";

/** One program to read. It is plain data, so that it can go to another process. */
export interface Input {
  readonly paths: readonly string[];
  /** Texts that stand in for files, by `fileKey`. */
  readonly unsaved?: ReadonlyMap<string, string>;
  readonly compile: CompileOptions;
}

export interface Job extends Input {
  /** Its time budget covers reading the program too. */
  readonly verify: VerifyOptions;
}

export type Check = (job: Job, hooks?: VerifyHooks) => Promise<Outcome>;

/** The job with what is left of its budget, if that began at `started`, as `Date.now()` counts. */
export function since(started: number, job: Job): Job {
  const timeoutSeconds = Math.max(0, job.verify.timeoutSeconds - (Date.now() - started) / 1000);
  return { ...job, verify: { ...job.verify, timeoutSeconds } };
}
