import type { Binder, Expression, LabelId } from "../../../model/expression";
import type { FlatProgram, Monitor } from "../../../model/program";
import { type Term, variable } from "../logic/term";
import { Census } from "./census";
import { Memory, variablesOf } from "./memory";
import { anyValue } from "./values";

function isTruthValue(node: Expression | undefined): boolean {
  if (node?.kind === "constant") return node.value === 0n || node.value === 1n;
  return node !== undefined && ["not", "and", "or", "compare"].includes(node.kind);
}

function monitorVariable({ name, type, first, next }: Monitor): Term {
  return isTruthValue(next) && (!first || isTruthValue(first)) ? variable("Bool", { name }) : anyValue(type, name);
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
  ) {
    this.census = new Census(program);
    this.memory = new Memory(this.census, cells);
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
