import { flatten } from "../analysis/flatten";
import { addMonitors } from "../analysis/monitors";
import { analyse } from "../analysis/points-to";
import { weakestCondition } from "../engines/prove/precondition";
import type { Compilation } from "../model/compilation";
import { before, Overdue } from "../model/overdue";
import { SYNTHETIC } from "../model/instruction";
import type { MemoryObject, Program } from "../model/program";
import type { Shape } from "../model/types";
import { Unsupported } from "../model/unsupported";
import { Solver } from "../solver/solver";
import { loadWasmZ3 } from "../solver/wasm";
import type { VerifyOptions } from "./options";

let solver: Solver | undefined;

function holdsOnlyIntegers(shape: Shape): boolean {
  if (shape.kind === "scalar") return shape.type.kind === "int";
  if (shape.kind === "array") return holdsOnlyIntegers(shape.element);
  return !shape.opaque && shape.fields.every((field) => holdsOnlyIntegers(field.shape));
}

function freed(object: MemoryObject): MemoryObject {
  const free = object.storage === "global" && !object.hidden && !object.readOnly && holdsOnlyIntegers(object.shape);
  return free ? { ...object, arbitrary: true, initial: undefined } : object;
}

/** The program from any starting state: initialisers, `initially` and `setup` are what the answer replaces. */
function fromAnywhere(program: Program): Program {
  const setup = {
    name: "setup",
    parameters: 0,
    locals: [],
    clauses: [],
    code: [{ kind: "return", id: SYNTHETIC } as const],
  };
  return {
    ...program,
    objects: program.objects.map(freed),
    functions: program.functions.with(program.setup, setup),
    goals: program.finals.map(({ property }) => property),
  };
}

/** The weakest `initially` clause under which nothing blocks and the `finally` clauses hold. */
export async function weakestPrecondition(
  compilation: Compilation,
  options: VerifyOptions,
): Promise<{ annotation: string } | { problem: string }> {
  const deadline = Date.now() + 1000 * options.timeoutSeconds;
  const program = compilation.programs.find(({ subject, threads }) => subject === undefined && threads.length > 0);
  if (!program) return { problem: "There is no weakest condition to compute: the file declares no thread." };
  try {
    const flat = before(deadline, () =>
      addMonitors(flatten(analyse(fromAnywhere(program)), { contracts: false, slicing: false })),
    );
    solver ??= new Solver(await loadWasmZ3());
    return { annotation: `initially ${weakestCondition(flat, solver, () => deadline - Date.now())};` };
  } catch (error) {
    if (error instanceof Overdue) return { problem: error.message };
    if (!(error instanceof Unsupported)) throw error;
    return {
      problem: `No weakest condition was found: ${error.message}${error.span ? ` (line ${error.span.line})` : ""}.`,
    };
  }
}
