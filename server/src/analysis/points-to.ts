import type { FunctionId } from "../model/expression";
import type { Access, Instruction } from "../model/instruction";
import type { FlatProgram, Program, Routine } from "../model/program";
import { PointerFlow } from "./pointer-flow";

function withTargets<Body extends Routine>(body: Body, id: FunctionId, flow: PointerFlow): Body {
  const resolve = <Part extends Access>(access: Part): Part => ({
    ...access,
    targets: flow.objects(access.address, id),
  });
  const code = body.code.map((node): Instruction => {
    if (node.kind === "call") return { ...node, callees: flow.functions(node.callee, id) };
    if (node.kind === "copy") return { ...node, to: resolve(node.to), from: resolve(node.from) };
    return "address" in node ? resolve(node) : node;
  });
  return { ...body, code };
}

/** Fills in the targets of accesses, the callees of calls, and which objects are shared. */
export function analyse(program: Program): Program {
  const flow = new PointerFlow(program);
  const escaping = flow.escaping();
  const { ifPublished, bounds } = program;
  const publishes = program.objects.some(
    ({ storage, lent, hidden }, id) =>
      escaping.has(id) && (storage === "frame" || storage === "heap") && !lent && !hidden,
  );
  return {
    ...program,
    bounds: ifPublished && publishes && !bounds.includes(ifPublished) ? [...bounds, ifPublished] : bounds,
    functions: program.functions.map((body, id) => withTargets(body, id, flow)),
    objects: program.objects.map((object, id) =>
      escaping.has(id) && !object.readOnly && !object.shared ? { ...object, shared: true } : object,
    ),
  };
}

/** Works the targets out anew. Which objects are shared must stay, for it decides what a step is. */
export function refineTargets(flat: FlatProgram): FlatProgram {
  const flow = new PointerFlow(flat);
  return { ...flat, routines: flat.routines.map((routine, id) => withTargets(routine, id, flow)) };
}
