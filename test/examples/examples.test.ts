import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { checkText } from "../helpers";

const CLAIMS = ["assertion", "invariant", "ltl", "ensures", "assigns", "loop-invariant", "termination"];

/** Checks an example until `enough` says so of the results that are final. */
function check(name, defines, options = {}, enough = () => false) {
  const stop = new AbortController();
  const hooks = { signal: stop.signal, onProgress: ({ settled }) => enough(settled) && stop.abort() };
  const text = readFileSync(`${__dirname}/../../examples/${name}.c`, "utf8");
  return checkText(text, { defines, kinds: CLAIMS, timeoutSeconds: 110, ...options }, hooks);
}

function named({ results }, ...verdicts) {
  return results.filter(({ verdict }) => verdicts.includes(verdict)).map(({ name, kind }) => name ?? kind);
}

async function expectProved(...given) {
  const report = await check(...given);
  expect(named(report, "violated", "unknown", "bounded")).toEqual([]);
  expect(named(report, "proved").length).toBeGreaterThan(0);
}

async function expectViolated(name, defines, key, options = {}) {
  const isFound = (settled) => named({ results: settled }, "violated").includes(key);
  expect((await check(name, defines, options, isFound)).verdict(key)).toBe("violated");
}

const EXPLORE = { engines: ["explore"] };
const BOUNDED = { engines: ["bounded"] };
/** The full size takes too long for every run of the tests. */
const SMALL = ["PROCESSES=3", "PRIORITIES=2"];

describe("the Remote Agent", () => {
  /** The last steps of the run, each as its thread and its text. */
  const story = (result) => result.trace.steps.map(({ thread, text }) => `${thread.replace(/\[.*/, "")}: ${text}`);

  test.each([
    { off: [], broken: [] },
    { off: ["RELEASE"], broken: ["release"], order: [/task: .*= TERMINATED/, /maintain.*= ABORTED/] },
    { off: ["WAIT"], broken: ["abort", "abort_or_repair"], order: [/environment: .*database/, /maintain.*suspend/] },
    { off: ["RECOVERY"], broken: ["abort"], order: [/environment: .*database/, /maintain.*for \(int name/] },
    {
      off: ["ACHIEVE"],
      broken: ["abort", "abort_or_repair"],
      order: [/environment: .*database/, /task: .*achieved = true/],
    },
    { off: ["DOUBLE_CHECK"], broken: ["checks_once"] },
    {
      off: ["READY"],
      broken: ["abort", "abort_or_repair"],
      order: [/environment: .*database/, /maintain.*first_time/],
    },
    // The second corrected model of the paper's Figure 34 still has errors 1, 3 and 5.
    { off: ["RELEASE", "RECOVERY", "DOUBLE_CHECK"], broken: ["abort", "checks_once", "release"] },
  ])("without the fixes $off, $broken fail and the rest are proved", async ({ off, broken, order }) => {
    const report = await check("remote-agent", ["FIXED=1", ...off.map((fix) => `FIX_${fix}=0`)], EXPLORE);
    expect(named(report, "violated", "unknown", "bounded").sort()).toEqual(broken);
    expect(named(report, "violated").sort()).toEqual(broken);
    if (!order) return;
    const steps = story(report.result(broken[0]));
    const [first, second] = order.map((pattern) => steps.findLastIndex((step) => pattern.test(step)));
    expect(first).toBeGreaterThanOrEqual(0);
    expect(second).toBeGreaterThan(first);
  });
});

describe("the correct versions are proved", () => {
  test.each([
    ["dekker", [], EXPLORE],
    ["queue", [], { engines: ["prove"] }],
    ["ready-list", ["FIXED=1"], BOUNDED],
    ["dispatcher", SMALL, BOUNDED],
    ["turing-machine", [], EXPLORE],
    ["uart", [], { ...EXPLORE, kinds: ["assertion", "data-race", "memory"] }],
  ])("%s", expectProved);

  test("the balancing robot holds for a hyper-period", async () => {
    const report = await check("balancing-robot", [], { ...BOUNDED, kinds: ["assertion", "deadline"] });
    expect(named(report, "bounded", "proved").sort()).toEqual([
      "deadline",
      "keeps_clear",
      "one_sample",
      "within_range",
    ]);
  });
});

describe("each fault is found", () => {
  test.each([
    ["dekker", ["FAULT=1"], "exclusion", EXPLORE],
    ["queue", ["FAULT=1"], "shape", BOUNDED],
    ["ready-list", [], "unlinked", BOUNDED],
    ["dispatcher", ["FAULT=1", ...SMALL], "ready_lower", BOUNDED],
    ["dispatcher", ["FAULT=2", ...SMALL], "round_robin", BOUNDED],
    ["dispatcher", ["FAULT=3", ...SMALL], "listed_once", BOUNDED],
    ["dispatcher", ["FAULT=4", ...SMALL], "highest", BOUNDED],
    ["dispatcher", ["FAULT=5", ...SMALL], "preempt_peer", BOUNDED],
    ["balancing-robot", ["FAULT=1"], "keeps_clear", BOUNDED],
    ["balancing-robot", ["FAULT=2"], "one_sample", BOUNDED],
    ["turing-machine", ["FAULT=1"], "cell_is_written", EXPLORE],
    ["turing-machine", ["FAULT=2"], "lever_is_free", EXPLORE],
    ["uart", ["FAULT=1"], "counted", EXPLORE],
  ])("%s with %s breaks %s", expectViolated);
});
