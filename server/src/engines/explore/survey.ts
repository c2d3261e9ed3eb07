import { liveLocals } from "../../analysis/liveness";
import { startsMove } from "../../analysis/steps";
import type { Expression, ObjectId } from "../../model/expression";
import type { Instruction, StepClause } from "../../model/instruction";
import type { FlatProgram, Routine } from "../../model/program";
import type { PropertyId } from "../../model/property";
import { at, expressionsOf, mapTemporal, successors, visit } from "../../model/walk";

/** An instruction, numbered among those of all routines. */
export interface Point {
  readonly node: Instruction;
  readonly routine: number;
  /** The number of its routine's first instruction. */
  readonly entry: number;
  readonly starts: "always" | "sometimes" | "never";
}

/** What the search needs to know of a flat program, found in one pass. */
export class Survey {
  readonly points: Point[] = [];
  readonly entries: number[] = [];
  /** The objects that the program names. */
  readonly objects = new Set<ObjectId>();
  /** The objects that may hold bytes never written. */
  readonly blank = new Set<ObjectId>();
  /** Those that are compared with something come first. */
  readonly constants: bigint[];
  /** The routines whose threads differ only in their locals. */
  readonly anonymous = new Set<number>();
  readonly clauses = new Set<StepClause>();
  /** The properties of `enter` instructions. */
  readonly entered: PropertyId[] = [];
  readonly kinds = new Set<Expression["kind"] | Instruction["kind"]>();
  private readonly live = new Map<number, number[][]>();
  private readonly compared = new Set<bigint>();
  private readonly others = new Set<bigint>();
  private personal = false;

  constructor(readonly flat: FlatProgram) {
    flat.routines.forEach((routine, index) => this.scanRoutine(routine, index));
    for (const { formula } of [...flat.invariants, ...flat.finals]) this.scan(formula);
    for (const { formula } of flat.temporals) mapTemporal(formula, (atom) => (this.scan(atom), atom));
    for (const { first, next } of flat.monitors) for (const formula of [first, next]) if (formula) this.scan(formula);
    for (const formula of [...flat.environment, ...flat.logic.map(({ body }) => body)]) this.scan(formula);
    for (const id of this.objects) {
      const object = at(flat.objects, id);
      if (object.arbitrary) this.blank.add(id);
      for (const { value } of object.initial ?? []) if (value.type.kind === "pointer") this.scan(value);
    }
    this.constants = [...new Set([...this.compared, ...this.others])];
  }

  point(index: number): Point {
    return at(this.points, index);
  }

  routineOf(point: number): Routine {
    return at(this.flat.routines, this.point(point).routine);
  }

  /** The locals that matter just before the instruction. */
  liveAt(point: number): readonly number[] {
    const { routine, entry } = this.point(point);
    const live = this.live.get(routine) ?? liveLocals(this.routineOf(point));
    this.live.set(routine, live);
    return live[point - entry] ?? [];
  }

  /** Whether ghost code may write memory between this instruction and the next scheduling point. */
  ghostWritesAhead(point: number): boolean {
    const { entry } = this.point(point);
    const seen = new Set([point]);
    for (const next of seen) {
      const { node, starts } = this.point(next);
      if (starts === "always") continue;
      if (node.ghost && ["store", "copy", "fill", "scramble"].includes(node.kind)) return true;
      for (const index of successors(node, next - entry)) seen.add(entry + index);
    }
    return false;
  }

  /** Whether a thread that stands here has yet to enter its function: it has made no move, and its first leaves here. */
  isBeforeStart(point: number): boolean {
    const { entry, starts } = this.point(point);
    if (point !== entry || starts !== "never") return false;
    const seen = new Set(successors(this.point(entry).node, 0));
    for (const index of seen) {
      const next = this.point(entry + index);
      if (next.starts !== "always") for (const after of successors(next.node, index)) seen.add(after);
    }
    return !seen.has(0);
  }

  private scanRoutine({ code }: Routine, routine: number): void {
    const entry = this.points.length;
    this.entries.push(entry);
    this.personal = false;
    const clauses = new Set<StepClause>();
    for (const node of code) {
      this.points.push({ node, routine, entry, starts: startsMove(node, this.flat) });
      this.kinds.add(node.kind);
      for (const expression of expressionsOf(node)) this.scan(expression);
      for (const clause of node.clauses ?? []) clauses.add(clause);
      if ("object" in node) this.objects.add(node.object);
      if ("zeroed" in node && !node.zeroed) this.blank.add(node.object);
      this.personal ||= "object" in node || node.kind === "spawn";
      if (node.kind === "enter" && !this.entered.includes(node.property)) this.entered.push(node.property);
      const blanks = node.kind === "scramble" ? node : node.kind === "copy" ? node.to : undefined;
      if (blanks) for (const object of blanks.targets ?? this.flat.objects.keys()) this.blank.add(object);
    }
    for (const clause of clauses) {
      this.clauses.add(clause);
      this.scan(clause.formula);
    }
    if (!this.personal) this.anonymous.add(routine);
    // A routine may run off its end.
    this.points.push({ node: { kind: "return", id: -1 }, routine, entry, starts: "never" });
  }

  private scan(expression: Expression): void {
    visit(expression, (node) => {
      this.kinds.add(node.kind);
      if (node.kind === "address") this.objects.add(node.object);
      else if (node.kind === "constant") this.others.add(node.value);
      else if (node.kind === "compare")
        for (const side of [node.left, node.right]) if (side.kind === "constant") this.compared.add(side.value);
      const own = node.kind === "address" && at(this.flat.objects, node.object).storage !== "global";
      this.personal ||= own || node.kind === "self" || node.kind === "me";
    });
  }
}
