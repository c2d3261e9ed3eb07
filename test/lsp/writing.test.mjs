import { readFileSync } from "node:fs";
import { afterAll, beforeAll, expect, test } from "vitest";
import { code, plain } from "../../server/src/lsp/markdown.ts";
import { Client, statusIn } from "./client.mjs";
import { ATOMIC_UPDATE, HOSTILE, LOST_UPDATE, RACE, TASKS } from "./programs.mjs";

let client;
let opened = 0;

beforeAll(async () => void (client = await Client.start({ settings: { timeout: 100 } })));
afterAll(() => client.stop());

async function open(text, phases) {
  const name = `file${++opened}.c`;
  client.open(name, text);
  await client.state(name, phases);
  return name;
}

async function completions(text, marked) {
  const name = await open(text, ["errors", "done", "silent"]);
  return (await client.request("textDocument/completion", client.at(name, marked))).map(({ label }) => label);
}

async function applyFix(name, title) {
  const [diagnostic] = client.diagnostics(name);
  const parameters = {
    textDocument: { uri: client.uri(name) },
    range: diagnostic.range,
    context: { diagnostics: [diagnostic] },
  };
  const actions = await client.request("textDocument/codeAction", parameters);
  client.apply(actions.find((action) => action.edit && title.test(action.title)).edit);
  return client.state(name);
}

test("completion offers clauses at a clause's start, names and operators inside, and nothing in C", async () => {
  const text = "int total;\n//@ thread;\nvoid f(int mine) {\n  //@ assert to\n}\nvoid g(int theirs) {}\n/*@ inv";
  expect(await completions(text, "/*@ inv‸")).toContain("invariant");
  const inside = await completions(text, "assert to‸");
  expect(inside).toEqual(expect.arrayContaining(["total", "mine", "\\old"]));
  for (const absent of ["theirs", "invariant"]) expect(inside).not.toContain(absent);
  expect(await completions(text, "int to‸")).toEqual([]);
});

test("a keyword's hover has its meaning and an example", async () => {
  const name = await open(LOST_UPDATE);
  expect(await client.hover(name, "ra‸cy")).toMatch(/on purpose[^]*\/\/@ racy/);
});

test("definition, references and rename of a predicate", async () => {
  const name = await open(ATOMIC_UPDATE);
  const use = client.at(name, "counted: ‸Both");
  expect((await client.request("textDocument/definition", use))[0].range.start).toEqual(
    client.at(name, "Both =").position,
  );
  expect(
    await client.request("textDocument/references", { ...use, context: { includeDeclaration: true } }),
  ).toHaveLength(2);
  await expect(client.request("textDocument/rename", { ...use, newName: "x" })).rejects.toThrow("taken");
  await expect(client.request("textDocument/rename", { ...client.at(name, "racy ‸x"), newName: "y" })).rejects.toThrow(
    "C code",
  );
  client.apply(await client.request("textDocument/rename", { ...use, newName: "Twice" }));
  expect(client.text(name)).toBe(ATOMIC_UPDATE.replaceAll("Both", "Twice"));
});

test("rename of a ghost", async () => {
  const text =
    "//@ ghost int seen = 0;\n//@ invariant seen <= 1;\n//@ thread;\nvoid f(void) {\n  //@ ghost seen = 1;\n}\n";
  const name = await open(text);
  client.apply(await client.request("textDocument/rename", { ...client.at(name, "seen <="), newName: "met" }));
  expect(client.text(name)).toBe(text.replaceAll("seen", "met"));
});

test.each([
  ["a misspelt name", "counted: Both", "counted: Bohh"],
  ["a missing semicolon", "thread 2;", "thread 2"],
])("the quick fix for %s restores the text", async (_, right, wrong) => {
  const name = await open(ATOMIC_UPDATE.replace(right, wrong), ["errors"]);
  await applyFix(name, /./);
  expect(client.text(name)).toBe(ATOMIC_UPDATE);
});

