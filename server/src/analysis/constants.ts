import type { Expression } from "../model/expression";
import { type Instruction, SYNTHETIC } from "../model/instruction";
import { keyOf } from "../model/key";
import type { FlatProgram } from "../model/program";
import { at, contains, mapExpressions, operandsOf } from "../model/walk";
import { type Domain, type Facts, rewritten, runForward } from "./dataflow";
import { fixedAddress, fold, isCondition, isFixed, sameType, truthOf, zero } from "./fold";
import { marks } from "./graph";
import { targetOf } from "./liveness";
import { accessesOf, leftover, startsMove } from "./steps";

/** Gives the value of a `read` or a `load` at this address, if it is always the same. */
export type ConstantMemory = (read: Expression & { readonly kind: "read" }) => Expression | undefined;

const LARGEST_FORWARDED = 12;
const PURE = new Set<Expression["kind"]>([
  "constant",
  "function",
  "local",
  "address",
  "offset",
  "convert",
  "compare",
  "not",
  "and",
  "or",
  "arithmetic",
  "self",
  "me",
]);

function weight(node: Expression): number {
  return PURE.has(node.kind) ? operandsOf(node).reduce((sum, operand) => sum + weight(operand), 1) : Infinity;
}

/** Besides constants and copies, conditions and addresses go to their uses, where engines can see what they are. */
function isForwarded(value: Expression): boolean {
  if (isFixed(value) || ["local", "self", "me"].includes(value.kind)) return true;
  const useful = isCondition(value) || ["offset", "address", "convert"].includes(value.kind);
  return useful && weight(value) <= LARGEST_FORWARDED;
}

function sameTerm(left: Expression, right: Expression): boolean {
  if (left === right || left.kind !== right.kind) return left === right;
  return left.kind === "constant" && right.kind === "constant"
    ? left.value === right.value
    : keyOf(left) === keyOf(right);
}

function forget(facts: Facts<Expression>, stale: (part: Expression) => boolean): void {
  for (const [local, value] of facts) if (value.kind !== "constant" && contains(value, stale)) facts.delete(local);
}

function constantDomain(
  flat: FlatProgram,
  locals: readonly Pick<Expression, "type">[],
  memory?: ConstantMemory,
): Domain<Expression> {
  const simplify = (original: Instruction, facts: Facts<Expression>): Instruction => {
    const known = (part: Expression): Expression | undefined =>
      part.kind === "local" ? facts.get(part.index) : part.kind === "read" ? memory?.(part) : undefined;
    const node =
      original.kind === "jump" ? original : mapExpressions(original, (expression) => fold(expression, known));
    if (node.kind !== "load") return node;
    const value = memory?.({ kind: "read", type: at(locals, node.target).type, address: node.address });
    return value ? { ...marks(node), kind: "assign", target: node.target, value } : node;
  };
  return {
    zero: (type) => (type.kind === "list" ? undefined : zero(type)),
    join: (known, other) => (sameTerm(known, other) ? known : undefined),
    learn: () => undefined,
    step(original, facts) {
      const node = simplify(original, facts);
      const target = targetOf(node);
      if (target !== undefined) {
        const isTarget = (part: Expression): boolean => part.kind === "local" && part.index === target;
        facts.delete(target);
        forget(facts, isTarget);
        const typed = node.kind === "assign" && sameType(node.value.type, at(locals, target).type);
        if (typed && isForwarded(node.value) && !contains(node.value, isTarget)) facts.set(target, node.value);
      }
      // So a direct access to a frame object is always within its life.
      if (node.kind === "create" || node.kind === "dispose")
        forget(facts, (part) => part.kind === "address" && part.object === node.object);
      if ((node.kind === "check" || node.kind === "assume") && truthOf(node.condition)) return leftover(original, flat);
      const accesses = accessesOf(node).length > 0;
      if (accesses || startsMove(original, flat) !== "always" || startsMove(node, flat) === "always") return [node];
      // Witnesses name the step of a load, and the test of a check.
      const [first, second] = node.kind === "assign" ? [node.id, SYNTHETIC] : [SYNTHETIC, node.id];
      return [
        { ...marks(node), kind: "yield", id: first },
        { ...node, id: second },
      ];
    },
  };
}

/** For each routine, the parameters to which every `spawn` gives the same constant. */
function commonArguments(flat: FlatProgram): Facts<Expression>[] {
  const common = new Map<number, Facts<Expression>>();
  const portable = (value: Expression): boolean => {
    const address = fixedAddress(value);
    return address ? at(flat.objects, address.object).storage === "global" : isFixed(value);
  };
  for (const node of flat.routines.flatMap(({ code }) => code)) {
    if (node.kind !== "spawn") continue;
    const { locals } = at(flat.routines, node.function);
    const known = common.get(node.function) ?? new Map(node.operands.entries());
    common.set(node.function, known);
    for (const [index, value] of known) {
      const [given, parameter] = [node.operands[index], locals[index]];
      if (!portable(value) || !parameter || !sameType(value.type, parameter.type) || keyOf(value) !== keyOf(given))
        known.delete(index);
    }
  }
  for (const entry of [flat.setup, ...flat.threads.map((thread) => thread.function)]) common.delete(entry);
  return flat.routines.map((_, index) => common.get(index) ?? new Map<number, Expression>());
}

/** Propagates constants and copies, and decides what branches and checks it can. Scheduling points stay. */
export function propagateConstants(flat: FlatProgram, memory?: ConstantMemory): FlatProgram {
  const parameters = commonArguments(flat);
  const routines = flat.routines.map((routine, index) =>
    rewritten(flat, routine, runForward(routine, constantDomain(flat, routine.locals, memory), parameters[index])),
  );
  return { ...flat, routines };
}
