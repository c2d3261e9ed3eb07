import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { Client, statusIn, until } from "./client.mjs";
import { ATOMIC_UPDATE, ENDLESS, LOST_UPDATE, RACE } from "./programs.mjs";

async function start(options) {
  const client = await Client.start(options);
  onTestFinished(() => client.stop());
  return client;
}

const titles = async (client, name) => (await client.lenses(name)).map((lens) => lens.command.title);
const LIMITED = `#include "limit.h"\nint x;\n//@ invariant small: x <= LIMIT;\n//@ thread;\nvoid set(void) { x = 2; }\n`;

test("a violation gets a squiggle, a table and a lens, and the fix takes them away", async () => {
  const client = await start();
  client.open("a.c", LOST_UPDATE);
  expect(statusIn(await client.state("a.c"), "counted")).toBe("violated");
  const [diagnostic, ...others] = client.diagnostics("a.c");
  expect(others).toEqual([]);
  expect(diagnostic).toMatchObject({ source: "heddle", code: "finally", severity: 1 });
  expect(diagnostic.relatedInformation.map(({ location }) => location.range.start.line)).toContain(9);
  expect(await client.hover("a.c", "counted")).toMatch(/\| Step \| Thread \| Line \| What changed \|[^]*x: 0 → 1/);
  const lens = (await client.lenses("a.c")).find(({ command }) => command.command === "heddle.showTrace");
  expect(lens.command.title).toMatch(/^counted: add.* → add/);
  expect((await client.request("workspace/executeCommand", lens.command)).result.name).toBe("counted");

  client.change("a.c", ATOMIC_UPDATE);
  expect(statusIn(await client.state("a.c"), "counted")).toBe("proved");
  expect(client.diagnostics("a.c")).toEqual([]);
  expect(await titles(client, "a.c")).toEqual(
    expect.arrayContaining(["Verify", expect.stringMatching(/^Heddle: ✓ \d+ proved$/)]),
  );
});

test("a race marks both accesses", async () => {
  const client = await start();
  client.open("a.c", RACE);
  await client.state("a.c");
  const marks = client.diagnostics("a.c").map(({ code, range }) => [code, range.start.line]);
  expect(marks.sort()).toEqual([
    ["data-race", 14],
    ["data-race", 6],
  ]);
});

test("a half-typed file gets its errors, and nothing says proved", async () => {
  const client = await start();
  client.open("a.c", ATOMIC_UPDATE);
  await client.state("a.c");
  client.replace("a.c", "x + 1;", "x + ");
  const state = await client.state("a.c", ["errors"]);
  expect(client.diagnostics("a.c").length).toBeGreaterThan(0);
  expect(JSON.stringify([state, await titles(client, "a.c"), await client.hover("a.c", "counted")])).not.toContain(
    "proved",
  );
});

test("a file with no annotations and no threads gets nothing until the user asks", async () => {
  const client = await start();
  client.open("broken.c", "#include <windows.h>\nint main(void) { return nonsense( }\n");
  client.open("plain.c", "int zero;\nint main(void) { return 1 / zero; }\n");
  for (const name of ["broken.c", "plain.c"]) {
    await client.state(name, ["silent"]);
    expect([await client.lenses(name), await client.hover(name, "main"), client.diagnostics(name)]).toEqual([
      [],
      undefined,
      [],
    ]);
  }
  await client.execute("verifyFile", "plain.c");
  expect(client.diagnostics("plain.c").map(({ code }) => code)).toEqual(["division"]);
});

test("on request, Verify Function checks one function, and an edit makes its results stale", async () => {
  const client = await start({ settings: { checkOn: "request" } });
  const text =
    "//@ ensures up: \\result == 1;\nint one(void) { return 1; }\n//@ ensures down: \\result == 1;\nint two(void) { return 2; }\n";
  client.open("a.c", `${text}int half(int n) { return 10 / n; }\n`);
  await client.state("a.c", ["unchecked"]);
  const state = await client.execute("verifyFunction", "a.c", client.at("a.c", "return 1").position);
  expect([statusIn(state, "up"), statusIn(state, "down")]).toEqual(["proved", "unchecked"]);
  expect(statusIn(await client.execute("verifyFunction", "a.c", "half"), "division")).toBe("violated");
  client.replace("a.c", "return 1", "return 3");
  expect(statusIn(await client.state("a.c", ["stale"]), "up")).toBe("stale");
  expect(client.diagnostics("a.c")).toEqual([]);
});

test("on saving, an edit waits for the save", async () => {
  const client = await start({ settings: { checkOn: "saving" } });
  client.open("a.c", ATOMIC_UPDATE);
  await client.state("a.c");
  client.change("a.c", LOST_UPDATE);
  await client.state("a.c", ["stale"]);
  client.notify("textDocument/didSave", { textDocument: { uri: client.uri("a.c") } });
  expect(statusIn(await client.state("a.c"), "counted")).toBe("violated");
});

