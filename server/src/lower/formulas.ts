/** Annotations and constant expressions, which have no effects: memory is a `read`, not a `load`. */
import type { BoundVariable, Definition, Locations, LogicExpression, TemporalFormula } from "../c/clauses";
import { sizeOf } from "../c/ctypes";
import type { Expression as CExpression, Label, Place, Variable } from "../c/syntax";
import type { Binder, Expression, LabelId, Region, Temporal } from "../model/expression";
import type { Span } from "../model/source";
import { INT, POINTER } from "../model/types";
import { contains, substitute } from "../model/walk";
import { bitsAt, extract } from "./bit-fields";
import type { Builder } from "./builder";
import type { Binding, Frame } from "./frame";
import { functionPointer } from "./functions";
import { constantValue, globalObject, hiddenCell, stringAddress } from "./globals";
import { cast, distance, literal, step, unary } from "./operators";
import { cellType, isAggregate, shapeOf, valueType } from "./shapes";
import * as term from "./terms";

export interface Context {
  readonly builder: Builder;
  readonly frame?: Frame;
  /** Where the parameters are, if not where the frame has them. */
  readonly parameters?: ReadonlyMap<Variable, Binding>;
  readonly bound?: ReadonlyMap<BoundVariable, Expression>;
  readonly result?: Expression;
  /** `\old` means the function's entry, not the state before the step. */
  readonly sinceEntry?: boolean;
  /** `\me` has a meaning although there is no frame. */
  readonly anyThread?: boolean;
  readonly expansions?: { count: number };
}

const MOST_EXPANSIONS = 20_000;
const PAST = new Set(["old", "action", "previously", "once", "historically", "since", "at", "during"]);

export function speaksOfPast(node: Expression): boolean {
  return PAST.has(node.kind);
}

export function readsState(node: Expression): boolean {
  return contains(node, (part) => ["read", "valid", "apply", "only"].includes(part.kind) || speaksOfPast(part));
}

function fail({ builder }: Context, node: { readonly span: Span }, message: string): Expression {
  builder.unit.report("errors", node.span, message);
  return term.zero(INT);
}

function bindingOf(context: Context, variable: Variable): Binding | undefined {
  if (variable.storage !== "automatic") {
    if (variable.name === "errno") context.builder.announce("errno");
    return { kind: "memory", address: term.addressOf(globalObject(context.builder, variable)) };
  }
  return context.parameters?.get(variable) ?? context.frame?.binding(variable);
}

/** Undefined for a variable that is not in memory. */
function addressOf(context: Context, place: Place): Expression | undefined {
  switch (place.kind) {
    case "variable": {
      const binding = bindingOf(context, place.variable);
      return binding?.kind === "memory" ? binding.address : undefined;
    }
    case "dereference":
      return formula(context, place.pointer);
    case "index":
      return step(context.frame, formula(context, place.base), place.base.type, formula(context, place.index));
    case "member": {
      const base = addressOf(context, place.base);
      return base && term.moved(base, place.member.offset);
    }
    case "string":
      return stringAddress(context.builder, place);
    case "temporary": {
      const [whole] = place.initialiser;
      const isCopy = whole && place.initialiser.length === 1 && isAggregate(whole.value.type);
      return isCopy ? formula(context, whole.value) : undefined;
    }
  }
}

function pointerTo(context: Context, place: Place): Expression {
  const address = addressOf(context, place);
  return address ?? term.convert(fail(context, place, "An annotation cannot take this address."), POINTER);
}

function contentsOf(context: Context, place: Place): Expression {
  const { builder } = context;
  if (place.kind === "variable") {
    const known = place.variable.storage === "automatic" ? undefined : constantValue(builder, place.variable);
    const binding = known ? undefined : bindingOf(context, place.variable);
    const value = known ?? (binding?.kind === "local" ? binding.local : binding?.kind === "value" && binding.value);
    if (value) return value;
  }
  if (place.kind === "member" && place.member.bits) {
    const base = pointerTo(context, place.base);
    const bits = bitsAt(shapeOf(place.base.type, builder.unit.target), place.member.offset, place.member.bits);
    return extract(bits, place.type, (cell) => term.read(term.moved(base, cell.offset), cell.type));
  }
  if (place.type.kind === "pointer") builder.announce("pointers in memory");
  const address = pointerTo(context, place);
  return isAggregate(place.type) ? address : term.read(address, cellType(place.type));
}

function bind(context: Context, variables: readonly BoundVariable[]): [Context, Binder[]] {
  const bound = new Map(context.bound);
  const binders = variables.map((variable) => {
    const binder = context.builder.binder(variable.name, valueType(variable.type));
    bound.set(variable, { kind: "bound", type: binder.type, binder });
    return binder;
  });
  return [{ ...context, bound }, binders];
}

