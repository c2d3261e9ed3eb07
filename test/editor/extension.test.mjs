// The packaged extension, in real VS Code.
import { readFileSync, rmSync } from "node:fs";
import { afterAll, afterEach, beforeAll, beforeEach, expect, test } from "vitest";
import { commandOf, descendantsOf, isAlive } from "../lsp/client.mjs";
import { ATOMIC_UPDATE, ENDLESS, HOSTILE, MARKUP, RACE, TASKS } from "../lsp/programs.mjs";
import { launchBrowser, screenshot } from "./browser.mjs";
import { Editor, installExtension } from "./vscode.mjs";

const read = (path) => readFileSync(path, "utf8");
const FILES = {
  "state_table.c": read("examples/state-table/before.c"),
  "wakeup.c": read("test/cases/liveness/lost_wakeup.c"),
  "tasks.c": TASKS,
  "relaxed.c": read("test/cases/posix/relaxed_flag.c"),
  "counter.c": ATOMIC_UPDATE.replace("int x;", "int x, calls;")
    .replace("x + 1;", "x + 1;\n  calls = 1;")
    .replace("racy x", "racy x, calls"),
  "race.c": RACE,
  "endless.c": ENDLESS,
  "hostile.c": HOSTILE,
  "plain.c": "int main(void) { return nonsense( }\n",
};
const DARK = { "workbench.colorTheme": "Default Dark Modern" };

let browser;
let extensions;
let editor;
let page;

beforeAll(async () => {
  extensions = installExtension();
  browser = await launchBrowser();
});
beforeEach(async () => {
  if (editor) return;
  const fresh = (editor = new Editor(browser, extensions));
  await fresh.start(FILES).finally(() => (page = fresh.page));
});
// An editor takes long to start, so tests share one until a test fails. `FRESH_EDITORS` shows that each passes alone.
afterEach(async ({ task }) => {
  const failed = task.result.state === "fail";
  if (failed && page) await screenshot(page, `failed ${task.name.slice(0, 30)}`).finally(discard);
  else if (failed || process.env.FRESH_EDITORS) await discard();
});
afterAll(async () => {
  await discard();
  await browser?.close();
  if (extensions) rmSync(extensions, { recursive: true, force: true });
});

async function discard() {
  const used = editor;
  editor = undefined;
  await used?.stop();
}

function placeOf(name, piece) {
  const before = FILES[name].slice(0, FILES[name].indexOf(piece)).split("\n");
  return [before.length, before.at(-1).length + 1];
}

const lenses = () => editor.text(".codelens-decoration");
const source = () => editor.text(".editor-instance .view-lines");
const settled = () => expect.poll(() => editor.status()).toMatch(/Heddle: [^…]*(proved|violated)$/);
const clickLens = (text) => page.locator(".codelens-decoration a", { hasText: text }).first().click();

async function open(name) {
  await editor.open(name);
  await settled();
}

async function inBothThemes(name) {
  const background = () => editor.trace.locator("body").evaluate((body) => getComputedStyle(body).backgroundColor);
  await screenshot(page, `${name}-light`);
  editor.configure(DARK);
  await expect.poll(background).toBe("rgb(31, 31, 31)");
  await screenshot(page, `${name}-dark`);
  editor.configure({});
  await expect.poll(background).toBe("rgb(255, 255, 255)");
}

test("the state table gets a squiggle, a hover with the trace, a lens and gutter marks", async () => {
  await editor.open("state_table.c");
  await editor.goTo(...placeOf("state_table.c", "integrity: "));
  await expect.poll(() => editor.count(".squiggly-error")).toBeGreaterThan(0);
  await expect.poll(lenses).toMatch(/1 violated[^]*Verify[^]*integrity: .*Write.* → Read/);
  await expect.poll(() => editor.marks()).toContain("violated");
  const hover = await editor.hover(/Write[^]*writeindex: \d → \d/);
  expect(await editor.texts("th", hover)).toEqual(["Step", "Thread", "Line", "What changed"]);
  expect(await editor.text("td", hover)).toMatch(/Write[^]*writeindex: \d → \d/);
  await screenshot(page, "hover");
});

