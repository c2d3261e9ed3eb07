import { add, linear } from "../logic/arithmetic";
import { not } from "../logic/boolean";
import { eachPart, freeVariables, operand, type Term } from "../logic/term";
import { sidesOf, unsigned } from "./predicates";
import type { Model } from "./projection";

const MOST_NEWCOMERS = 16;

function formOf(atom: Term): Term {
  const [term] = atom.operator === "forall" ? [] : atom.operands;
  return term ? add(term, -linear(term).constant) : atom;
}

/** The atoms that a backward search may use. There are finitely many, so the search ends. */
export class Vocabulary {
  private readonly members = new Set<Term>();
  private readonly forms = new Set<Term>();
  private readonly parts = new Set<Term>();
  private newcomers = 0;

  constructor(atoms: readonly Term[]) {
    for (const atom of atoms) this.add(atom);
  }

  get atoms(): Term[] {
    return [...this.members];
  }

  private add(atom: Term): void {
    for (const member of [atom, ...sidesOf(atom).map(unsigned)])
      if (freeVariables(member).size > 0) this.members.add(member);
    this.forms.add(formOf(atom));
    eachPart([atom], (part) => this.parts.add(part));
  }

  /** A new relation between known terms may join. The same one with another constant would count on for ever. */
  private admits(atom: Term): boolean {
    if (this.members.has(atom)) return true;
    const plain = [...linear(formOf(atom)).parts.keys()].every(
      (part) => part.operator === "variable" || (part.operator === "select" && this.parts.has(part)),
    );
    if (!plain || this.forms.has(formOf(atom)) || this.newcomers >= MOST_NEWCOMERS) return false;
    this.newcomers++;
    this.add(atom);
    return true;
  }

  /**
   * The literals, with each that it lacks replaced by what the model says of the same variables. There is
   * no answer if the vocabulary has grown: the model must be asked about the newcomers first.
   */
  express(literals: readonly Term[], model: Model): Term[] | undefined {
    const known = this.atoms;
    const lacking = literals.filter((literal) => !this.admits(unsigned(literal)));
    if (this.members.size > known.length) return undefined;
    const blurred = new Set(lacking.flatMap((literal) => [...freeVariables(literal)]));
    const told = (atom: Term): Term => (model(atom) ? atom : not(atom));
    const equated = literals.filter(
      (literal) =>
        literal.operator === "isZero" && operand(literal, 0).operands.every(({ operator }) => operator === "variable"),
    );
    return literals.flatMap((literal) => {
      // The bound that is lost may have been what told the two sides of a disequation apart.
      const sided = literal.operator === "not" && [...freeVariables(literal)].some((free) => blurred.has(free));
      if (!lacking.includes(literal))
        return sided
          ? sidesOf(unsigned(literal))
              .map(unsigned)
              .filter((side) => this.members.has(side))
              .map(told)
              .concat(literal)
          : [literal];
      const variables = new Set(freeVariables(literal));
      for (const each of variables)
        for (const equation of equated)
          if (freeVariables(equation).has(each)) for (const other of freeVariables(equation)) variables.add(other);
      const related = known.filter((atom) => [...freeVariables(atom)].every((free) => variables.has(free)));
      return related.map(told);
    });
  }
}
