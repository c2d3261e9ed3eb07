import { valuesWhere } from "../../../analysis/monitors-ranges";
import { accessesOf } from "../../../analysis/steps";
import { and } from "../../../model/build";
import type { Binder, Expression, LabelId, ObjectId } from "../../../model/expression";
import type { FlatProgram, Monitor } from "../../../model/program";
import { keyOf } from "../../../model/key";
import type { PropertyId } from "../../../model/property";
import { INTEGER } from "../../../model/types";
import { at, substitute } from "../../../model/walk";
import { type Range, type Term, variable } from "../logic/term";
import { Census, targetsOf } from "./census";
import { CutPoints } from "./cut-points";
import { Memory, variablesOf } from "./memory";
import { anyValue } from "./values";

const WIDEST_RANGE = 4096;

function isTruthValue(node: Expression | undefined): boolean {
  if (node?.kind === "constant") return node.value === 0n || node.value === 1n;
  return node !== undefined && ["not", "and", "or", "compare"].includes(node.kind);
}

function monitorVariable({ name, type, first, next }: Monitor): Term {
  return isTruthValue(next) && (!first || isTruthValue(first)) ? variable("Bool", { name }) : anyValue(type, name);
}

/** The constant bounds that proved invariants put on scalar globals. With them, most of `% N` folds away. */
function provedRanges(program: FlatProgram, established: ReadonlySet<PropertyId>): Map<ObjectId, Range> {
  const ranges = new Map<ObjectId, Range>();
  // Before the first entry, and at a loop inside a step, an invariant need not hold.
  const early = new Set(
    at(program.routines, program.setup).code.flatMap((node) => accessesOf(node).flatMap(targetsOf)),
  );
  const proved = program.invariants.filter(({ property }) => established.has(property));
  if (proved.length === 0 || program.routines.some((routine) => new CutPoints(routine, program).splitsMoves))
    return ranges;
  program.objects.forEach(({ shape, storage, arbitrary }, object) => {
    if (shape.kind !== "scalar" || storage !== "global" || arbitrary || early.has(object)) return;
    const binder = { id: -1, name: "", type: INTEGER };
    const isValue = (part: Expression): boolean =>
      part.kind === "read" &&
      part.address.kind === "address" &&
      part.address.object === object &&
      keyOf(part.type) === keyOf(shape.type);
    const named = (part: Expression): Expression | undefined =>
      part.kind === "convert" && part.type.kind === "integer" && isValue(part.operand)
        ? { kind: "bound", type: INTEGER, binder }
        : undefined;
    const values = valuesWhere(
      binder,
      substitute(and(...proved.map(({ formula }) => formula)), named),
      true,
      WIDEST_RANGE,
    );
    if (values?.length) ranges.set(object, { low: values[0], high: values.at(-1) });
  });
  return ranges;
}

/** The variables that all threads have in common. */
export class World {
  readonly census: Census;
  readonly memory: Memory;
  readonly monitors: readonly Term[];
  readonly shared: readonly Term[];
  /** Each thread has its own of these. */
  readonly personal: readonly Term[];
  private readonly binders = new Map<number, Term>();

  /** Arrays of at most `cells` scalars are kept as those scalars. */
  constructor(
    readonly program: FlatProgram,
    cells: number,
    established: ReadonlySet<PropertyId> = new Set(),
  ) {
    this.census = new Census(program);
    this.memory = new Memory(this.census, cells, provedRanges(program, established));
    this.monitors = program.monitors.map(monitorVariable);
    const objects = [...this.memory.objects.values()];
    this.shared = [
      ...objects.filter(({ personal }) => !personal).flatMap(variablesOf),
      ...this.monitors,
      this.memory.elsewhere,
    ];
    this.personal = objects.filter(({ personal }) => personal).flatMap(variablesOf);
  }

  bound({ id, type, name }: Binder): Term {
    const known = this.binders.get(id) ?? anyValue(type, name);
    this.binders.set(id, known);
    return known;
  }
}

/** The variables of one thread. */
export interface Frame {
  readonly locals: readonly Term[];
  readonly self: Term;
  readonly me: Term;
  /** For each label that `at` names: a copy of each variable that it reads there. */
  readonly snapshots: Map<LabelId, Map<Term, Term>>;
}
