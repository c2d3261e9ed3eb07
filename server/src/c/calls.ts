import type { Span } from "../model/source";
import { typeBuiltin } from "./builtins";
import type { Context, Operand } from "./context";
import { coerce, promoteArgument, valueOf } from "./conversions";
import { describeType, type FunctionType, sizeOf } from "./ctypes";
import { declareFunction } from "./entities";
import { fail } from "./fault";
import { failUndeclared } from "./primaries";
import type { Expression } from "./syntax";
import { respell, spanOf, type Token } from "./tokens";

/** As gcc does: with its true type if it is a standard function, and otherwise as `int name()`. */
function declareImplicitly(context: Context, written: Token): Operand {
  const { linker } = context.unit;
  if (context.logic || context.scope.find(written.text, true)) failUndeclared(context, written);
  const plain = written.text.replace(/^__builtin_/, "");
  const name = plain !== written.text && linker.knownFunction(plain) ? respell(written, "word", plain) : written;
  const known = linker.knownFunction(name.text);
  const type: FunctionType = known ?? {
    kind: "function",
    result: context.target.int,
    parameters: [],
    variadic: false,
    prototype: false,
  };
  const existing = linker.externals.get(name.text);
  const entity = existing?.kind === "function" ? existing : declareFunction(context, name, type, "implicit");
  linker.symbols.use(entity, written);
  return { kind: "function", type: entity.type, span: spanOf(written), function: entity };
}

export function checkArgumentCount(name: string, wanted: number, given: number, variadic: boolean, span: Span): void {
  if (given < wanted || (given > wanted && !variadic))
    fail(
      span,
      `${name} takes ${variadic ? "at least " : ""}${wanted} argument${wanted === 1 ? "" : "s"}, not ${given}.`,
    );
}

/** `name` is there when the callee is a bare name, which may be a built-in or undeclared. */
export function call(
  context: Context,
  name: Token | undefined,
  readCallee: () => Operand,
  readOperands: () => Expression[],
  span: Span,
): Expression {
  const undeclared = name && !context.scope.find(name.text, context.logic !== undefined) ? name : undefined;
  const builtin = undeclared && !context.logic ? typeBuiltin(context, undeclared.text, readOperands, span) : undefined;
  if (builtin) return builtin;
  const callee = valueOf(context, undeclared ? declareImplicitly(context, undeclared) : readCallee());
  const type = callee.type.kind === "pointer" ? callee.type.target : callee.type;
  if (type.kind !== "function")
    fail(callee.span, `${name?.text ?? "This"} is not a function: its type is ${describeType(callee.type)}.`);
  if (context.logic)
    fail(callee.span, "An annotation cannot call a C function. Define a predicate or a logic function.");
  const given = readOperands();
  const guessed = callee.kind === "function" && callee.function.implicit;
  if (type.prototype && !guessed)
    checkArgumentCount(name?.text ?? "This function", type.parameters.length, given.length, type.variadic, span);
  if (sizeOf(type.result) === undefined)
    fail(span, `This returns ${describeType(type.result)}, which is not defined here.`);
  const operands = given.map((operand, index) => {
    const parameter = type.parameters[index];
    return parameter ? coerce(context, operand, parameter) : promoteArgument(context, operand);
  });
  return { kind: "call", type: type.result, span, callee, operands };
}
