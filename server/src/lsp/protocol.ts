/** What the server adds to LSP. The extension imports this file and no other of this folder. */
import type { Range } from "vscode-languageserver";
import type { Result, Verdict } from "../model/result";

/** Each takes a document's URI, then what its comment says. */
export const COMMANDS = {
  /** A function's name, or a position in it. It gives the `DocumentState`. */
  verifyFunction: "heddle.verifyFunction",
  /** It gives the `DocumentState`. */
  verifyFile: "heddle.verifyFile",
  /** A property's key, or a position near it. It gives a `TraceReply`. */
  showTrace: "heddle.showTrace",
  /** With no URI, every check stops. */
  stop: "heddle.stop",
  /** A property's key, or a position in it. It gives a `SliceReply`. */
  showSlice: "heddle.showSlice",
  /** A function's name, or a position in it. */
  inferGuarantee: "heddle.inferGuarantee",
  inferRely: "heddle.inferRely",
  weakestPrecondition: "heddle.weakestPrecondition",
} as const;

/** The extension's own command, with the arguments of `showTrace`. */
export const DEBUG_TRACE = "heddle.debugTrace";

/** A notification with a `DocumentState`. */
export const STATE_NOTIFICATION = "heddle/state";

/** A request with a `uri`. It gives the ranges that name shared variables. */
export const SHARED_REQUEST = "heddle/sharedVariables";

export interface InitializationOptions {
  /** The client shows traces and states itself, and registers the commands. */
  readonly views?: boolean;
  /** False in a workspace that may not name a program to run. */
  readonly trusted?: boolean;
  /** For clients that cannot answer `workspace/configuration`. */
  readonly settings?: unknown;
}

/** `stale` is a property whose result belongs to an older text. */
export type Status = Verdict | "running" | "stale" | "unchecked";

/** `silent` is a file with no annotations and no threads. `stale` and `unchecked` wait for a save or a request. */
export type Phase = "silent" | "errors" | "unchecked" | "stale" | "running" | "stopped" | "done";

export interface PropertyState {
  /** It stays the same while the text around the property changes. */
  readonly key: string;
  readonly title: string;
  readonly function?: string;
  readonly uri: string;
  readonly range: Range;
  /** False for a check of the whole program that has found no place to point at. */
  readonly placed: boolean;
  readonly status: Status;
  readonly message: string;
  readonly hasTrace: boolean;
}

export interface DocumentState {
  readonly uri: string;
  readonly version: number;
  /** It changes whenever the program's text or its settings do. */
  readonly revision: number;
  readonly phase: Phase;
  readonly summary: string;
  readonly properties: readonly PropertyState[];
}

export interface TraceReply {
  readonly key: string;
  readonly revision: number;
  readonly result: Result;
  readonly html: string;
  /** The URI of each file that the trace names. */
  readonly uris: readonly (readonly [file: string, uri: string])[];
}

export interface SliceReply {
  readonly title: string;
  readonly version: number;
  /** What the property does not depend on, in the document. */
  readonly dropped: readonly Range[];
}
