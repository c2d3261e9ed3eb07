/** Declarations and function definitions (C11 6.7, 6.9). */
import type { Span } from "../model/source";
import { requestedAlignment } from "./attributes";
import { compatible, qualify } from "./compatibility";
import { type Body, comparePlaces, type Context, type Declared, Scope } from "./context";
import { coerce } from "./conversions";
import { type CType, describeType, type FunctionType, isVariablySized, sizeOf } from "./ctypes";
import type { Cursor } from "./cursor";
import { type Declarator, makeParameter, readDeclarator, type Signature } from "./declarators";
import { declareFunction, declareVariable, scopeKey } from "./entities";
import { readInteger, readValue } from "./expressions";
import { fail, Fault, unknownName } from "./fault";
import { readInitialiser } from "./initialisers";
import { readSpecifiers, type Specifiers, startsType } from "./specifiers";
import { readStatements } from "./statements";
import type { CFunction, Statement, Variable } from "./syntax";
import { spanOf, spell, type Token } from "./tokens";

export interface Declaration {
  readonly declared: Declared[];
  readonly statements: Statement[];
}

type Named = Declarator & { readonly name: Token };

export function readStaticAssertion(context: Context, cursor: Cursor): void {
  const keyword = cursor.skip();
  const inner = cursor.group("(");
  const holds = readInteger(context, inner.until(","), "The condition of a static assertion");
  if (!holds)
    fail(
      spanOf(keyword, cursor.previous),
      `This static assertion fails${inner.accept(",") ? `: ${spell(inner.remaining())}` : ""}.`,
    );
}

function declareType(context: Context, { name, type, attributes }: Named): void {
  const key = scopeKey(context, name);
  const known = context.scope.names.get(key);
  if (known && (known.kind !== "typedef" || !compatible(known.type, type, true)))
    fail(spanOf(name), `${name.text} is already declared.`);
  const alignment = requestedAlignment(context, attributes) ?? type.alignment;
  context.scope.names.set(key, {
    kind: "typedef",
    type: { ...type, alignment, aliases: [name.text, ...(type.aliases ?? [])] },
  });
}

function cleanupOf(context: Context, { attributes }: Named): CFunction | undefined {
  const operand = attributes.get("cleanup");
  const value = operand && readValue(context, operand.slice());
  if (value && value.kind !== "function") fail(value.span, "A cleanup must be the name of a function.");
  return value?.function;
}

function recordVariable({ unit, scope }: Context, variable: Variable, name: Token, defines: boolean): void {
  const { symbols } = unit.linker;
  const kind = variable.ghost ? "ghost" : variable.owner ? "local" : "global";
  if (!defines && symbols.has(variable)) symbols.use(variable, name);
  else
    symbols.define(
      variable,
      name,
      kind,
      describeType(variable.type, name.text),
      variable.owner && scope.end && spanOf(name, scope.end),
    );
}

function readVariable(
  context: Context,
  cursor: Cursor,
  specifiers: Specifiers,
  declarator: Named,
  start: number,
  result: Declaration,
): void {
  const { name } = declarator;
  const { words } = specifiers;
  const span = spanOf(name);
  const source = cursor.accept("=") ? cursor.until(",", ";") : undefined;
  const inferred = words.has("__auto_type") ? readValue(context, source ?? cursor.unexpected("=")) : undefined;
  const type: CType = inferred ? qualify(inferred.type, declarator.type) : declarator.type;
  if (type.kind === "void" && !words.has("extern")) fail(span, `${name.text} cannot have the type void.`);
  if (declarator.attributes.has("alias")) fail(span, "Heddle cannot read a variable that is an alias of another.");
  const variable = declareVariable(context, name, type, words, cleanupOf(context, declarator));
  recordVariable(context, variable, name, !words.has("extern"));
  result.declared.push({ entity: variable, parameterNames: [] });
  const automatic = variable.storage === "automatic";
  if (!automatic && isVariablySized(type)) fail(span, `${name.text} is static, so its size must be constant.`);
  const constantContext = automatic ? context : { ...context, body: undefined };
  const read = inferred
    ? { type, initialiser: [{ offset: 0, value: coerce(context, inferred, type) }] }
    : source && readInitialiser(constantContext, sizeOf(type) === undefined ? variable.type : type, source, !automatic);
  if (read) variable.type = read.type;
  if (variable.owner && sizeOf(variable.type) === undefined && !isVariablySized(type))
    throw new Fault(
      { span, message: `${name.text} has the type ${describeType(type)}, which has no known size.` },
      type.kind === "record",
    );
  if (automatic)
    result.statements.push({ kind: "declare", span: cursor.spanFrom(start), variable, initialiser: read?.initialiser });
  else if (read) {
    if (variable.initialiser && !(variable.ghost && comparePlaces(variable.span, span) === 0))
      fail(span, `${name.text} already has an initial value, at ${placeOf(variable.span, span)}.`);
    Object.assign(variable, { initialiser: read.initialiser, defined: true, span });
  }
}

