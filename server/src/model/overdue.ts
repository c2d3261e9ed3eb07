import { createContext, Script } from "node:vm";

export const OUT_OF_TIME = "The time ran out before there was an answer. Allow more time.";

export class Overdue extends Error {
  constructor() {
    super(OUT_OF_TIME);
  }
}

const LONGEST_MILLISECONDS = 2 ** 31 - 1;
const CALL = new Script("work()");
let context: { work?: () => unknown } | undefined;

/**
 * Does work that never looks at the clock, and breaks it off at `deadline`, as `Date.now()` counts. No `finally` of the
 * work runs then, so nothing that it was changing may be used again.
 */
export function before<Value>(deadline: number | undefined, work: () => Value): Value {
  if (deadline === undefined) return work();
  const timeout = Math.min(LONGEST_MILLISECONDS, Math.max(1, Math.ceil(deadline - Date.now())));
  context ??= createContext({});
  context.work = work;
  try {
    return CALL.runInContext(context, { timeout }) as Value;
  } catch (error) {
    throw (error as { code?: unknown } | undefined)?.code === "ERR_SCRIPT_EXECUTION_TIMEOUT" ? new Overdue() : error;
  } finally {
    context.work = undefined;
  }
}
