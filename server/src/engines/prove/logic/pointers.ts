// A pointer is a tag, which names an object, and an offset. Both are taken apart down to variables.
import { add, equal, isZero, number } from "./arithmetic";
import { and, ite } from "./boolean";
import { make, operand, type Term } from "./term";

/** The tag of a bare number is 0. */
export function pointer(tag: Term, offset: Term): Term {
  return make("pointer", "Pointer", [tag, offset]);
}

export function bare(value: Term): Term {
  return pointer(number(0), value);
}

const parts = { tag: new WeakMap<Term, Term>(), offset: new WeakMap<Term, Term>() };

function partOf(which: "tag" | "offset", term: Term): Term {
  if (term.operator === "pointer") return operand(term, which === "tag" ? 0 : 1);
  if (term.operator !== "ite") return make(which, "Int", [term]);
  const part =
    parts[which].get(term) ?? ite(operand(term, 0), partOf(which, operand(term, 1)), partOf(which, operand(term, 2)));
  parts[which].set(term, part);
  return part;
}

export function tagOf(term: Term): Term {
  return partOf("tag", term);
}

export function offsetOf(term: Term): Term {
  return partOf("offset", term);
}

export function moved(term: Term, bytes: Term | bigint): Term {
  return pointer(tagOf(term), add(offsetOf(term), bytes));
}

export function samePointer(left: Term, right: Term): Term {
  return and(equal(tagOf(left), tagOf(right)), equal(offsetOf(left), offsetOf(right)));
}

export function isNull(term: Term): Term {
  return and(isZero(tagOf(term)), isZero(offsetOf(term)));
}
