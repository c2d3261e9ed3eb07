// The page that `--html` writes, in a real browser.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, beforeAll, expect, test } from "vitest";
import { renderPage } from "../../server/src/report/page.ts";
import { project } from "../cli/run.mjs";
import { HOSTILE, MARKUP, RACE } from "../lsp/programs.mjs";
import { launchBrowser, screenshot } from "./browser.mjs";

let browser;

beforeAll(async () => void (browser = await launchBrowser()));
afterAll(() => browser.close());

async function visit(path) {
  const page = await browser.newPage({ viewport: { width: 1440, height: 800 } });
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => faults.push(message.text()));
  page.on("request", (request) => request.isNavigationRequest() || faults.push(request.url()));
  await page.goto(pathToFileURL(path).href);
  expect(faults).toEqual([]);
  return page;
}

function report(name, text) {
  const { heddle, folder } = project({ [name]: text });
  heddle("check", name, "--html", "report.html");
  return visit(join(folder, "report.html"));
}

test("the page needs nothing else, marks locks, and shows a step's line", async () => {
  const page = await report("race.c", RACE);
  expect((await page.locator(".head").allInnerTexts()).sort()).toEqual(["count", "main"]);
  expect(await page.locator(".lock").first().innerText()).toBe("holds lock");
  await page.locator(".row", { hasText: "hits = 1" }).click();
  expect(await page.locator(".listing .current").innerText()).toContain("hits = 1;");
  await screenshot(page, "page");
});

test("markup in a source line or a file's name stays text, and no other script can run", async () => {
  const page = await report("<b>a.c", HOSTILE);
  expect(await page.locator(".rows").innerText()).toContain(MARKUP);
  expect(await page.locator("header").innerText()).toContain("<b>a.c");
  expect(await page.locator("img, a, b").count()).toBe(0);
  await page.evaluate(() =>
    document.body.append(Object.assign(document.createElement("script"), { text: "window.ran = true" })),
  );
  expect(await page.evaluate(() => window.ran)).toBeUndefined();
});

test("of 10,000 steps only a few hundred are drawn, and the keyboard reaches the others", async () => {
  const steps = Array.from({ length: 10_000 }, (_, index) => ({
    thread: `worker#${index % 2}`,
    file: "a.c",
    line: 3,
    column: 1,
    text: "x++;",
    reads: { x: String(index) },
    writes: { x: String(index + 1) },
    readsFrom: index > 0 ? { x: index - 1 } : {},
  }));
  const span = { file: "a.c", line: 1, column: 1, endLine: 1, endColumn: 2 };
  const result = {
    kind: "invariant",
    span,
    verdict: "violated",
    message: "",
    assumptions: [],
    bounds: [],
    related: [],
    trace: { steps },
  };
  const path = join(project({}).folder, "long.html");
  writeFileSync(path, renderPage({ results: [result], errors: [], sources: [] }));
  const page = await visit(path);
  const selected = () => page.locator(".row[aria-selected] .number").innerText();
  expect(await page.locator(".row").count()).toBeLessThanOrEqual(200);
  await page.locator(".row").first().focus();
  for (const key of ["ArrowDown", "Enter", "ArrowDown"]) await page.keyboard.press(key);
  expect(await selected()).toBe("3");
  expect(await page.locator(".row").count()).toBeLessThanOrEqual(400);
  for (const key of ["End", "ArrowLeft"]) await page.keyboard.press(key);
  expect(await selected()).toBe("9999");
});
