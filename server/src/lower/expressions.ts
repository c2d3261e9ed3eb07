/** C's expressions. Effects and accesses become instructions, in left-to-right order; the rest is a term. */
import type { CType } from "../c/ctypes";
import type { Expression as CExpression, Place } from "../c/syntax";
import { calculate } from "../model/arithmetic";
import { constant } from "../model/build";
import type { Arithmetic, Expression } from "../model/expression";
import type { Span } from "../model/source";
import { highest, INT, lowest } from "../model/types";
import { builtin } from "./builtins";
import { assumeOrder, call } from "./calls";
import { dependOnOrder } from "./effects";
import type { Mark } from "./code";
import { formula } from "./formulas";
import type { Frame } from "./frame";
import { functionPointer } from "./functions";
import { cast, distance, literal, step, unary } from "./operators";
import { addressOf, contentsOf, load, locate, store } from "./places";
import { isAggregate, isWide, machineInteger, valueType } from "./shapes";
import { statements } from "./statements";
import * as term from "./terms";

type Of<Kind extends CExpression["kind"]> = CExpression & { readonly kind: Kind };

function mayOverflow(operator: Arithmetic, left: Expression, right: Expression): boolean {
  const { type } = left;
  const [first, second] = [term.rangeOf(left), term.rangeOf(right)];
  if (type.kind !== "int" || !type.signed || !first || !second) return false;
  if (operator === "/" || operator === "%") return first[0] === lowest(type) && second[0] < 0n && second[1] >= -1n;
  if (!["+", "-", "*", "<<"].includes(operator)) return false;
  const corners = first.flatMap((one) => second.map((other) => calculate(operator, one, other)));
  return corners.some((corner) => corner === undefined || corner < lowest(type) || corner > highest(type));
}

/** The operation, after the checks for what C leaves undefined. */
function operate(frame: Frame, operator: Arithmetic, left: Expression, right: Expression, span: Span): Expression {
  if (left.type.kind === "int" && !frame.library) {
    const shift = operator === "<<" || operator === ">>";
    if (operator === "/" || operator === "%") frame.guard("division", term.normalised(right), "divides by zero", span);
    // Compilers give shifts a meaning and programs rely on it, so the run goes on.
    if (shift) {
      const count = term.convert(right, machineInteger(right.type.kind === "int" ? right.type.bits / 8 : 8, false));
      const fault = "shifts by a count outside the width of its type";
      frame.guard("overflow", term.compare("<", count, constant(left.type.bits)), fault, span, false);
    }
    const fits: Expression = { kind: "fits", type: INT, operator, left, right };
    if (mayOverflow(operator, left, right)) frame.guard("overflow", fits, "overflows a signed integer", span, !shift);
  }
  return term.arithmetic(operator, left, right);
}

/** Arithmetic whose result C defines to wrap. Engines may take signed arithmetic to be exact. */
export function wrapping(operator: Arithmetic, left: Expression, right: Expression): Expression {
  if (left.type.kind !== "int" || !["+", "-", "*"].includes(operator)) return term.arithmetic(operator, left, right);
  const unsigned = machineInteger(left.type.bits / 8, false);
  return term.convert(term.arithmetic(operator, term.convert(left, unsigned), right), left.type);
}

function update(frame: Frame, node: Of<"update">, wanted: boolean): Expression {
  const { code, builder } = frame;
  const { place, operator, span } = node;
  const location = locate(frame, place);
  const operand = value(frame, node.value);
  const { atomic } = place.type;
  if (atomic) code.emit({ kind: "atomicBegin" });
  const loaded = load(frame, location);
  const before = wanted && node.postfix && location.kind === "local" ? code.hold(loaded) : loaded;
  const changed = (): Expression => {
    if (place.type.kind === "pointer") return step(frame, before, place.type, operand, operator === "-");
    if (isWide(node.computation)) return uncomputed(frame, place.type, span);
    const left = cast(builder, before, node.computation);
    const wraps = atomic && (operator === "+" || operator === "-");
    return wraps ? wrapping(operator, left, operand) : operate(frame, operator, left, operand, span);
  };
  const after = store(frame, location, cast(builder, changed(), place.type));
  if (atomic) code.emit({ kind: "atomicEnd" });
  return node.postfix ? before : after;
}

