// History formulas as monitors, after Havelund and Roşu, "Synthesizing Monitors for Safety Properties":
// the value of a past-time operator follows from its last value and the present step.
import { and, choose, compare, constant, FALSE, implies, not, old, or, TRUE } from "../model/build";
import type { Binder, Expression, LabelId } from "../model/expression";
import { type Instruction, SYNTHETIC } from "../model/instruction";
import { keyOf } from "../model/key";
import type { FlatProgram } from "../model/program";
import { INT } from "../model/types";
import { Unsupported } from "../model/unsupported";
import { at, contains, mapOperands, operandsOf, substitute } from "../model/walk";
import { valuesWhere } from "./monitors-ranges";
import type { MonitorTable } from "./monitors-table";

/** `checked` may use arbitrary constants exactly, `assumed` only loses strength by them, `exact` cannot. */
export type Use = "checked" | "assumed" | "exact";

/** Where a formula is evaluated: in a state, over the step into an entry, or at the first entry. */
export type Moment = "state" | "step" | "first";

/** The routine that a formula stands in. */
export interface Host {
  readonly index: number;
  /** A term that tells the threads that run it apart, unless there is only one. */
  readonly identity?: Expression;
  /** A new local, which `value` is assigned to at each of some labels. */
  remember(key: string, assignments: readonly (readonly [LabelId, Expression])[]): Expression;
  atLabel(label: LabelId, instruction: Instruction): void;
}

export interface Translation {
  readonly program: FlatProgram;
  readonly table: MonitorTable;
  /**
   * For the prover, which can copy all memory, `at` stays where it has a label and a quantified variable.
   * Within a step an `action` stays too, for its name.
   */
  readonly proving: boolean;
  readonly host?: Host;
}

const MOST_INSTANCES = 256;
const PAST = new Set<Expression["kind"]>(["previously", "once", "historically", "since", "at", "during"]);
const STEP = new Set<Expression["kind"]>(["action", "old", "only"]);

export function usesHistory(node: Expression): boolean {
  return contains(node, ({ kind }) => PAST.has(kind) || STEP.has(kind));
}

function hasFreeBinder(node: Expression, bound: ReadonlySet<number> = new Set()): boolean {
  if (node.kind === "bound") return !bound.has(node.binder.id);
  let binders: readonly Binder[] = node.kind === "forall" || node.kind === "exists" ? node.binders : [];
  let regions = node.kind === "only" ? node.regions : [];
  if (node.kind === "valid") regions = [node.region];
  if (node.kind === "separated") regions = [node.left, node.right];
  binders = [...binders, ...regions.flatMap((region) => region.indices.map((index) => index.binder))];
  const inner = binders.length ? new Set([...bound, ...binders.map(({ id }) => id)]) : bound;
  return operandsOf(node).some((operand) => hasFreeBinder(operand, inner));
}

function instantiate(body: Expression, binder: Binder, value: Expression): Expression {
  return substitute(body, (part) => (part.kind === "bound" && part.binder.id === binder.id ? value : undefined));
}

/** Translates one formula. */
export class FormulaTranslator {
  /** That each arbitrary constant has the value of the term that it stands for. */
  private readonly conditions = new Map<string, Expression>();
  private readonly names: string[] = [];

  constructor(
    private readonly context: Translation,
    private readonly use: Use,
  ) {}

  translate(formula: Expression, moment: Moment): Expression {
    if (!usesHistory(formula)) return formula;
    const prepared = this.unquantify(formula, moment, this.use === "exact" ? undefined : true);
    const result = this.evaluate(prepared, moment);
    return this.conditions.size === 0 ? result : implies(and(...this.conditions.values()), result);
  }

  /** Whether `binder` would end up inside a monitor, where it has no meaning. */
  private trapped(node: Expression, binder: Binder, moment: Moment): boolean {
    if (node.kind === "at" && node.label !== undefined && this.context.proving)
      return this.trapped(node.operand, binder, "state");
    if (PAST.has(node.kind) || (moment === "state" && STEP.has(node.kind)))
      return contains(node, (part) => part.kind === "bound" && part.binder.id === binder.id);
    return operandsOf(node).some((operand) => this.trapped(operand, binder, node.kind === "old" ? "state" : moment));
  }

