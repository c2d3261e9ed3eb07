/** What a call may write, as far as the text of the program shows. */
import type { CFunction, Expression, Place, Variable } from "../c/syntax";
import { has, type Node, reachableFrom, survey } from "./survey";

/** The variable of which a place is a part, unless a pointer leads to it. */
function variableOf(place: Place): Variable | undefined {
  if (place.kind === "variable" || place.kind === "temporary") return place.variable;
  if (place.kind === "member") return variableOf(place.base);
  return place.kind === "index" && place.base.kind === "decay" ? variableOf(place.base.place) : undefined;
}

/** One without a body that is given only numbers changes nothing, unless it has a contract or is the library's. */
function isInert({ name, type, clauses, system }: CFunction): boolean {
  if (name === "__heddle_assert") return true;
  const takesNumbers =
    type.prototype && !type.variadic && type.parameters.every(({ kind }) => kind === "int" || kind === "float");
  return takesNumbers && clauses.length === 0 && !system;
}

const written = new WeakMap<CFunction, ReadonlySet<Variable> | undefined>();

/** The globals that a function may write, or undefined if it may write anything else that its caller can see. */
export function globalsWrittenBy(source: CFunction): ReadonlySet<Variable> | undefined {
  if (written.has(source)) return written.get(source);
  const found = new Set<Variable>();
  let known = true;
  for (const callee of reachableFrom(source)) {
    known &&= callee.body !== undefined || isInert(callee);
    survey(callee.body, (node) => {
      const variable = node.kind === "assign" || node.kind === "update" ? variableOf(node.place) : undefined;
      if (variable && variable.storage !== "automatic") found.add(variable);
      if (node.kind === "call") known &&= node.callee.kind === "function";
      else if (node.kind === "declare") known &&= !node.variable.cleanup;
      else if (!variable) known &&= !["assign", "update", "builtin", "asm", "unsupported"].includes(node.kind);
    });
  }
  written.set(source, known ? found : undefined);
  return written.get(source);
}

function mayWrite(node: Node): boolean {
  return (
    node.kind === "call" && (node.callee.kind !== "function" || globalsWrittenBy(node.callee.function)?.size !== 0)
  );
}

function mayRead(node: Node): boolean {
  if (node.kind !== "load" && node.kind !== "update") return node.kind === "call";
  const variable = variableOf(node.place);
  return !variable || variable.storage !== "automatic" || variable.addressTaken;
}

/** Whether the order in which C evaluates these, which it leaves open, may matter even with one thread. */
export function dependOnOrder(operands: readonly (Expression | Place)[]): boolean {
  if (operands.length < 2) return false;
  return operands.some((one) => has(one, mayWrite) && operands.some((other) => other !== one && has(other, mayRead)));
}
