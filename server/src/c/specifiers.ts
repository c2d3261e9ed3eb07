/** Declaration specifiers (C11 6.7), in any order, with `int` where none names a type. */
import { type Attributes, attributedType, readAttributes, startsAttribute } from "./attributes";
import { qualify } from "./compatibility";
import type { Context } from "./context";
import { type CType, MATHEMATICAL, type Rank, SEQUENCE, type Target, VOID } from "./ctypes";
import type { Cursor } from "./cursor";
import { readDeclarator } from "./declarators";
import { readOperand } from "./expressions";
import { fail, Fault, unknownName } from "./fault";
import { readEnum, readRecord } from "./tags";
import { spanOf, type Token } from "./tokens";

export interface Specifiers {
  readonly type: CType;
  /** Storage classes, qualifiers, `inline` and `__auto_type`. */
  readonly words: ReadonlySet<string>;
  readonly attributes: Attributes;
}

const words = (text: string): ReadonlySet<string> => new Set(text.split(/\s+/));
export const QUALIFIERS = words("const volatile restrict _Atomic _Nonnull _Nullable");
const MODIFIERS = words("typedef extern static auto register _Thread_local inline _Noreturn __auto_type");
const BASIC = words("void _Bool char short int long signed unsigned float double _Complex __int128");
const OTHER = words("struct union enum typeof _Alignas __attribute__ __declspec");
const SPECIFIERS = new Set([...QUALIFIERS, ...MODIFIERS, ...BASIC, ...OTHER]);
export const STATEMENT_WORDS = words("if else while do for switch case default break continue return goto");
export const KEYWORDS = new Set([
  ...SPECIFIERS,
  ...STATEMENT_WORDS,
  ...words("sizeof _Alignof _Generic _Static_assert asm __real__ __imag__"),
]);

/** The type names that gcc has without a header. */
function builtInType(name: string, target: Target): CType | undefined {
  if (!name.startsWith("_")) return undefined;
  if (name === "__builtin_va_list") return target.pointer(VOID);
  if (name === "__int128_t" || name === "__uint128_t") return target.integer("__int128", name === "__int128_t");
  if (name === "_Float16" || name === "__bf16") return { kind: "opaque", name, size: 2 };
  if (name === "_Float32") return target.float;
  if (name === "_Float64" || name === "_Float32x") return target.double;
  return /^(?:_Float128|_Float64x|__float128|__float80)$/.test(name) ? target.longDouble : undefined;
}

function namedType({ scope, logic, target }: Context, name: string): CType | undefined {
  const binding = scope.find(name, logic !== undefined);
  if (binding) return binding.kind === "typedef" ? binding.type : undefined;
  if (logic && name === "integer") return MATHEMATICAL;
  if (logic && (name === "boolean" || name === "bool")) return target.bool;
  return logic && name === "\\list" ? SEQUENCE : builtInType(name, target);
}

export function startsType(context: Context, cursor: Cursor, ahead = 0): boolean {
  const token = cursor.peek(ahead);
  return token?.kind === "word" && (SPECIFIERS.has(token.text) || namedType(context, token.text) !== undefined);
}

/** Whether the name here is unknown and is used as a type would be: `T x` or `T *x`. */
export function startsUnknownType(context: Context, cursor: Cursor): boolean {
  const token = cursor.peek();
  if (token?.kind !== "word" || KEYWORDS.has(token.text) || context.scope.find(token.text, context.logic !== undefined))
    return false;
  const next = cursor.peek(1);
  return next?.text === "*" || (next?.kind === "word" && next.text !== "__attribute__" && next.text !== "asm");
}

function failUnknownType({ scope, unit }: Context, name: Token): never {
  const types = scope.visible(false).filter((candidate) => scope.find(candidate)?.kind === "typedef");
  const hint = scope.find(`tag ${name.text}`) ? " Its tag needs struct, union or enum before it." : "";
  const problem = unknownName(spanOf(name), name.text, `${name.text} is not a type.${hint}`, [...types, ...BASIC]);
  throw new Fault(problem, unit.doubtful.has(name.text));
}