function placeOf(place: Span, from: Span): string {
  return place.file === from.file ? `line ${place.line}` : `${place.file}:${place.line}`;
}

/** The declarations between an old-style parameter list and the body. */
function readOldParameters(outer: Context, cursor: Cursor, signature: Signature): Signature {
  const context: Context = { ...outer, scope: new Scope("prototype", outer.scope), prelude: signature.prelude };
  const parameters = [...signature.parameters];
  while (cursor.text !== "{") {
    const specifiers = readSpecifiers(context, cursor);
    do {
      const { name, type } = readDeclarator(context, cursor, specifiers);
      const index = parameters.findIndex((parameter) => parameter.name?.text === name?.text);
      if (!name || index < 0)
        fail(spanOf(name ?? cursor.token), "Only the function's parameters can be declared before its body.");
      parameters[index] = makeParameter(context, type, name, spanOf(name));
    } while (cursor.accept(","));
    cursor.expect(";");
  }
  return { ...signature, parameters };
}

function checkLabels(context: Context, { labels, wanted, function: owner }: Body): void {
  const defined = [...labels.values()].filter((label) => !wanted.has(label)).map((label) => label.name);
  for (const name of wanted.values()) {
    const problem = unknownName(spanOf(name), name.text, `${owner.name} has no label ${name.text}.`, defined);
    if (!context.unit.doubtful.has(name.text)) context.unit.linker.problems.error(problem);
  }
}

function defineFunction(
  outer: Context,
  cursor: Cursor,
  entity: CFunction,
  { name, type }: Named,
  signature: Signature,
  start: number,
): void {
  const { linker } = outer.unit;
  const open = cursor.token;
  const statements = cursor.group("{");
  const scope = new Scope("block", outer.scope, cursor.previous);
  const parameters = signature.parameters.map(({ variable }) =>
    Object.assign(variable, { owner: entity, system: name.source.system }),
  );
  Object.assign(entity, {
    type,
    span: spanOf(name),
    extent: cursor.spanFrom(start),
    parameters,
    system: name.source.system,
  });
  const body: Body = { function: entity, labels: new Map(), wanted: new Map() };
  const context: Context = { ...outer, scope, body, prelude: [], inLoop: false, switch: undefined };
  for (const parameter of signature.parameters) {
    if (!parameter.name) continue;
    scope.names.set(parameter.name.text, { kind: "object", entity: parameter.variable, type: parameter.variable.type });
    recordVariable(context, parameter.variable, parameter.name, true);
  }
  for (const statement of signature.prelude)
    if (statement.kind === "declare") Object.assign(statement.variable, { owner: entity });
  linker.labels.set(entity, body.labels);
  const code = [...signature.prelude];
  entity.body = { kind: "block", span: spanOf(open, cursor.previous), body: code };
  for (const statement of readStatements(context, statements)) code.push(statement);
  checkLabels(context, body);
}

