import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { checkText } from "../helpers";

const SLOW = { timeout: 240_000 };
const example = (name) => readFileSync(new URL(`../../examples/state-table/${name}.c`, import.meta.url), "utf8");
const verdicts = ({ results }) =>
  results.filter(({ verdict }) => verdict !== "proved").map(({ name, kind, verdict }) => `${name ?? kind} ${verdict}`);

describe("the state table", () => {
  test("fails its integrity and the first stable-data lemma, and nothing else", SLOW, async () => {
    const report = await checkText(example("before"), { timeoutSeconds: 200 });
    expect(verdicts(report).sort()).toEqual(["integrity violated", "stable_data violated"]);
    expect(report.result("integrity").message).toMatch(/Write.*Vector\[\d\]\[\d\]/);
  });

  test.each([[[]], [["N=8", "H=16"]]])("is proved after the fix, with %j", SLOW, async (defines) => {
    const report = await checkText(example("after"), { defines, timeoutSeconds: 200 });
    expect(verdicts(report)).toEqual([]);
    expect(report.result("integrity").assumptions).toContain("no signed overflow");
  });
});

test("a failed proof names the step of the rely that defeats the assertion", SLOW, async () => {
  const text = `
    int x;
    /*@ action Up = \\only(x) && x == \\old(x) + 1;
        action Reset = \\only(x) && x == 0; */
    /*@ thread; repeat; guarantee Up; */
    void tick(void) { x = x + 1; }
    /*@ thread; rely loose: Up || Reset; */
    void look(void) { int seen = x; /*@ assert grows: x >= seen; */ }`;
  const options = { engines: ["prove"], kinds: ["assertion"], timeoutSeconds: 60 };
  // The rely is looser than the code, from which the assertion still follows.
  expect((await checkText(text, options)).verdict("grows")).toBe("proved");
  const resets = text
    .replace("guarantee Up;", "guarantee Up || Reset;")
    .replace("x = x + 1;", "x = x < 99999 ? x + 1 : 0;");
  const { verdict, message } = (await checkText(resets, { ...options, timeoutSeconds: 8 })).result("grows");
  expect(verdict).toBe("unknown");
  expect(message).toMatch(/the step Reset of rely loose defeats it, by changing x from \d+ to 0/);
});

test("a fault that was not asked about keeps what follows it from being proved", SLOW, async () => {
  const program = (index) =>
    `#include <assert.h>\nint a[2];\nint main(void) { int i = ${index}; a[i] = 1; assert(i < 2); }`;
  expect((await checkText(program(1), { kinds: ["assertion"] })).verdict("assertion")).toBe("proved");
  const faulty = await checkText(program(2), { kinds: ["assertion"] });
  expect(faulty.verdict("assertion")).toBe("bounded");
  expect(faulty.result("assertion").bounds.join()).toContain("--check memory");
});

test("a data invariant that fails is not assumed for a postcondition", SLOW, async () => {
  const program = (step) => `
    static int n;
    //@ data invariant even: n % 2 == 0;
    void grow(void) { n += ${step}; }
    //@ ensures halves: \\result * 2 == n;
    int half(void) { return n / 2; }`;
  expect((await checkText(program(2))).verdict("halves")).toBe("proved");
  const broken = await checkText(program(1));
  expect([broken.verdict("even"), broken.verdict("halves")]).toEqual(["violated", "unknown"]);
  expect(broken.result("halves").message).toContain("invariant even");
});

test("a stopped check says so, and proves nothing", SLOW, async () => {
  const text = example("after").replace("return 1;", "return 2;");
  const report = await checkText(text, { engines: ["prove"], defines: ["H=5"] }, { signal: AbortSignal.abort() });
  expect(report.verdict("integrity")).toBe("unknown");
  expect(report.result("integrity").message).toContain("stopped");
});

test("a proof says so where a pointer to a local could outlive it unnoticed", SLOW, async () => {
  const program = (kept) => `
    int *last, fallback;
    static void visit(int again) { int mine = 0; if (again) *last = mine; last = ${kept}; }
    int main(void) { for (int i = 0; i < 2; i++) visit(i); }`;
  const assumed = async (kept) => (await checkText(program(kept))).result("memory").assumptions.join();
  expect(await assumed("&fallback")).not.toContain("pointer to");
  expect(await assumed("&mine")).toContain("no pointer to mine");
});
