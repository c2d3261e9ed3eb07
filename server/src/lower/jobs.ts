/**
 * Tasks and handlers. What keeps a job from starting is hidden state that its `jobBegin` tests, as in the
 * priority-test-and-set of Chaki, Gurfinkel and Sinha, "Efficient Verification of Periodic Programs".
 */
import { sizeOf } from "../c/ctypes";
import type { Expression as CExpression, CFunction, Variable } from "../c/syntax";
import { constant } from "../model/build";
import type { Expression } from "../model/expression";
import { INT } from "../model/types";
import type { Builder, Ceiling } from "./builder";
import { type Call, doing, type Meaning } from "./calls";
import type { Frame } from "./frame";
import { amend, globalObject, hiddenCell } from "./globals";
import { valueType } from "./shapes";
import { type ClauseOf, clausesOf, has, reachableFrom, variablesIn, withoutCasts } from "./survey";
import * as term from "./terms";
import type { Unit } from "./unit";

export interface Job {
  readonly source: CFunction;
  readonly clause: ClauseOf<"task" | "interrupt">;
  /** Its priority, on a scale where every handler is above every task. */
  readonly level: number;
}

type LockEvent = "acquire" | "share" | "release";

const HANDLER_LEVEL = 2 ** 32;

export function jobsOf(unit: Unit): Job[] {
  return unit.program.functions.flatMap((source) => {
    const [clause] = source.body ? clausesOf(source, "task", "interrupt") : [];
    return clause ? [{ source, clause, level: clause.priority + (clause.kind === "task" ? 0 : HANDLER_LEVEL) }] : [];
  });
}

function ceilingLock(builder: Builder, origin: unknown, name: string, ceiling: number): Ceiling {
  const lock = builder.ceilings.get(origin) ?? { ceiling, held: hiddenCell(builder, {}, name) };
  builder.ceilings.set(origin, lock);
  return lock;
}

function changeCeiling({ code }: Frame, event: LockEvent, lock: Expression, { ceiling, held }: Ceiling): void {
  code.store(held, term.arithmetic(event === "release" ? "-" : "+", code.load(held, INT), constant(1)));
  code.emit({ kind: "lock", event, lock, ceiling });
}

/** Inside the step that takes or gives back a lock. A lock that lies in a variable with a `ceiling` has that ceiling. */
export function lockEvent(frame: Frame, event: LockEvent, lock: Expression): void {
  const { builder, code, unit } = frame;
  const root = term.rootOf(lock);
  const end = code.mark();
  for (const variable of unit.program.variables) {
    if (variable.ceiling === undefined) continue;
    const object = globalObject(builder, variable);
    if (root.kind === "address" && root.object !== object) continue;
    const whole = { address: term.addressOf(object), size: sizeOf(variable.type) ?? 1, indices: [] };
    const apart: Expression = {
      kind: "separated",
      type: INT,
      left: whole,
      right: { address: lock, size: 1, indices: [] },
    };
    const inside = variable.type.kind === "array" ? term.not(apart) : term.compare("==", lock, whole.address);
    const ceiling = ceilingLock(builder, variable, variable.name, variable.ceiling);
    code.when(root.kind === "address" ? term.and() : inside, () => {
      changeCeiling(frame, event, lock, ceiling);
      code.jump(end);
    });
  }
  code.emit({ kind: "lock", event, lock });
  code.place(end);
}

/** An OSEK resource is named by a variable or by a number. */
type Resource = Variable | bigint;

function resourceOf(operand: CExpression | undefined): Resource | undefined {
  const inner = operand && withoutCasts(operand);
  if (inner?.kind === "constant") return inner.value;
  const [variable, ...others] = variablesIn(inner);
  const isFixed = inner?.kind !== "load" || variable?.type.const === true;
  return variable?.storage === "static" && others.length === 0 && isFixed ? variable : undefined;
}

/** With no `ceiling` clause, OSEK's own rule: the highest priority of the jobs that take the resource. */
function resourceCeiling(unit: Unit, resource: Resource): number {
  if (typeof resource === "object" && resource.ceiling !== undefined) return resource.ceiling;
  const takes = ({ body }: CFunction): boolean =>
    has(body, (node) => {
      const callee = node.kind === "call" && node.callee.kind === "function" ? node.callee.function : undefined;
      return node.kind === "call" && callee?.name === "GetResource" && resourceOf(node.operands[0]) === resource;
    });
  const isScheduler = typeof resource === "object" && resource.name === "RES_SCHEDULER";
  const users = jobsOf(unit).filter(
    ({ source, clause }) => (isScheduler && clause.kind === "task") || [...reachableFrom(source)].some(takes),
  );
  return Math.max(0, ...users.map(({ level }) => level));
}

