import { weakestPrecondition } from "../verify/wp";
import type { Job } from "./job";
import { complaintOf, load } from "./load";
import type { Answer } from "./messages";

export async function precondition(job: Job): Promise<Answer> {
  try {
    const compilation = await load(job);
    const [error] = compilation.errors;
    if (error) return { problem: `Line ${error.span.line}: ${error.message}` };
    return await weakestPrecondition(compilation, job.verify);
  } catch (error) {
    return { problem: complaintOf(error, job.paths).message };
  }
}
