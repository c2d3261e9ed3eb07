// Timing of whole commands, and the table that the sections print.
import { spawn } from "node:child_process";
import { existsSync } from "node:fs";

const GNU_TIME = "/usr/bin/time";

export function median(values) {
  const sorted = values.toSorted((left, right) => left - right);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Runs a command, killing it and all that it started after `limit` seconds. Peak memory needs GNU time. */
export function timed(words, { limit = 120, ...options } = {}) {
  const [command, ...rest] =
    process.platform === "linux" && existsSync(GNU_TIME) ? [GNU_TIME, "-f", "peak %M", ...words] : words;
  const started = performance.now();
  const child = spawn(command, rest, { ...options, detached: true, stdio: ["ignore", "pipe", "pipe"] });
  const timer = setTimeout(() => process.kill(-child.pid, "SIGKILL"), 1000 * limit);
  const output = { stdout: "", stderr: "" };
  for (const name of Object.keys(output)) child[name].setEncoding("utf8").on("data", (text) => (output[name] += text));
  return new Promise((resolve, reject) => {
    child.on("error", reject).on("close", (status) => {
      clearTimeout(timer);
      const megabytes = Number(/peak (\d+)\s*$/.exec(output.stderr)?.[1]) / 1024;
      resolve({ ...output, status, megabytes, seconds: (performance.now() - started) / 1000 });
    });
  });
}

export async function millisecondsOf(work) {
  const started = performance.now();
  await work();
  return performance.now() - started;
}

/** Prints one figure, beside the limit that it should keep if it has one. */
export function report(label, value, unit, limit, detail = "") {
  const figure = `${value >= 100 ? Math.round(value) : Number(value.toPrecision(3))} ${unit}`;
  const verdict =
    limit === undefined || Number.isNaN(value) ? "" : `${value <= limit ? "within" : "OVER"} ${limit} ${unit}`;
  console.log(`  ${label.padEnd(58)} ${figure.padStart(10)}  ${verdict.padEnd(16)} ${detail}`.trimEnd());
}