function basicType(basic: readonly string[], target: Target, place: Token): CType {
  const signed = !basic.includes("unsigned");
  const core = basic.filter((word) => word !== "signed" && word !== "unsigned" && word !== "_Complex");
  const key = core
    .sort()
    .join(" ")
    .replace(/^int (?=long|short)/, "");
  const complete = (type: CType, size: number): CType =>
    basic.includes("_Complex") ? { kind: "opaque", name: `_Complex ${key}`.trim(), size: size * 2 } : type;
  if (key === "void") return VOID;
  if (key === "_Bool") return target.bool;
  if (key === "float") return complete(target.float, 4);
  if (key === "double" || (key === "" && basic.includes("_Complex"))) return complete(target.double, 8);
  if (key === "double long") return complete(target.longDouble, target.longDouble.size);
  if (key === "char" && basic.length === 1) return target.char;
  if (!/^(?:|char|short|int|long|long long|__int128)$/.test(key))
    fail(spanOf(place), `${basic.join(" ")} is not a type.`);
  const type = target.integer((key || "int") as Rank, signed);
  return complete(type, type.size);
}

function readTypeOf(context: Context, inner: Cursor): CType {
  return startsType(context, inner)
    ? readTypeName(context, inner)
    : readOperand({ ...context, unevaluated: true }, inner).type;
}

function readElementType(context: Context, cursor: Cursor): void {
  cursor.expect("<");
  const { token } = cursor;
  const element = readTypeName(context, cursor.until(">"));
  if (element.kind !== "int" && element.kind !== "integer") fail(spanOf(token), "A \\list holds integers only.");
  cursor.expect(">");
}

export function readSpecifiers(context: Context, cursor: Cursor): Specifiers {
  const found = new Set<string>();
  const attributes: Attributes = new Map();
  const basic: string[] = [];
  const first = cursor.token;
  let type: CType | undefined;
  for (let token = cursor.peek(); token; token = cursor.peek()) {
    const { text } = token;
    const earlier = type;
    if (startsAttribute(cursor)) readAttributes(cursor, attributes);
    else if (token.kind !== "word") break;
    else if (BASIC.has(text)) basic.push(cursor.skip().text);
    else if (text === "struct" || text === "union") type = readRecord(context, cursor);
    else if (text === "enum") type = readEnum(context, cursor);
    else if (cursor.accept("_Alignas")) attributes.set("aligned", cursor.group("("));
    else if (cursor.accept("typeof")) type = readTypeOf(context, cursor.group("("));
    else if (SPECIFIERS.has(text)) {
      found.add(cursor.skip().text);
      if (text === "_Atomic" && cursor.text === "(" && !type && basic.length === 0)
        type = readTypeName(context, cursor.group("("));
    } else if (type || basic.some((word) => word !== "_Complex")) break;
    else {
      type = namedType(context, text);
      if (!type && startsUnknownType(context, cursor)) failUnknownType(context, token);
      if (!type) break;
      cursor.skip();
      if (text === "\\list") readElementType(context, cursor);
      if (basic.pop()) type = { kind: "opaque", name: `_Complex ${text}`, size: 32 };
    }
    if (type?.kind === "float" && basic.join() === "_Complex")
      type = { kind: "opaque", name: basic.pop() ?? "", size: type.size * 2 };
    else if ((earlier && type !== earlier) || (type && basic.length > 0))
      fail(spanOf(token), "This declaration already has a type. Is a ; missing before this?");
  }
  if (found.has("_Noreturn")) attributes.set("noreturn", undefined);
  type ??= basic.length === 0 ? context.target.int : basicType(basic, context.target, first);
  const qualifiers = { const: found.has("const"), volatile: found.has("volatile"), atomic: found.has("_Atomic") };
  return { type: qualify(attributedType(context, type, attributes), qualifiers), words: found, attributes };
}

/** Reads all of `cursor` as the name of a type. */
export function readTypeName(context: Context, cursor: Cursor): CType {
  if (!startsType(context, cursor) && !startsAttribute(cursor)) {
    if (cursor.peek()?.kind === "word") failUnknownType(context, cursor.token);
    cursor.unexpected("a type");
  }
  const { type, name } = readDeclarator(context, cursor, readSpecifiers(context, cursor));
  if (name) fail(spanOf(name), `${name.text} is not expected in the name of a type.`);
  cursor.finish();
  return type;
}
