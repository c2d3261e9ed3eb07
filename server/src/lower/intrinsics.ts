/** Library functions that are written out at each call, because they are one instruction or need the call's types. */
import { constant } from "../model/build";
import type { Expression } from "../model/expression";
import { highest } from "../model/types";
import { type Call, callFunction, callLibrary, doing, type Meaning } from "./calls";
import { environmentVariable } from "./command-line";
import type { Frame } from "./frame";
import { inputAndOutput } from "./input-output";
import { operatingSystemCalls } from "./jobs";
import { memoryFunctions } from "./memory";
import { machineInteger } from "./shapes";
import { stringIn, withoutCasts } from "./survey";
import * as term from "./terms";

function assertion({ frame, node }: Call, condition: Expression, fallback: () => string): void {
  const text = node.operands.map(stringIn).find((found) => found !== undefined) ?? fallback();
  const property = frame.claim(node, "assertion", { text, span: node.span });
  if (!term.valueOf(condition)) frame.code.emit({ kind: "check", property, condition, fatal: true }, node.span);
}

/** The text of a call's first operand, where no macro has quoted it. */
function conditionText({ frame, node }: Call): string {
  const [first] = node.operands;
  return first ? frame.unit.textAt(withoutCasts(first).span) : "";
}

export function endProgram(frame: Frame, scope: "main" | "all"): void {
  if (frame.builder.uses("atexit")) callLibrary(frame, "__run_exit_handlers", []);
  for (const source of frame.unit.program.functions)
    if (source.body && source.attributes.has("destructor")) callFunction(frame, source, [], false);
  frame.code.emit({ kind: "halt", scope });
}

function random({ frame, wanted }: Call): Expression | undefined {
  const type = machineInteger(frame.unit.target.int.size, true);
  return wanted ? frame.code.below(Number(highest(type)) + 1, type) : undefined;
}

function table(): Readonly<Record<string, Meaning>> {
  return {
    assert: doing((call) => assertion(call, term.truth(call.operand(0)), () => conditionText(call))),
    reach_error: doing((call) => assertion(call, constant(0), () => `${call.callee.name}() is not reached`)),
    assume: doing(({ frame, operand }) => frame.code.assume(operand(0))),
    __VERIFIER_atomic_begin: doing(({ frame }) => frame.code.emit({ kind: "atomicBegin" })),
    __VERIFIER_atomic_end: doing(({ frame }) => frame.code.emit({ kind: "atomicEnd" })),
    abort: doing(({ frame, node }) => frame.code.emit({ kind: "halt", scope: "abort" }, node.span)),
    exit: doing(({ frame }) => endProgram(frame, "all")),
    _Exit: doing(({ frame, node }) => frame.code.emit({ kind: "halt", scope: "all" }, node.span)),
    rand: random,
    getenv: ({ frame, node }) => environmentVariable(frame, stringIn(node.operands[0])),
    sleep: doing(({ frame, node }) => {
      if (frame.builder.uses("pthread_cancel")) callLibrary(frame, "__cancel_sleep", [], node.span);
    }),
    ...memoryFunctions(),
    ...inputAndOutput(),
    ...operatingSystemCalls(),
  };
}

let meanings: ReadonlyMap<string, Meaning> | undefined;

export function intrinsic(name: string): Meaning | undefined {
  return (meanings ??= new Map(Object.entries(table()))).get(name);
}
