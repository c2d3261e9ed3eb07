// A small LSP client for the built server. The benchmark uses it too.
import { spawn } from "node:child_process";
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath, pathToFileURL } from "node:url";
import { createMessageConnection, StreamMessageReader, StreamMessageWriter } from "vscode-languageserver/node";
import { TextDocument } from "vscode-languageserver-textdocument";

export const CLI = fileURLToPath(new URL("../../dist/cli.js", import.meta.url));

const CAPABILITIES = {
  workspace: { configuration: true, applyEdit: true, workspaceEdit: { documentChanges: true } },
  window: { workDoneProgress: true },
  textDocument: { completion: { completionItem: { snippetSupport: true } } },
};

/** Waits until `probe` gives something, and gives that. */
export async function until(probe, what = String(probe), seconds = 90) {
  for (const deadline = Date.now() + 1000 * seconds; Date.now() < deadline; await sleep(2)) {
    const found = await probe();
    if (found) return found;
  }
  throw new Error(`gave up waiting for ${what}`);
}

/** A new folder with these files in it. */
export function folderWith(files) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "heddle-test-")));
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  return folder;
}

function procFile(id, name) {
  try {
    return readFileSync(`/proc/${id}/${name}`, "utf8");
  } catch {
    return "";
  }
}

function statusOf(id, field) {
  return new RegExp(`^${field}:\\s*(\\w+)`, "m").exec(procFile(id, "status"))?.[1];
}

/** On Linux: the processes that this one has started, and theirs. */
export function descendantsOf(id) {
  const children = readdirSync("/proc").filter((name) => /^\d+$/.test(name) && statusOf(name, "PPid") === String(id));
  return children
    .map(Number)
    .filter(isAlive)
    .flatMap((child) => [child, ...descendantsOf(child)]);
}

/** On Linux: a process's command line, or nothing once it has ended. */
export function commandOf(id) {
  return procFile(id, "cmdline");
}

/** Ends a process, unless it has just ended by itself. */
export function kill(id) {
  try {
    process.kill(id, "SIGKILL");
  } catch (error) {
    if (error.code !== "ESRCH") throw error;
  }
}

export function isAlive(id) {
  return !["Z", undefined].includes(statusOf(id, "State"));
}

/** On Linux: `VmRSS` is the present memory, and `VmHWM` the most so far. */
export function megabytesOf(id, field = "VmRSS") {
  return Number(statusOf(id, field) ?? 0) / 1024;
}

export class Client {
  /** Every notification so far, as `{ method, parameters }`. */
  log = [];
  documents = new Map();

  static async start({
    files = {},
    settings = {},
    options = { views: true },
    capabilities = CAPABILITIES,
    node = [],
  } = {}) {
    const client = new Client();
    client.folder = folderWith(files);
    client.settings = { delay: 0, ...settings };
    client.server = spawn(process.execPath, [...node, CLI, "lsp", "--stdio"], { stdio: ["pipe", "pipe", "inherit"] });
    client.server.stdin.on("error", () => undefined);
    const connection = createMessageConnection(
      new StreamMessageReader(client.server.stdout),
      new StreamMessageWriter(client.server.stdin),
    );
    client.connection = connection;
    connection.onNotification((method, parameters) => void client.log.push({ method, parameters }));
    connection.onUnhandledProgress((parameters) => void client.log.push({ method: "$/progress", parameters }));
    connection.onRequest((method, parameters) => {
      if (method === "workspace/configuration") return [client.settings];
      if (method !== "workspace/applyEdit") return null;
      client.apply(parameters.edit);
      return { applied: true };
    });
    connection.listen();
    const rootUri = pathToFileURL(client.folder).href;
    const reply = await client.request("initialize", {
      processId: process.pid,
      rootUri,
      capabilities,
      initializationOptions: options,
    });
    client.capabilities = reply.capabilities;
    client.notify("initialized", {});
    return client;
  }

  request(method, parameters) {
    return this.connection.sendRequest(method, parameters);
  }

