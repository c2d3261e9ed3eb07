/** Linkage (C11 6.2.2): which declarations denote the same function or variable. */
import { compatible } from "./compatibility";
import type { Context, Scope } from "./context";
import { type CType, describeType, type FunctionType, sizeOf } from "./ctypes";
import { fail } from "./fault";
import type { CFunction, Variable } from "./syntax";
import { spanOf, type Token } from "./tokens";

type Entity = Variable | CFunction;

function outermost(scope: Scope): Scope {
  return scope.kind === "file" || !scope.parent ? scope : outermost(scope.parent);
}

/** The earlier declaration that one with linkage repeats. A user's name wins over a built-in header's. */
function earlier(context: Context, key: string, name: Token, type: CType, internal: boolean): Entity | undefined {
  const { externals } = context.unit.linker;
  const file = outermost(context.scope);
  const own = file.names.get(key);
  const span = spanOf(name);
  if (own && own.kind !== "object" && file === context.scope)
    fail(span, `${name.text} is already declared as something else.`);
  if (!own && !internal) file.parent?.own(key);
  const known = own?.kind === "object" ? own.entity : internal ? undefined : externals.get(key);
  if (!known || compatible(known.type, type, true)) return known;
  const bothFunctions = known.kind === "function" && type.kind === "function";
  if (known.system || name.source.system) return bothFunctions ? known : undefined;
  if (bothFunctions && (known.implicit || !own)) return known;
  const where = known.span.file === span.file ? `line ${known.span.line}` : `${known.span.file}:${known.span.line}`;
  return fail(span, `${name.text} was declared with another type at ${where}: ${describeType(known.type, name.text)}.`);
}

export function declareFunction(
  context: Context,
  name: Token,
  type: FunctionType,
  how: "static" | "extern" | "implicit" | "nested",
): CFunction {
  const { linker } = context.unit;
  const span = spanOf(name);
  const { system } = name.source;
  const internal = how === "static" || how === "nested";
  const here = context.scope.names.get(name.text);
  const known =
    how !== "nested"
      ? earlier(context, name.text, name, type, internal)
      : here?.kind === "object"
        ? here.entity
        : undefined;
  const called = linker.externals.get(name.text);
  // A static function may be called before it is declared, and then looks external at first.
  const adopted = how === "static" && called?.kind === "function" && called.implicit && called.span.file === span.file;
  if (adopted) linker.externals.delete(name.text);
  let entity = known?.kind === "function" ? known : adopted ? called : undefined;
  if (!entity) {
    entity = {
      kind: "function",
      name: name.text,
      type,
      span,
      extent: span,
      static: internal,
      parameters: [],
      clauses: [],
      attributes: new Set(),
      system,
      implicit: how === "implicit",
    };
    linker.functions.push(entity);
    if (!internal && !(system && called)) linker.externals.set(name.text, entity);
  }
  if (how === "implicit") return entity;
  if (adopted) entity.static = true;
  if (!entity.body && (entity.implicit || (type.prototype && !entity.type.prototype))) entity.type = type;
  entity.implicit = false;
  context.scope.names.set(name.text, { kind: "object", entity, type });
  return entity;
}

export function scopeKey(context: Context, name: Token): string {
  return context.logic ? `@${name.text}` : name.text;
}

export function declareVariable(
  context: Context,
  name: Token,
  type: CType,
  words: ReadonlySet<string>,
  cleanup?: CFunction,
): Variable {
  const { linker } = context.unit;
  const { scope, body } = context;
  const key = scopeKey(context, name);
  const span = spanOf(name);
  const linked = !body || words.has("extern");
  const internal = words.has("static");
  if (!linked && scope.names.has(key)) fail(span, `${name.text} is already declared in this block.`);
  if (type.kind === "integer") fail(span, "A ghost variable needs a C type, such as long, or \\list<int>.");
  if (context.logic && scope.names.has(name.text)) fail(span, `${name.text} is already declared in the code.`);
  const known = linked ? earlier(context, key, name, type, internal) : undefined;
  let variable = known?.kind === "variable" ? known : undefined;
  if (!variable) {
    const storage = words.has("_Thread_local") ? "thread" : linked || internal ? "static" : "automatic";
    const owner = linked ? undefined : body?.function;
    const ghost = context.logic !== undefined;
    variable = {
      kind: "variable",
      name: name.text,
      type,
      span,
      storage,
      owner,
      defined: false,
      addressTaken: false,
      assigned: false,
      ghost,
      cleanup,
      system: name.source.system,
    };
    if (storage !== "automatic") linker.variables.push(variable);
    if (linked && !internal && !(variable.system && linker.externals.has(key))) linker.externals.set(key, variable);
  }
  const defines = !words.has("extern");
  if (sizeOf(variable.type) === undefined || (defines && !variable.defined && sizeOf(type) !== undefined))
    variable.type = type;
  if (defines && !variable.defined) variable.span = span;
  variable.defined ||= defines;
  scope.names.set(key, { kind: "object", entity: variable, type });
  return variable;
}
