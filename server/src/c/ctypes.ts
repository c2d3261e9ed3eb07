import type { DataModel } from "../model/source";
import type { Variable } from "./syntax";

export interface Qualifiers {
  readonly const?: boolean;
  readonly volatile?: boolean;
  readonly atomic?: boolean;
  /** The typedef names through which the type was reached, outermost first. */
  readonly aliases?: readonly string[];
  /** From `_Alignas` or an `aligned` attribute. */
  readonly alignment?: number;
}

export type Rank = "bool" | "char" | "short" | "int" | "long" | "long long" | "__int128";

/** An enum is its underlying integer type. Plain `char` is signed. Only `__int128` has size 16. */
export interface IntegerType extends Qualifiers {
  readonly kind: "int";
  readonly rank: Rank;
  readonly size: number;
  readonly signed: boolean;
  /** Tells `char` from `signed char`. */
  readonly plain?: boolean;
}

/** A size above 8 is `long double` or one of its kin. */
export interface FloatType extends Qualifiers {
  readonly kind: "float";
  readonly name: "float" | "double" | "long double";
  readonly size: number;
}

export interface PointerType extends Qualifiers {
  readonly kind: "pointer";
  readonly size: number;
  readonly target: CType;
}

/** With neither `length` nor `variableLength` it is incomplete. Its qualifiers are on its element. */
export interface ArrayType extends Qualifiers {
  readonly kind: "array";
  readonly element: CType;
  readonly length?: number;
  /** A hidden local that holds the number of elements. It is declared just before the type is first used. */
  readonly variableLength?: Variable;
}

export interface FunctionType extends Qualifiers {
  readonly kind: "function";
  readonly result: CType;
  /** Arrays and functions are already pointers. */
  readonly parameters: readonly CType[];
  readonly variadic: boolean;
  /** False for `f()`, which takes any arguments. */
  readonly prototype: boolean;
}

/** `width` bits, `shift` above the lowest bit of the little-endian unit of `size` bytes at the member's offset. */
export interface BitField {
  readonly shift: number;
  readonly width: number;
  readonly size: number;
}

export interface Member {
  /** Empty for an anonymous struct or union. Unnamed bit-fields are not members. */
  readonly name: string;
  readonly type: CType;
  readonly offset: number;
  readonly bits?: BitField;
}

export interface RecordLayout {
  readonly members: readonly Member[];
  readonly size: number;
  readonly alignment: number;
}

/** One object for each struct or union of a translation unit. */
export interface RecordDefinition {
  readonly union: boolean;
  readonly tag?: string;
  /** Absent while the type is incomplete. */
  layout?: RecordLayout;
}

export interface RecordType extends Qualifiers {
  readonly kind: "record";
  readonly record: RecordDefinition;
}

export type CType =
  | IntegerType
  | FloatType
  | PointerType
  | ArrayType
  | FunctionType
  | RecordType
  | (Qualifiers & { readonly kind: "void" })
  /** Complex and vector types. An operation on one is an `unsupported` expression. */
  | (Qualifiers & { readonly kind: "opaque"; readonly name: string; readonly size: number })
  /** In annotations only: a mathematical integer, and `\list<int>`. */
  | (Qualifiers & { readonly kind: "integer" })
  | (Qualifiers & { readonly kind: "list" });

export const VOID: CType = { kind: "void" };
export const MATHEMATICAL: CType = { kind: "integer" };
export const SEQUENCE: CType = { kind: "list" };

/** The basic types of a data model. */
export interface Target {
  readonly model: DataModel;
  readonly pointerSize: 4 | 8;
  /** No scalar is aligned more strictly than this. */
  readonly maximumAlignment: number;
  readonly bool: IntegerType;
  readonly char: IntegerType;
  readonly int: IntegerType;
  readonly size: IntegerType;
  readonly difference: IntegerType;
  readonly float: FloatType;
  readonly double: FloatType;
  readonly longDouble: FloatType;
  integer(rank: Rank, signed: boolean): IntegerType;
  pointer(target: CType): PointerType;
}

