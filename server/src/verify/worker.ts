// The entry point of an engine's thread.
import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { loadNativeZ3, type RelayData, relayNativeZ3 } from "../solver/native";
import { Solver } from "../solver/solver";
import { loadWasmZ3 } from "../solver/wasm";
import { type Job, type JobListener, type PreparedJob, proofTask, runJob } from "./job";
import type { WorkerMessage } from "./lane";

function serve(port: MessagePort): void {
  const post = (message: WorkerMessage): void => port.postMessage(message);
  const listener: JobListener = {
    found: (finding) => post({ kind: "finding", finding }),
    counted: (name, value) => post({ kind: "count", name, value }),
  };
  const solvers = new Map<string | undefined, Solver>();

  async function solverFor(path: string | undefined): Promise<Solver> {
    const load = path === undefined ? loadWasmZ3 : () => loadNativeZ3(path, (pid) => post({ kind: "process", pid }));
    const solver = solvers.get(path) ?? new Solver(await load());
    solvers.set(path, solver);
    solver.reset();
    solver.queries = 0;
    return solver;
  }

  async function engineFor(job: Job): Promise<(prepared: PreparedJob) => void> {
    if (job.engine === "explore") {
      const { explore } = await import("../engines/explore");
      return ({ flat, context }) => explore(flat(job.goals), context);
    }
    const solver = await solverFor(job.options.z3Path);
    const { bounded } = await import("../engines/bounded");
    const { prove } = await import("../engines/prove");
    return ({ flat, context }) => {
      try {
        if (job.engine === "bounded") bounded(flat(job.goals), context, solver);
        else prove(proofTask(job, flat), context, solver);
      } finally {
        context.count("queries", solver.queries);
      }
    };
  }

  port.on("message", (job: Job) => {
    engineFor(job).then(
      (engine) => {
        post({ kind: "started" });
        runJob(job, listener, engine);
        post({ kind: "done" });
      },
      (error: unknown) => post({ kind: "failed", reason: error instanceof Error ? error.message : String(error) }),
    );
  });
}

if (parentPort && workerData) relayNativeZ3(workerData as RelayData, parentPort);
else if (parentPort) serve(parentPort);
