import type { Expression, Region, Temporal } from "./expression";
import type { Instruction } from "./instruction";

type Rewrite = (expression: Expression) => Expression;

/** The item at an index that the model guarantees to exist. */
export function at<Item>(items: readonly Item[], index: number): Item {
  const item = items[index];
  if (item === undefined) throw new Error(`the model has no item ${index} among ${items.length}`);
  return item;
}

function mapRegion(region: Region, rewrite: Rewrite): Region {
  return {
    size: region.size,
    address: rewrite(region.address),
    indices: region.indices.map(({ binder, low, high }) => ({ binder, low: rewrite(low), high: rewrite(high) })),
  };
}

/** The expression with each direct operand rewritten. */
export function mapOperands(node: Expression, rewrite: Rewrite): Expression {
  switch (node.kind) {
    case "constant":
    case "float":
    case "local":
    case "function":
    case "self":
    case "me":
    case "bound":
    case "standsAt":
    case "monitor":
      return node;
    case "address":
      return node.thread ? { ...node, thread: rewrite(node.thread) } : node;
    case "started":
      return { ...node, thread: rewrite(node.thread) };
    case "arithmetic":
    case "compare":
    case "and":
    case "or":
    case "distance":
    case "fits":
    case "since":
      return { ...node, left: rewrite(node.left), right: rewrite(node.right) };
    case "not":
    case "convert":
    case "old":
    case "action":
    case "previously":
    case "once":
    case "historically":
    case "at":
    case "during":
      return { ...node, operand: rewrite(node.operand) };
    case "choose":
      return { ...node, condition: rewrite(node.condition), yes: rewrite(node.yes), no: rewrite(node.no) };
    case "offset":
      return { ...node, base: rewrite(node.base), index: rewrite(node.index) };
    case "read":
      return { ...node, address: rewrite(node.address) };
    case "forall":
    case "exists":
      return { ...node, body: rewrite(node.body) };
    case "valid":
      return { ...node, region: mapRegion(node.region, rewrite) };
    case "separated":
      return { ...node, left: mapRegion(node.left, rewrite), right: mapRegion(node.right, rewrite) };
    case "only":
      return { ...node, regions: node.regions.map((region) => mapRegion(region, rewrite)) };
    case "apply":
    case "list":
      return { ...node, operands: node.operands.map(rewrite) };
  }
}

function collect(map: (rewrite: Rewrite) => unknown): Expression[] {
  const found: Expression[] = [];
  map((expression) => {
    found.push(expression);
    return expression;
  });
  return found;
}

export function operandsOf(node: Expression): Expression[] {
  // The common kinds are listed without copying the node: every analysis comes through here.
  if (node.kind === "local" || node.kind === "constant") return [];
  if ("left" in node && node.kind !== "separated") return [node.left, node.right];
  if ("operand" in node) return [node.operand];
  if (node.kind === "offset") return [node.base, node.index];
  return collect((rewrite) => mapOperands(node, rewrite));
}

export function contains(node: Expression, test: (part: Expression) => boolean): boolean {
  return test(node) || operandsOf(node).some((operand) => contains(operand, test));
}

export function visit(node: Expression, action: (part: Expression) => void): void {
  action(node);
  for (const operand of operandsOf(node)) visit(operand, action);
}

/** Replaces the outermost parts for which `replace` gives something. */
export function substitute(node: Expression, replace: (part: Expression) => Expression | undefined): Expression {
  return replace(node) ?? mapOperands(node, (operand) => substitute(operand, replace));
}

export function mapTemporal(formula: Temporal, rewrite: Rewrite): Temporal {
  if (formula.kind === "state") return { ...formula, formula: rewrite(formula.formula) };
  if ("operand" in formula) return { ...formula, operand: mapTemporal(formula.operand, rewrite) };
  return { ...formula, left: mapTemporal(formula.left, rewrite), right: mapTemporal(formula.right, rewrite) };
}

/** The instruction with each of its expressions rewritten. Its `clauses` are left alone. */
export function mapExpressions(node: Instruction, rewrite: Rewrite): Instruction {
  switch (node.kind) {
    case "assign":
    case "variant":
    case "setMonitor":
      return { ...node, value: rewrite(node.value) };
    case "return":
      return node.value ? { ...node, value: rewrite(node.value) } : node;
    case "load":
    case "touch":
    case "free":
      return { ...node, address: rewrite(node.address) };
    case "store":
      return { ...node, address: rewrite(node.address), value: rewrite(node.value) };
    case "copy":
      return {
        ...node,
        to: { ...node.to, address: rewrite(node.to.address) },
        from: { ...node.from, address: rewrite(node.from.address) },
        size: rewrite(node.size),
      };
    case "fill":
      return { ...node, address: rewrite(node.address), byte: rewrite(node.byte), size: rewrite(node.size) };
    case "scramble":
      return { ...node, address: rewrite(node.address), size: node.size && rewrite(node.size) };
    case "allocate":
      return { ...node, size: rewrite(node.size) };
    case "branch":
    case "check":
    case "assume":
    case "unlessBegin":
    case "jobBegin":
      return { ...node, condition: rewrite(node.condition) };
    case "await":
      return { ...node, condition: rewrite(node.condition), lock: node.lock && rewrite(node.lock) };
    case "call":
      return { ...node, callee: rewrite(node.callee), operands: node.operands.map(rewrite) };
    case "spawn":
      return { ...node, operands: node.operands.map(rewrite) };
    case "lock":
      return { ...node, lock: rewrite(node.lock) };
    case "havoc":
    case "create":
    case "dispose":
    case "jump":
    case "atomicBegin":
    case "atomicEnd":
    case "yield":
    case "exit":
    case "halt":
    case "cut":
    case "label":
    case "unlessEnd":
    case "enter":
    case "leave":
    case "jobEnd":
      return node;
  }
}

export function expressionsOf(node: Instruction): Expression[] {
  if (node.kind === "assign") return [node.value];
  if (node.kind === "load" || node.kind === "touch") return [node.address];
  if (node.kind === "store") return [node.address, node.value];
  if (node.kind === "branch" || node.kind === "check") return [node.condition];
  return collect((rewrite) => mapExpressions(node, rewrite));
}

/** Where control can go from the instruction at `index`. */
export function successors(node: Instruction, index: number): number[] {
  if (node.kind === "jump") return [node.to];
  if (node.kind === "branch") return [node.yes, node.no];
  if (node.kind === "unlessBegin") return [index + 1, node.escape];
  return ["return", "exit", "halt", "cut"].includes(node.kind) ? [] : [index + 1];
}

export function mapTargets(node: Instruction, move: (index: number) => number): Instruction {
  if (node.kind === "jump") return { ...node, to: move(node.to) };
  if (node.kind === "branch") return { ...node, yes: move(node.yes), no: move(node.no) };
  return node.kind === "unlessBegin" ? { ...node, escape: move(node.escape) } : node;
}

/** Replaces each instruction by any number of others, whose jumps still name the old positions. */
export function expandCode(
  code: readonly Instruction[],
  expand: (node: Instruction, index: number) => readonly Instruction[],
): Instruction[] {
  const starts: number[] = [];
  const expanded: Instruction[] = [];
  code.forEach((node, index) => {
    starts.push(expanded.length);
    for (const part of expand(node, index)) expanded.push(part);
  });
  return expanded.map((node) => mapTargets(node, (index) => at(starts, index)));
}