  notify(method, parameters) {
    void this.connection.sendNotification(method, parameters);
  }

  uri(name) {
    return name.startsWith("untitled:") ? name : pathToFileURL(join(this.folder, name)).href;
  }

  text(name) {
    return this.documents.get(this.uri(name)).getText();
  }

  open(name, text = readFileSync(join(this.folder, name), "utf8")) {
    const uri = this.uri(name);
    this.documents.set(uri, TextDocument.create(uri, "c", 1, text));
    this.notify("textDocument/didOpen", { textDocument: { uri, languageId: "c", version: 1, text } });
  }

  close(name) {
    this.notify("textDocument/didClose", { textDocument: { uri: this.uri(name) } });
  }

  #write(uri, text) {
    const version = this.documents.get(uri).version + 1;
    this.documents.set(uri, TextDocument.create(uri, "c", version, text));
    this.notify("textDocument/didChange", { textDocument: { uri, version }, contentChanges: [{ text }] });
  }

  change(name, text) {
    this.#write(this.uri(name), text);
  }

  replace(name, old, text) {
    if (!this.text(name).includes(old)) throw new Error(`${name} has no ${old}`);
    this.change(
      name,
      this.text(name).replace(old, () => text),
    );
  }

  apply({ changes = {}, documentChanges = [] }) {
    for (const [uri, edits] of [
      ...Object.entries(changes),
      ...documentChanges.map((each) => [each.textDocument.uri, each.edits]),
    ])
      this.#write(uri, TextDocument.applyEdits(this.documents.get(uri), edits));
  }

  configure(settings) {
    Object.assign(this.settings, settings);
    this.notify("workspace/didChangeConfiguration", { settings: null });
  }

  /** The parameters for a request at the `‸` in `marked`, which is otherwise a piece of the text. */
  at(name, marked) {
    const start = this.text(name).indexOf(marked.replace("‸", ""));
    if (start < 0) throw new Error(`${name} has no ${marked}`);
    const position = this.documents.get(this.uri(name)).positionAt(start + Math.max(marked.indexOf("‸"), 0));
    return { textDocument: { uri: this.uri(name) }, position };
  }

  async hover(name, marked) {
    return (await this.request("textDocument/hover", this.at(name, marked)))?.contents.value;
  }

  lenses(name) {
    return this.request("textDocument/codeLens", { textDocument: { uri: this.uri(name) } });
  }

  execute(command, name, ...rest) {
    return this.request("workspace/executeCommand", {
      command: `heddle.${command}`,
      arguments: [this.uri(name), ...rest],
    });
  }

  received(method, name) {
    const uri = name && this.uri(name);
    return this.log
      .filter((each) => each.method === method && (!uri || each.parameters.uri === uri))
      .map((each) => each.parameters);
  }

  diagnostics(name) {
    return this.received("textDocument/publishDiagnostics", name).at(-1)?.diagnostics ?? [];
  }

  /** The state of the present text, once it is in one of these phases and later than the state `after`. */
  state(name, phases = ["done"], after = undefined) {
    return until(() => {
      const state = this.log.findLast(
        (each) => each.method === "heddle/state" && each.parameters.uri === this.uri(name),
      )?.parameters;
      const current =
        state?.version === this.documents.get(this.uri(name)).version && state.revision !== after?.revision;
      if (current && state.phase === "errors" && !phases.includes("errors"))
        throw new Error(JSON.stringify(this.diagnostics(name)));
      return current && phases.includes(state.phase) && state;
    }, `${name} to be ${phases}`);
  }

  async stop() {
    if (this.server.exitCode === null && this.server.signalCode === null) {
      const ended = new Promise((resolve) => this.server.on("exit", resolve));
      this.server.stdin.end();
      await ended;
    }
    this.connection.dispose();
    rmSync(this.folder, { recursive: true, force: true });
  }
}

/** The verdict of the property with this name, or else of this kind. */
export function statusIn(state, name) {
  return state.properties.find(({ title }) => title === name || title.startsWith(`${name} `))?.status;
}
