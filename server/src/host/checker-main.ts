/** The process that `Checker` starts. It stays warm between jobs, and ends with its parent. */
import { check } from "./check";
import { since } from "./job";
import type { Order, Reply } from "./messages";
import { precondition } from "./precondition";

let running: AbortController | undefined;

function reply(message: Reply): void {
  process.send?.(message, (error: Error | null) => error && process.exit());
}

async function obey(order: Order): Promise<void> {
  if (order.kind === "stop") return running?.abort();
  running = new AbortController();
  const job = since(order.sent, order.job);
  const product = await (order.kind === "wp"
    ? precondition(job)
    : check(job, { signal: running.signal, onProgress: (progress) => reply({ kind: "progress", progress }) }));
  reply({ kind: "done", product });
}

process.on("message", (order: Order) => void obey(order));
process.on("disconnect", () => process.exit());
process.on("SIGTERM", () => process.exit());
if (!process.connected) process.exit();
