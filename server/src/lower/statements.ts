import type { Formula } from "../c/clauses";
import type { Initialiser, Label, Statement, Variable } from "../c/syntax";
import { constant } from "../model/build";
import type { Expression } from "../model/expression";
import type { PropertyId } from "../model/property";
import { INT } from "../model/types";
import { callFunction, callLibrary } from "./calls";
import { branchOn, decide, effect, value } from "./expressions";
import { condition, formula, labelOf } from "./formulas";
import type { Frame, Scope } from "./frame";
import { copy, initialise, locate, store } from "./places";
import { cellType, isAggregate, scalarShape } from "./shapes";
import { has, isRecursive, variablesIn } from "./survey";
import * as term from "./terms";

type Of<Kind extends Statement["kind"]> = Statement & { readonly kind: Kind };

function stated(frame: Frame, { expression }: Formula): Expression {
  return condition({ builder: frame.builder, frame, sinceEntry: true }, expression);
}

function isJumpedTo(frame: Frame, label: Label): boolean {
  return has(frame.source?.body, (node) => node.kind === "goto" && node.label === label);
}

/**
 * A ghost statement is part of the thread's last step, so it moves above the assertions and labels before it, at
 * which the thread would otherwise stand. An assertion about its own variables stays ahead, and joins that step.
 */
function hoistGhosts(frame: Frame, body: readonly Statement[]): Statement[] {
  const ordered: Statement[] = [];
  for (const next of body) {
    let position = ordered.length;
    if (next.kind === "ghost") {
      const own = [...variablesIn(next.body)].filter((variable) => variable.ghost);
      for (let last = ordered[position - 1]; last; last = ordered[--position - 1]) {
        const named = last.kind === "assert" ? variablesIn(last.formula) : undefined;
        if (named && own.some((variable) => named.has(variable)))
          ordered[position - 1] = { kind: "ghost", span: last.span, body: [last] };
        else if (!named && (last.kind !== "label" || isJumpedTo(frame, last.label))) break;
      }
      const passed = ordered.splice(position);
      const joined = passed.filter((item) => item.kind === "ghost");
      ordered.push(...joined, next, ...passed.filter((item) => item.kind !== "ghost"));
    } else ordered.push(next);
  }
  return ordered;
}

function declare(frame: Frame, variable: Variable, initialiser: Initialiser | undefined, lasting: boolean): void {
  const { code } = frame;
  initialise(frame, variable, initialiser);
  const binding = frame.binding(variable);
  const address = binding.kind === "memory" ? binding.address : undefined;
  const { cleanup } = variable;
  frame.open({
    enter: () => initialise(frame, variable),
    leave: (returning) => {
      if (cleanup && address) callFunction(frame, cleanup, [address], false, variable.span);
      if (address?.kind === "local" && !(returning && frame.endsProgram))
        code.emit({ kind: "free", address, atomic: false });
      if (address?.kind === "address" && variable.addressTaken && !variable.ghost && !returning && !lasting)
        code.emit({ kind: "dispose", object: address.object });
    },
  });
}

/** Lowers the statements into the scope that is open. With `lasting`, their variables outlive it. */
export function statements(frame: Frame, body: readonly Statement[], lasting = false): void {
  for (const node of hoistGhosts(frame, body)) {
    if (frame.skipping) return;
    frame.code.span = node.span;
    if (node.kind === "declare") declare(frame, node.variable, node.initialiser, lasting);
    else statement(frame, node);
  }
}

/** The scope in which a thread must not stay for ever. */
export function liveScope(frame: Frame, properties: readonly PropertyId[]): Scope {
  const { builder, code, source } = frame;
  if (properties.some((property) => builder.goals.has(property))) builder.announce("liveness");
  const mark = (kind: "enter" | "leave") => (): void => {
    for (const property of properties) {
      const emit = (): void => code.emit({ kind, property });
      if (!source || !isRecursive(source)) {
        emit();
        continue;
      }
      // Only the outermost call counts: the return of an inner one is no sign that it will end.
      const shape = scalarShape(INT, 4);
      const depth = term.addressOf(
        builder.object(`depth ${property}`, () => ({ name: "depth", storage: "thread", shape, hidden: true })),
      );
      const before = code.load(depth, INT);
      code.store(depth, term.arithmetic(kind === "enter" ? "+" : "-", before, constant(1)));
      code.when(term.compare("==", before, constant(kind === "enter" ? 0 : 1)), emit);
    }
  };
  return { enter: mark("enter"), leave: mark("leave") };
}

