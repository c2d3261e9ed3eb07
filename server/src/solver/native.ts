import { spawn } from "node:child_process";
import { once } from "node:events";
import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from "node:worker_threads";
import { assetPath } from "../model/assets";
import type { Backend } from "./solver";

/** A thread of its own talks to the process, so that engines can wait for answers synchronously. */
export interface RelayData {
  readonly relay: string;
  readonly port: MessagePort;
  readonly answered: Int32Array;
}

const END = "heddle-end-of-answer";

/** A `z3` program of the user's. `onStart` gets its process id, for whoever must end it. */
export async function loadNativeZ3(path: string, onStart: (pid: number) => void): Promise<Backend> {
  const { port1, port2 } = new MessageChannel();
  const answered = new Int32Array(new SharedArrayBuffer(4));
  const workerData: RelayData = { relay: path, port: port2, answered };
  const relay = new Worker(assetPath("worker.js"), { workerData, transferList: [port2] });
  const [started] = (await once(relay, "message")) as [number | string];
  if (typeof started === "string") throw new Error(`${path} could not be started: ${started}`);
  onStart(started);
  relay.unref();
  return (commands) => {
    Atomics.store(answered, 0, 0);
    port1.postMessage(commands);
    Atomics.wait(answered, 0, 0);
    const output: unknown = receiveMessageOnPort(port1)?.message;
    if (typeof output !== "string") throw new Error(`${path} ended without an answer`);
    return output;
  };
}

export function relayNativeZ3({ relay, port, answered }: RelayData, parent: MessagePort): void {
  const child = spawn(relay, ["-in"], { stdio: ["pipe", "pipe", "ignore"] });
  let output = "";
  let running = true;
  const answer = (text: string | undefined): void => {
    port.postMessage(text);
    Atomics.store(answered, 0, 1);
    Atomics.notify(answered, 0);
  };
  child.on("spawn", () => parent.postMessage(child.pid));
  child.on("error", (error) => parent.postMessage(error.message));
  child.stdin.on("error", () => child.kill());
  child.on("exit", () => {
    running = false;
    answer(undefined);
  });
  child.stdout.setEncoding("utf8").on("data", (chunk: string) => {
    output += chunk;
    if (!output.trimEnd().endsWith(END)) return;
    answer(output.slice(0, output.lastIndexOf(END)));
    output = "";
  });
  port.on("message", (commands: string) => {
    if (running) child.stdin.write(`${commands}\n(echo "${END}")\n`);
    else answer(undefined);
  });
}
