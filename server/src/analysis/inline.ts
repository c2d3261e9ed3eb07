import { or } from "../model/build";
import type { Expression, FunctionId, LabelId, ObjectId } from "../model/expression";
import type { FlatProgram, MemoryObject, Program, Routine } from "../model/program";
import type { PropertyId } from "../model/property";
import { POINTER } from "../model/types";
import { at, mapTemporal, substitute } from "../model/walk";
import { type FunctionFacts, functionFacts, summaryCovers } from "./call-frames";
import { inlineRoutine, type Linker } from "./inline-routine";

interface Entry {
  readonly function: FunctionId;
  readonly known: readonly (Expression | undefined)[];
}

function remembered<Value>(compute: (id: FunctionId) => Value): (id: FunctionId) => Value {
  const values = new Map<FunctionId, Value>();
  return (id) => {
    const value = values.get(id) ?? compute(id);
    values.set(id, value);
    return value;
  };
}

/** Makes one routine without calls or `unless` for each function that a thread starts in. */
export function inlineCalls(program: Program, contracts: boolean): FlatProgram {
  const objects: MemoryObject[] = [...program.objects];
  const usedObjects = new Set<ObjectId>();
  const labelCopies = new Map<LabelId, LabelId[]>();
  let labelCount = 0;
  const entries: Entry[] = [];
  const entryIds = new Map<string, number>();
  const restsOn = new Set<PropertyId>(program.restsOn);
  const covered = remembered((id) => summaryCovers(program, id));

  const linker: Linker = {
    program,
    objects,
    facts: remembered<FunctionFacts>((id) => functionFacts(at(program.functions, id))),
    copyObject(object) {
      if (usedObjects.has(object)) return objects.push(at(objects, object)) - 1;
      usedObjects.add(object);
      return object;
    },
    nowhere(size) {
      const element = { kind: "scalar", size: 1, type: { kind: "int", bits: 8, signed: false } } as const;
      const shape = { kind: "array", size, element, length: size } as const;
      const object = objects.push({ name: "nowhere", storage: "global", shape, hidden: true, shared: true }) - 1;
      return { kind: "address", type: POINTER, object };
    },
    copyLabel(label) {
      const copies = labelCopies.get(label) ?? [];
      labelCopies.set(label, copies);
      copies.push(labelCount);
      return labelCount++;
    },
    routine(id, operands) {
      const known = operands.map((operand) => (operand.kind === "function" ? operand : undefined));
      const key = [id, ...known.map((operand) => operand?.function)].join();
      const index = entryIds.get(key) ?? entries.push({ function: id, known }) - 1;
      entryIds.set(key, index);
      return index;
    },
    implementation(id, recursive) {
      const { summary } = at(program.functions, id);
      if (!contracts || !summary || !(recursive || covered(id))) return id;
      for (const property of summary.restsOn) restsOn.add(property);
      return summary.function;
    },
  };

  const setup = linker.routine(program.setup, []);
  const threads = program.threads.map((thread) => ({ ...thread, function: linker.routine(thread.function, []) }));
  const routines: Routine[] = [];
  for (const entry of entries) routines.push(inlineRoutine(linker, entry.function, entry.known));

  const relabel = (formula: Expression): Expression =>
    substitute(formula, (part) =>
      part.kind === "standsAt"
        ? or(...(labelCopies.get(part.label) ?? []).map((label) => ({ ...part, label })))
        : undefined,
    );
  const { pointerSize, properties, builtin, logic, invariants, finals, environment } = program;
  const { timeBound, goals, assumptions, bounds } = program;
  return {
    ...{
      pointerSize,
      properties,
      builtin,
      logic,
      invariants,
      finals,
      environment,
      timeBound,
      goals,
      assumptions,
      bounds,
    },
    objects,
    setup,
    threads,
    routines,
    monitors: [],
    temporals: program.temporals.map((claim) => ({ ...claim, formula: mapTemporal(claim.formula, relabel) })),
    restsOn: [...restsOn],
  };
}
