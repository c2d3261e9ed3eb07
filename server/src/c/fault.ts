import { distance } from "fastest-levenshtein";
import type { Edit, Problem, Span } from "../model/source";
import { LIMITS } from "./limits";

/** An error in the input. It abandons the statement, declaration or clause that is being read. */
export class Fault extends Error {
  constructor(
    readonly problem: Problem,
    /** It may follow from an error that was already reported. */
    readonly secondary = false,
  ) {
    super(problem.message);
  }
}

/** Input past a limit, or that is not C. It abandons the whole file. */
export class Refusal extends Error {
  constructor(readonly problem: Problem) {
    super(problem.message);
  }
}

export function fail(span: Span, message: string, fix?: Edit): never {
  throw new Fault(fix ? { span, message, fix } : { span, message });
}

export function refuse(span: Span, what: string, limit: number): never {
  throw new Refusal({ span, message: `${what}: the limit is ${limit.toLocaleString("en-US")}.` });
}

export function failMissing(text: string, previous: Span): never {
  const end = { ...previous, line: previous.endLine, column: previous.endColumn };
  return fail(previous, `A ${text} is missing after this.`, { title: `Insert ${text}`, span: end, text });
}

/** The candidate that a slip of the fingers could have turned into `name`. */
export function nearest(name: string, candidates: Iterable<string>): string | undefined {
  let best: string | undefined;
  let least = name.length < 3 ? 1 : name.length < 4 ? 2 : name.length < 9 ? 3 : 4;
  for (const candidate of candidates) {
    if (candidate === name || Math.abs(candidate.length - name.length) >= least) continue;
    const apart = distance(name.toLowerCase(), candidate.toLowerCase());
    if (apart < least) [best, least] = [candidate, apart];
  }
  return best;
}

export function unknownName(span: Span, name: string, complaint: string, candidates: Iterable<string>): Problem {
  const meant = nearest(name, candidates);
  if (!meant) return { span, message: complaint };
  return {
    span,
    message: `${complaint} Did you mean ${meant}?`,
    fix: { title: `Change to ${meant}`, span, text: meant },
  };
}

export class Problems {
  readonly errors: Problem[] = [];
  readonly warnings: Problem[] = [];
  private readonly seen = new Set<string>();

  error(problem: Problem): void {
    if (this.errors.length < LIMITS.errors && this.isNew(problem)) this.errors.push(problem);
  }

  warn(problem: Problem): void {
    if (this.warnings.length < LIMITS.errors && this.isNew(problem)) this.warnings.push(problem);
  }

  /** Runs `action`, and records its fault if it has one. */
  attempt<Value>(action: () => Value): Value | undefined {
    try {
      return action();
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      if (!error.secondary || this.errors.length === 0) this.error(error.problem);
      return undefined;
    }
  }

  private isNew({ span, message }: Problem): boolean {
    const key = `${span.file}:${span.line}:${span.column}:${message}`;
    return !this.seen.has(key) && Boolean(this.seen.add(key));
  }
}