function canBreak(node: Statement | undefined): boolean {
  if (!node || node.kind === "loop" || node.kind === "switch") return false;
  if (node.kind === "block") return node.body.some(canBreak);
  if (node.kind === "if") return canBreak(node.yes) || canBreak(node.no);
  if (node.kind === "atomic" || node.kind === "when" || node.kind === "unless") return canBreak(node.body);
  return node.kind === "break";
}

function isEndless({ condition: test, body }: Of<"loop">): boolean {
  if (test && (test.kind !== "constant" || test.value === 0n)) return false;
  return !canBreak(body) && !has(body, (node) => node.kind === "return" || node.kind === "goto");
}

function loop(frame: Frame, node: Of<"loop">): void {
  const { code, builder } = frame;
  const claims = node.clauses.map((clause) => {
    const description = "formula" in clause ? clause.formula : clause;
    const property = frame.claim(clause, clause.kind === "invariant" ? "loop-invariant" : "termination", description);
    return { clause, property };
  });
  const ending = claims.filter(({ clause }) => clause.kind !== "invariant").map(({ property }) => property);
  frame.loops.push(...ending);
  code.span = node.head;
  frame.within(liveScope(frame, ending), () => {
    const [start, body, next, end] = [code.here(), code.mark(), code.mark(), code.mark()];
    for (const { clause, property } of claims) {
      code.span = clause.span;
      if (clause.kind === "invariant")
        code.emit({ kind: "check", property, condition: stated(frame, clause.formula), fatal: false });
      if (clause.kind === "variant") {
        const measure = formula({ builder, frame, sinceEntry: true }, clause.formula.expression);
        code.emit({ kind: "variant", property, value: measure });
      }
    }
    code.span = node.head;
    // Each turn of a server's loop is progress, not a wait.
    if (frame.waits.length > 0 && isEndless(node)) {
      const progress = liveScope(frame, frame.waits);
      progress.leave(false);
      progress.enter();
    }
    if (node.testFirst && node.condition) decide(frame, node.condition, body, end);
    code.place(body);
    frame.breaks.push({ mark: end, scopes: frame.scopes });
    frame.continues.push({ mark: next, scopes: frame.scopes });
    statement(frame, node.body);
    frame.breaks.pop();
    frame.continues.pop();
    code.place(next);
    code.span = node.head;
    if (node.step) effect(frame, node.step);
    if (!node.testFirst && node.condition) decide(frame, node.condition, start, end);
    else code.jump(start);
    code.place(end);
  });
}

function choice(frame: Frame, node: Of<"switch">): void {
  const { code } = frame;
  code.span = node.head;
  const subject = value(frame, node.subject);
  const end = code.mark();
  for (const label of node.cases) {
    if (!label.range) continue;
    const [low, high] = label.range;
    const test = (operator: "==" | ">=" | "<=", bound: bigint): Expression =>
      term.compare(operator, subject, constant(bound, subject.type));
    const next = code.mark();
    code.branch(
      low === high ? test("==", low) : term.and(test(">=", low), test("<=", high)),
      frame.towards(label),
      next,
    );
    code.place(next);
  }
  const otherwise = node.cases.find((label) => !label.range);
  code.jump(otherwise ? frame.towards(otherwise) : end);
  frame.breaks.push({ mark: end, scopes: frame.scopes });
  statement(frame, node.body);
  frame.breaks.pop();
  code.place(end);
}

function leave(frame: Frame, node: Of<"return">): void {
  const { code, result } = frame;
  if (node.value && result) {
    const returned = value(frame, node.value);
    if (isAggregate(node.value.type)) copy(frame, result, returned, frame.shape(node.value.type), node.value.span);
    else code.assign(result, returned);
  } else if (node.value) effect(frame, node.value);
  else returnNothing(frame);
  frame.go(frame.exit);
}

/** Thread functions often end without a value; a caller that uses a missing number gets any. */
export function returnNothing({ code, result, source, endsProgram }: Frame): void {
  if (!result || !source || isAggregate(source.type.result)) return;
  if (result.type.kind === "pointer" || endsProgram) code.assign(result, term.zero(result.type));
  else code.forget(result.index);
}

