/** What earlier calls may have left in the library's state, for a function that starts in any state. */
import type { Expression } from "../model/expression";
import type { Field, Shape, Type } from "../model/types";
import type { Frame } from "./frame";
import { amend } from "./globals";
import { fieldsOf } from "./shapes";
import * as term from "./terms";

/** The id of a thread that is not in the program. */
const STRANGER = 2 ** 30;
const MOST_TOKENS = 2 ** 30;

/** A lock that another holds only delays a call that waits for it, so it matters only to one that tries. */
function isOpen({ builder }: Frame, { name }: Field): boolean {
  return name === "value" || (["owner", "writer", "readers"].includes(name) && builder.uses("tries locks"));
}

export function hasOpenState(frame: Frame, shape: Shape): boolean {
  return fieldsOf(shape).some((field) => isOpen(frame, field));
}

/** The value of a cell of a lock, a semaphore or the like, of which nothing is known. */
export function startOfCell(frame: Frame, field: Field, type: Type): Expression {
  if (!isOpen(frame, field)) return term.zero(type);
  if (field.name === "value") return frame.code.below(MOST_TOKENS, type);
  return frame.code.havoc(type, { values: [0n, BigInt(field.name === "readers" ? 1 : STRANGER)] });
}

/** The library's own variables that a function can ask for. The others stop a run that needs their past. */
export function forgetLibrary({ builder, code }: Frame): void {
  const asksMask = ["__get_PRIMASK", "taskENTER_CRITICAL_FROM_ISR", "__read_SREG"].some((name) => builder.uses(name));
  builder.objects.forEach(({ hidden, name, shape }, object) => {
    if (!hidden || shape.kind !== "scalar") return;
    if (name === "errno") amend(builder, object, { arbitrary: true });
    if ((name === "__masked" && asksMask) || name.startsWith("interrupt line "))
      code.store(term.addressOf(object), code.below(2, shape.type));
  });
  if (builder.uses("pthread_setcancelstate") || builder.uses("pthread_setcanceltype"))
    builder.assumptions.add("cancellation is enabled and deferred at the start");
  if (builder.uses("mutexes"))
    builder.assumptions.add("the caller holds no mutex, and each is of the type that its static initialiser gives");
}