function makeTarget(model: DataModel): Target {
  const pointerSize = model === "LP64" ? 8 : 4;
  const int = model === "INT16" ? 2 : 4;
  const sizes = { bool: 1, char: 1, short: 2, int, long: pointerSize, "long long": 8, __int128: 16 };
  const made = new Map<string, IntegerType>();
  const integer = (rank: Rank, signed: boolean): IntegerType => {
    const key = signed ? rank : `unsigned ${rank}`;
    const type = made.get(key) ?? { kind: "int", rank, size: sizes[rank], signed };
    made.set(key, type);
    return type;
  };
  const word = model === "ILP32" ? "int" : "long";
  return {
    model,
    pointerSize,
    maximumAlignment: model === "LP64" ? 16 : 4,
    bool: integer("bool", false),
    char: { ...integer("char", true), plain: true },
    int: integer("int", true),
    size: integer(word, false),
    difference: integer(word, true),
    float: { kind: "float", name: "float", size: 4 },
    double: { kind: "float", name: "double", size: 8 },
    longDouble: { kind: "float", name: "long double", size: model === "LP64" ? 16 : 12 },
    integer,
    pointer: (target) => ({ kind: "pointer", size: pointerSize, target }),
  };
}

export const TARGETS: Readonly<Record<DataModel, Target>> = {
  LP64: makeTarget("LP64"),
  ILP32: makeTarget("ILP32"),
  INT16: makeTarget("INT16"),
};

/** The size in bytes, or undefined if the type is incomplete or of variable length. As in GNU C, `void` has 1. */
export function sizeOf(type: CType): number | undefined {
  switch (type.kind) {
    case "array": {
      const element = sizeOf(type.element);
      return type.length === undefined || element === undefined ? undefined : type.length * element;
    }
    case "record":
      return type.record.layout?.size;
    case "void":
    case "function":
      return 1;
    case "integer":
    case "list":
      return 8;
    default:
      return type.size;
  }
}

export function alignmentOf(type: CType, target: Target): number {
  if (type.alignment) return type.alignment;
  if (type.kind === "array") return alignmentOf(type.element, target);
  if (type.kind === "record") return type.record.layout?.alignment ?? 1;
  return Math.min(sizeOf(type) ?? 1, target.maximumAlignment);
}

export function isVariablySized(type: CType): boolean {
  return type.kind === "array" && (type.variableLength !== undefined || isVariablySized(type.element));
}

export function isInteger(type: CType): boolean {
  return type.kind === "int" || type.kind === "integer";
}

export function isArithmetic(type: CType): boolean {
  return isInteger(type) || type.kind === "float";
}

export function isScalar(type: CType): boolean {
  return isArithmetic(type) || type.kind === "pointer";
}

export function isBool(type: CType): boolean {
  return type.kind === "int" && type.rank === "bool";
}

/** The type as C writes it, around `name` if there is one. */
export function describeType(type: CType, name = ""): string {
  const qualifiers = `${type.const ? "const " : ""}${type.volatile ? "volatile " : ""}`;
  const named = (base: string): string => `${qualifiers}${base}${name && !name.startsWith("[") ? " " : ""}${name}`;
  const atomic = type.atomic ? "_Atomic " : "";
  const inner = name.startsWith("*") ? `(${name})` : name;
  if (type.aliases?.[0]) return named(type.aliases[0]);
  switch (type.kind) {
    case "int":
      if (type.rank === "bool") return named(`${atomic}_Bool`);
      if (type.signed) return named(atomic + (type.rank === "char" && !type.plain ? "signed char" : type.rank));
      return named(`${atomic}unsigned ${type.rank}`);
    case "float":
    case "opaque":
      return named(atomic + type.name);
    case "pointer":
      return describeType(type.target, `*${qualifiers}${atomic}${name}`.trimEnd());
    case "array":
      return describeType(type.element, `${inner}[${type.length ?? (type.variableLength ? "*" : "")}]`);
    case "function": {
      const parameters = type.parameters.map((parameter) => describeType(parameter));
      if (type.variadic) parameters.push("...");
      return describeType(type.result, `${inner}(${parameters.join(", ") || (type.prototype ? "void" : "")})`);
    }
    case "record":
      return named(`${atomic}${type.record.union ? "union" : "struct"} ${type.record.tag ?? "{...}"}`);
    case "list":
      return named("\\list<int>");
    default:
      return named(type.kind);
  }
}
