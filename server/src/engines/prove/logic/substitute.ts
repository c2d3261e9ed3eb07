import { atMostZero, combine, div, isZero, mod, multiply } from "./arithmetic";
import { and, forall, ite, not, or } from "./boolean";
import { concat, item, length, select, store } from "./containers";
import { offsetOf, tagOf } from "./pointers";
import { FALSE, make, operand, type Term, TRUE } from "./term";

export type Rewrite = (term: Term) => Term;

function rebuild(term: Term, parts: readonly Term[]): Term {
  const [first = term, second = term, third = term] = parts;
  switch (term.operator) {
    case "sum":
      return combine(
        term.value ?? 0n,
        parts.map((part, index) => [part, term.factors?.[index] ?? 0n]),
      );
    case "product":
      return multiply(first, second);
    case "div":
      return div(first, second);
    case "mod":
      return mod(first, second);
    case "atMost":
      return atMostZero(first);
    case "isZero":
      return isZero(first);
    case "not":
      return not(first);
    case "and":
      return and(...parts);
    case "or":
      return or(...parts);
    case "ite":
      return ite(first, second, third);
    case "select":
      return select(first, second);
    case "store":
      return store(first, second, third);
    case "concat":
      return concat(first, second);
    case "tag":
      return tagOf(first);
    case "offset":
      return offsetOf(first);
    case "length":
      return length(first);
    case "nth":
      return item(first, second);
    default:
      return make(term.operator, term.sort, parts, { name: term.name, low: term.low, high: term.high });
  }
}

/** Replaces terms by others, all at once, and simplifies. The function remembers its work. */
export function substitution(replacements: ReadonlyMap<Term, Term>): Rewrite {
  const done = new Map(replacements);
  const rewrite = (term: Term): Term => {
    const known = done.get(term);
    if (known) return known;
    if (term.operands.length === 0) return term;
    const result = term.operator === "forall" ? underQuantifier(term) : withOperands(term);
    done.set(term, result);
    return result;
  };
  const underQuantifier = (term: Term): Term => {
    const bound = operand(term, 0);
    const inner = replacements.has(bound) ? substitution(new Map([...replacements, [bound, bound]])) : rewrite;
    return forall(bound, inner(operand(term, 1)));
  };
  const withOperands = (term: Term): Term => {
    const parts: Term[] = [];
    for (const part of term.operands) {
      const rewritten = rewrite(part);
      if (rewritten === (term.operator === "or" && TRUE) || rewritten === (term.operator === "and" && FALSE))
        return rewritten;
      parts.push(rewritten);
    }
    return parts.every((part, index) => part === term.operands[index]) ? term : rebuild(term, parts);
  };
  return rewrite;
}

export function replace(term: Term, from: Term, to: Term): Term {
  return substitution(new Map([[from, to]]))(term);
}