/** Variables that are not in memory have no region. */
export function regionsOf(context: Context, all: readonly Locations[]): Region[] {
  return all.flatMap(({ place, indices }) => {
    const variables = indices.map(({ variable }) => variable);
    const [inner, binders] = bind(context, variables);
    const address = addressOf(inner, place);
    const ranges = binders.flatMap((binder, position) => {
      const index = indices[position];
      return index ? [{ binder, low: formula(inner, index.low), high: formula(inner, index.high) }] : [];
    });
    const size = (place.kind === "member" ? place.member.bits?.size : undefined) ?? sizeOf(place.type) ?? 1;
    return address ? [{ address, size, indices: ranges }] : [];
  });
}

export function labelOf(builder: Builder, label: Label): LabelId {
  return builder.label(label, `${label.owner.name}@${label.name}`);
}

function logicFunction(builder: Builder, definition: Definition): number {
  const known = builder.find(definition, "logic");
  if (known !== undefined) return known;
  const [context, parameters] = bind({ builder }, definition.parameters);
  const header = { name: definition.name, parameters, type: valueType(definition.result) };
  const index = builder.remember(definition, "logic", builder.logic.length);
  builder.logic.push({ ...header, body: term.zero(header.type) });
  builder.logic[index] = { ...header, body: term.convert(formula(context, definition.body), header.type) };
  return index;
}

/** Arguments are values: one that reads memory is not read again at the past entries of which the body speaks. */
function expand(context: Context, definition: Definition, operands: readonly Expression[]): Expression {
  const sinceEntry = context.sinceEntry && definition.kind !== "action";
  const [inner, binders] = bind({ ...context, sinceEntry }, definition.parameters);
  let body = formula(inner, definition.body);
  binders.forEach((binder, index) => {
    const operand = term.convert(operands[index] ?? term.zero(binder.type), binder.type);
    const isUse = (part: Expression): boolean => part.kind === "bound" && part.binder === binder;
    if (!readsState(operand) || !contains(body, (part) => speaksOfPast(part) && contains(part, isUse))) {
      body = substitute(body, (part) => (isUse(part) ? operand : undefined));
    } else if (definition.kind === "logic") {
      fail(context, definition, `${definition.name} speaks of the past, so its arguments may not read memory.`);
    } else {
      const differs = term.compare("!=", { kind: "bound", type: binder.type, binder }, operand);
      body = { kind: "forall", type: INT, binders: [binder], body: term.or(differs, body) };
    }
  });
  if (definition.kind !== "action") return body;
  return { kind: "action", type: INT, name: definition.name, operand: term.truth(body) };
}

/** The formula by which traces know a step of this action. */
export function actionFormula(builder: Builder, definition: Definition): Expression {
  const [context, binders] = bind({ builder, anyThread: true }, definition.parameters);
  const body = condition(context, definition.body);
  return binders.length > 0 ? { kind: "exists", type: INT, binders, body } : body;
}

/** In a function that is checked alone, `\me` is any number. */
export function ownNumber(builder: Builder): Expression {
  return hiddenCell(builder, "own number", "\\me");
}

function me(context: Context, node: CExpression): Expression {
  const { builder, frame, anyThread } = context;
  if (!frame && !anyThread) return fail(context, node, "\\me has no meaning outside a thread.");
  if (!builder.subject || !frame) return { kind: "me", type: INT };
  builder.announce("own number");
  return term.read(ownNumber(builder), INT);
}

function history(context: Context, node: LogicExpression): Expression | undefined {
  const { builder } = context;
  const past = (operand: CExpression): Expression => {
    builder.announce("history");
    return condition({ ...context, sinceEntry: false }, operand);
  };
  switch (node.kind) {
    case "old": {
      const operand = formula(context, node.operand);
      if (!context.sinceEntry || !context.frame) return { kind: "old", type: operand.type, operand };
      if (!readsState(operand) && context.parameters) return operand;
      return { kind: "at", type: operand.type, label: context.frame.entryLabel(), operand };
    }
    case "previously":
    case "once":
    case "historically":
      return { kind: node.kind, type: INT, operand: past(node.operand) };
    case "since":
      return { kind: "since", type: INT, left: past(node.left), right: past(node.right) };
    case "then":
      return node.operands.reduce<Expression>(
        (earlier, next) => ({ kind: "once", type: INT, operand: term.and(earlier, past(next)) }),
        term.and(),
      );
    case "at": {
      const operand = formula({ ...context, sinceEntry: false }, node.operand);
      if (node.atEntry && context.frame)
        return { kind: "at", type: operand.type, label: context.frame.entryLabel(), operand };
      if (!node.label) builder.announce("history");
      return { kind: "at", type: operand.type, ...(node.label && { label: labelOf(builder, node.label) }), operand };
    }
    case "during": {
      const operand = condition({ ...context, sinceEntry: false }, node.operand);
      builder.announce("labelled history");
      const to = node.to && { to: labelOf(builder, node.to) };
      return { kind: "during", type: INT, from: labelOf(builder, node.from), ...to, operand };
    }
    default:
      return undefined;
  }
}

