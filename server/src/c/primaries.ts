/** The expressions that are one piece of a skeleton: names, literals, and the forms that hold types or statements. */
import type { Span } from "../model/source";
import { at } from "../model/walk";
import { compatible } from "./compatibility";
import { type Context, hiddenVariable, type Operand } from "./context";
import { convert, isPlace } from "./conversions";
import { alignmentOf, type CType, describeType, isScalar, sizeOf, VOID } from "./ctypes";
import type { Cursor } from "./cursor";
import { readInteger, readOperand, readValue } from "./expressions";
import { fail, Fault, unknownName } from "./fault";
import { evaluate, fold } from "./fold";
import { readInitialiser } from "./initialisers";
import { characterLiteral, numberLiteral, stringLiteral } from "./literals";
import { addressOf, dereference, member, sizeExpression, subscript } from "./operators";
import { SPECIAL_FORMS } from "./phrases";
import { readTypeName } from "./specifiers";
import { labelNamed, readBlock } from "./statements";
import type { Expression, Place, Variable } from "./syntax";
import { respell, spanOf, type Token } from "./tokens";

const FUNCTION_NAMES = new Set(["__func__", "__FUNCTION__", "__PRETTY_FUNCTION__"]);
const HEADERS: Readonly<Record<string, string>> = {
  NULL: "stddef.h",
  true: "stdbool.h",
  false: "stdbool.h",
  errno: "errno.h",
  stderr: "stdio.h",
  stdout: "stdio.h",
};

export function failUndeclared({ scope, logic, unit }: Context, name: Token): never {
  const { text } = name;
  const span = spanOf(name);
  if (!logic && scope.find(text, true)) fail(span, `${text} belongs to the annotations, so code cannot use it.`);
  if (Object.hasOwn(HEADERS, text)) fail(span, `${text} is not declared. Include <${HEADERS[text]}>.`);
  const macros = [...unit.macroNames()].filter((macro) => !macro.startsWith("__"));
  const problem = unknownName(span, text, `${text} is not declared.`, [
    ...scope.visible(logic !== undefined),
    ...macros,
  ]);
  throw new Fault(name.fromMacro ? { span, message: problem.message } : problem, unit.doubtful.has(text));
}

function stringPlace(context: Context, tokens: readonly Token[], span: Span): Place {
  const { element, values, text } = stringLiteral(tokens, context.target);
  return { kind: "string", type: { kind: "array", element, length: values.length }, span, values, text };
}

function named(context: Context, name: Token): Operand {
  const span = spanOf(name);
  const binding = context.scope.find(name.text, context.logic !== undefined);
  const { symbols } = context.unit.linker;
  switch (binding?.kind) {
    case undefined:
      if (!FUNCTION_NAMES.has(name.text)) failUndeclared(context, name);
      return stringPlace(context, [respell(name, "string", `"${context.body?.function.name ?? ""}"`)], span);
    case "object": {
      const { entity } = binding;
      symbols.use(entity, name, span);
      const vague =
        binding.type.kind === "function"
          ? !binding.type.prototype
          : binding.type.kind === "array" && binding.type.length === undefined;
      const type = vague ? entity.type : binding.type;
      const foreign =
        entity.kind === "variable" &&
        entity.storage === "automatic" &&
        entity.owner &&
        context.body &&
        entity.owner !== context.body.function;
      if (foreign) {
        const what = "a nested function's use of the variables around it";
        return dereference(context, { kind: "unsupported", type: context.target.pointer(type), span, what }, span);
      }
      return entity.kind === "variable"
        ? { kind: "variable", type, span, variable: entity }
        : { kind: "function", type, span, function: entity };
    }
    case "enumerator":
      symbols.use(binding, name);
      return { kind: "constant", type: binding.type, span, value: binding.value };
    case "bound":
      symbols.use(binding.variable, name);
      return { kind: "bound", type: binding.variable.type, span, variable: binding.variable };
    default:
      return fail(span, `${name.text} is a type, not a value.`);
  }
}

/** Builds an expression that names a type, after the lengths of that type's variable arrays. */
export function withLengths(context: Context, build: (context: Context) => Expression): Expression {
  const inner: Context = { ...context, prelude: [] };
  const value = build(inner);
  return inner.prelude.length === 0
    ? value
    : { kind: "statements", type: value.type, span: value.span, body: inner.prelude, value };
}

function compoundLiteral(context: Context, declared: CType, cursor: Cursor, span: Span): Place {
  if (context.logic) fail(span, "An annotation cannot hold a compound literal.");
  const { type, initialiser } = readInitialiser(context, declared, cursor, !context.body && !context.unevaluated);
  if (context.body || context.unevaluated)
    return { kind: "temporary", type, span, variable: hiddenVariable(context, type, span), initialiser };
  const variable: Variable = { ...hiddenVariable(context, type, span), storage: "static", initialiser };
  context.unit.linker.variables.push(variable);
  return { kind: "variable", type, span, variable };
}