const FENCE = /^(pause|nop|rep|yield|wf[ie]|sev|[lms]fence|(dmb|dsb|isb)( \w+)?|(lw)?sync|fence.*|rdtscp?|sleep|wdr)$/;
const MASKS: ReadonlyMap<string, string> = new Map([
  ["cli", "__disable_irq"],
  ["cpsid i", "__disable_irq"],
  ["sei", "sei"],
  ["sti", "__enable_irq"],
  ["cpsie i", "__enable_irq"],
]);

function assembly(frame: Frame, node: Of<"asm">): void {
  for (const input of node.inputs) effect(frame, input);
  const lines = node.template.split(/[;\n]/).map((line) => line.trim().replace(/\s+/g, " ").toLowerCase());
  for (const line of lines.filter((text) => text !== "" && !FENCE.test(text))) {
    const mask = MASKS.get(line);
    if (mask) callLibrary(frame, mask, [], node.span);
    else return frame.unmodelled("inline assembly", node.span);
  }
  for (const output of node.outputs) {
    if (isAggregate(output.type)) return frame.unmodelled("inline assembly", node.span);
    store(frame, locate(frame, output), frame.code.havoc(cellType(output.type), { unmodelled: "inline assembly" }));
  }
}

function atomic(frame: Frame, node: Of<"atomic" | "when" | "unless">): void {
  const { code } = frame;
  const scope = { enter: () => code.emit({ kind: "atomicBegin" }), leave: () => code.emit({ kind: "atomicEnd" }) };
  frame.within(scope, () => {
    if (node.kind === "when") code.emit({ kind: "await", condition: stated(frame, node.formula) });
    statement(frame, node.body);
  });
}

function unless(frame: Frame, test: Formula, body: Statement): void {
  const { code, loops } = frame;
  const [escape, end, outer] = [code.mark(), code.mark(), loops.length];
  const scope = {
    enter: () => code.emit({ kind: "unlessBegin", condition: stated(frame, test), escape }),
    leave: () => code.emit({ kind: "unlessEnd" }),
  };
  frame.within(scope, () => statement(frame, body));
  code.jump(end);
  code.place(escape);
  liveScope(frame, loops.slice(outer)).leave(false);
  code.place(end);
}

export function statement(frame: Frame, node: Statement): void {
  const { code, builder } = frame;
  code.span = node.span;
  switch (node.kind) {
    case "block":
      return frame.nested(() => {
        statements(frame, node.body);
        code.span = closingBrace(node);
      });
    case "declare":
      return declare(frame, node.variable, node.initialiser, false);
    case "expression":
      return effect(frame, node.expression);
    case "if": {
      const { yes, no } = node;
      code.span = node.head;
      return branchOn(frame, node.condition, () => statement(frame, yes), no && (() => statement(frame, no)));
    }
    case "loop":
      return loop(frame, node);
    case "switch":
      return choice(frame, node);
    case "case":
      return frame.placeLabel(node.case);
    case "label":
      frame.placeLabel(node.label);
      if (node.label.observed) code.emit({ kind: "label", label: labelOf(builder, node.label), moment: true });
      return;
    case "goto":
      return code.jump(frame.towards(node.label));
    case "break":
    case "continue":
      return frame.go((node.kind === "break" ? frame.breaks : frame.continues).at(-1) ?? frame.exit);
    case "return":
      return leave(frame, node);
    case "asm":
      return assembly(frame, node);
    case "assert": {
      const property = frame.claim(node.formula, "assertion", node.formula);
      return code.emit({ kind: "check", property, condition: stated(frame, node.formula), fatal: false });
    }
    case "assume":
      return code.assume(stated(frame, node.formula));
    case "ghost": {
      const outer = code.ghost;
      code.ghost = true;
      statements(frame, node.body);
      code.ghost = outer;
      return;
    }
    case "atomic":
    case "when":
      return atomic(frame, node);
    case "unless":
      return unless(frame, node.formula, node.body);
  }
}

export function closingBrace({ span }: Statement): Statement["span"] {
  return { ...span, line: span.endLine, column: Math.max(1, span.endColumn - 1) };
}
