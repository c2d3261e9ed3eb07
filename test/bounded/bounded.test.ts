import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { load, runEngine } from "./engine";
import { judgeProgram, judgeTasks } from "./judge";

const HEADERS = `#include <assert.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
int any(void);
`;

/** With no reductions, nothing is proved statically first. */
const ENCODING = { reductions: false };

/** The worst verdict among the goals with this name or kind. */
async function verdictOf(text, key) {
  const { programs, label, sources } = await load(text);
  const found = [];
  for (const program of programs) {
    const goals = program.goals.filter((goal) => label(goal) === key);
    if (goals.length > 0)
      found.push(...(await runEngine("bounded", { ...program, goals }, sources, ENCODING)).verdicts.values());
  }
  return found.find((verdict) => verdict !== "proved" && verdict !== "bounded") ?? found.sort()[0];
}

describe("the cases", () => {
  test.each([
    ["posix/symbolic_input", "assertion", "violated"],
    ["posix/reference_count", "memory", "violated"],
    ["posix/lock_order", "deadlock", "violated"],
    ["core/state_table_bug", "integrity", "violated"],
    ["core/history_operators", "since_one", "proved"],
    ["core/history_operators", "since_has_gap", "violated"],
    ["core/function_alone", "still_true", "violated"],
    ["core/function_alone", "forward", "bounded"],
    ["core/any_number_of_threads", "data-race", "bounded"],
    ["contracts/queue_overfull", "shape", "violated"],
    ["contracts/queue_overfull", "abstraction", "violated"],
    ["contracts/ready_list_delete", "ring", "violated"],
    ["contracts/ready_list_delete", "unlinked", "violated"],
    ["realtime/blocked_by_lower", "runs_first", "violated"],
    ["realtime/ceiling", "below_ceiling", "bounded"],
    ["realtime/ceiling", "above_ceiling", "violated"],
    ["realtime/interrupt", "unmasked", "violated"],
    ["realtime/interrupt", "masked", "bounded"],
    ["realtime/two_tasks", "before_third_job", "bounded"],
    ["realtime/two_tasks", "never_preempted", "violated"],
  ])(
    "%s: %s is %s",
    async (name, key, expected) => {
      expect(await verdictOf(readFileSync(`test/cases/${name}.c`, "utf8"), key)).toBe(expected);
    },
    120_000,
  );
});

