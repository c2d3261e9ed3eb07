import { writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { fileKey, InputError } from "../host/files";
import { type Check, type Job, since } from "../host/job";
import { Overdue } from "../model/overdue";
import { formatJson } from "../report/json";
import { exitStatus, messageOf, type Outcome, refusal, startOf, tally } from "../report/outcome";
import { formatOutcome, formatSummary } from "../report/text";
import type { VerifyHooks } from "../verify/options";
import { type CheckFlags, fromProcessStart, jobsOf, type Shard, unreadable } from "./options";
import { isColoured, ProgressLine, write } from "./terminal";

/** A program that takes longer to read is too large for this process: it goes to one that can be killed on time. */
const LONGEST_READING_MILLISECONDS = 600;
const SHORTEST_READING_MILLISECONDS = 150;

export async function formatFor(format: "json" | "sarif", outcomes: readonly Outcome[]): Promise<string> {
  return format === "json"
    ? formatJson(outcomes)
    : (await import("../report/sarif")).formatSarif(outcomes, process.cwd());
}

/** Shares go by the sorted names, so machines that list the files in different orders agree. */
function shareOf(jobs: readonly Job[], shard: Shard | undefined): readonly Job[] {
  if (!shard) return jobs;
  const sorted = jobs.toSorted((left, right) => (left.paths.join() < right.paths.join() ? -1 : 1));
  return sorted.filter((_, position) => position % shard.count === shard.index - 1);
}

async function startChecker(): Promise<{ check: Check; dispose?(): void }> {
  return new (await import("../host/checker")).Checker();
}

async function checkHereIfSmall(job: Job, hooks?: VerifyHooks): Promise<Outcome> {
  const { check } = await import("../host/check");
  const [started, budget] = [Date.now(), job.verify.timeoutSeconds];
  try {
    const deadline = started + Math.min(LONGEST_READING_MILLISECONDS, 1000 * budget + SHORTEST_READING_MILLISECONDS);
    return await check({ ...job, compile: { ...job.compile, deadline } }, hooks);
  } catch (error) {
    if (!(error instanceof Overdue)) throw error;
  }
  const checker = await startChecker();
  return checker.check(since(started, job), hooks).finally(() => checker.dispose?.());
}

/** Checks the programs, several at once, and hands over the outcomes in the programs' order. */
async function checkAll(jobs: readonly Job[], flags: CheckFlags, deliver: (outcome: Outcome) => void): Promise<void> {
  const cores = availableParallelism();
  const lanes = Math.min(jobs.length, flags.jobs ?? Math.min(cores, Math.max(2, cores >> 1)));

  const progress = new ProgressLine();
  const outcomes: (Outcome | undefined)[] = [];
  const waiting = jobs.entries();
  let delivered = 0;

  async function checkOne(check: Check, job: Job): Promise<Outcome> {
    const errors = job.paths.flatMap((path) => {
      const message = unreadable(path);
      return message === undefined ? [] : [{ span: startOf(path), message }];
    });
    if (errors.length > 0) return refusal(job.paths, ...errors);
    const label = (): string => `${jobs.length > 1 ? `[${delivered + 1}/${jobs.length}] ` : ""}${job.paths.join(" ")}`;
    progress.text = label();
    return check(job, {
      onProgress({ settled, pending }) {
        progress.text = `${label()}: ${[tally(settled), `${pending.length} to go`].filter(Boolean).join(", ")}`;
      },
    });
  }

  async function runLane(): Promise<void> {
    const checker = jobs.length === 1 ? { check: checkHereIfSmall } : await startChecker();
    for (const [index, job] of waiting) {
      outcomes[index] = await checkOne(checker.check.bind(checker), index < lanes ? fromProcessStart(job) : job);
      progress.clear();
      for (let next = outcomes[delivered]; next; next = outcomes[++delivered]) deliver(next);
    }
    checker.dispose?.();
  }

  await Promise.all(Array.from({ length: lanes }, runLane));
  progress.end();
}

async function writePage(path: string, outcomes: readonly Outcome[]): Promise<Outcome[]> {
  const { formatPage } = await import("../report/page");
  try {
    writeFileSync(path, formatPage(outcomes));
    return [];
  } catch (error) {
    return [refusal([], { message: `${path} cannot be written: ${messageOf(error)}` })];
  }
}

export async function runCheck(files: readonly string[], flags: CheckFlags): Promise<number> {
  const { html, format } = flags;
  if (html !== undefined && (/\.[chi]$/i.test(html) || files.some((file) => fileKey(file) === fileKey(html))))
    throw new InputError(
      `--html would overwrite the source file ${html}. Name the page to write, such as report.html.`,
    );
  const outcomes: Outcome[] = [];
  const deliver = (outcome: Outcome): void => {
    if (format === "text")
      void write(
        process.stdout,
        (outcomes.length > 0 ? "\n" : "") + formatOutcome(outcome, isColoured(process.stdout)),
      );
    outcomes.push(outcome);
  };
  await checkAll(shareOf(jobsOf(files, flags), flags.shard), flags, deliver);
  if (html !== undefined) (await writePage(html, outcomes)).forEach(deliver);
  await write(
    process.stdout,
    format === "text" ? formatSummary(outcomes, process.uptime()) : await formatFor(format, outcomes),
  );
  return exitStatus(outcomes, flags.requireProof === true);
}
