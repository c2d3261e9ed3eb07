import type { Result } from "../model/result";
import type { Complaint } from "./outcome";

export interface PageData {
  readonly results: readonly Result[];
  readonly errors: readonly Complaint[];
  /** The files' texts, for a page that has no editor beside it. */
  readonly sources: readonly (readonly [file: string, text: string])[];
}

/** What the page asks of the editor. */
export type PageMessage = { readonly kind: "reveal"; readonly step: number } | { readonly kind: "debug" };

/** What the editor tells the page: whether the text has changed since the trace was found. */
export interface PageNotice {
  readonly stale: boolean;
}
