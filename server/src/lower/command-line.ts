/** The arguments of `main`, and the environment. */
import type { CFunction } from "../c/syntax";
import { constant } from "../model/build";
import type { Expression } from "../model/expression";
import { POINTER } from "../model/types";
import type { Frame } from "./frame";
import { arrayShape, BYTE_SHAPE, machineInteger, scalarShape, valueType } from "./shapes";
import { variablesIn } from "./survey";
import * as term from "./terms";

const MOST_ARGUMENTS = 4;
const MOST_CHARACTERS = 15;

function anyString({ builder }: Frame, name: string): Expression {
  const shape = arrayShape(BYTE_SHAPE, MOST_CHARACTERS + 1);
  const initial = [{ offset: MOST_CHARACTERS, value: constant(0, machineInteger(1, true)) }];
  return term.addressOf(
    builder.object(name, () => ({ name, storage: "global", shape, arbitrary: true, initial, shared: true })),
  );
}

/** What `getenv` gives for a name, if the call spells it out. */
export function environmentVariable(frame: Frame, name: string | undefined): Expression {
  frame.builder.bounds.add(`environment variables of at most ${MOST_CHARACTERS} characters`);
  return term.choose(frame.code.below(2), anyString(frame, `getenv(${name ?? "..."})`), term.NULL);
}

function vector(frame: Frame, name: string, strings: number): Expression {
  const { builder, unit } = frame;
  const { pointerSize } = unit.target;
  const initial = Array.from({ length: strings }, (_, index) => ({
    offset: index * pointerSize,
    value: anyString(frame, `${name}[${index}]`),
  }));
  const shape = arrayShape(scalarShape(POINTER, pointerSize), strings + 1);
  return term.addressOf(builder.addObject({ name, storage: "global", shape, initial, shared: true }));
}

/** Any command line. One whose strings the program may read has a bounded length. */
export function commandLine(frame: Frame, main: CFunction): Expression[] {
  const { code, builder, unit } = frame;
  const named = variablesIn([main.body, main.clauses]);
  const [count, strings, environment] = main.parameters.map((parameter) => named.has(parameter));
  const type = valueType(unit.target.int);
  const variables = environment ? vector(frame, "envp", 0) : term.NULL;
  if (environment) builder.bounds.add("no environment variables");
  if (!strings && !count) return [constant(1, type), term.NULL, variables];
  if (!strings) {
    const any = code.havoc(type);
    code.assume(term.compare(">", any, constant(0)));
    return [any, term.NULL, variables];
  }
  builder.bounds.add(`at most ${MOST_ARGUMENTS - 1} command-line arguments, of at most ${MOST_CHARACTERS} characters`);
  const length = term.arithmetic("+", code.below(MOST_ARGUMENTS, type), constant(1));
  const address = vector(frame, "argv", MOST_ARGUMENTS);
  code.store(term.offset(address, length, unit.target.pointerSize), term.NULL);
  return [length, address, variables];
}
