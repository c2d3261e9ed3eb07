import { InputError } from "../host/files";
import type { Job } from "../host/job";
import { load } from "../host/load";
import type { Compilation } from "../model/compilation";
import { EXIT, refusal } from "../report/outcome";
import { type Flags, jobsOf, unreadable } from "./options";
import { complain } from "./terminal";

/** Runs a command on the program that the files make together, or prints why it cannot. */
export async function withCompilation(
  files: readonly string[],
  flags: Flags,
  command: (compilation: Compilation, job: Job) => Promise<number>,
  timed = false,
): Promise<number> {
  const problem = files.map(unreadable).find(Boolean);
  const [job] = jobsOf(files, { ...flags, link: true });
  if (problem !== undefined || !job) throw new InputError(problem);
  const deadline = timed ? Date.now() + 1000 * job.verify.timeoutSeconds : undefined;
  const compilation = await load({ ...job, compile: { ...job.compile, deadline } });
  const { errors, sources } = compilation;
  if (errors.length === 0) return command(compilation, job);
  await complain({ ...refusal(files), errors, sources });
  return EXIT.wrongInput;
}
