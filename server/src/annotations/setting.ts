import type { Definition, Locations } from "../c/clauses";
import type { Context } from "../c/context";
import type { CFunction, Variable } from "../c/syntax";

/** What a formula names directly. */
export type Mentions = Set<Variable | Definition | "me">;

/** Where a term stands, which decides the forms that it may use. */
export interface TermContext extends Context {
  /** The keyword of its clause. */
  readonly clause?: string;
  /** The function that its clause stands before. */
  readonly subject?: CFunction;
  readonly underHistory?: boolean;
  /** Where ranges are allowed, it collects them. */
  readonly ranges?: Locations["indices"][number][];
  readonly mentions?: Mentions;
}