function uncomputed(frame: Frame, type: CType, span: Span): Expression {
  return frame.code.havoc(valueType(type), { unmodelled: "arithmetic on more than 64 bits" }, span);
}

/** `test ? yes() : no()`. If neither side needs instructions, the choice needs none. */
function select(
  frame: Frame,
  test: Expression,
  sides: readonly [() => Expression, () => Expression],
  combine: (yes: Expression, no: Expression) => Expression,
): Expression {
  const { code } = frame;
  const known = term.valueOf(term.truth(test));
  if (known !== undefined && frame.library) return sides[known ? 0 : 1]();
  const [yes, no, end] = [code.mark(), code.mark(), code.mark()];
  const { length, reachable } = code;
  code.branch(test, yes, no);
  code.place(yes);
  const first = sides[0]();
  if (code.length > length + 1) {
    const result = code.local(first.type);
    code.assign(result, first);
    code.jump(end);
    code.place(no);
    code.assign(result, sides[1]());
    code.place(end);
    return result;
  }
  code.retract(reachable);
  const [skip, other] = [code.mark(), code.mark()];
  code.branch(test, skip, other);
  code.place(other);
  const second = sides[1]();
  if (code.length === length + 1) {
    code.retract(reachable);
    return combine(first, second);
  }
  const result = code.local(first.type);
  code.assign(result, second);
  code.jump(end);
  code.place(skip);
  code.assign(result, first);
  code.place(end);
  return result;
}

function connective(frame: Frame, node: Of<"and" | "or">): Expression {
  const left = value(frame, node.left);
  const right = (): Expression => term.normalised(value(frame, node.right));
  if (node.kind === "and") return select(frame, left, [right, () => term.or()], (yes) => term.and(left, yes));
  return select(frame, left, [() => term.and(), right], (_, no) => term.or(left, no));
}

function conditional(frame: Frame, node: Of<"conditional">): Expression {
  const test = value(frame, node.condition);
  const side = (part: CExpression) => (): Expression => term.convert(value(frame, part), valueType(node.type));
  return select(frame, test, [side(node.yes), side(node.no)], (yes, no) => term.choose(test, yes, no));
}

function conversion(frame: Frame, node: Of<"convert">): Expression {
  const { operand, type } = node;
  if (type.kind === "void") {
    effect(frame, operand);
    return term.zero(INT);
  }
  const hinted = operand.kind === "call" && operand.type.kind === "pointer" && type.kind === "pointer";
  const inner = hinted ? call(frame, operand, true, type.target) : value(frame, operand);
  return isWide(operand.type) ? uncomputed(frame, type, node.span) : cast(frame.builder, inner, type);
}

/** `rand() % n` is any number below `n`, which is few enough to try them all. */
function remainderOfRandom(frame: Frame, { operator, left, right }: Of<"arithmetic">): Expression | undefined {
  if (operator !== "%" || right.kind !== "constant" || right.value < 1n || right.value > 256n) return undefined;
  const callee = left.kind === "call" && left.callee.kind === "function" ? left.callee.function : undefined;
  const isRandom = callee?.name === "rand" && !callee.body && callee.clauses.length === 0;
  return isRandom ? frame.code.below(Number(right.value), valueType(left.type)) : undefined;
}

function unsequenced(node: CExpression): (CExpression | Place)[] {
  if (node.kind === "arithmetic" || node.kind === "compare" || node.kind === "distance") return [node.left, node.right];
  if (node.kind === "offset") return [node.base, node.index];
  if (node.kind === "update")
    return [{ kind: "load", type: node.type, span: node.span, place: node.place }, node.value];
  return node.kind === "assign" ? [node.place, node.value] : [];
}

