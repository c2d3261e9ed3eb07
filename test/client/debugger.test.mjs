import { expect, test } from "vitest";
import { TraceSession } from "../../client/src/debug/session.ts";
import { evaluate } from "../../client/src/debug/watch.ts";

const frame = (name, line, locals = {}) => ({ function: name, file: "a.c", line, locals });
const step = (thread, writes, ...stack) => ({
  thread,
  file: "a.c",
  line: stack[0].line,
  column: 1,
  text: "",
  reads: {},
  writes,
  stack,
});
const TRACE = {
  initial: { "slots[0].key": "0", "slots[1].key": "0" },
  loopStart: 2,
  steps: [
    step("writer", { "slots[0].key": "5" }, frame("put", 3, { index: "0" }), frame("writer", 8)),
    step("writer", { "slots[1].key": "6" }, frame("put", 3, { index: "1" }), frame("writer", 8)),
    step("reader", {}, frame("reader", 12)),
    step("writer", { "slots[0].key": "7" }, frame("writer", 9)),
  ],
};

function start() {
  const session = new TraceSession(TRACE, "It fails.", new Map([["a.c", "/project/a.c"]]));
  const messages = [];
  session.onDidSendMessage((message) => messages.push(message));
  const ask = (command, parameters = {}) => {
    session.handleMessage({ type: "request", seq: messages.length + 1, command, arguments: parameters });
    return messages.findLast(({ type }) => type === "response").body;
  };
  const move = (command) => {
    ask(command, { threadId: 1 });
    return Number(/\d+/.exec(messages.findLast(({ event }) => event === "stopped").body.description));
  };
  return { ask, move };
}

test("stepping goes both ways, out of a call, and round the cycle", () => {
  const { move } = start();
  expect(["configurationDone", "stepBack", "next", "stepBack", "stepOut", "next"].map(move)).toEqual([
    1, 1, 2, 1, 4, 3,
  ]);
});

test("a run stops at a breakpoint whose condition holds, in either direction", () => {
  const { ask, move } = start();
  const breakpoints = [{ line: 3, condition: "slots[index].key == 6" }, { line: 4 }];
  expect(
    ask("setBreakpoints", { source: { path: "/project/a.c" }, breakpoints }).breakpoints.map(
      ({ verified }) => verified,
    ),
  ).toEqual([true, false]);
  expect(["continue", "continue", "reverseContinue", "reverseContinue"].map(move)).toEqual([2, 4, 2, 1]);
});

test("stacks and variables are those after the present step", () => {
  const { ask, move } = start();
  move("next");
  const { stackFrames } = ask("stackTrace", { threadId: 1 });
  expect(stackFrames.map(({ name, line }) => `${name}:${line}`)).toEqual(["put:3", "writer:8"]);
  const [shared, locals] = ask("scopes", { frameId: stackFrames[0].id }).scopes;
  expect(ask("variables", locals).variables).toMatchObject([{ name: "index", value: "1" }]);
  const [slots] = ask("variables", shared).variables;
  expect(ask("variables", slots).variables.map(({ value }) => value)).toEqual(["{key: 5}", "{key: 6}"]);
});

test("watches follow C's precedence and pointers, and say what they cannot find", () => {
  const values = new Map(Object.entries({ "a[1].n": "4", "a[2].n": "9", p: "&a[1]", i: "2" }));
  expect(evaluate("1 + i * p->n - -7 / 2 == 12 && !0", values)).toBe(1n);
  expect([evaluate("p[i - 1].n", values), evaluate("(*p).n", values)]).toEqual(["a[2].n", "a[1].n"]);
  expect(() => evaluate("j + 1", values)).toThrow("does not show j");
  expect(() => evaluate("a[1", values)).toThrow("] is missing");
});
