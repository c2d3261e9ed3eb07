import type { Expression } from "./expression";
import type { Instruction } from "./instruction";
import { keyOf } from "./key";
import type { FlatProgram, Routine } from "./program";
import { expressionsOf, successors, visit } from "./walk";

const HISTORY: readonly Expression["kind"][] = ["previously", "once", "historically", "since", "during"];

function expressionFault(node: Expression, program: FlatProgram, routine: Routine): string | undefined {
  if (HISTORY.includes(node.kind)) return `a ${node.kind} formula is left`;
  if (node.kind === "local" && routine.locals[node.index]?.type.kind !== node.type.kind)
    return `local ${node.index} has another type`;
  if (node.kind === "address" && !program.objects[node.object]) return `there is no object ${node.object}`;
  if (node.kind === "monitor" && !program.monitors[node.index]) return `there is no monitor ${node.index}`;
  const mixed = node.kind === "compare" && (node.left.type.kind === "float") !== (node.right.type.kind === "float");
  return mixed ? `${keyOf(node.left.type)} is compared with ${keyOf(node.right.type)}` : undefined;
}

function instructionFault(
  node: Instruction,
  index: number,
  program: FlatProgram,
  routine: Routine,
): string | undefined {
  if (node.kind === "call" || node.kind === "unlessBegin" || node.kind === "unlessEnd") return "it is not flat";
  if (successors(node, index).some((next) => !routine.code[next])) return "control leaves the routine";
  if ("target" in node && !routine.locals[node.target]) return `there is no local ${node.target}`;
  if ("address" in node && !node.targets) return "its targets are not known";
  if ("property" in node && !program.properties[node.property]) return `there is no property ${node.property}`;
  if (node.kind === "spawn" && !program.routines[node.function]) return `there is no routine ${node.function}`;
  let fault: string | undefined;
  for (const root of expressionsOf(node)) visit(root, (part) => (fault ??= expressionFault(part, program, routine)));
  return fault;
}

/** Throws unless the program keeps the rules on which the engines count. */
export function validate(program: FlatProgram): FlatProgram {
  for (const routine of program.routines)
    routine.code.forEach((node, index) => {
      const fault = instructionFault(node, index, program, routine);
      if (fault) throw new Error(`the ${node.kind} at ${index} of ${routine.name} is ill-formed: ${fault}`);
    });
  return program;
}
