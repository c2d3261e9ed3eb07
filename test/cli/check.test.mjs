import Ajv from "ajv-draft-04";
import { execFileSync, spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readCompileCommands } from "../../server/src/host/compile-commands.ts";
import { exitStatus } from "../../server/src/report/outcome.ts";
import { ATOMIC_UPDATE, ENDLESS, LOST_UPDATE, RACE } from "../lsp/programs.mjs";
import { project } from "./run.mjs";

const FILES = {
  "bad.c": LOST_UPDATE,
  "good.c": ATOMIC_UPDATE,
  "race.c": RACE,
  "wrong.c": "int x;\n//@ invariant y > 0;\n",
  "empty.c": "",
};
const verdictOf = ({ results }, name) => results.find((result) => result.name === name)?.verdict;

test.each([
  [["good.c"], 0],
  [["good.c", "bad.c"], 1],
  [["bad.c", "wrong.c"], 2],
  [["empty.c"], 3],
])("check %j exits with %i", (files, status) => {
  expect(project(FILES).heddle("check", ...files).status).toBe(status);
});

test("bounded passes unless a proof is required, and a failure of Heddle's own never passes", () => {
  const outcome = (verdict, errors = []) => [{ errors, results: [{ verdict: "proved" }, { verdict }] }];
  expect([false, true].map((required) => exitStatus(outcome("bounded"), required))).toEqual([0, 3]);
  expect(exitStatus(outcome("unknown"), false)).toBe(3);
  expect(exitStatus(outcome("proved", [{ internal: true }]), false)).toBe(3);
});

test("text has the excerpt, the trace and a summary, in colour only where that is wanted", () => {
  const { stdout } = project(FILES).heddle("check", "bad.c");
  expect(stdout).toMatch(/^bad\.c:5:5: counted \(finally\): violated$/m);
  expect(stdout).toContain(`5 |     finally counted: Both;\n       |     ${"^".repeat(22)}\n`);
  expect(stdout).toMatch(/add\S* +10 +x = x \+ 1; .*x: 0 → 1/);
  expect(stdout).toMatch(/1 violated, \d+ proved/);
  expect(stdout).not.toContain("\x1b");
  expect(project(FILES, { FORCE_COLOR: "1" }).heddle("check", "bad.c").stdout).toContain("\x1b[31mviolated");
});

test("a source line cannot steer the terminal", () => {
  const { stdout } = project({ "a.c": LOST_UPDATE.replace("Both;\n*/", "Both; */ // \x1b[2J") }).heddle("check", "a.c");
  expect(stdout).toContain("Both; */ // \ufffd[2J");
});

test("JSON has the documented fields", () => {
  const report = project(FILES).json("bad.c", "wrong.c");
  expect(report).toMatchObject({ schemaVersion: 1, errors: [{ file: "wrong.c", line: 2, column: 15 }], warnings: [] });
  const result = report.results.find(({ name }) => name === "counted");
  expect(result).toMatchObject({ kind: "finally", file: "bad.c", line: 5, column: 5, verdict: "violated", bounds: [] });
  expect(result.trace.steps).toContainEqual(
    expect.objectContaining({ file: "bad.c", line: 10, text: "x = x + 1;", writes: { x: "1" } }),
  );
});

test.each([
  [[], "FILE"],
  [["good.c", "--colour"], "--colour"],
  [["good.c", "--check", "races"], "data-race"],
  [["good.c", "--timeout", "soon"], "seconds"],
  [["good.c", "--shard", "3/2"], "K/N"],
  [["good.c", "--function", "ad"], "No function named ad"],
  [["good.c", "--compile-commands", "good.c"], "not JSON"],
  [["good.c", "--html", "bad.c"], "overwrite"],
  [["missing.c"], "does not exist"],
  [["."], "folder"],
])("the bad call %j still gets JSON", (words, text) => {
  const report = project(FILES).json(...words);
  expect(report).toMatchObject({ status: 2, results: [], errors: [{ message: expect.stringContaining(text) }] });
});

test("-I, -D, --data-model, --check, --function and --link reach the check", () => {
  const { json } = project({
    "headers/size.h": "#define SIZE sizeof(long)\n",
    "a.c":
      '#include "size.h"\n//@ ensures size: \\result == WANTED;\nint size(void) { return SIZE; }\n//@ ensures other: \\false;\nvoid other(void) {}\n',
    "main.c": "extern int x;\nvoid set(void);\n//@ finally set: x == 1;\n//@ thread;\nvoid run(void) { set(); }\n",
    "set.c": "int x;\nvoid set(void) { x = 1; }\n",
  });
  const words = ["a.c", "-Iheaders", "-D", "WANTED=4", "--function", "size", "--check", "ensures"];
  expect(json(...words).results.map(({ name, verdict }) => [name, verdict])).toEqual([["size", "violated"]]);
  expect(json(...words, "--data-model", "ILP32").status).toBe(0);
  expect(verdictOf(json("--link", "main.c", "set.c"), "set")).toBe("proved");
});

