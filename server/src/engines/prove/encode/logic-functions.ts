import type { Expression } from "../../../model/expression";
import { Unsupported } from "../../../model/unsupported";
import { at, visit } from "../../../model/walk";
import { baseObject } from "../../../analysis/steps";
import type { Term } from "../logic/term";
import { variablesOf } from "./memory";
import type { World } from "./world";

/** The memory that a logic function reads, directly or through others. Its applications take it as operands. */
export function logicInputs(world: World, logic: number): Term[] {
  const inputs = new Set<Term>();
  const functions = new Set([logic]);
  const note = (part: Expression): void => {
    if (part.kind === "apply") functions.add(part.logic);
    if (part.kind === "monitor" || part.kind === "old" || part.kind === "only" || part.kind === "started")
      throw new Unsupported("a recursive logic function speaks of history");
    if (part.kind !== "read" && part.kind !== "valid") return;
    const object = baseObject(part.kind === "read" ? part.address : part.region.address);
    const objects = [...(object === undefined ? world.census.pointedTo : [object])].map((id) =>
      world.memory.tracked(id),
    );
    for (const input of objects.flatMap(variablesOf)) inputs.add(input);
    if (object === undefined || objects.some(({ planes, object: { storage } }) => !planes || storage !== "global"))
      inputs.add(world.memory.elsewhere);
  };
  for (const each of functions) visit(at(world.program.logic, each).body, note);
  return [...inputs];
}
