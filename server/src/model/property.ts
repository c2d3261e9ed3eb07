import type { Span } from "./source";

/** An index into the compilation's properties, which all its programs share. */
export type PropertyId = number;

export const KINDS = [
  "assertion",
  "invariant",
  "finally",
  "ltl",
  "rely",
  "guarantee",
  "requires",
  "ensures",
  "assigns",
  "loop-invariant",
  "termination",
  "starvation",
  "data-race",
  "deadlock",
  "partial-deadlock",
  "lock-misuse",
  "memory",
  "division",
  "overflow",
  "deadline",
] as const;

export type Kind = (typeof KINDS)[number];

export const LIVENESS_KINDS: readonly Kind[] = ["ltl", "termination", "starvation"];

/** No finite run shows that one of these fails. */
export const ENDLESS_KINDS: readonly Kind[] = [...LIVENESS_KINDS, "partial-deadlock"];

/** The kinds that have one property for the whole compilation, not one for each clause. */
export type BuiltinKind = Extract<
  Kind,
  "data-race" | "deadlock" | "partial-deadlock" | "lock-misuse" | "memory" | "division" | "overflow" | "deadline"
>;

export interface Property {
  readonly id: PropertyId;
  readonly kind: Kind;
  readonly name?: string;
  readonly function?: string;
  readonly span: Span;
  /** The condition as the user wrote it, or empty. */
  readonly text: string;
}