async function showIntegrityTrace() {
  await editor.open("state_table.c");
  await editor.goTo(...placeOf("state_table.c", "integrity: "));
  await (await editor.hover(/Show trace/)).getByText("Show trace").click();
  await expect.poll(() => editor.text(".sentence", editor.trace)).toContain("integrity");
}

test("the trace view has lanes and arrows, shows a step's line, and works by keyboard", async () => {
  await showIntegrityTrace();
  const { trace } = editor;
  await expect.poll(() => editor.text(".head", trace)).toMatch(/Write/);
  await expect.poll(() => trace.locator(".arrow").count()).toBeGreaterThan(0);
  const row = trace.locator(".row", { hasText: "writeindex = wr;" }).first();
  await row.click();
  await expect
    .poll(() => editor.text(".active-line-number"))
    .toBe(String(placeOf("state_table.c", "writeindex = wr;")[0]));
  await editor.press("End");
  await expect.poll(() => editor.text(".active-line-number")).toBe(String(placeOf("state_table.c", "integrity: ")[0]));
  await inBothThemes("state-table");
  editor.configure({ "workbench.colorTheme": "Default High Contrast" });
  await expect
    .poll(() => row.locator(".card").evaluate((card) => getComputedStyle(card).borderTopColor))
    .toBe("rgb(111, 195, 223)");
  await screenshot(page, "state-table-contrast");
});

test("typing the fix takes the squiggle away, and marks the open trace as old", async () => {
  await showIntegrityTrace();
  await editor.goTo(placeOf("state_table.c", "int before = version[rd];")[0], 200);
  await page.keyboard.type("\nint wr = writeindex; if (rd == wr) return 0;");
  await expect.poll(() => editor.trace.locator(".stale").isVisible()).toBe(true);
  await expect.poll(async () => (await editor.texts(".codelens-decoration")).at(-1)).toMatch(/^✓ \d+ proved\W+Verify$/);
  await editor.goTo(placeOf("state_table.c", "integrity: ")[0] + 1, 20);
  await editor.hover(/integrity.*: proved/);
});

test("a liveness trace marks its cycle", async () => {
  await open("wakeup.c");
  await clickLens("noticed:");
  await expect.poll(() => editor.text(".cycle", editor.trace)).toContain("for ever");
  await inBothThemes("lost-wakeup");
});

