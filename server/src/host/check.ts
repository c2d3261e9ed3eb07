import { Overdue } from "../model/overdue";
import { type Outcome, refusal } from "../report/outcome";
import type { VerifyHooks } from "../verify/options";
import { verify } from "../verify/verify";
import { type Job, since } from "./job";
import { complaintOf, load } from "./load";

/** Checks a program in this process. It throws only `Overdue`, if the job sets a deadline for reading. */
export async function check(job: Job, hooks?: VerifyHooks): Promise<Outcome> {
  const started = Date.now();
  const { paths } = job;
  try {
    const compilation = await load(job);
    const { errors, warnings, sources } = compilation;
    if (errors.length > 0) return { ...refusal(paths), errors, warnings, sources };
    const report = await verify(compilation, since(started, job).verify, hooks);
    return { ...report, paths, errors, warnings: [...warnings, ...report.warnings], sources };
  } catch (error) {
    if (error instanceof Overdue) throw error;
    return refusal(paths, complaintOf(error, paths));
  }
}