  /** Removes such binders. `positive` is the polarity, where an arbitrary constant would be sound. */
  private unquantify(node: Expression, moment: Moment, positive: boolean | undefined): Expression {
    if (node.kind === "not")
      return not(this.unquantify(node.operand, moment, positive === undefined ? undefined : !positive));
    if (node.kind === "and" || node.kind === "or")
      return mapOperands(node, (operand) => this.unquantify(operand, moment, positive));
    if (node.kind !== "forall" && node.kind !== "exists") {
      let inner = PAST.has(node.kind) || STEP.has(node.kind) ? "step" : moment;
      if (["old", "previously", "at", "during"].includes(node.kind)) inner = "state";
      return mapOperands(node, (operand) => this.unquantify(operand, inner as Moment, undefined));
    }
    const universal = node.kind === "forall";
    const binder = node.binders.find((candidate) => this.trapped(node.body, candidate, moment));
    if (!binder) {
      const keepsPolarity = positive === universal ? positive : undefined;
      return { ...node, body: this.unquantify(node.body, moment, keepsPolarity) };
    }
    const binders = node.binders.filter((other) => other !== binder);
    const rest: Expression = binders.length ? { ...node, binders } : node.body;
    const values = valuesWhere(binder, node.body, !universal, MOST_INSTANCES);
    const arbitrary = positive === universal && binder.type.kind === "integer" && values?.length !== 0;
    if (arbitrary && (this.use === "checked" || !values)) {
      // Formulas that use one name share the constant, so that each can serve as a lemma for the others.
      const key = [binder.name, this.names.filter((name) => name === binder.name).length];
      this.names.push(binder.name);
      const rigid = this.context.table.rigid(key, binder.name, binder.type, values);
      return this.unquantify(instantiate(rest, binder, rigid), moment, positive);
    }
    if (!values)
      throw new Unsupported(
        `${binder.name} is used under a history operator: give it constant bounds, or quantify it with an outer \\forall`,
      );
    const instances = values.map((value) => instantiate(rest, binder, constant(value, binder.type)));
    return this.unquantify(universal ? and(...instances) : or(...instances), moment, positive);
  }

  private evaluate(node: Expression, moment: Moment): Expression {
    const here = (part: Expression): Expression => this.evaluate(part, moment);
    switch (node.kind) {
      case "action":
      case "previously":
      case "old":
      case "only":
        if (moment === "state") return this.record(node, this.closed(node));
        if (moment === "first")
          return node.kind === "old" ? here(node.operand) : constant(Number(node.kind === "only"));
        if (node.kind === "action") return this.context.proving ? mapOperands(node, here) : here(node.operand);
        if (node.kind === "only") return mapOperands(node, here);
        if (node.kind === "old") return old(this.evaluate(node.operand, "state"));
        return old(this.evaluate(this.closed(node.operand), "state"));
      case "once":
        return this.since(node, node.operand, TRUE);
      case "historically":
        return not(this.since(node, not(node.operand), TRUE));
      case "since":
        return this.since(node, node.left, node.right);
      case "at":
        return this.valueAt(node);
      case "during":
        return this.during(node);
      default:
        return mapOperands(node, here);
    }
  }

  /** A monitor that keeps what a formula about the last step came to. */
  private record(source: Expression, node: Expression): Expression {
    const truth = (value: Expression): Expression => (node.kind === "old" ? value : not(not(value)));
    const first = truth(this.evaluate(node, "first"));
    const next = truth(this.evaluate(node, "step"));
    const name = source.kind === "action" ? source.name : `\\${source.kind}`;
    return this.context.table.monitor([first, next], name, node.kind === "old" ? node.type : INT, () => ({
      first,
      next,
    }));
  }

