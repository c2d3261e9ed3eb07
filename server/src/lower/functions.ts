/** From C functions to model functions. */
import type { Expression as CExpression, CFunction, Statement, Variable } from "../c/syntax";
import { canonicalName } from "../library/catalogue";
import type { Expression, FunctionId } from "../model/expression";
import { keyOf } from "../model/key";
import type { ModelFunction } from "../model/program";
import { POINTER } from "../model/types";
import type { Builder, Signature } from "./builder";
import type { Meaning } from "./calls";
import { enterContract, leaveContract, performContract, standInOf, summaryOf } from "./contracts";
import { type Binding, Frame } from "./frame";
import { endProgram, intrinsic } from "./intrinsics";
import { outside } from "./outside";
import { initialise, store } from "./places";
import { primitive } from "./primitives";
import { isAggregate, valueType } from "./shapes";
import { closingBrace, returnNothing, statements } from "./statements";
import { convert, fixedPlace } from "./terms";

/**
 * `called`: its `requires` is checked. `entered`: a thread starts in it, with its `requires` assumed. `main` also
 * ends the program, and `subject` also assumes its `rely`. `summary` and `stand-in`: its contract replaces its
 * body, where nothing interferes and where others may.
 */
export type Role = "called" | "entered" | "main" | "subject" | "summary" | "stand-in";

/** The arguments that are known when a function is lowered. */
type Constants = readonly (Expression | undefined)[];

export function functionTerm(id: FunctionId): Expression {
  return { kind: "function", type: POINTER, function: id };
}

/** What the program runs for a function: the user's body or contract comes before the library's. */
function definitionOf(builder: Builder, source: CFunction): CFunction | undefined {
  if (source.body || source.clauses.length > 0) return source;
  const name = canonicalName(source.name);
  const found = intrinsic(name) ? undefined : builder.unit.shelf.function(name);
  if (found) builder.announce(name);
  return found;
}

/** The meaning of a function that is written out at each call, if it is one. */
export function inPlaceMeaning(frame: Frame, source: CFunction): Meaning | undefined {
  if (source.name === "reach_error") return intrinsic(source.name);
  const own = frame.library && !source.body ? primitive(source.name) : undefined;
  if (own || definitionOf(frame.builder, source)) return own;
  return intrinsic(canonicalName(source.name)) ?? outside;
}

function signatureOf({ type, parameters }: CFunction, constants: Constants): Signature {
  const indirect = isAggregate(type.result);
  const own = parameters.filter((_, index) => !constants[index]).map((parameter) => valueType(parameter.type));
  return {
    parameters: [...(indirect ? [POINTER] : []), ...own, ...(type.variadic ? [POINTER] : [])],
    result: indirect || type.result.kind === "void" ? undefined : valueType(type.result),
  };
}

/** Binds the parameters for the body, and gives their bindings for the contract, in which they never change. */
function receive(frame: Frame, source: CFunction, constants: Constants): Map<Variable, Binding> {
  const { code } = frame;
  const { result, variadic } = source.type;
  if (isAggregate(result)) frame.result = code.local(POINTER);
  const received = source.parameters.map((parameter, index) => {
    const name = isAggregate(parameter.type) ? undefined : parameter.name;
    return { parameter, value: constants[index] ?? code.local(valueType(parameter.type), name) };
  });
  if (variadic) frame.rest = code.local(POINTER);
  if (result.kind !== "void") frame.result ??= code.local(valueType(result));
  const copy = (variable: Variable, value: Expression): Binding => {
    const binding = frame.binding(variable);
    if (binding.kind === "memory") initialise(frame, variable);
    store(frame, { ...binding, type: variable.type, span: variable.span }, value);
    return binding;
  };
  const unchanged = new Map<Variable, Binding>();
  for (const { parameter, value } of received) {
    const changes = parameter.addressTaken || parameter.assigned;
    if (isAggregate(parameter.type)) {
      const binding = copy(parameter, value);
      const isKept = changes && source.clauses.length > 0 && binding.kind === "memory";
      unchanged.set(parameter, isKept ? copy({ ...parameter }, binding.address) : binding);
      continue;
    }
    unchanged.set(parameter, { kind: "value", value });
    if (parameter.addressTaken || (changes && source.clauses.length > 0)) copy(parameter, value);
    else
      frame.bindings.set(
        parameter,
        value.kind === "local" ? { kind: "local", local: value } : { kind: "value", value },
      );
  }
  return unchanged;
}

