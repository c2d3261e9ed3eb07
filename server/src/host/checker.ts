import { type ChildProcess, fork } from "node:child_process";
import { assetPath } from "../model/assets";
import { OUT_OF_TIME } from "../model/overdue";
import { type Outcome, refusal, startOf } from "../report/outcome";
import type { VerifyHooks } from "../verify/options";
import { type Job, since } from "./job";
import type { Answer, Order, Products, Reply } from "./messages";

/** How long a process may take to answer once it is told to stop, before it is killed. */
const PATIENCE_MILLISECONDS = 700;

type Ending<Product> = { readonly product: Product } | { readonly failure: string; readonly crashed?: boolean };

/** Runs jobs, one at a time, in a process that it can kill. It starts another when that one has ended. */
export class Checker {
  private child: ChildProcess | undefined;
  private queue: Promise<unknown> = Promise.resolve();
  private disposed = false;

  /** A job that outlasts its budget by `overtimeMilliseconds` is killed, and gives only the results that were final. */
  constructor(private readonly overtimeMilliseconds = PATIENCE_MILLISECONDS) {}

  /** Starts the process now, so that the first job need not wait for it. */
  start(): ChildProcess {
    if (this.child) return this.child;
    const child = fork(assetPath("checker.js"), {
      serialization: "advanced",
      execArgv: [],
      // Standard output may be the language server's channel.
      stdio: ["ignore", "ignore", "inherit", "ipc"],
    });
    const forget = (): void => {
      if (this.child === child) this.child = undefined;
    };
    return (this.child = child.on("exit", forget).on("error", forget));
  }

  async check(job: Job, hooks: VerifyHooks = {}): Promise<Outcome> {
    let settled: Outcome["results"] = [];
    const ending = await this.enqueue("check", job, {
      signal: hooks.signal,
      onProgress(progress) {
        settled = progress.settled;
        hooks.onProgress?.(progress);
      },
    });
    if ("product" in ending) return ending.product;
    const span = startOf(job.paths[0] ?? "");
    return { ...refusal(job.paths, { span, message: ending.failure, internal: true }), results: settled };
  }

  async precondition(job: Job, signal?: AbortSignal): Promise<Answer> {
    const ending = await this.enqueue("wp", job, { signal });
    return "product" in ending ? ending.product : { problem: ending.failure };
  }

  dispose(): void {
    this.disposed = true;
    if (this.child?.connected) this.child.disconnect();
    this.child?.kill();
  }

  private enqueue<Kind extends keyof Products>(
    kind: Kind,
    job: Job,
    hooks: VerifyHooks,
  ): Promise<Ending<Products[Kind]>> {
    const ending = this.queue.then(async () => {
      const started = Date.now();
      const first = await this.attempt(kind, job, hooks);
      if ("product" in first || !first.crashed) return first;
      return this.attempt(kind, since(started, job), hooks);
    });
    this.queue = ending;
    return ending;
  }

  private attempt<Kind extends keyof Products>(
    kind: Kind,
    job: Job,
    hooks: VerifyHooks,
  ): Promise<Ending<Products[Kind]>> {
    const { signal, onProgress } = hooks;
    const stopped = "The check was stopped.";
    if (signal?.aborted || this.disposed) return Promise.resolve({ failure: stopped });
    const child = this.start();
    return new Promise((resolve) => {
      const timers: NodeJS.Timeout[] = [];
      const finish = (ending: Ending<Products[Kind]>): void => {
        timers.forEach(clearTimeout);
        signal?.removeEventListener("abort", stop);
        child.off("message", receive).off("exit", crash).off("error", crash);
        if ("failure" in ending) {
          child.kill("SIGKILL");
          if (this.child === child) this.child = undefined;
        }
        resolve(ending);
      };
      const send = (order: Order): void => void child.send(order, (error) => error && child.kill("SIGKILL"));
      const giveUpAfter = (milliseconds: number, failure: string): void =>
        void timers.push(setTimeout(() => finish({ failure }), milliseconds));
      const stop = (): void => {
        send({ kind: "stop" });
        giveUpAfter(PATIENCE_MILLISECONDS, stopped);
      };
      const receive = (reply: Reply): void =>
        reply.kind === "done" ? finish({ product: reply.product as Products[Kind] }) : onProgress?.(reply.progress);
      const crash = (): void =>
        finish({
          failure: "The checker's process ended before it had an answer. It may have run out of memory.",
          crashed: true,
        });
      child.on("message", receive).on("exit", crash).on("error", crash);
      signal?.addEventListener("abort", stop);
      giveUpAfter(job.verify.timeoutSeconds * 1000 + this.overtimeMilliseconds, OUT_OF_TIME);
      send({ kind, job, sent: Date.now() });
    });
  }
}
