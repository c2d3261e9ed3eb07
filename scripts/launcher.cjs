#!/usr/bin/env node
// Each of dist/cli.js, worker.js, checker.js and server.js is a copy of this file. It runs the bundle of its own name,
// with any code that V8 compiled during the build. V8 refuses a cache from another version, and compiles as usual.
const { isAscii } = require("node:buffer");
const { existsSync, readFileSync } = require("node:fs");
const { basename, join } = require("node:path");
const vm = require("node:vm");

const filename = join(__dirname, "bundles", basename(__filename));
const cachedData = existsSync(`${filename}.cache`) ? readFileSync(`${filename}.cache`) : undefined;
const source = readFileSync(filename);
const script = new vm.Script(source.toString(isAscii(source) ? "latin1" : "utf8"), { filename, cachedData });
script.runInThisContext()(exports, require, module, __filename, __dirname);
