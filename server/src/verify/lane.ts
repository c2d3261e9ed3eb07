import { Worker } from "node:worker_threads";
import { assetPath } from "../model/assets";
import type { Finding } from "../model/finding";
import type { Job, JobListener } from "./job";

export type WorkerMessage =
  | { readonly kind: "finding"; readonly finding: Finding }
  | { readonly kind: "count"; readonly name: string; readonly value: number }
  | { readonly kind: "process"; readonly pid: number }
  | { readonly kind: "failed"; readonly reason: string }
  | { readonly kind: "started" }
  | { readonly kind: "done" };

/** How long a job that is late, or no longer wanted, may run on. Ending its thread loses the warm solver. */
const GRACE_MILLISECONDS = 1500;
const WATCH_MILLISECONDS = 50;
const STACK_MEGABYTES = 64;

/** A thread that runs one job at a time and stays warm between them. It never keeps the process alive. */
export class Lane {
  private worker: Worker | undefined;
  private last = Promise.resolve(0);
  private processes: number[] = [];

  constructor() {
    process.on("exit", () => this.endProcesses());
  }

  start(): Worker {
    if (this.worker) return this.worker;
    const worker = new Worker(assetPath("worker.js"), { resourceLimits: { stackSizeMb: STACK_MEGABYTES } });
    const forget = (): void => {
      if (this.worker === worker) this.discard();
    };
    worker.on("error", forget).on("exit", forget).unref();
    this.worker = worker;
    return worker;
  }

  /** Runs the job after those before it, and gives the time that it used. A failure is reported as `unknown`. */
  run(job: Job, listener: JobListener, wanted: () => boolean): Promise<number> {
    this.last = this.last.then(() => (wanted() ? this.execute(job, listener, wanted) : 0));
    return this.last;
  }

  private execute(job: Job, listener: JobListener, wanted: () => boolean): Promise<number> {
    const worker = this.start();
    return new Promise((resolve) => {
      let overdue = 0;
      let started: number | undefined;
      const finish = (): void => {
        clearInterval(watch);
        worker.off("message", receive).off("error", crash).unref();
        resolve(Date.now() - (started ?? Date.now()));
      };
      const fail = (cause: string): void => {
        const reason = `the ${job.engine} engine stopped: ${cause}`;
        for (const property of job.goals) listener.found({ property, outcome: "unknown", reason });
        this.discard();
        finish();
      };
      const crash = (error: Error): void => fail(error.message);
      const receive = (message: WorkerMessage): void => {
        if (message.kind === "finding") listener.found(message.finding);
        else if (message.kind === "count") listener.counted(message.name, message.value);
        else if (message.kind === "process") this.processes.push(message.pid);
        else if (message.kind === "started") started = Date.now();
        else if (message.kind === "failed") fail(message.reason);
        else finish();
      };
      const watch = setInterval(() => {
        if (this.worker !== worker) return fail("its thread ended");
        if (started === undefined) return;
        if (!wanted() || Date.now() > started + job.milliseconds) overdue += WATCH_MILLISECONDS;
        if (overdue <= GRACE_MILLISECONDS) return;
        this.discard();
        finish();
      }, WATCH_MILLISECONDS);
      worker.on("message", receive).on("error", crash).postMessage(job);
    });
  }

  private discard(): void {
    void this.worker?.terminate();
    this.worker = undefined;
    this.endProcesses();
  }

  private endProcesses(): void {
    for (const pid of this.processes.splice(0)) {
      try {
        process.kill(pid, "SIGKILL");
      } catch {
        // It has ended already.
      }
    }
  }
}
