import { Unsupported } from "../../../model/unsupported";
import { at } from "../../../model/walk";
import { atMost, less, number, subtract } from "../logic/arithmetic";
import { and, not } from "../logic/boolean";
import { length } from "../logic/containers";
import type { Unfold } from "../logic/instantiate";
import type { Session } from "../logic/session";
import { substitution } from "../logic/substitute";
import { FALSE, freeVariables, operand, type Term, TRUE } from "../logic/term";
import { valueIn } from "./evaluate";
import { logicInputs } from "./logic-functions";
import { Store } from "./state";
import { compare } from "./values";
import type { World } from "./world";

function logicOf({ operator, name }: Term): number | undefined {
  const digits = operator === "uninterpreted" ? name?.match(/^logic(\d+)\./)?.[1] : undefined;
  return digits === undefined ? undefined : Number(digits);
}

/** Each application in the term, with the conditions under which its value is used. */
function applications(term: Term, guard: Term): { application: Term; guard: Term }[] {
  const own = logicOf(term) === undefined ? [] : [{ application: term, guard }];
  const plain = (part: Term): boolean => applications(part, FALSE).length === 0;
  const inner = term.operands.flatMap((part, index) => {
    if (term.operator === "ite" && index > 0 && plain(operand(term, 0)))
      return applications(part, and(guard, index === 1 ? operand(term, 0) : not(operand(term, 0))));
    if (term.operator !== "and" && term.operator !== "or") return applications(part, guard);
    const others = term.operands.filter((other) => other !== part && plain(other));
    return applications(part, and(guard, ...(term.operator === "and" ? others : others.map(not))));
  });
  return [...own, ...inner];
}

/** Whether some parameter, or the gap between two, falls toward a floor in every recursive call. */
function isWellFounded(logic: number, parameters: readonly Term[], body: Term, session: Session): boolean {
  const calls = applications(body, TRUE);
  if (calls.some(({ application }) => (logicOf(application) ?? logic) > logic)) return false;
  const sizes = parameters.map((parameter) => (parameter.sort === "List" ? length(parameter) : parameter));
  const measures = [number(0), ...sizes].flatMap((upper) =>
    [number(0), ...sizes].map((lower) => subtract(upper, lower)),
  );
  const floor = number(-(1n << 64n));
  return measures.some((measure) =>
    calls.every(({ application, guard }) => {
      if (logicOf(application) !== logic) return true;
      const next = substitution(
        new Map(parameters.map((parameter, index) => [parameter, operand(application, index)])),
      )(measure);
      return !session.possible(and(guard, not(and(less(next, measure), atMost(floor, measure)))));
    }),
  );
}

/** The definitions of the recursive logic functions. One that may never end would let anything be proved. */
export function definitions(world: World, session: Session): Unfold {
  session.unfold = undefined;
  const known = world.program.logic.map((definition, logic) => {
    const parameters = definition.parameters.map((binder) => world.bound(binder));
    const body = valueIn(definition.body, { world, state: new Store() });
    const formals = [...parameters, ...logicInputs(world, logic)];
    const closed = [...freeVariables(body)].every((free) => formals.includes(free));
    return { name: definition.name, formals, body, usable: closed && isWellFounded(logic, parameters, body, session) };
  });
  return (application) => {
    const logic = logicOf(application);
    if (logic === undefined) return undefined;
    const { name, formals, body, usable } = at(known, logic);
    if (!usable) throw new Unsupported(`the recursion of ${name} is not shown to end`);
    const actuals = new Map(formals.map((formal, index) => [formal, operand(application, index)]));
    return compare("==", application, substitution(actuals)(body));
  };
}
