import type { FlatProgram } from "../model/program";
import { at } from "../model/walk";
import { loopsOf } from "./loops";
import { PointerFlow } from "./pointer-flow";

/**
 * A frame object has one instance for each thread, so a pointer that is kept in memory from one of its lives looks
 * valid in the next. Where that can happen, proofs say that they assume it does not.
 */
export function noteReborn(flat: FlatProgram): FlatProgram {
  const reborn = new Set(
    flat.routines.flatMap(({ code }) =>
      (code.some(({ kind }) => kind === "create") ? loopsOf(code) : [])
        .flatMap(({ body }) => [...body].map((index) => at(code, index)))
        .flatMap((node) => (node.kind === "create" ? [node.object] : [])),
    ),
  );
  const stores = flat.routines.flatMap(({ code }, routine) =>
    code.flatMap((node) =>
      node.kind === "store" && node.value.type.kind === "pointer" ? [{ value: node.value, routine }] : [],
    ),
  );
  if (reborn.size === 0 || stores.length === 0) return flat;
  const flow = new PointerFlow(flat);
  const kept = stores
    .flatMap(({ value, routine }) => flow.objects(value, routine))
    .filter((object) => reborn.has(object));
  const names = new Set(kept.map((object) => at(flat.objects, object).name));
  const assumptions = [...names].map((name) => `no pointer to ${name} is used after its call or block has begun anew`);
  return { ...flat, assumptions: [...flat.assumptions, ...assumptions] };
}