test("the quick fix for an intended race", async () => {
  const name = await open(RACE);
  expect(statusIn(await applyFix(name, /race on hits/), "data-race")).toBe("proved");
  expect(client.text(name)).toContain("int hits; // so far\n//@ racy hits;\n");
});

test("a shared variable stands out, and its hover says who accesses it under which locks", async () => {
  const name = await open(RACE);
  const hover = await client.hover(name, "int ‸hits");
  expect(hover).toContain("| count | writes | count, line 7 | `lock` |");
  expect(hover).toContain("| main | writes | main, line 15 | none |");
  const ranges = await client.request("heddle/sharedVariables", { uri: client.uri(name) });
  expect(ranges).toContainEqual(expect.objectContaining({ start: client.at(name, "hits = 2").position }));
  expect(await client.hover(name, "unused;")).toBeUndefined();
});

test("a task's hover has its response time and who preempts it", async () => {
  const name = await open(TASKS);
  expect(await client.hover(name, "void ‸slow")).toMatch(/Response time: 3 of its period of 8[^]*preempted by `fast`/);
});

test("the slice of a property leaves out what it does not depend on", async () => {
  const name = await open(ATOMIC_UPDATE.replace("int x;", "int x, calls;").replace("x + 1;", "x + 1;\n  calls++;"));
  const { dropped } = await client.execute("showSlice", name, "counted");
  expect(dropped.map((range) => client.documents.get(client.uri(name)).getText(range))).toEqual(["calls++;"]);
});

test("markup in a source line stays text in a hover", async () => {
  const name = await open(HOSTILE.replace("x = sizeof", "x = x * sizeof").replace("x == 0", "x == 1"));
  expect(await client.hover(name, "unset")).not.toMatch(/[^\\]<img|[^\\]\]\(command:evil/);
  expect(plain("[a](command:b) <i> `c` *d* www.e.org\n# f")).toBe(
    "\\[a\\](command\\:b) \\<i\\> \\`c\\` \\*d\\* www\\.e.org \\# f",
  );
  expect([code("a[0] <b>"), code("a | `b`")]).toEqual(["`a[0] <b>`", "a \\| \\`b\\`"]);
});

test("on the state table without them, the inferred guarantees and relies are proved", async () => {
  const table = readFileSync("test/cases/core/state_table_fixed.c", "utf8");
  const bare = table
    .replace(/^ *(rely|guarantee|action|predicate) .*\n/gm, "")
    .replace(/ *invariant (monotonic|improved)[^]*?==>.*\n/g, "");
  const name = await open(bare.replace(/ *\/\*@ assert[^]*?\*\/\n/, ""));
  expect(await client.execute("inferRely", name, "Read")).toBeNull();
  expect(client.received("window/showMessage").at(-1).message).toMatch(/No guarantee covers the step of Write/);
  for (const command of ["inferGuarantee", "inferRely"])
    for (const subject of ["Write", "Read"]) expect(await client.execute(command, name, subject)).toBe(true);
  const text = client.text(name);
  expect(text).toContain("action Write_Vector = \\only(Vector[0 .. N - 1][writeindex]);");
  expect(text).toContain("writeindex == (\\old(writeindex) + 1) % H");
  expect(text).toMatch(/rely Read_others: Write_Vector \|\| Write_writeindex/);
  const state = await client.state(name);
  for (const clause of ["Write_steps", "Read_steps", "Write_others", "Read_others"])
    expect(statusIn(state, clause)).toBe("proved");
});

test("inference speaks of a thread's own slot, and of the other threads' slots", async () => {
  const name = await open(
    "int flag[2];\n//@ thread 2;\nvoid raise_flag(int me) {\n  //@ assume me == \\me;\n  flag[me] = 1;\n}\n",
  );
  for (const command of ["inferGuarantee", "inferRely"])
    expect(await client.execute(command, name, "raise_flag")).toBe(true);
  expect(client.text(name)).toContain("guarantee raise_flag_steps: \\only(flag[\\me]) && flag[\\me] == 1;");
  expect(statusIn(await client.state(name), "raise_flag_others")).toBe("proved");
});
