// Preloaded into a check that the build runs, and into its workers: saves the code that V8 compiled for each bundle.
const { renameSync, writeFileSync } = require("node:fs");
const vm = require("node:vm");
const { isMainThread, threadId } = require("node:worker_threads");

const WORKER_INTERVAL_MILLISECONDS = 40;

vm.Script = class extends vm.Script {
  constructor(source, options) {
    super(source, options);
    if (!/bundles[\\/]\w+\.js$/.test(options?.filename ?? "")) return;
    const save = () => {
      writeFileSync(`${options.filename}.${threadId}.part`, this.createCachedData());
      renameSync(`${options.filename}.${threadId}.part`, `${options.filename}.cache`);
    };
    // A worker is not told when the process ends, so it keeps saving, and the main thread lingers for it.
    if (!isMainThread) setInterval(save, WORKER_INTERVAL_MILLISECONDS).unref();
    else
      process.on("exit", () => {
        save();
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 3 * WORKER_INTERVAL_MILLISECONDS);
      });
  }
};
