import type { Outcome } from "../report/outcome";
import type { Progress } from "../verify/options";
import type { Job } from "./job";

export type Answer = { readonly annotation: string } | { readonly problem: string };

/** What each kind of work gives. */
export interface Products {
  readonly check: Outcome;
  readonly wp: Answer;
}

/** The checker's process does one piece of work at a time. Its budget counts from when it was `sent`, by `Date.now()`. */
export type Order =
  { readonly kind: keyof Products; readonly job: Job; readonly sent: number } | { readonly kind: "stop" };

export type Reply =
  | { readonly kind: "progress"; readonly progress: Progress }
  | { readonly kind: "done"; readonly product: Products[keyof Products] };
