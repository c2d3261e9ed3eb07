/** A machine integer. `_Bool` is 8 unsigned bits; lowering keeps it to 0 and 1. */
export interface IntType {
  readonly kind: "int";
  readonly bits: 8 | 16 | 32 | 64;
  readonly signed: boolean;
}

/** The type of a value. A truth value is an integer: operators give 0 or 1, and all but 0 is true. */
export type Type =
  | IntType
  | { readonly kind: "float"; readonly bits: 32 | 64 }
  /** An object and a byte offset, a function, or a bare number such as null. */
  | { readonly kind: "pointer" }
  /** A mathematical integer. Never stored in memory. */
  | { readonly kind: "integer" }
  /** A sequence of integers. It takes 8 bytes of a ghost object, and zero bytes are the empty one. */
  | { readonly kind: "list" };

export const INT: IntType = { kind: "int", bits: 32, signed: true };
export const LONG: IntType = { kind: "int", bits: 64, signed: true };
export const INTEGER: Type = { kind: "integer" };
export const POINTER: Type = { kind: "pointer" };
export const LIST: Type = { kind: "list" };

export function lowest(type: IntType): bigint {
  return type.signed ? -(1n << BigInt(type.bits - 1)) : 0n;
}

export function highest(type: IntType): bigint {
  return (1n << BigInt(type.signed ? type.bits - 1 : type.bits)) - 1n;
}

export function wrap(value: bigint, type: IntType): bigint {
  return type.signed ? BigInt.asIntN(type.bits, value) : BigInt.asUintN(type.bits, value);
}

export function sizeOf(type: Type, pointerSize: number): number {
  if (type.kind === "int" || type.kind === "float") return type.bits / 8;
  return type.kind === "pointer" ? pointerSize : 8;
}

export interface Field {
  /** Empty for an anonymous member. */
  readonly name: string;
  readonly offset: number;
  readonly shape: Shape;
}

/**
 * How an object's bytes are named and split into scalar cells. Memory is little-endian and may be
 * accessed at another type; an engine that keeps only cells must then give up or over-approximate.
 */
export type Shape =
  | { readonly kind: "scalar"; readonly size: number; readonly type: Type }
  | { readonly kind: "array"; readonly size: number; readonly element: Shape; readonly length: number }
  | {
      readonly kind: "record";
      readonly size: number;
      /** They overlap in a union. */
      readonly fields: readonly Field[];
      /** A lock or the like: users see one name, not the fields. */
      readonly opaque?: boolean;
    };
