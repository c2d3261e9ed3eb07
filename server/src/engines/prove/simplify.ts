// A formula as a short disjunction of conjunctions, written as an annotation.
import { Unsupported } from "../../model/unsupported";
import { at } from "../../model/walk";
import { atomsOf, sidesOf, unsigned } from "./infer/predicates";
import { add, combine, isZero, linear } from "./logic/arithmetic";
import { and, not, or } from "./logic/boolean";
import type { Session } from "./logic/session";
import { eachPart, operand, type Term } from "./logic/term";

function sumText(parts: readonly (readonly [Term, bigint])[], constant: bigint): string {
  const products = parts
    .map(([part, factor]) => (factor === 1n ? text(part) : `${factor} * ${text(part)}`))
    .join(" + ");
  if (products === "" || constant === 0n) return products || String(constant);
  return `${products} ${constant < 0n ? "-" : "+"} ${constant < 0n ? -constant : constant}`;
}

/** `term operator 0`, with positive factors on both sides. */
function comparison(term: Term, operator: string): string {
  const { constant, parts } = linear(term);
  const left = [...parts].filter(([, factor]) => factor > 0n);
  const right = [...parts].filter(([, factor]) => factor < 0n).map(([part, factor]) => [part, -factor] as const);
  if (operator === ">" && (right.length === 0 || constant === 1n))
    return `${sumText(left, 0n)} >= ${sumText(right, 1n - constant)}`;
  if (operator === "<=" && right.length > 0 && constant === 1n) return `${sumText(left, 0n)} < ${sumText(right, 0n)}`;
  return `${sumText(left, 0n)} ${operator} ${sumText(right, -constant)}`;
}

function text(term: Term): string {
  const part = (index: number): string => text(operand(term, index));
  const remainder = (): string => `((${part(0)} % ${part(1)} + ${part(1)}) % ${part(1)})`;
  switch (term.operator) {
    case "number":
      return String(term.value);
    case "atMost":
      return comparison(operand(term, 0), "<=");
    case "isZero":
      return comparison(operand(term, 0), "==");
    case "not": {
      const { operator, operands } = operand(term, 0);
      if (operator !== "atMost" && operator !== "isZero") return `!(${part(0)})`;
      return comparison(at(operands, 0), operator === "atMost" ? ">" : "!=");
    }
    case "sum":
      return `(${sumText([...linear(term).parts], linear(term).constant)})`;
    case "product":
      return `(${part(0)} * ${part(1)})`;
    case "mod":
      return remainder();
    case "div":
      return `((${part(0)} - ${remainder()}) / ${part(1)})`;
    case "ite":
      return `(${part(0)} ? ${part(1)} : ${part(2)})`;
    case "and":
    case "or":
      return `(${term.operands.map(text).join(term.operator === "and" ? " && " : " || ")})`;
    default:
      if (term.operator === "variable" && term.name) return term.name;
      throw new Unsupported("the condition has no short form as an annotation");
  }
}

/** Two bounds that leave one value become an equation. */
function withEquations(cube: readonly Term[]): Term[] {
  const literals = new Set(cube);
  for (const upper of cube.filter(({ operator }) => operator === "atMost")) {
    const lower = cube.find(
      (other) => other.operator === "not" && operand(other, 0).operands[0] === add(operand(upper, 0), 1n),
    );
    if (!lower) continue;
    literals.delete(upper);
    literals.delete(lower);
    literals.add(isZero(operand(upper, 0)));
  }
  return [...literals];
}

/** Equations between two variables may say at once what the formula says value by value. */
function vocabulary(formula: Term): Term[] {
  const variables: Term[] = [];
  eachPart([formula], (part) => part.operator === "variable" && part.sort === "Int" && variables.push(part));
  const pairs =
    variables.length > 6
      ? []
      : variables.flatMap((left, index) =>
          variables.slice(index + 1).map((right) =>
            isZero(
              combine(0n, [
                [left, 1n],
                [right, -1n],
              ]),
            ),
          ),
        );
  const atoms = [...atomsOf([formula]), ...pairs];
  return [
    ...new Set([...atoms.filter(({ operator }) => operator === "isZero"), ...atoms.flatMap(sidesOf).map(unsigned)]),
  ].filter(({ operands, operator }) => operands.length > 0 || operator === "variable");
}

export function simplified(formula: Term, session: Session): string {
  const atoms = vocabulary(formula);
  const cubes: Term[][] = [];
  const covered = (some: readonly Term[][]): Term => or(...some.map((cube) => and(...cube)));
  for (;;) {
    let cube = session.query((query) => {
      query.assert(and(formula, not(covered(cubes))));
      const flags = atoms.map((atom) => query.flag(atom));
      const answer = query.check();
      if (answer === "unknown") throw new Unsupported("the solver cannot simplify the condition");
      return answer === "sat"
        ? query.values(flags).map((value, index) => (value === 1n ? at(atoms, index) : not(at(atoms, index))))
        : undefined;
    });
    if (!cube) break;
    for (const literal of cube) {
      const fewer: Term[] = cube.filter((other) => other !== literal);
      if (!session.possible(and(...fewer, not(formula)))) cube = fewer;
    }
    cubes.push(cube);
  }
  for (const cube of [...cubes]) {
    const others = cubes.filter((other) => other !== cube);
    if (!session.possible(and(...cube, not(covered(others))))) cubes.splice(cubes.indexOf(cube), 1);
  }
  const written = cubes.map((cube) => withEquations(cube).map(text).sort().join(" && ") || "\\true").sort();
  return (
    written.map((each) => (written.length > 1 && each.includes("&&") ? `(${each})` : each)).join(" || ") || "\\false"
  );
}
