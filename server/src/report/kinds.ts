import type { Kind } from "../model/property";

/** What a property of each kind claims. */
export const CLAIMS: Readonly<Record<Kind, string>> = {
  assertion: "An assertion holds whenever a thread reaches it.",
  invariant: "An invariant holds in every reachable state.",
  finally: "A condition holds once every thread has ended.",
  ltl: "Every fair run satisfies a temporal formula.",
  rely: "Every step by another thread satisfies the function's rely.",
  guarantee: "Every step by the function satisfies its guarantee.",
  requires: "Every call satisfies the function's precondition.",
  ensures: "Every return satisfies the function's postcondition.",
  assigns: "The function writes only what its contract lists.",
  "loop-invariant": "A loop invariant holds at every pass of the loop's head.",
  termination: "A function or a loop ends on every fair run.",
  starvation: "Every wait ends on every fair run.",
  "data-race": "No two threads access a location at once, one of them writing.",
  deadlock: "The threads never all wait for each other.",
  "partial-deadlock": "No thread is stuck for ever while others run.",
  "lock-misuse": "Locks are used as their specification allows.",
  memory: "No access is null, dangling or out of bounds, and nothing is freed twice.",
  division: "Nothing is divided by zero.",
  overflow: "No signed arithmetic overflows.",
  deadline: "Every task responds within its period.",
};
