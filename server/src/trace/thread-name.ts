import type { ModelFunction, Program } from "../model/program";
import type { Frame } from "./state";
import { functionIdAt, integer } from "./values";

/** The user's function that a spawned thread runs: the library's start routine is given it, or calls it by name. */
export function threadName({ functions }: Program, frame: Frame): string {
  const given = frame.locals
    .slice(0, frame.function.parameters)
    .map((value) => functions[functionIdAt(integer(value))]);
  const reached = new Set<ModelFunction | undefined>([frame.function, ...given]);
  for (const body of reached) {
    if (body && !body.library) return body.name;
    for (const node of body?.code ?? [])
      if (node.kind === "call" && node.callee.kind === "function") reached.add(functions[node.callee.function]);
  }
  return "thread";
}
