import { operand, type Sort, type Term } from "./term";

export const SORTS: Readonly<Record<Sort, string>> = {
  Bool: "Bool",
  Int: "Int",
  Array: "(Array Int Int)",
  List: "Items",
  Pointer: "Pointer",
  Pointers: "(Array Int Pointer)",
};

export const PRELUDE = `(declare-sort Items 0)
(declare-sort Pointer 0)
(declare-fun pointer (Int Int) Pointer)
(declare-fun tag (Pointer) Int)
(declare-fun offset (Pointer) Int)
(declare-const items.nil Items)
(declare-fun items.unit (Int) Items)
(declare-fun items.concat (Items Items) Items)
(declare-fun items.tail (Items) Items)
(declare-fun items.length (Items) Int)
(declare-fun items.nth (Items Int) Int)`;

const WIDEST = 1n << 16n;

function numeral(value: bigint): string {
  return value < 0n ? `(- ${-value})` : String(value);
}

export function isLiteral({ operator }: Term): boolean {
  return operator === "number" || operator === "true" || operator === "false";
}

/** The solver knows a term by this name. */
export function nameOf(term: Term): string {
  if (term.operator === "number") return numeral(term.value ?? 0n);
  return isLiteral(term) ? term.operator : `t${term.id}`;
}

/** What the term's name stands for. Variables and quantifiers are declared instead. */
export function definitionOf(term: Term): string {
  const parts = term.operands.map(nameOf);
  const apply = (head: string): string => (parts.length === 0 ? head : `(${head} ${parts.join(" ")})`);
  switch (term.operator) {
    case "sum": {
      const products = parts.map((part, index) => {
        const factor = term.factors?.[index] ?? 0n;
        return factor === 1n ? part : `(* ${numeral(factor)} ${part})`;
      });
      return `(+ ${products.join(" ")} ${numeral(term.value ?? 0n)})`;
    }
    case "product":
      return apply("*");
    case "atMost":
      return `(<= ${nameOf(operand(term, 0))} 0)`;
    case "isZero":
      return `(= ${nameOf(operand(term, 0))} 0)`;
    case "zeros":
      return `((as const ${SORTS[term.sort]}) ${term.sort === "Array" ? "0" : "(pointer 0 0)"})`;
    case "uninterpreted":
      return apply(`f.${term.name}`);
    case "nil":
    case "unit":
    case "concat":
    case "tail":
    case "length":
    case "nth":
      return apply(`items.${term.operator}`);
    default:
      return apply(term.operator);
  }
}

/**
 * What the solver must be told of a term whose value it cannot derive. The limits of wide signed types
 * slow it down, and seldom matter: leaving out an assumption is sound.
 */
export function rangeFacts(term: Term, wide: boolean): string[] {
  if (!wide && (term.low ?? 0n) < -WIDEST) return [];
  if (term.sort !== "Int" || !["variable", "select", "length", "uninterpreted"].includes(term.operator)) return [];
  return [
    ...(term.low !== undefined ? [`(<= ${numeral(term.low)} ${nameOf(term)})`] : []),
    ...(term.high !== undefined ? [`(<= ${nameOf(term)} ${numeral(term.high)})`] : []),
  ];
}
