// Real VS Code, served on this machine, with heddle.vsix installed, and a browser to drive it.
import { execFileSync, spawn } from "node:child_process";
import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { expect } from "vitest";
import { descendantsOf, folderWith, kill } from "../lsp/client.mjs";

const CODE_SERVER = "code-server@4.100.3";
const CACHE = join(process.env.XDG_CACHE_HOME ?? join(homedir(), ".cache"), "heddle-editor");
const VSCODE = join(CACHE, "node_modules/code-server/lib/vscode");
const MAIN = join(VSCODE, "out/server-main.js");
const SETTINGS = {
  "workbench.startupEditor": "none",
  "workbench.colorTheme": "Default Light Modern",
  "workbench.tips.enabled": false,
  "workbench.editor.restoreViewState": false,
  // The debugger, a trace view or a test run may take the focus at any moment.
  "workbench.quickOpen.closeOnFocusLost": false,
  // A pointer that rests where it last clicked must bring up nothing. The keyboard still shows a hover.
  "workbench.hover.delay": 1e9,
  "editor.hover.enabled": false,
  "editor.minimap.enabled": false,
  "editor.stickyScroll.enabled": false,
  "editor.quickSuggestions": { other: "off" },
  "editor.autoClosingBrackets": "never",
  "editor.fontSize": 13,
  "breadcrumbs.enabled": false,
  "files.autoSave": "off",
  "git.enabled": false,
  "heddle.timeout": 90,
};

function installVsCode() {
  const npm = (cwd, ...words) =>
    execFileSync("npm", ["install", "--ignore-scripts", "--loglevel=error", ...words], { cwd, stdio: "inherit" });
  if (!existsSync(MAIN)) {
    mkdirSync(CACHE, { recursive: true });
    writeFileSync(join(CACHE, "package.json"), "{}");
    npm(CACHE, CODE_SERVER);
  }
  for (const folder of [VSCODE, join(VSCODE, "extensions")])
    if (!existsSync(join(folder, "node_modules"))) npm(folder, "--omit=dev");
}

const ENVIRONMENT = { ...process.env, EXTENSIONS_GALLERY: "{}" };
const serverIn = (root, extensions) => [MAIN, "--server-data-dir", join(root, "data"), "--extensions-dir", extensions];

/** Installs heddle.vsix, and gives the new folder that holds it. */
export function installExtension() {
  installVsCode();
  const extensions = folderWith({});
  const words = [...serverIn(extensions, extensions), "--install-extension", resolve("heddle.vsix")];
  execFileSync(process.execPath, words, { env: ENVIRONMENT, stdio: "pipe" });
  return extensions;
}

/** The editor shows spaces as no-break spaces. */
const tidy = (text) => text.replaceAll("\u00a0", " ").trim();

export class Editor {
  constructor(browser, extensions) {
    this.browser = browser;
    this.extensions = extensions;
  }

  async start(files) {
    this.root = folderWith(Object.fromEntries(Object.entries(files).map(([name, text]) => [`work/${name}`, text])));
    this.folder = join(this.root, "work");
    this.configure({});
    const flags =
      "--host 127.0.0.1 --port 0 --without-connection-token --accept-server-license-terms --telemetry-level off --disable-workspace-trust";
    this.server = spawn(process.execPath, [...serverIn(this.root, this.extensions), ...flags.split(" ")], {
      env: ENVIRONMENT,
      stdio: ["ignore", "pipe", "ignore"],
    });
    const port = await new Promise((found, failed) => {
      this.server.stdout.on(
        "data",
        (text) => /127\.0\.0\.1:(\d+)/.test(text) && found(/127\.0\.0\.1:(\d+)/.exec(text)[1]),
      );
      this.server.on("exit", () => failed(new Error("VS Code's server ended")));
    });
    this.page = await this.browser.newPage({ viewport: { width: 1440, height: 900 } });
    this.page.setDefaultTimeout(30_000);
    await this.page.goto(`http://127.0.0.1:${port}/?folder=${this.folder}`);
    await this.page.locator(".explorer-item").first().waitFor({ timeout: 120_000 });
  }

  configure(settings) {
    mkdirSync(join(this.folder, ".vscode"), { recursive: true });
    writeFileSync(join(this.folder, ".vscode/settings.json"), JSON.stringify({ ...SETTINGS, ...settings }));
  }

  async texts(selector, within = this.page) {
    return (await within.locator(selector).allInnerTexts()).map(tidy);
  }

  async text(selector, within = this.page) {
    return (await this.texts(selector, within)).join("\n");
  }

  count(selector) {
    return this.page.locator(selector).count();
  }

  status() {
    return this.text('.statusbar-item[id$="heddle.state"]');
  }

  /** The names of the gutter marks in sight. */
  marks() {
    return this.page
      .locator(".glyph-margin-widgets > *")
      .evaluateAll((nodes) =>
        nodes.flatMap((node) => /([a-z]+)\.svg/.exec(getComputedStyle(node).backgroundImage)?.[1] ?? []),
      );
  }

  async press(...keys) {
    for (const key of keys) await this.page.keyboard.press(key);
  }

  /** Chooses an item of the list that is open. */
  async pick(label) {
    await this.page
      .locator(".quick-input-list .monaco-list-row", { has: this.page.getByText(label, { exact: true }) })
      .first()
      .click();
  }

  async #quickInput(text) {
    await this.page.locator(".command-center-center").click();
    await this.page.locator(".quick-input-box input").fill(text);
  }

  async command(title) {
    await this.#quickInput(`>${title}`);
    await this.pick(title);
  }

  /** Opens a file of the workspace alone and at its first line, dropping unsaved edits. */
  async open(name, settings = {}) {
    this.configure(settings);
    await this.press("Escape");
    while ((await this.count(".tab.dirty")) > 0) {
      await this.page.locator(".tab.dirty").first().click();
      await this.command("View: Revert and Close Editor");
      await this.page.waitForTimeout(300);
    }
    if ((await this.count(".tab")) > 0) await this.command("View: Close All Editors");
    if (await this.page.locator(".part.panel").isVisible()) await this.command("View: Toggle Panel Visibility");
    await this.command("Notifications: Clear All Notifications");
    await this.command("File: Focus on Files Explorer");
    await this.page.locator(".explorer-item", { hasText: name }).dblclick();
    await this.page.locator(".editor-instance .view-line").first().waitFor();
    await this.command("View: Toggle Primary Side Bar Visibility");
  }

  async goTo(line, column = 1) {
    await this.command("View: Focus First Editor Group");
    await this.#quickInput(`:${line}:${column}`);
    await this.page.locator(".quick-input-list .monaco-list-row", { hasText: `line ${line}` }).click();
  }

  /** Asks for the hover at the cursor until it says this. A hover does not follow results that come later. */
  async hover(expected) {
    const hover = this.page.locator(".editor-instance .monaco-hover:visible");
    const ask = async () => {
      await this.press("Escape", "Control+k", "Control+i");
      const shown = hover.locator(".markdown-hover", { hasNotText: "Loading" }).first();
      await shown.waitFor({ timeout: 5000 });
      return this.text(".hover-row", hover);
    };
    await expect.poll(ask).toMatch(expected);
    return hover;
  }

  /** The document of the trace view. */
  get trace() {
    return this.page.frameLocator("iframe.webview.ready").frameLocator("#active-frame");
  }

  async stop() {
    const started = this.server ? descendantsOf(this.server.pid) : [];
    await this.page?.context().close();
    this.server?.kill("SIGKILL");
    started.forEach(kill);
    if (this.root) rmSync(this.root, { recursive: true, force: true, maxRetries: 5 });
  }
}