/** Gives true if it was a definition. */
function readFunction(
  context: Context,
  cursor: Cursor,
  { words }: Specifiers,
  declarator: Named,
  type: FunctionType,
  start: number,
  result: Declaration,
): boolean {
  const { name, attributes } = declarator;
  const { symbols } = context.unit.linker;
  const span = spanOf(name);
  if (context.logic)
    fail(span, "A ghost declaration cannot declare a function. Define a predicate or a logic function.");
  let { signature } = declarator;
  if (signature?.parameters.length && !type.prototype && startsType(context, cursor))
    signature = readOldParameters(context, cursor, signature);
  const defines = cursor.text === "{";
  const nested = context.body !== undefined && (defines || words.has("auto"));
  const entity = declareFunction(context, name, type, nested ? "nested" : words.has("static") ? "static" : "extern");
  const parameters =
    signature?.parameters ?? type.parameters.map((parameter) => makeParameter(context, parameter, undefined, span));
  result.declared.push({ entity, parameterNames: parameters.map(({ variable }) => variable.name) });
  if (defines || !symbols.has(entity)) symbols.define(entity, name, "function", describeType(type, name.text));
  else symbols.use(entity, name);
  const replaceable =
    entity.system || entity.attributes.has("weak") || (entity.attributes.has("inline") && !words.has("inline"));
  if (defines && !signature) fail(span, "A definition needs its own parameter list.");
  // An inline definition that is only an alternative to the external one (C11 6.7.4) gives way to it.
  const alternative =
    (words.has("extern") && attributes.has("gnu_inline")) ||
    (entity.body && (attributes.has("weak") || name.source.system || (words.has("inline") && !entity.static)));
  if (defines && !alternative && entity.body && !replaceable)
    fail(span, `${name.text} is already defined, at ${placeOf(entity.span, span)}.`);
  if (defines && !alternative) for (const word of ["weak", "inline"]) if (entity.body) entity.attributes.delete(word);
  if (!alternative)
    for (const word of words.has("inline") && defines ? ["inline", ...attributes.keys()] : attributes.keys())
      entity.attributes.add(word);
  if (defines && alternative) cursor.skip();
  else if (defines && signature) defineFunction(context, cursor, entity, declarator, signature, start);
  else if (
    !entity.body &&
    (entity.parameters.length === 0 || !name.source.system) &&
    parameters.length >= entity.parameters.length
  )
    Object.assign(entity, {
      span,
      extent: cursor.spanFrom(start),
      parameters: parameters.map(({ variable }) => Object.assign(variable, { owner: entity })),
    });
  return defines;
}

export function readDeclaration(outer: Context, cursor: Cursor): Declaration {
  const result: Declaration = { declared: [], statements: [] };
  const context: Context = { ...outer, prelude: result.statements };
  const start = cursor.index;
  if (cursor.text === "_Static_assert") {
    readStaticAssertion(context, cursor);
    cursor.expect(";");
    return result;
  }
  const specifiers = readSpecifiers(context, cursor);
  const specified = cursor.index > start;
  if (cursor.accept(";")) return result;
  do {
    const read = readDeclarator(context, cursor, specifiers);
    const declarator: Named = { ...read, name: read.name ?? cursor.unexpected(specified ? "a name" : "a declaration") };
    const { type } = declarator;
    if (specifiers.words.has("typedef")) declareType(context, declarator);
    else if (type.kind !== "function") readVariable(context, cursor, specifiers, declarator, start, result);
    else if (readFunction(context, cursor, specifiers, declarator, type, start, result)) return result;
  } while (cursor.accept(","));
  cursor.expect(";");
  return result;
}

/** After an error: goes to the end of the declaration or statement that starts at `start`. */
export function recover(context: Context, cursor: Cursor, start: number): void {
  cursor.index = start;
  for (let last = ""; !cursor.done;) {
    const { text, token } = cursor;
    if (token.inner && cursor.index > start) break;
    cursor.skip();
    if (text === ";" || (text === "{" && (last === "(" || last === "") && cursor.text !== "else")) break;
    last = text;
  }
  for (const token of cursor.slice(start, cursor.index).remaining()) context.unit.doubtful.add(token.text);
}