function logic(context: Context, node: LogicExpression): Expression {
  const { builder } = context;
  const type = valueType(node.type);
  switch (node.kind) {
    case "bound":
      return context.bound?.get(node.variable) ?? fail(context, node, `${node.variable.name} is not bound here.`);
    case "forall":
    case "exists": {
      const [inner, binders] = bind(context, node.variables);
      return { kind: node.kind, type: INT, binders, body: condition(inner, node.body) };
    }
    case "apply": {
      const operands = node.operands.map((operand) => formula(context, operand));
      if (node.definition.recursive)
        return { kind: "apply", type, logic: logicFunction(builder, node.definition), operands };
      const expansions = context.expansions ?? { count: 0 };
      if (expansions.count++ < MOST_EXPANSIONS) return expand({ ...context, expansions }, node.definition, operands);
      const message = `This expands to more than ${MOST_EXPANSIONS} uses of predicates and logic functions.`;
      return expansions.count === MOST_EXPANSIONS + 1 ? fail(context, node, message) : term.zero(type);
    }
    case "result":
      return context.result ?? fail(context, node, "\\result has a meaning only in ensures.");
    case "me":
      return me(context, node);
    case "valid":
      return term.and(
        ...regionsOf(context, node.locations).map((region) => ({ kind: "valid", type: INT, region }) as const),
      );
    case "separated": {
      const regions = regionsOf(context, node.locations);
      const pairs = regions.flatMap((left, index) => regions.slice(index + 1).map((right) => ({ left, right })));
      return term.and(...pairs.map((pair) => ({ kind: "separated", type: INT, ...pair }) as const));
    }
    case "only":
      return { kind: "only", type: INT, regions: regionsOf(context, node.locations) };
    case "list": {
      const operands = node.operands.map((operand) => formula(context, operand));
      return { kind: "list", type, operator: node.operator, operands };
    }
    case "standsAt":
      return { kind: "standsAt", type: INT, label: labelOf(builder, node.label) };
    default:
      return history(context, node) ?? fail(context, node, "This has no meaning here.");
  }
}

function plain(context: Context, node: CExpression): Expression {
  const { builder, frame } = context;
  const part = (operand: CExpression): Expression => formula(context, operand);
  switch (node.kind) {
    case "constant":
    case "float":
      return literal(builder, node);
    case "load":
      return contentsOf(context, node.place);
    case "address":
    case "decay":
      return pointerTo(context, node.place);
    case "function":
      return functionPointer(builder, node.function);
    case "convert":
      return cast(builder, part(node.operand), node.type);
    case "unary":
      return unary(node.operator, part(node.operand));
    case "arithmetic":
      return term.arithmetic(node.operator, part(node.left), part(node.right));
    case "compare":
      return term.compare(node.operator, part(node.left), part(node.right));
    case "offset":
      return step(frame, part(node.base), node.base.type, part(node.index), node.operator === "-");
    case "distance":
      return distance(frame, part(node.left), part(node.right), node.left.type);
    case "and":
    case "or":
      return term[node.kind](part(node.left), part(node.right));
    case "comma":
      return part(node.right);
    case "conditional":
      return term.choose(part(node.condition), part(node.yes), part(node.no));
    case "unsupported":
      return fail(context, node, `Heddle does not model ${node.what} in an annotation or a constant.`);
    case "assign":
    case "update":
    case "call":
    case "builtin":
    case "statements":
      return fail(context, node, "An annotation or a constant cannot have an effect or call a function.");
    default:
      return logic(context, node);
  }
}

export function formula(context: Context, node: CExpression): Expression {
  return term.convert(plain(context, node), valueType(node.type));
}

export function condition(context: Context, node: CExpression): Expression {
  return term.truth(formula(context, node));
}

export function temporal(builder: Builder, node: TemporalFormula): Temporal {
  if (node.kind === "state")
    return { kind: "state", formula: condition({ builder }, node.expression), text: node.text };
  if ("operand" in node) return { kind: node.kind, operand: temporal(builder, node.operand) };
  return { kind: node.kind, left: temporal(builder, node.left), right: temporal(builder, node.right) };
}
