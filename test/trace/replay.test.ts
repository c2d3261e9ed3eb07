import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { enumerate } from "../../server/src/trace/enumerate";
import { replay } from "../../server/src/trace/replay";
import { prepare, search, searchText } from "../explore/harness";

const caseText = (name) => readFileSync(new URL(`../cases/${name}.c`, import.meta.url), "utf8");
const violation = async (text, key, options) => (await searchText(text, { only: [key], ...options })).result(key);
const switches = ({ steps }) =>
  steps.filter((step, index) => index > 0 && step.thread !== steps[index - 1].thread).length;

test("a race names both accesses and the locks held", async () => {
  const { message, related, variable } = await violation(
    `#include <pthread.h>
     struct { int a, b[2]; } s; pthread_mutex_t m;
     /*@ thread; */ void put(void) { pthread_mutex_lock(&m); s.b[1] = 1; pthread_mutex_unlock(&m); }
     /*@ thread; */ int get(void) { return s.b[1]; }`,
    "data-race",
  );
  expect(message).toBe(
    "Data race on s.b[1]: put writes it (line 3) holding m, while get reads it (line 4) holding no lock.",
  );
  expect([related[0].span.line, variable]).toEqual([4, "s"]);
});

test("a deadlock says who holds what and waits for whom", async () => {
  const { message } = await violation(caseText("posix/lock_order"), "deadlock");
  expect(message).toContain("main holds accounts[0].lock and waits for accounts[1].lock, held by back");
  expect(message).toContain("back holds accounts[1].lock and waits for accounts[0].lock, held by main");
});

test("a use after free names the free", async () => {
  const { message, related } = await violation(caseText("posix/reference_count"), "memory");
  expect(message).toMatch(/has freed \(line 13\)/);
  expect(related[0].span.line).toBe(13);
});

test("a liveness failure says what never happens", async () => {
  const { message, trace } = await violation(caseText("liveness/lost_wakeup"), "noticed");
  expect(message).toMatch(/events == 1 holds, and then \(?handled == 1\)? never holds/);
  expect(trace.steps[trace.loopStart].note).toContain("for ever");
});

test("the state table's trace is short, labelled, and names the write that matters", async () => {
  const { message, trace } = await violation(caseText("core/state_table_bug"), "integrity");
  expect(message).toMatch(/Write changed Vector\[\d]\[\d] from -?\d+ to -?\d+ \(line 40\) after Read passed copy/);
  expect(trace.steps.length).toBeLessThan(30);
  expect(switches(trace)).toBeLessThan(7);
  expect(trace.steps.find(({ note }) => note === "breaks \\during").actions).toContain("Fill");
});

test("steps carry values, their sources, locals and preemptions", async () => {
  const { trace } = await violation(caseText("realtime/two_tasks"), "never_preempted");
  const write = trace.steps.findIndex(({ writes }) => writes.count === "1");
  expect(trace.steps[write]).toMatchObject({ thread: "fast", job: "fast#1", before: { count: "0" } });
  expect(trace.steps.find(({ job }) => job === "fast#1").preempts).toBe("slow#1");
  expect(trace.steps.find(({ reads }) => reads.count === "1").readsFrom.count).toBe(write);
  expect(trace.steps.at(-1).stack[0].locals).toMatchObject({ first: "0", second: "1" });
  expect(trace.initial.count).toBe("0");
});

test("threads that play no part are cut from a run", async () => {
  const compilation = await prepare(`int x, y; /*@ invariant zero: x == 0; */
    /*@ thread; */ void noise(void) { y = 1; y = 2; } /*@ thread; */ void set(void) { x = 1; }`);
  const [program] = compilation.programs;
  const { property, witness } = search(compilation, { only: ["zero"] }).result("zero");
  const stores = program.functions.find(
    ({ name, code }) => name === "noise" && code.some(({ kind }) => kind === "store"),
  ).code;
  const noise = stores.filter(({ kind }) => kind === "store").map(({ id }) => ({ thread: 1, instruction: id }));
  const padded = { ...witness, events: [...noise, ...witness.events] };
  const { trace } = replay(program, property, padded, compilation.sources, { fairness: "weak" }).violation;
  expect(trace.steps.map(({ thread }) => thread)).toEqual(["set"]);
});

test.each([
  ["core/add2", "one_or_two"],
  ["posix/ring_buffer", "deadlock"],
  ["posix/ring_buffer", "data-race"],
  ["liveness/writer_starves", "partial-deadlock"],
  ["liveness/lost_wakeup_fixed", "noticed"],
  ["liveness/dekker", "termination"],
])("a made-up witness against %s, %s is refused", async (name, key) => {
  const { programs, properties, sources } = await prepare(caseText(name));
  const { id } = properties.find(({ name, kind }) => name === key || kind === key);
  const witness = { copies: 1, events: [], loopStart: 0 };
  expect(replay(programs[0], id, witness, sources, { fairness: "weak" })).toHaveProperty("failure");
});

test("an unfair cycle is refused under weak fairness", async () => {
  const compilation = await prepare(`int x, y; /*@ ltl set: <>(x == 1); */
    /*@ thread; */ void once(void) { x = 1; } /*@ thread; repeat; */ void blink(void) { y = !y; }`);
  const { property, witness, verdict } = search(compilation, { only: ["set"], fairness: "none" }).result("set");
  expect(verdict).toBe("violated");
  expect(replay(compilation.programs[0], property, witness, compilation.sources, { fairness: "weak" })).toHaveProperty(
    "failure",
  );
});

test("bytes never written replay although a load that slicing dropped reads them first", async () => {
  const text = `#include <assert.h>
    int copy; static void look(void) { int cell[2]; copy = cell[1]; assert(cell[1] != 1); } int main(void) { look(); }`;
  expect((await violation(text, "assertion")).message).toContain("cell[1] != 1 fails");
});

test("a spurious wake-up is named as the cause", async () => {
  const { message } = await violation(caseText("posix/spurious_wakeup"), "assertion");
  expect(message).toMatch(/with ready = 0: main woke with no signal \(line \d+\)/);
});

test("a cycle of periodic tasks ends where the hyper-period and the data repeat", async () => {
  const text = `int y; /*@ ltl stays: <>[](y == 0); */ /*@ task priority 1 period 4 wcet 1; */ void tick(void) { y = !y; }`;
  const { steps, loopStart } = (await violation(text, "stays")).trace;
  expect(steps.slice(loopStart).filter(({ writes }) => "y" in writes)).toHaveLength(2);
  expect(steps.length).toBeLessThan(10);
});

test("enumeration finds what is broken and nothing else", async () => {
  const { programs, properties } = await prepare(caseText("core/history_operators"));
  const { violated, complete } = enumerate(programs[0]);
  expect(complete).toBe(true);
  expect([...violated].map((id) => properties[id].name).sort()).toEqual([
    "always_small",
    "out_of_order",
    "since_has_gap",
  ]);
});
