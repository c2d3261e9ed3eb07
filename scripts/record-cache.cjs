// Preloaded into a check that the build runs: at its end, saves the code that V8 has compiled for the command line.
const { writeFileSync } = require("node:fs");
const vm = require("node:vm");

vm.Script = class extends vm.Script {
  constructor(source, options) {
    super(source, options);
    if (/bundles[\\/]cli\.js$/.test(options?.filename ?? ""))
      process.on("exit", () => writeFileSync(`${options.filename}.cache`, this.createCachedData()));
  }
};