  private since(source: Expression, start: Expression, kept: Expression): Expression {
    const begins = this.closed(start);
    const first = not(not(this.evaluate(begins, "first")));
    const [started, holds] = [this.evaluate(begins, "step"), this.evaluate(this.closed(kept), "step")];
    return this.context.table.monitor([first, started, holds], `\\${source.kind}`, INT, (self) => ({
      first,
      next: or(started, and(old(self), holds)),
    }));
  }

  private valueAt(node: Extract<Expression, { kind: "at" }>): Expression {
    if (node.label === undefined) {
      const first = this.evaluate(this.closed(node.operand), "first");
      return this.context.table.monitor(["start", first], "\\at", node.type, () => ({ first }));
    }
    const operand = this.evaluate(node.operand, "state");
    if (hasFreeBinder(operand)) return { ...node, operand };
    return this.host().remember(keyOf([node.label, operand]), [[node.label, operand]]);
  }

  /** A flag that the label sets and any entry that breaks the formula clears. It watches one arbitrary thread. */
  private during(node: Extract<Expression, { kind: "during" }>): Expression {
    const host = this.host();
    const operand = this.closed(node.operand);
    const [now, holds] = [not(not(this.evaluate(operand, "state"))), this.evaluate(operand, "step")];
    const watched = host.identity ? compare("==", host.identity, this.closed(host.identity)) : undefined;
    const flag = this.context.table.monitor([host.index, node.from, operand], "\\during", INT, (self) => {
      const value = watched ? choose(watched, now, self) : now;
      host.atLabel(node.from, { kind: "setMonitor", id: SYNTHETIC, index: self.index, value });
      return { next: and(old(self), holds) };
    });
    if (node.to === undefined) return flag;
    return host.remember(keyOf([flag, node.to]), [
      [node.from, FALSE],
      [node.to, flag],
    ]);
  }

  private host(): Host {
    if (!this.context.host) throw new Unsupported("a label can be named only inside its function");
    return this.context.host;
  }

  /** The formula with an arbitrary constant for each term that keeps its present value. */
  private closed(formula: Expression): Expression {
    return substitute(formula, (part) => {
      const labelled = (part.kind === "at" && part.label !== undefined) || part.kind === "during";
      if (part.kind === "during" && (part.to !== undefined || this.host().identity))
        throw new Unsupported("\\during is not supported inside another history operator");
      if (part.kind === "during") return part;
      if (!labelled && !this.keepsPresentValue(part)) return undefined;
      if (this.use === "exact" || hasFreeBinder(part) || (part.type.kind !== "int" && part.type.kind !== "integer"))
        throw new Unsupported("this use of a local variable under a history operator is not supported");
      const { table, host, program } = this.context;
      const present = this.evaluate(part, "state");
      const name =
        part.kind === "local" && host ? at(program.routines, host.index).locals[part.index]?.name : undefined;
      const rigid = table.rigid(
        [part.kind === "me" || host?.index, present],
        name ?? part.kind,
        part.type,
        this.values(part),
      );
      this.conditions.set(keyOf(rigid), compare("==", present, rigid));
      return rigid;
    });
  }

  private values(part: Expression): bigint[] | undefined {
    const counts = this.context.program.threads.map(({ count }) => (count === "any" ? Infinity : count));
    const most = Math.max(1, ...counts);
    if (part.kind !== "me" || most > MOST_INSTANCES) return undefined;
    return Array.from({ length: most }, (_, index) => BigInt(index));
  }

  private keepsPresentValue(part: Expression): boolean {
    const { objects } = this.context.program;
    if (part.kind === "address") return !part.thread && at(objects, part.object).storage !== "global";
    if (part.kind !== "read") return part.kind === "local" || part.kind === "self" || part.kind === "me";
    let base = part.address;
    while (base.kind === "offset") base = base.base;
    if (base.kind !== "address") return false;
    const object = at(objects, base.object);
    return !object.shared && object.storage !== "global";
  }
}
