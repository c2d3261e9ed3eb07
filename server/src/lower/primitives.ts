/** What the library is written in: see `server/library/library.h`. */
import { constant } from "../model/build";
import type { Expression } from "../model/expression";
import { INT } from "../model/types";
import { at } from "../model/walk";
import { type Call, doing, type Meaning } from "./calls";
import type { Scope } from "./frame";
import { specialise } from "./functions";
import { amend } from "./globals";
import { jobsOf, lockEvent } from "./jobs";
import { valueType } from "./shapes";
import { clausesOf, stringIn, withoutCasts } from "./survey";
import * as term from "./terms";

const SELF: Expression = { kind: "self", type: INT };

function text({ node }: Call, index = 0): string {
  return stringIn(node.operands[index]) ?? "";
}

function awaiting(details: (call: Call) => { readonly spurious?: boolean; readonly lock?: Expression }): Meaning {
  return doing((call) => {
    const condition = term.truth(call.operand(0));
    if (!term.valueOf(condition)) call.frame.code.emit({ kind: "await", condition, ...details(call) });
  });
}

function spawn({ frame, node, operand }: Call): Expression {
  const { builder, code } = frame;
  const start = withoutCasts(at(node.operands, 0));
  if (start.kind !== "function") throw new Error("the library spawns something that is not a function");
  const operands = node.operands.slice(1).map((_, index) => operand(index + 1));
  const { id, remaining } = specialise(builder, start.function, operands);
  const thread = code.local(INT);
  builder.announce("free threads");
  code.emit({ kind: "spawn", target: thread.index, function: id, operands: remaining });
  return thread;
}

function copyOf({ frame, operand }: Call): Expression {
  const address = operand(0);
  if (address.kind !== "address") throw new Error("the library asks for another thread's copy of no variable");
  amend(frame.builder, address.object, { shared: true });
  return { ...address, thread: term.convert(operand(1), INT) };
}

function beginUnless({ frame, operand }: Call): void {
  const { code } = frame;
  const escape = code.mark();
  const flag = term.read(operand(0), valueType(frame.unit.target.int));
  const scope: Scope = {
    enter: () => code.emit({ kind: "unlessBegin", condition: flag, escape }),
    leave: () => {
      code.emit({ kind: "unlessEnd" });
      code.place(escape);
    },
  };
  scope.enter();
  frame.open(scope);
}

function endUnless({ frame }: Call): void {
  frame.scopes.at(-1)?.leave(false);
  frame.scopes = frame.scopes.slice(0, -1);
}

function isValid({ frame, operand }: Call): Expression {
  const [address, size] = [operand(0), operand(1)];
  if (size.kind === "constant") return frame.code.hold(term.valid(address, Number(size.value)));
  const last = term.offset(address, term.arithmetic("-", size, constant(1)), 1);
  return frame.code.hold(term.or(term.not(size), term.and(term.valid(address, 1), term.valid(last, 1))));
}

function holder({ frame }: Call): Expression {
  const hasSetup = frame.unit.program.functions.some(
    (source) => clausesOf(source, "setup").length > 0 || source.attributes.has("constructor"),
  );
  return hasSetup ? term.choose(SELF, SELF, constant(-1)) : SELF;
}

/** Tasks and handlers are declared first, so they have the lowest ids. */
function inJob({ frame }: Call): Expression {
  const count = frame.builder.subject ? 0 : jobsOf(frame.unit).length;
  return count === 0 ? term.or() : term.compare("<=", SELF, constant(count));
}

function table(): Readonly<Record<string, Meaning>> {
  return {
    uses: (call) => constant(Number(call.frame.builder.uses(text(call)))),
    announce: doing((call) => call.frame.builder.announce(text(call))),
    begin_step: doing(({ frame }) => frame.code.emit({ kind: "atomicBegin" })),
    end_step: doing(({ frame }) => frame.code.emit({ kind: "atomicEnd" })),
    await: awaiting(() => ({})),
    await_lock: awaiting(({ operand }) => ({ lock: operand(1) })),
    await_spuriously: awaiting(() => ({ spurious: true })),
    any_below: ({ frame, operand }) => frame.code.below(Number(term.valueOf(operand(0)))),
    expect: doing((call) => call.frame.guard("lock-misuse", call.operand(0), text(call, 1), undefined, false)),
    memory_fault: doing((call) => call.frame.guard("memory", term.or(), text(call), undefined, false)),
    limit: doing((call) => call.frame.code.emit({ kind: "cut", verdict: "bounded", reason: text(call) })),
    valid: isValid,
    touch: doing(({ frame, operand }) => {
      const size = Number(term.valueOf(operand(1)));
      frame.code.emit({ kind: "touch", address: operand(0), size, writes: true, atomic: false });
    }),
    self: () => SELF,
    holder,
    started: ({ frame, operand }) =>
      frame.code.hold({ kind: "started", type: INT, thread: term.convert(operand(0), INT) }),
    in_job: inJob,
    spawn,
    end_thread: doing(({ frame }) => frame.code.emit({ kind: "exit" })),
    begin_unless: doing(beginUnless),
    end_unless: doing(endUnless),
    copy_of: copyOf,
    acquired: doing(({ frame, operand }) => lockEvent(frame, "acquire", operand(0))),
    shared: doing(({ frame, operand }) => lockEvent(frame, "share", operand(0))),
    released: doing(({ frame, operand }) => lockEvent(frame, "release", operand(0))),
    acquired_processor: doing(({ frame, operand }) =>
      frame.code.emit({ kind: "lock", event: "acquire", lock: operand(0), ceiling: Infinity }),
    ),
    released_processor: doing(({ frame, operand }) =>
      frame.code.emit({ kind: "lock", event: "release", lock: operand(0), ceiling: Infinity }),
    ),
  };
}

let meanings: ReadonlyMap<string, Meaning> | undefined;

export function primitive(name: string): Meaning | undefined {
  return (meanings ??= new Map(Object.entries(table()))).get(name);
}