test("a compilation database is read as words", () => {
  const entries = [
    {
      directory: "build",
      file: "../a.c",
      command: `cc -m32 -I ../one -isystem/two -DA '-DB="x y"' -DC=$HOME -UA -c ../a.c`,
    },
    { directory: ".", file: "b.c", arguments: ["cl.exe", "/Ithree", "/D", "D=1"] },
  ];
  const { folder } = project({ "compile_commands.json": JSON.stringify(entries) });
  const flags = ["a.c", "b.c", "c.c"].map((name) => readCompileCommands(folder)(join(folder, name)));
  expect(flags).toEqual([
    { includePaths: [join(folder, "one"), "/two"], defines: ['B="x y"', "C=$HOME"], dataModel: "ILP32" },
    { includePaths: [join(folder, "three")], defines: ["D=1"] },
    undefined,
  ]);
});

test("shards share out the files, in whatever order they are given", () => {
  const { json } = project(FILES);
  const filesOf = (...words) => [...new Set(json(...words).results.map(({ file }) => file))];
  expect(filesOf("race.c", "bad.c", "good.c", "--shard", "1/2")).toEqual(["bad.c", "race.c"]);
  expect(filesOf("good.c", "race.c", "bad.c", "--shard", "2/2")).toEqual(["good.c"]);
});

test("when the time is up, what is open is neither proved nor violated", () => {
  expect(["bounded", "unknown"]).toContain(
    verdictOf(project({ "a.c": ENDLESS }).json("a.c", "--timeout", "2"), "never"),
  );
});

test("SARIF follows the schema, and a trace is a thread flow for each thread", () => {
  const schema = createRequire(import.meta.url)("@microsoft/jest-sarif/lib/schemas/sarif-2.1.0-rtm.5.json");
  const validate = new Ajv({ strict: false, validateFormats: false, unicodeRegExp: false }).compile(schema);
  const { heddle } = project({ ...FILES, "a b.c": RACE });
  const log = JSON.parse(heddle("check", "--format", "sarif", "a b.c", "bad.c", "wrong.c").stdout);
  expect(validate(log), JSON.stringify(validate.errors)).toBe(true);
  expect(validate({ ...log, runs: [{ ...log.runs[0], results: [{ level: "bad" }] }] })).toBe(false);
  const [run] = log.runs;
  const race = run.results.find(({ ruleId, kind }) => ruleId === "data-race" && kind === "fail");
  expect(race.locations[0].physicalLocation.artifactLocation.uri).toBe("a%20b.c");
  expect(race.codeFlows[0].threadFlows.map(({ id }) => id).sort()).toEqual(["count", "main"]);
  expect(run.invocations[0]).toMatchObject({
    executionSuccessful: false,
    toolExecutionNotifications: [{ level: "error" }],
  });
});

test.each(["core/sliced_away", "core/state_table_fixed", "posix/ring_buffer", "liveness/dekker"])(
  "the slice of %s is C that reads again",
  (name) => {
    const { heddle } = project({ "a.c": readFileSync(`test/cases/${name}.c`) });
    const slice = heddle("slice", "a.c").stdout;
    execFileSync("gcc", ["-fsyntax-only", "-w", "-xc", "-"], { input: slice });
    expect(project({ "a.c": slice }).heddle("slice", "a.c").status).toBe(0);
  },
);

test("a slice drops what the property does not need, and keeps the lines of the rest", () => {
  const text = `int x;
int calls;
static void tally(void) {
  calls++;
}
//@ thread;
void run(void) {
  int one = 1;
  int spare = 2;
  tally();
  if (x == 0)
    x = one;
  else
    calls = spare;
  //@ assert wrong: x == 2;
}
`;
  const slice = project({ "a.c": text }).heddle("slice", "a.c").stdout;
  expect(slice).not.toMatch(/calls|tally|spare/);
  expect(slice).toContain("#line 11\n  if (x == 0)\n    x = one;\n  else\n    ;\n");
  expect(verdictOf(project({ "a.c": slice }).json("a.c"), "wrong")).toBe("violated");
});

test("the import check fails on an import that goes the wrong way", () => {
  const check = (files) => spawnSync(process.execPath, ["scripts/check-imports.mjs", project(files).folder]).status;
  expect(check({ "cli/a.ts": 'import "../model/b";' })).toBe(0);
  expect(check({ "model/b.ts": 'import type { A } from "../cli/a";' })).toBe(1);
  expect(check({ "engines/prove/a.ts": 'import "../explore/b";' })).toBe(1);
});

const doubling = (first, next) =>
  [first, ...Array.from({ length: 17 }, (_, index) => next(index + 1, index))].join("\n");

test.each([
  ["macros", doubling("#define step0() x = x + 1;", (n, m) => `#define step${n}() step${m}() step${m}()`), "step16"],
  [
    "calls",
    doubling("void step0(void) { x++; }", (n, m) => `void step${n}(void) { step${m}(); if (x & 1) step${m}(); }`),
    "step17",
  ],
])("a small file that %s make huge ends undecided when the time is up", (_, steps, last) => {
  const text = `int x;\n${steps}\n//@ thread 2;\nvoid run(void) {\n${last}();\n//@ assert x >= 0;\n}\n`;
  const { status, errors, results } = project({ "a.c": text }).json("a.c", "--timeout", "1", "--check", "assertion");
  expect(status).toBe(3);
  expect([...errors, ...results].map(({ message }) => message).join()).toMatch(/time/);
});