function lower(builder: Builder, source: CFunction, role: Role, constants: Constants): ModelFunction {
  const frame = new Frame(builder, builder.unit.isLibrary(source), source);
  const { code } = frame;
  const body = role === "summary" || role === "stand-in" ? undefined : source.body;
  const atomic = source.name.startsWith("__VERIFIER_atomic_");
  frame.endsProgram = role === "main";
  code.span = source.span;
  if (atomic) code.emit({ kind: "atomicBegin" });
  const parameters = receive(frame, source, constants);
  const contract = { frame, source, role, parameters };
  const entered = enterContract(contract);
  if (body) {
    statements(frame, body.body);
    code.span = closingBrace(body);
    returnNothing(frame);
  } else performContract(contract);
  frame.go(frame.exit);
  code.place(frame.exit.mark);
  if (body) leaveContract(contract);
  code.span = body ? closingBrace(body) : source.span;
  entered.leave(true);
  if (atomic) code.emit({ kind: "atomicEnd" });
  // The locals of `main` outlive the threads that its return ends.
  if (role === "main") endProgram(frame, "main");
  code.emit({ kind: "return", value: isAggregate(source.type.result) ? undefined : frame.result });
  const count = signatureOf(source, constants).parameters.length;
  const lowered = frame.finish(source.name, count, frame.library ? undefined : source.span, frame.library || !body);
  if (!body || role !== "called" || frame.library) return lowered;
  const summary = summaryOf(contract);
  if (summary) return { ...lowered, summary };
  const standIn = standInOf(contract);
  return standIn ? { ...lowered, standIn } : lowered;
}

export function instance(builder: Builder, source: CFunction, role: Role, constants: Constants = []): FunctionId {
  const variant = constants.some(Boolean) ? `${role} ${keyOf(constants)}` : role;
  const known = builder.find(source, variant);
  if (known !== undefined) return known;
  const library = builder.unit.isLibrary(source);
  if (library) builder.announce("the library");
  else builder.reached.add(source);
  const id = builder.addFunction(signatureOf(source, constants), library, () =>
    lower(builder, source, role, constants),
  );
  return builder.remember(source, variant, id);
}

function isFixed(builder: Builder, node: Expression): boolean {
  const place = fixedPlace(node);
  if (place) return builder.objects[place.object]?.storage === "global";
  return node.kind === "constant" || node.kind === "function";
}

/**
 * The function to call for these arguments, and those that it still takes. A function of the library, or one that
 * has only a contract, gets a copy for its constant arguments: engines then see which lock or routine is meant.
 */
export function specialise(
  builder: Builder,
  callee: CFunction,
  operands: readonly Expression[],
): { readonly id: FunctionId; readonly remaining: readonly Expression[] } {
  const source = definitionOf(builder, callee) ?? forwarder(builder, callee);
  const library = builder.unit.isLibrary(source);
  if ((source.body && !library) || isAggregate(source.type.result))
    return { id: instance(builder, source, "called"), remaining: operands };
  const constants = source.parameters.map(({ type, assigned, addressTaken }, index) => {
    const operand = operands[index];
    if (!operand || assigned || addressTaken || isAggregate(type) || (!library && type.kind !== "pointer"))
      return undefined;
    const converted = convert(operand, valueType(type));
    return isFixed(builder, converted) ? converted : undefined;
  });
  return {
    id: instance(builder, source, "called", constants),
    remaining: operands.filter((_, index) => !constants[index]),
  };
}

const forwarders = new WeakMap<CFunction, CFunction>();

/** A function that calls one which is written out in place, so that there is something to point to. */
function forwarder(builder: Builder, callee: CFunction): CFunction {
  const known = forwarders.get(callee);
  if (known) return known;
  const { span, type } = callee;
  const parameters = type.parameters.map((parameter): Variable => {
    const flags = { defined: true, addressTaken: false, assigned: false, system: false };
    return { kind: "variable", name: "", type: parameter, span, storage: "automatic", ...flags };
  });
  const operands = parameters.map((variable): CExpression => {
    return {
      kind: "load",
      type: variable.type,
      span,
      place: { kind: "variable", type: variable.type, span, variable },
    };
  });
  const pointer: CExpression = { kind: "function", type: builder.unit.target.pointer(type), span, function: callee };
  const result: Statement = {
    kind: "return",
    span,
    value: { kind: "call", type: type.result, span, callee: pointer, operands },
  };
  const made: CFunction = { ...callee, parameters, system: true, body: { kind: "block", span, body: [result] } };
  forwarders.set(callee, made);
  return made;
}

export function functionPointer(builder: Builder, source: CFunction): Expression {
  builder.pointedTo.add(source);
  return functionTerm(specialise(builder, source, []).id);
}