function evaluate(frame: Frame, node: CExpression, wanted: boolean): Expression {
  const { calls } = frame;
  const result = compute(frame, node, wanted);
  if (frame.calls > calls && !frame.library && dependOnOrder(unsequenced(node))) assumeOrder(frame, node.span);
  return result;
}

function compute(frame: Frame, node: CExpression, wanted: boolean): Expression {
  const { builder, code } = frame;
  const part = (operand: CExpression): Expression => value(frame, operand);
  switch (node.kind) {
    case "constant":
    case "float":
      return literal(builder, node);
    case "load":
      return contentsOf(frame, node.place);
    case "address":
    case "decay":
      return addressOf(frame, node.place, node.kind === "address");
    case "function":
      return functionPointer(builder, node.function);
    case "convert":
      return conversion(frame, node);
    case "unary": {
      const operand = part(node.operand);
      if (node.operator !== "-" || operand.type.kind !== "int") return unary(node.operator, operand);
      return operate(frame, "-", term.zero(operand.type), operand, node.span);
    }
    case "arithmetic":
      return (
        remainderOfRandom(frame, node) ?? operate(frame, node.operator, part(node.left), part(node.right), node.span)
      );
    case "compare":
      return term.compare(node.operator, part(node.left), part(node.right));
    case "offset":
      return step(frame, part(node.base), node.base.type, part(node.index), node.operator === "-");
    case "distance":
      return distance(frame, part(node.left), part(node.right), node.left.type);
    case "and":
    case "or":
      return connective(frame, node);
    case "comma":
      effect(frame, node.left);
      return evaluate(frame, node.right, wanted);
    case "conditional":
      return node.type.kind === "integer"
        ? formula({ builder, frame, sinceEntry: true }, node)
        : conditional(frame, node);
    case "assign": {
      const contents = part(node.value);
      return store(frame, locate(frame, node.place), contents);
    }
    case "update":
      return update(frame, node, wanted);
    case "call":
      return call(frame, node, wanted);
    case "builtin":
      return builtin(frame, node);
    case "statements":
      return frame.nested(() => {
        const { span } = code;
        statements(frame, node.body, isAggregate(node.type));
        code.span = span;
        return node.value ? code.hold(evaluate(frame, node.value, wanted)) : term.zero(INT);
      });
    case "unsupported":
      frame.unmodelled(node.what, node.span);
      return term.zero(valueType(node.type));
    default:
      return formula({ builder, frame, sinceEntry: true }, node);
  }
}

export function value(frame: Frame, node: CExpression): Expression {
  const result = evaluate(frame, node, true);
  return isWide(node.type) ? uncomputed(frame, node.type, node.span) : term.convert(result, valueType(node.type));
}

export function effect(frame: Frame, node: CExpression): void {
  if (node.kind === "conditional")
    branchOn(
      frame,
      node.condition,
      () => effect(frame, node.yes),
      () => effect(frame, node.no),
    );
  else evaluate(frame, node, false);
}

/** Goes to one of two marks, without making a value of `&&` and `||`. */
export function decide(frame: Frame, node: CExpression, yes: Mark, no: Mark): void {
  const { code } = frame;
  if (frame.skipping) return;
  if (node.kind === "unary" && node.operator === "!") return decide(frame, node.operand, no, yes);
  if (node.kind !== "and" && node.kind !== "or") return code.branch(value(frame, node), yes, no);
  const next = code.mark();
  decide(frame, node.left, node.kind === "and" ? next : yes, node.kind === "and" ? no : next);
  code.place(next);
  decide(frame, node.right, yes, no);
}

export function branchOn(frame: Frame, test: CExpression, body: () => void, otherwise?: () => void): void {
  const { code } = frame;
  const [yes, no, end] = [code.mark(), code.mark(), code.mark()];
  decide(frame, test, yes, no);
  code.place(yes);
  if (!frame.skipping) body();
  if (otherwise) code.jump(end);
  code.place(no);
  if (!frame.skipping) otherwise?.();
  code.place(end);
}