function statementExpression(context: Context, inner: Cursor, span: Span): Expression {
  if (!context.body || context.logic) fail(span, "A statement expression can only be in the code of a function.");
  const block = readBlock({ ...context, unevaluated: false }, inner);
  inner.finish();
  const last = block.body.at(-1);
  if (last?.kind !== "expression") return { kind: "statements", type: VOID, span, body: block.body };
  return {
    kind: "statements",
    type: last.expression.type,
    span,
    body: block.body.slice(0, -1),
    value: last.expression,
  };
}

function genericSelection(context: Context, [subject, ...choices]: readonly Cursor[], span: Span): Operand {
  const { type } = readValue({ ...context, unevaluated: true }, subject ?? fail(span, "_Generic needs an expression."));
  let fallback: Cursor | undefined;
  for (const choice of choices) {
    const head = choice.until(":");
    choice.expect(":");
    const candidate = head.text === "default" ? undefined : readTypeName(context, head);
    if (!candidate) fallback = choice;
    else if (!candidate.const && !candidate.volatile && !candidate.atomic && compatible(type, candidate))
      return readOperand(context, choice);
  }
  return readOperand(context, fallback ?? fail(span, `This _Generic has no choice for ${describeType(type)}.`));
}

function offsetOf(context: Context, type: CType, path: Cursor, span: Span): Expression {
  const origin: Expression = { kind: "constant", type: context.target.pointer(type), span, value: 0n };
  let place = member(context, dereference(context, origin, span), path.word(), span);
  while (!path.done)
    place = path.accept(".")
      ? member(context, place, path.word(), span)
      : subscript(context, place, readOperand(context, path.group("[")), span);
  return fold(convert(addressOf(context, place, span), context.target.size));
}

function specialForm(context: Context, name: string, parts: readonly Cursor[], span: Span): Operand {
  const truth = (holds: boolean): Expression => ({
    kind: "constant",
    type: context.target.int,
    span,
    value: BigInt(holds),
  });
  if (name === "_Generic") return genericSelection(context, parts, span);
  const count = name === "__builtin_constant_p" ? 1 : name === "__builtin_choose_expr" ? 3 : 2;
  if (parts.length !== count) fail(span, `${name} takes ${count} arguments, not ${parts.length}.`);
  const first = at(parts, 0);
  if (name === "__builtin_constant_p") {
    const value = readValue({ ...context, unevaluated: true }, first);
    return truth(isScalar(value.type) && evaluate(value) !== undefined);
  }
  if (name === "__builtin_choose_expr")
    return readOperand(context, at(parts, readInteger(context, first, "This condition") ? 1 : 2));
  if (name === "__builtin_offsetof") return offsetOf(context, readTypeName(context, first), at(parts, 1), span);
  const type = readTypeName(context, at(parts, 1));
  if (name === "__builtin_types_compatible_p") return truth(compatible(readTypeName(context, first), type));
  const list = readOperand(context, first);
  if (!isPlace(list) || context.logic || sizeOf(type) === undefined)
    fail(span, "va_arg takes a va_list and a complete type.");
  return { kind: "builtin", type, span, name, operands: [addressOf(context, list, list.span)] };
}

export function primary(context: Context, cursor: Cursor): Operand {
  const { token, text } = cursor;
  if (token.kind === "number") return numberLiteral(token, context.target);
  if (token.kind === "word" && !cursor.peek(1)) return named(context, token);
  const span = spanOf(token, cursor.last);
  if (token.kind === "character") return { kind: "constant", span, ...characterLiteral(token, context.target) };
  if (token.kind === "string") return stringPlace(context, cursor.remaining(), span);
  if (text === "(") {
    const inner = cursor.group("(");
    return cursor.done
      ? statementExpression(context, inner, span)
      : compoundLiteral(context, readTypeName(context, inner), cursor, span);
  }
  cursor.skip();
  if (text === "&&") {
    labelNamed(context, cursor.token);
    return { kind: "unsupported", type: context.target.pointer(VOID), span, what: "the address of a label" };
  }
  if (SPECIAL_FORMS.has(text)) return specialForm(context, text, cursor.group("(").list(), span);
  return withLengths(context, (inner) => {
    const type = readTypeName(inner, cursor.group("("));
    if (text === "sizeof") return sizeExpression(context, type, span);
    return { kind: "constant", type: context.target.size, span, value: BigInt(alignmentOf(type, context.target)) };
  });
}
