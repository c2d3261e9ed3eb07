/** C11 6.3. In annotations, the integer promotions give a mathematical integer. */
import type { Span } from "../model/source";
import { compatible, unqualified } from "./compatibility";
import { type Context, hiddenVariable, type Operand } from "./context";
import {
  type CType,
  describeType,
  type IntegerType,
  isArithmetic,
  isScalar,
  MATHEMATICAL,
  type Rank,
  sizeOf,
} from "./ctypes";
import { fail } from "./fault";
import { convertValue, literal } from "./fold";
import { membersOf } from "./records";
import type { Expression, Place, Variable } from "./syntax";

const PLACES: ReadonlySet<string> = new Set(["variable", "dereference", "index", "member", "string", "temporary"]);
const RANKS: readonly Rank[] = ["bool", "char", "short", "int", "long", "long long", "__int128"];

export function isPlace(operand: Operand): operand is Place {
  return PLACES.has(operand.kind);
}

/** The variable that a place is a part of, if no pointer leads to it. */
export function rootOf(place: Place): Variable | undefined {
  if (place.kind === "variable" || place.kind === "temporary") return place.variable;
  if (place.kind === "member") return rootOf(place.base);
  return place.kind === "index" && place.base.kind === "decay" ? rootOf(place.base.place) : undefined;
}

export function markAddressTaken(context: Context, place: Place): void {
  const root = context.unevaluated ? undefined : rootOf(place);
  if (root) root.addressTaken = true;
}

export function valueOf(context: Context, operand: Operand): Expression {
  const { type, span } = operand;
  if (!isPlace(operand)) return type.kind === "function" ? { ...operand, type: context.target.pointer(type) } : operand;
  if (type.kind === "function" && operand.kind === "dereference") return operand.pointer;
  if (type.kind === "void" && operand.kind === "dereference") return convert(operand.pointer, type);
  if (type.kind === "array") {
    markAddressTaken(context, operand);
    return { kind: "decay", type: context.target.pointer(type.element), span, place: operand };
  }
  if (sizeOf(type) === undefined) fail(span, `This has the type ${describeType(type)}, which is not defined here.`);
  return { kind: "load", type: unqualified(type), span, place: operand };
}

export function unsupported(type: CType, span: Span): Expression {
  return { kind: "unsupported", type, span, what: "complex numbers and vector types" };
}

export function convert(operand: Expression, wanted: CType, span = operand.span): Expression {
  const type = unqualified(wanted);
  if (operand.type === type || (type.kind !== "pointer" && compatible(operand.type, type, type.kind === "record")))
    return operand;
  if (type.kind === "pointer" && compatible(operand.type, type)) return operand;
  if (type.kind !== "void" && (type.kind === "opaque" || operand.type.kind === "opaque"))
    return unsupported(type, span);
  const constant = operand.kind === "constant" || operand.kind === "float";
  const value = constant ? convertValue(operand.value, type) : undefined;
  return value === undefined ? { kind: "convert", type, span, operand } : literal(value, { type, span });
}

/** The conversion of a cast, an assignment, an argument or a result. Like gcc, it lets integers and pointers mix. */
export function coerce(context: Context, operand: Expression, type: CType, span = operand.span): Expression {
  const from = operand.type;
  const kinds = [from.kind, type.kind];
  const scalars = isScalar(from) && isScalar(type) && !(kinds.includes("pointer") && kinds.includes("float"));
  const opaque = kinds.includes("opaque") && !kinds.includes("record") && from.kind !== "void";
  if (scalars || opaque || type.kind === "void" || compatible(from, type, true)) return convert(operand, type, span);
  const member =
    type.kind === "record" && type.record.union && context.body
      ? membersOf(type).find((candidate) => compatible(candidate.type, from, true))
      : undefined;
  if (member) {
    const place: Place = {
      kind: "temporary",
      type,
      span,
      variable: hiddenVariable(context, type, span),
      initialiser: [{ offset: 0, value: convert(operand, member.type) }],
    };
    return valueOf(context, place);
  }
  return fail(
    span,
    from.kind === "void"
      ? "This has no value: its type is void."
      : `${describeType(from)} cannot be converted to ${describeType(type)}.`,
  );
}

function bitFieldWidth(node: Expression): number | undefined {
  if (node.kind === "comma") return bitFieldWidth(node.right);
  const stored = node.kind === "load" || node.kind === "assign" || node.kind === "update";
  return stored && node.place.kind === "member" ? node.place.member.bits?.width : undefined;
}

export function promote({ target, logic }: Context, operand: Expression): Expression {
  const { type } = operand;
  if (type.kind !== "int") return operand;
  if (logic) return convert(operand, MATHEMATICAL);
  const intBits = target.int.size * 8;
  const width = bitFieldWidth(operand);
  if (width === undefined ? RANKS.indexOf(type.rank) >= RANKS.indexOf("int") : width > intBits) return operand;
  return convert(operand, target.integer("int", type.signed || (width ?? type.size * 8) < intBits));
}

/** For an argument that no prototype describes. */
export function promoteArgument(context: Context, operand: Expression): Expression {
  if (operand.type.kind === "void") fail(operand.span, "This has no value: its type is void.");
  return operand.type.kind === "float" && operand.type.size === 4
    ? convert(operand, context.target.double)
    : promote(context, operand);
}

function commonInteger(context: Context, left: IntegerType, right: IntegerType): CType {
  const [lower, higher] = RANKS.indexOf(left.rank) < RANKS.indexOf(right.rank) ? [left, right] : [right, left];
  return context.target.integer(higher.rank, higher.signed && (lower.signed || higher.size > lower.size));
}

/** The result of the usual arithmetic conversions on two promoted types. */
export function commonType(context: Context, left: CType, right: CType): CType {
  if (left.kind === "int" && right.kind === "int") return commonInteger(context, left, right);
  if (left.kind === "float" && right.kind === "float") return left.size >= right.size ? left : right;
  return left.kind === "float" ? left : right.kind === "float" ? right : MATHEMATICAL;
}

export function condition(context: Context, operand: Operand): Expression {
  const value = valueOf(context, operand);
  if (value.type.kind === "opaque") return unsupported(context.target.int, value.span);
  return isScalar(value.type)
    ? value
    : fail(value.span, `A condition cannot have the type ${describeType(value.type)}.`);
}

export function bothArithmetic(left: Expression, right: Expression): boolean {
  return isArithmetic(left.type) && isArithmetic(right.type);
}