test("a long check shows progress, lets another file go first, and stops when asked", async () => {
  const client = await start({ settings: { timeout: 600 } });
  client.open("slow.c", ENDLESS);
  await until(() => client.received("$/progress").some(({ value }) => value.kind === "begin"));
  expect(await client.hover("slow.c", "repeat")).toContain("again and again");
  client.open("a.c", LOST_UPDATE);
  await client.state("a.c");
  await client.state("slow.c", ["running"]);
  await client.execute("stop", "slow.c");
  expect(statusIn(await client.state("slow.c", ["stopped"]), "never")).toBe("unchecked");
  await until(() => client.received("$/progress").at(-1).value.kind === "end");
});

test("a header counts as it is in the editor, and as it is on the disk once it is closed", async () => {
  const client = await start({ files: { "limit.h": "#define LIMIT 2\n" } });
  client.open("a.c", LIMITED);
  const first = await client.state("a.c");
  client.open("limit.h", "#define LIMIT 1\n");
  const second = await client.state("a.c", ["done"], first);
  client.close("limit.h");
  const third = await client.state("a.c", ["done"], second);
  writeFileSync(join(client.folder, "limit.h"), "#define LIMIT 0\n");
  client.notify("workspace/didChangeWatchedFiles", { changes: [{ uri: client.uri("limit.h"), type: 2 }] });
  const fourth = await client.state("a.c", ["done"], third);
  expect([first, second, third, fourth].map((state) => statusIn(state, "small"))).toEqual([
    "proved",
    "violated",
    "proved",
    "violated",
  ]);
});

test("an error in a header is shown there, and at the line that includes it", async () => {
  const client = await start({ files: { "limit.h": "#define LIMIT 2\nunknown_t y;\n" } });
  client.open("a.c", `\n${LIMITED}`);
  await client.state("a.c", ["errors"]);
  expect(client.diagnostics("limit.h")).toMatchObject([{ range: { start: { line: 1 } } }]);
  expect(client.diagnostics("a.c")).toMatchObject([
    { range: { start: { line: 1 } }, message: expect.stringContaining("In limit.h, line 2") },
  ]);
});

test("settings and compile_commands.json give include paths and macros", async () => {
  const commands = [{ directory: ".", file: "../b.c", command: "cc -I../headers -DMOST=1 -c ../b.c" }];
  const client = await start({
    files: { "headers/limit.h": "#define LIMIT MOST\n", "build/compile_commands.json": JSON.stringify(commands) },
  });
  client.open("a.c", LIMITED);
  client.open("b.c", LIMITED);
  expect(statusIn(await client.state("b.c"), "small")).toBe("violated");
  const broken = await client.state("a.c", ["errors"]);
  expect(client.diagnostics("a.c")[0].message).toContain("limit.h");
  client.configure({ includePaths: ["${workspaceFolder}/headers"], defines: ["MOST=2"] });
  expect(statusIn(await client.state("a.c", ["done"], broken), "small")).toBe("proved");
  expect(client.diagnostics("a.c")).toEqual([]);
});

test("linked files are one program", async () => {
  const files = {
    "src/main.c": "extern int x;\nvoid bump(void);\n//@ thread 2;\nvoid run(void) { bump(); }\n",
    "src/bump.c": "int x;\nvoid bump(void) { x++; }\n",
  };
  const client = await start({ files, settings: { link: [["src/*.c"]] } });
  client.open("src/main.c");
  await client.state("src/main.c");
  expect(client.diagnostics("src/bump.c").map(({ code }) => code)).toContain("data-race");
  client.close("src/main.c");
  await until(() => client.diagnostics("src/bump.c").length === 0);
});

test.each(["untitled:Untitled-1", "ünï cödé/a b.c"])("%s is checked under its own URI", async (name) => {
  const client = await start();
  client.open(name, `/* 🧵 */ ${LOST_UPDATE}`.replaceAll("\n", "\r\n"));
  await client.state(name);
  const [{ range, relatedInformation }] = client.diagnostics(name);
  expect(range.start).toEqual(client.at(name, "finally").position);
  expect(relatedInformation[0].location.uri).toBe(client.uri(name));
});

test("a plain client gets the commands, the diagnostics and the trace as text", async () => {
  const client = await start({ capabilities: {}, options: null });
  expect(client.capabilities.executeCommandProvider.commands).toEqual(
    expect.arrayContaining(["heddle.verifyFunction", "heddle.verifyFile", "heddle.showTrace", "heddle.stop"]),
  );
  client.open("a.c", LOST_UPDATE);
  await until(() => client.diagnostics("a.c").length > 0);
  expect(await client.hover("a.c", "counted")).not.toContain("command:");
  await client.execute("showTrace", "a.c");
  expect(client.received("window/showMessage")[0].message).toContain("x = x + 1;");
});