test("a periodic trace has a schedule and its preemptions, and a task's hover its response time", async () => {
  await open("tasks.c");
  await editor.goTo(...placeOf("tasks.c", "slow(void)"));
  await editor.hover(/Response time: 3[^]*preempted by fast/);
  await editor.press("Escape");
  await editor.command("Heddle: Show Trace");
  await expect.poll(() => editor.texts(".schedule .task", editor.trace)).toEqual(["fast", "slow"]);
  await expect.poll(() => editor.text(".preemption", editor.trace)).toMatch(/fast#\d preempts slow/);
  await inBothThemes("periodic");
});

test("a trace replays in the debugger, with threads, variables, watches, breakpoints and steps back", async () => {
  await open("tasks.c");
  await editor.goTo(...placeOf("tasks.c", "busy = 0"));
  await editor.press("F9");
  await editor.command("Heddle: Debug This Trace");
  await page.locator(".debug-top-stack-frame-line").waitFor();
  await editor.command("Debug: Focus on Variables View");
  const variables = () => editor.text(".debug-variables");
  await expect.poll(() => editor.text(".debug-call-stack")).toMatch(/slow[^]*fast/);
  await page.locator(".debug-toolbar .codicon-debug-continue").click();
  await expect.poll(variables).toMatch(/busy\s*=\s*0[^]*count\s*=\s*1/);
  await page.locator(".pane-header", { hasText: "Watch" }).hover();
  await page.locator('.pane-header [aria-label^="Add Expression"]').click();
  await page.keyboard.type("count + 10 * busy\n");
  await expect.poll(() => editor.text(".debug-watch")).toMatch(/=\s*1$/);
  await page.locator(".debug-toolbar .codicon-debug-step-back").click();
  await expect.poll(() => editor.text(".debug-watch")).toMatch(/=\s*11$/);
  await screenshot(page, "debugger");
  await page.locator(".debug-toolbar .codicon-debug-stop").click();
  await editor.command("Remove All Breakpoints");
});

test("annotations are highlighted, and shared variables stand out and say who uses them", async () => {
  await open("counter.c");
  await expect.poll(() => editor.marks()).toContain("proved");
  const style = (text, name) =>
    page
      .locator(".view-line span span", { hasText: text })
      .last()
      .evaluate((node, name) => getComputedStyle(node)[name], name);
  await expect.poll(async () => (await style(/^finally$/, "color")) !== (await style(/\/\*@$/, "color"))).toBe(true);
  await expect.poll(() => style(/^calls$/, "fontStyle")).toBe("italic");
  await editor.goTo(...placeOf("counter.c", "calls = 1"));
  await editor.hover(/calls is shared[^]*add\s+writes/);
});

test("Show Slice dims what a property does not depend on", async () => {
  const dimmed = () =>
    page.locator(".view-line span span").evaluateAll((nodes) =>
      nodes
        .filter((node) => getComputedStyle(node).opacity < 1)
        .map((node) => node.textContent)
        .join(""),
    );
  await open("counter.c");
  await editor.goTo(...placeOf("counter.c", "counted"));
  await editor.command("Heddle: Show Slice");
  await expect.poll(dimmed).toMatch(/^calls\s=\s1;$/);
  await editor.press("Escape");
  await expect.poll(dimmed).toBe("");
});

test("definition, rename, completion and a quick fix work inside annotations", async () => {
  await open("counter.c");
  await editor.goTo(...placeOf("counter.c", "Both;"));
  await editor.press("F12");
  await expect.poll(() => editor.text(".active-line-number")).toBe("4");
  await editor.press("F2");
  await page.locator(".rename-input").fill("Twice");
  await editor.press("Enter");
  await expect.poll(source).toContain("finally counted: Twice;");
  await editor.goTo(5, 200);
  await page.keyboard.type("\ninvar");
  await editor.press("Control+Space");
  await page.locator(".suggest-widget .monaco-list-row.focused", { hasText: /^invariant/ }).waitFor();
  await editor.press("Enter");
  await page.keyboard.type("few");
  await editor.press("Tab");
  await page.keyboard.type("cals <= 1");
  await expect.poll(() => editor.status()).toContain("errors");
  await editor.goTo(6, 21);
  await editor.command("Auto Fix...");
  await expect.poll(source).toContain("invariant few: calls <= 1;");
  await settled();
});

test("Infer Guarantee and Infer Rely insert clauses that are proved", async () => {
  await open("counter.c");
  await editor.goTo(...placeOf("counter.c", "x + 1"));
  await editor.command("Heddle: Infer Guarantee");
  await expect.poll(source).toContain("action add_x = \\only(x) && x == \\old(x) + 1;");
  await editor.command("Heddle: Infer Rely");
  await expect.poll(source).toContain("rely add_others: add_x || add_calls;");
  await expect.poll(() => editor.status()).toMatch(/Heddle: \d+ proved$/);
});

test("Weakest Precondition opens an annotation", async () => {
  await open("counter.c");
  await editor.command("Heddle: Weakest Precondition");
  await expect.poll(source).toMatch(/initially .*x == 0/);
});

test("a quick fix declares a race intended", async () => {
  await open("race.c");
  await expect.poll(() => editor.count(".squiggly-error")).toBe(2);
  await editor.goTo(...placeOf("race.c", "hits = 2"));
  await editor.press("Control+.");
  await page
    .locator(".action-widget .monaco-list-row.focused", { hasText: "Declare the race on hits intended" })
    .waitFor();
  await editor.press("Enter");
  await expect.poll(() => editor.status()).toMatch(/Heddle: \d+ proved$/);
  await expect.poll(() => editor.count(".squiggly-error")).toBe(0);
});

test("on request, Verify Function checks, and an edit leaves stale marks", async () => {
  await editor.open("tasks.c", { "heddle.checkOn": "request" });
  await expect.poll(() => editor.status()).toContain("not checked");
  await editor.goTo(...placeOf("tasks.c", "int seen"));
  await editor.command("Heddle: Verify Function");
  await expect.poll(() => editor.count(".squiggly-error")).toBe(1);
  await page.keyboard.type(" ");
  await expect.poll(async () => [...new Set(await editor.marks())]).toEqual(["stale"]);
  await expect.poll(() => editor.count(".squiggly-error")).toBe(0);
  await editor.command("Heddle: Verify File");
  await settled();
});

test("bounded has a mark of its own", async () => {
  await editor.open("relaxed.c");
  await expect.poll(() => editor.marks()).toContain("bounded");
});

test("the Test Explorer lists and runs the properties", async () => {
  await open("tasks.c");
  await editor.command("Testing: Focus on Test Explorer View");
  await page.locator(".test-explorer .monaco-list-row", { hasText: "tasks.c" }).locator(".monaco-tl-twistie").click();
  await editor.command("Test: Run All Tests");
  await expect.poll(() => editor.text(".test-explorer")).toContain("never_preempted");
  await page
    .locator(".test-explorer .monaco-list-row", { hasText: "never_preempted" })
    .locator(".codicon-testing-failed-icon")
    .waitFor();
  await expect.poll(() => editor.count(".test-explorer .codicon-testing-passed-icon")).toBeGreaterThan(0);
  await screenshot(page, "tests");
});

test("markup in a source line stays text", async () => {
  await open("hostile.c");
  await editor.goTo(...placeOf("hostile.c", "unset"));
  const hover = await editor.hover(/Show trace/);
  expect(await hover.locator('img, [data-href*="evil"]:not([data-href^="command:heddle."])').count()).toBe(0);
  await editor.press("Escape");
  await clickLens("unset:");
  await expect.poll(() => editor.text(".rows", editor.trace)).toContain(MARKUP);
  expect(await editor.trace.locator("img, a").count()).toBe(0);
});

test("a file with no annotations and no threads gets nothing", async () => {
  await editor.open("plain.c");
  await editor.command("Heddle: Stop");
  expect([await editor.count(".squiggly-error"), await lenses(), await editor.status()]).toEqual([0, "", ""]);
});

test("the walkthrough opens an example", async () => {
  await editor.open("plain.c");
  await editor.command("Welcome: Open Walkthrough...");
  await editor.pick("Get started with Heddle");
  await page.locator(".getting-started-step", { hasText: "Find a bug" }).getByText("Open the state table").click();
  await expect.poll(source).toContain("int Vector[N][H];");
  await expect.poll(() => editor.status()).toMatch(/checking|violated/);
});

test("Stop ends a running check, and no process outlives the editor", async () => {
  await editor.open("endless.c");
  await expect.poll(() => editor.marks()).toContain("running");
  await editor.command("Heddle: Stop");
  await expect.poll(() => editor.status()).toContain("stopped");
  await editor.command("Heddle: Verify File");
  await expect.poll(() => editor.marks()).toContain("running");
  const host = descendantsOf(editor.server.pid).find((id) => commandOf(id).includes("extensionHost"));
  const findOurs = () => descendantsOf(host).filter((id) => commandOf(id).includes("heddle.heddle"));
  let ours;
  await expect.poll(() => (ours = findOurs())).toHaveLength(2);
  process.kill(host, "SIGKILL");
  await expect.poll(() => ours.filter(isAlive)).toEqual([]);
  await discard();
});
