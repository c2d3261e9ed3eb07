import { isConstant, type Term } from "./terms";

/** One way to write numbers in SMT-LIB. Truth values and clocks are written alike in all. */
export interface Theory {
  declare(variable: Term): string;
  define(term: Term): string;
  /** The number that a variable's value in a model stands for. */
  decode(variable: Term, value: bigint): bigint;
  readonly tactic: string;
}

export function numeral(value: bigint): string {
  return value < 0n ? `(- ${-value})` : String(value);
}

export function name(term: Term): string {
  if (!isConstant(term)) return `t${term.id}`;
  return term.sort === "truth" ? String(term.low === 1n) : numeral(term.low);
}

export function application({ operator, operands }: Term): string {
  return `(${operator === "choose" ? "ite" : operator === "==" ? "=" : operator} ${operands.map(name).join(" ")})`;
}

/** The commands that assert the formulas. `parts` has their terms, operands first. */
export function script(theory: Theory, parts: readonly Term[], formulas: readonly Term[]): string {
  const declarations: string[] = [];
  const bindings: string[] = [];
  for (const term of parts) {
    const numeric = term.sort === "number" || term.operands[0]?.sort === "number";
    if (term.operator !== "variable")
      bindings.push(`(let ((${name(term)} ${numeric ? theory.define(term) : application(term)}))\n`);
    else
      declarations.push(
        numeric ? theory.declare(term) : `(declare-const ${name(term)} ${term.sort === "truth" ? "Bool" : "Int"})`,
      );
  }
  return `${declarations.join("\n")}(assert ${bindings.join("")}(and ${formulas.map(name).join(" ")})${")".repeat(bindings.length)})`;
}
