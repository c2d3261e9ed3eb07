import { existsSync, mkdirSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";

const ARGUMENTS = [
  "--disable-gpu",
  "--disable-quic",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
];

/** The browser that `CHROMIUM` names, or the one on the path. It reaches nothing but this machine. */
export function launchBrowser() {
  const candidates = process.env.PATH.split(delimiter).flatMap((folder) =>
    ["chromium", "chromium-browser"].map((name) => join(folder, name)),
  );
  const executablePath = process.env.CHROMIUM ?? candidates.find((path) => existsSync(path));
  if (!executablePath) throw new Error("Install chromium, or name a browser in CHROMIUM.");
  return chromium.launch({ executablePath, args: ARGUMENTS });
}

/** Saves a picture of the page if `SCREENSHOTS` names a folder for it. */
export async function screenshot(page, name) {
  if (!process.env.SCREENSHOTS) return;
  mkdirSync(process.env.SCREENSHOTS, { recursive: true });
  if (!name.includes("hover")) await page.mouse.move(20, 600);
  await page.waitForTimeout(700);
  await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`) });
}