describe("a program and its broken twin", () => {
  const main = (body) => `${HEADERS}int main(void) { ${body} return 0; }`;
  const pair = (shared, other, body) =>
    `${HEADERS}${shared}\nvoid *other(void *p) { ${other} return 0; }
    int main(void) { pthread_t t; ${body.replace("START", "pthread_create(&t, 0, other, argument);")} return 0; }`;

  test.each([
    [
      "unsigned arithmetic wraps",
      "assertion",
      (n) => main(`unsigned v = any(); assert(v + 1 > v || v == ${n});`),
      "4294967295u",
      "7",
    ],
    [
      "division truncates",
      "assertion",
      (n) => main(`int v = any(); if (v < 0) assert(v % 4 <= ${n} && v / 4 * 4 >= v);`),
      "0",
      "-1",
    ],
    [
      "shifts keep the sign",
      "assertion",
      (type) => main(`${type} v = any(); if (v >> 31) assert(v >> 31 == -1);`),
      "int",
      "unsigned",
    ],
    [
      "annotations do not wrap",
      "exact",
      (n) => main(`unsigned long v = any();\n//@ assert exact: v * v + ${n} > 0;\n`),
      "1",
      "0",
    ],
    ["an index is checked", "memory", (n) => main(`int a[4], i = any(); if (i >= 0 && i < ${n}) a[i] = 1;`), "4", "5"],
    [
      "a block is copied",
      "assertion",
      (n) => main(`int a[3] = {any(), 2, any()}, b[3] = {0}; memcpy(b, a, ${n}); assert(b[2] == a[2]);`),
      "12",
      "8",
    ],
    [
      "a word and its bytes are the same memory",
      "assertion",
      (mask) =>
        main(`union { unsigned w; unsigned char b[4]; } u; unsigned v = any(); u.w = v; u.b[1] = 7;
          assert(u.b[2] == (v >> 16 & 255) && u.w == ((v & ${mask}) | 0x700));`),
      "0xffff00ff",
      "0xffff08ff",
    ],
    [
      "memory of unknown size ends",
      "memory",
      (index) =>
        main(`int n = any(); if (n < 1 || n > 3) return 0; int *a = malloc(n * sizeof *a); if (a) a[${index}] = 0;`),
      "n - 1",
      "n",
    ],
    [
      "a list is followed through the heap",
      "assertion",
      (join) =>
        pair(
          "struct node { int value; struct node *next; };",
          "struct node *n = calloc(1, sizeof *n); if (!n) abort(); ((struct node *)p)->next = n; n->value = 7;",
          `struct node head = {0, 0}, *argument = &head; START ${join} if (head.next) assert(head.next->value == 7);`,
        ),
      "pthread_join(t, 0);",
      "",
    ],
    [
      "a race needs particular data",
      "data-race",
      (n) => pair("int x, *argument;", "x = 1;", `int v = any(); START if (v * ${n} == 12345) x = 2;`),
      "2",
      "3",
    ],
    [
      "a loop that only spins needs no bound",
      "assertion",
      (order) => pair("_Atomic int flag, data; int *argument;", order, "START while (!flag) {} assert(data);"),
      "data = 1; flag = 1;",
      "flag = 1; data = 1;",
    ],
  ])("%s", async (_, key, text, right, wrong) => {
    expect(await verdictOf(text(right), key)).toBe("proved");
    expect(await verdictOf(text(wrong), key)).toBe("violated");
  });
});

test("a loop that may go on is never proved", async () => {
  const text = `${HEADERS}int main(void) { int n = any(), i = 0; while (i < n) i++; assert(i < 1000); }`;
  expect(await verdictOf(text, "assertion")).toBe("bounded");
});

test("what is not encoded is unknown, with its reason", async () => {
  const { only, sources } = await load(`${HEADERS}int main(void) { double d = any(); assert(d * 0.5 != 1e30); }`);
  const { findings } = await runEngine("bounded", only("assertion"), sources, ENCODING);
  expect([...findings.values()]).toMatchObject([{ outcome: "unknown", reason: expect.stringMatching(/floating/) }]);
});

test("with snapshots the observation sets stay flat as the time bound grows", async () => {
  const observed = async (snapshots, time) => {
    const { only, sources } = await load(`int x;\n//@ racy x; time_bound ${time}; invariant sane: x >= 0;
      //@ task priority 2 period 4 wcet 1 arrival 1;
      void fast(void) { x = x % 3 + 1; x = x % 2; }
      //@ task priority 1 period 8 wcet 2;
      void slow(void) { int seen = x; x = seen % 2;\n//@ assert small: seen < 4;\n}`);
    return (await runEngine("bounded", only("small"), sources, { snapshots, slicing: false, ...ENCODING })).counts
      .observations;
  };
  expect(await observed("modified", 64)).toBeLessThan(1.3 * (await observed("modified", 16)));
  expect(await observed("none", 64)).toBeGreaterThan(2 * (await observed("none", 16)));
});

describe("seeded random programs", () => {
  const [first, count] = (process.env.SEEDS ?? "0,10").split(",").map(Number);
  test.each([
    ["slices and the encoding agree with an enumeration of all runs", judgeProgram],
    ["the three snapshot strategies agree with explore", judgeTasks],
  ])(
    "%s",
    async (_, judge) => {
      const tally = {};
      const disagreements = [];
      for (let seed = first; seed < first + count; seed++) disagreements.push(...(await judge(seed, tally)));
      expect(disagreements).toEqual([]);
      expect(tally.violated).toBeGreaterThan(count / 4);
      expect((tally.proved ?? 0) + (tally.bounded ?? 0)).toBeGreaterThan(count);
    },
    count * 10_000,
  );
});
