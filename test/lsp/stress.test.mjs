import { spawn } from "node:child_process";
import { chmodSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, onTestFinished, test } from "vitest";
import { Client, descendantsOf, isAlive, megabytesOf, statusIn, until } from "./client.mjs";
import { ATOMIC_UPDATE, ENDLESS, LOST_UPDATE } from "./programs.mjs";

async function start(options) {
  const client = await Client.start(options);
  onTestFinished(() => client.stop());
  return client;
}

async function startSolving(options) {
  const client = await start({ settings: { timeout: 600 }, ...options });
  client.open("a.c", ENDLESS);
  await until(() => client.received("$/progress").length > 0);
  return client;
}

test("typing an example one character at a time never makes Heddle fail", async () => {
  const client = await start({ settings: { timeout: 90 } });
  const example = readFileSync("test/cases/core/state_table_bug.c", "utf8").replace(/^\/\/ .*\n/gm, "");
  client.open("a.c", "");
  for (let length = 1; length <= example.length; length++) {
    client.change("a.c", example.slice(0, length));
    await client.request(
      length % 2 ? "textDocument/completion" : "textDocument/hover",
      client.at("a.c", `${client.text("a.c")}‸`),
    );
  }
  await until(() => client.diagnostics("a.c").some(({ code }) => code === "assertion"));
  const messages = client
    .received("textDocument/publishDiagnostics")
    .flatMap(({ diagnostics }) => diagnostics.map(({ message }) => message));
  expect(new Set(messages.filter((message) => message.startsWith("Heddle failed")))).toEqual(new Set());
});

test("through 1,000 quick edits every result belongs to its text", async () => {
  const client = await start();
  const textOf = (version) => `${version % 2 ? LOST_UPDATE : ATOMIC_UPDATE}int unused = ${version};\n`;
  client.open("a.c", textOf(1));
  for (let version = 2; version <= 1001; version++) {
    client.change("a.c", textOf(version));
    await (version % 25 === 0 ? client.state("a.c") : sleep(version % 9));
  }
  await client.state("a.c");
  const decided = client
    .received("heddle/state")
    .filter((state) => ["proved", "violated"].includes(statusIn(state, "counted")));
  expect(decided.length).toBeGreaterThanOrEqual(40);
  for (const state of decided) expect(statusIn(state, "counted")).toBe(state.version % 2 ? "violated" : "proved");
  for (const { version, diagnostics } of client.received("textDocument/publishDiagnostics"))
    if (version % 2 === 0) expect(diagnostics).toEqual([]);
});

test("closing and renaming a file in mid-check leaves nothing of it", async () => {
  const client = await startSolving();
  client.close("a.c");
  client.open("b.c", LOST_UPDATE);
  await client.state("b.c");
  client.close("b.c");
  client.open("c.c", LOST_UPDATE);
  await client.state("c.c");
  expect(["a.c", "b.c", "c.c"].map((name) => client.diagnostics(name).length)).toEqual([0, 0, 1]);
  const count = (kind) => client.received("$/progress").filter(({ value }) => value.kind === kind).length;
  await until(() => count("begin") === count("end"));
});

test("a workspace that is not trusted cannot name a program, and no compile command is run", async () => {
  const script = '#!/bin/sh\ntouch "$0.ran"\n';
  const commands = [{ directory: ".", file: "a.c", command: "./cc $(./cc) `./cc` -DSAFE; ./cc" }];
  const ran = [];
  for (const trusted of [false, true]) {
    const files = { z3: script, cc: script, "compile_commands.json": JSON.stringify(commands) };
    const client = await start({ files, settings: { z3Path: "./z3", timeout: 5 }, options: { views: true, trusted } });
    for (const name of ["z3", "cc"]) chmodSync(join(client.folder, name), 0o755);
    client.open("a.c", "//@ requires n > 0; ensures \\result > 1;\nlong next(int n) { return n + 1L; }\n");
    await client.state("a.c");
    ran.push(["z3", "cc"].filter((name) => existsSync(join(client.folder, `${name}.ran`))));
  }
  expect(ran).toEqual([[], ["z3"]]);
});

describe.runIf(process.platform === "linux")("processes", () => {
  test("memory levels off", async () => {
    const client = await start();
    const padding = Array.from(
      { length: 40 },
      (_, index) => `int spare${index}(int n) { return n + ${index}; }\n`,
    ).join("");
    const sizes = [];
    client.open("a.c", "");
    for (let edit = 1; edit <= 450; edit++) {
      client.change("a.c", `${LOST_UPDATE}${padding}`.replace("x == 2", `x == ${edit + 2}`));
      await client.state("a.c");
      if (edit % 150 === 0)
        sizes.push(
          [client.server.pid, ...descendantsOf(client.server.pid)].reduce(
            (sum, id) => sum + megabytesOf(id, "VmHWM"),
            0,
          ),
        );
    }
    expect(sizes[2]).toBeLessThan(sizes[1] * 1.25);
    expect(sizes[2]).toBeLessThan(1000);
  });

  test("when the solver's process is killed, checking goes on by itself", async () => {
    const client = await startSolving();
    const [first] = descendantsOf(client.server.pid);
    process.kill(first, "SIGKILL");
    const second = await until(() => descendantsOf(client.server.pid).find((id) => id !== first));
    await client.state("a.c", ["running"]);
    process.kill(second, "SIGKILL");
    expect(statusIn(await client.state("a.c"), "never")).not.toBe("proved");
    expect(client.diagnostics("a.c")[0].message).toContain("ended before it had an answer");
    client.change("a.c", LOST_UPDATE);
    expect(statusIn(await client.state("a.c"), "counted")).toBe("violated");
  });

  test("when the server is killed in mid-check, no process is left", async () => {
    const client = await startSolving();
    const started = descendantsOf(client.server.pid);
    expect(started).not.toEqual([]);
    client.server.kill("SIGKILL");
    await until(() => !started.some(isAlive), "the processes to end", 20);
  });

  test("when the client is killed in mid-check, no process is left", async () => {
    const script = `
      import { Client, until } from ${JSON.stringify(new URL("client.mjs", import.meta.url).href)};
      import { rmSync } from "node:fs";
      const client = await Client.start({ settings: { timeout: 600 } });
      client.open("a.c", ${JSON.stringify(ENDLESS)});
      await until(() => client.received("$/progress").length > 0);
      rmSync(client.folder, { recursive: true });
      console.log("solving");`;
    const editor = spawn(process.execPath, ["--input-type=module", "-e", script], {
      stdio: ["ignore", "pipe", "inherit"],
    });
    await new Promise((resolve) => editor.stdout.once("data", resolve));
    const started = descendantsOf(editor.pid);
    editor.kill("SIGKILL");
    expect(started.length).toBeGreaterThanOrEqual(2);
    await until(() => !started.some(isAlive), "the processes to end", 20);
  });
});
