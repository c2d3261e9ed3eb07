// The sections that time the language server. Each edit makes a program that has not been checked before.
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { Client, descendantsOf, megabytesOf, statusIn, until } from "../test/lsp/client.mjs";
import { ENDLESS } from "../test/lsp/programs.mjs";
import { median, millisecondsOf, report } from "./timing.mjs";

const BEFORE = readFileSync("examples/state-table/before.c", "utf8");
const AFTER = readFileSync("examples/state-table/after.c", "utf8");

/** A program of about this many lines: two threads that call many small functions, half of them irrelevant. */
export function programOf(lines) {
  const count = Math.round(lines / 11);
  const piece = (index) => `int level${index};
static void step${index}(int input) {
  int next = input + ${index};
  if (next % 3 == 0)
    next = next / 3;
  for (int round = 0; round < 2; round++)
    next = next + round;
  level${index} = next;
  ${index % 2 ? "total" : "noise"} = next > 0;
}
`;
  const indices = Array.from({ length: count }, (_, index) => index);
  const calls = indices.map((index) => `  step${index}(1);\n`).join("");
  const watcher = "//@ thread;\nvoid watch(void) {\n  //@ assert small: total <= 1;\n}\n";
  return `int total, noise;\n${indices.map(piece).join("")}//@ thread;\nvoid run(void) {\n${calls}}\n${watcher}`;
}

async function withServer(settings, work) {
  const client = await Client.start({ settings: { timeout: 60, ...settings } });
  try {
    await work(client);
  } finally {
    await client.stop();
  }
}

async function medianOver(rounds, measure) {
  const times = [];
  for (let round = 1; round <= rounds; round++) times.push(await measure(round));
  return median(times);
}

/** The versions start elsewhere in each round, so no cache has the answer. */
function variant(text, round) {
  const varied = text.replace(/(version\[H\] = \{0, )1\}/, `$1${round + 1}}`);
  if (varied === text) throw new Error("the state table no longer starts its versions at {0, 1}");
  return varied;
}

async function proofSeconds(client, text) {
  const milliseconds = await millisecondsOf(() => (client.change("a.c", text), client.state("a.c")));
  const { properties, summary } = await client.state("a.c");
  const proved = properties.every(({ status }) => status === "proved");
  if (!proved) console.log(`  not all proved: ${summary}`);
  return proved ? milliseconds / 1000 : Infinity;
}

export function stateTable() {
  return withServer({}, async (client) => {
    client.open("a.c", AFTER);
    await client.state("a.c");
    const squiggle = await medianOver(7, async (round) => {
      const version = client.documents.get(client.uri("a.c")).version + 1;
      const found = () =>
        client
          .received("heddle/state")
          .some((state) => state.version === version && statusIn(state, "integrity") === "violated");
      const milliseconds = await millisecondsOf(() => (client.change("a.c", variant(BEFORE, round)), until(found)));
      await client.state("a.c");
      return milliseconds;
    });
    report("An edit to the squiggle, warm", squiggle, "ms", 300);
    report(
      "The whole proof, warm",
      await medianOver(3, (round) => proofSeconds(client, variant(AFTER, round))),
      "s",
      5,
    );
    const processes = [client.server.pid, ...descendantsOf(client.server.pid)];
    report(
      "Peak memory of the server and its checker",
      processes.reduce((sum, id) => sum + megabytesOf(id, "VmHWM"), 0),
      "MB",
      1000,
    );
    const large = AFTER.replace(/#define N \d+/, "#define N 8").replace(/#define H \d+/, "#define H 16");
    report("The whole proof with N=8 and H=16", await proofSeconds(client, large), "s", 30);
  });
}

export async function latency() {
  await withServer({ checkOn: "request" }, async (client) => {
    const text = programOf(2000);
    client.open("a.c", text);
    await client.state("a.c", ["unchecked"]);
    const edit = (round) =>
      millisecondsOf(() => {
        client.change("a.c", text.replace("small: total", `small: total${round}`));
        return until(() => client.diagnostics("a.c")[0]?.message.includes(`total${round} `));
      });
    await medianOver(5, (round) => edit(100 + round));
    report("An edit to its annotation errors, in 2,000 lines", await medianOver(21, edit), "ms", 50);
  });
  await withServer({}, async (client) => {
    client.open("a.c", ENDLESS);
    await client.state("a.c", ["running"]);
    await sleep(2000);
    const hover = () => millisecondsOf(() => client.hover("a.c", "state = value"));
    const completion = () =>
      millisecondsOf(() => client.request("textDocument/completion", client.at("a.c", "never: val‸")));
    report("Hover while solving", await medianOver(51, hover), "ms", 50);
    report("Completion while solving", await medianOver(51, completion), "ms", 50);
    await client.state("a.c", ["running"]);
  });
}