function useResource({ frame, node }: Call, event: LockEvent): void {
  const { builder, code, unit } = frame;
  const resource = resourceOf(node.operands[0]);
  if (resource === undefined) return frame.unmodelled("a resource that is not named directly", node.span);
  const name = typeof resource === "object" ? resource.name : `resource ${resource}`;
  const { ceiling, held } =
    builder.ceilings.get(resource) ?? ceilingLock(builder, resource, name, resourceCeiling(unit, resource));
  const self: Expression = { kind: "self", type: INT };
  code.atomically(() => {
    const owner = code.load(held, INT);
    const isOwn = term.compare("==", owner, self);
    if (event === "release")
      frame.guard("lock-misuse", isOwn, "releases a resource that it does not hold", node.span, false);
    else {
      frame.guard("lock-misuse", term.not(isOwn), "takes a resource that it already holds", node.span, false);
      code.emit({ kind: "await", condition: term.or(term.not(owner), isOwn), lock: held });
    }
    code.store(held, event === "release" ? constant(0) : self);
    code.emit({ kind: "lock", event, lock: held, ceiling }, node.span);
  });
}

/** After a reset every line is disabled. A program that enables none is taken to have had that done elsewhere. */
function lineEnabled(builder: Builder, line: number): Expression {
  const startsDisabled = builder.uses("enables lines");
  if (startsDisabled) builder.assumptions.add("interrupt lines are disabled at the start");
  return hiddenCell(builder, `line ${line}`, `interrupt line ${line}`, INT, Number(!startsDisabled));
}

function linesOf({ frame, node, callee }: Call): number[] {
  const { unit } = frame;
  const handlers = jobsOf(unit).flatMap(({ source, clause }) =>
    clause.kind === "interrupt" ? [{ source, clause }] : [],
  );
  if (handlers.length > 0 && handlers.every(({ clause }) => clause.line === undefined))
    unit.report(
      "warnings",
      node.span,
      `${callee.name} affects only handlers that name their line, as in: interrupt priority 1 line USART1_IRQn;`,
    );
  frame.builder.announce("interrupt lines");
  return [...new Set(handlers.flatMap(({ clause }) => clause.line ?? []))];
}

function setLine(call: Call, enabled: boolean): void {
  const { builder, code } = call.frame;
  if (enabled) builder.announce("enables lines");
  for (const line of linesOf(call))
    code.when(term.compare("==", term.convert(call.operand(0), INT), constant(line)), () =>
      code.store(lineEnabled(builder, line), constant(Number(enabled)), call.node.span, true),
    );
}

function isLineEnabled(call: Call): Expression {
  const { builder, code } = call.frame;
  const result = code.local(INT);
  code.assign(result, code.below(2));
  for (const line of linesOf(call))
    code.when(term.compare("==", term.convert(call.operand(0), INT), constant(line)), () =>
      code.assign(result, code.load(lineEnabled(builder, line), INT, call.node.span, true)),
    );
  return result;
}

export function operatingSystemCalls(): Readonly<Record<string, Meaning>> {
  return {
    GetResource: doing((call) => useResource(call, "acquire")),
    ReleaseResource: doing((call) => useResource(call, "release")),
    TerminateTask: doing(({ frame, node }) => {
      const isTask = frame.source && clausesOf(frame.source, "task", "thread").length > 0;
      if (isTask || frame.source === frame.builder.subject) frame.go(frame.exit);
      else frame.unmodelled("TerminateTask outside a task's own function", node.span);
    }),
    StartOS: doing(({ frame }) => frame.code.emit({ kind: "exit" })),
    NVIC_EnableIRQ: doing((call) => setLine(call, true)),
    NVIC_DisableIRQ: doing((call) => setLine(call, false)),
    NVIC_GetEnableIRQ: isLineEnabled,
  };
}

/** A flag of `interrupts.c`, if the program has it. */
function libraryFlag(builder: Builder, name: string): Expression | undefined {
  const object = builder.objects.findIndex((candidate) => candidate.hidden && candidate.name === name);
  return object < 0 ? undefined : term.read(term.addressOf(object), valueType(builder.unit.target.int));
}

/** An AVR starts with interrupts off, so a `main` that calls `sei` runs undisturbed until it does. */
export function maskAtReset(builder: Builder): void {
  const flag = builder.uses("sei") ? libraryFlag(builder, "__masked") : undefined;
  if (flag?.kind !== "read" || flag.address.kind !== "address") return;
  builder.assumptions.add("interrupts are off until sei is called, as after a reset");
  amend(builder, flag.address.object, { initial: [{ offset: 0, value: constant(1, flag.type) }] });
}

/** When a job may start. Every function of the program must have been lowered. */
export function startCondition(builder: Builder, { clause, level }: Job): Expression {
  const flags = [
    libraryFlag(builder, "__masked"),
    clause.kind === "task" ? libraryFlag(builder, "__scheduler_locked") : undefined,
  ];
  const locks = [...builder.ceilings.values()]
    .filter(({ ceiling }) => ceiling >= level)
    .map(({ held }) => term.read(held, INT));
  const line = clause.kind === "interrupt" && builder.uses("interrupt lines") ? clause.line : undefined;
  return term.and(
    ...[...flags, ...locks].flatMap((obstacle) => (obstacle ? [term.not(obstacle)] : [])),
    line === undefined ? term.and() : term.read(lineEnabled(builder, line), INT),
  );
}
