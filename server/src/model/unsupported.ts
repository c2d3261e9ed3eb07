import type { Span } from "./source";

/** A pass or an engine has met something that it cannot handle. The answer is then `unknown`, with this reason. */
export class Unsupported extends Error {
  constructor(
    reason: string,
    readonly span?: Span,
  ) {
    super(reason);
  }
}
