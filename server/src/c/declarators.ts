/** Declarators (C11 6.7.6). */
import type { Span } from "../model/source";
import { at } from "../model/walk";
import { type Attributes, attributedType, readAttributes, startsAttribute } from "./attributes";
import { qualify, unqualified } from "./compatibility";
import { type Context, hiddenVariable, Scope } from "./context";
import { convert, valueOf } from "./conversions";
import { type CType, describeType, isInteger, isVariablySized, sizeOf } from "./ctypes";
import type { Cursor } from "./cursor";
import { readOperand } from "./expressions";
import { fail, refuse } from "./fault";
import { fold } from "./fold";
import { LIMITS } from "./limits";
import { parseDeclarator, type Shape } from "./shapes";
import { KEYWORDS, QUALIFIERS, readSpecifiers, type Specifiers, startsType } from "./specifiers";
import type { Statement, Variable } from "./syntax";
import { spanOf, type Token } from "./tokens";

export interface Parameter {
  readonly name?: Token;
  readonly variable: Variable;
}

export interface Signature {
  readonly parameters: readonly Parameter[];
  /** Computes the lengths of the arrays in the parameters' types. */
  readonly prelude: Statement[];
}

export interface Declarator {
  readonly name?: Token;
  readonly type: CType;
  readonly attributes: Attributes;
  /** If the declarator itself ends in a parameter list. */
  readonly signature?: Signature;
}

/** The skeleton of a declarator. An abstract one gets a name where it would have one. */
interface Skeleton {
  readonly pieces: string[];
  readonly contents: Cursor[];
  name?: Token;
}

function scan(context: Context, cursor: Cursor, skeleton: Skeleton, attributes: Attributes): void {
  const add = (piece: string, content: Cursor): void => {
    skeleton.pieces.push(piece);
    skeleton.contents.push(content);
    if (skeleton.pieces.length > LIMITS.nesting)
      refuse(spanOf(cursor.token), "This declarator has too many parts", LIMITS.nesting);
  };
  readAttributes(cursor, attributes);
  while (cursor.accept("*")) {
    const start = cursor.index;
    for (readAttributes(cursor, attributes); QUALIFIERS.has(cursor.text); readAttributes(cursor, attributes))
      cursor.skip();
    add("*", cursor.slice(start, cursor.index));
  }
  const inner = cursor.text === "(" ? cursor.slice().group("(") : undefined;
  if (inner && startsAttribute(inner)) readAttributes(inner);
  if (inner && !inner.done && inner.text !== "..." && !startsType(context, inner)) {
    add("(", inner);
    scan(context, inner, skeleton, attributes);
    inner.finish();
    add(")", inner);
    cursor.skip();
  } else {
    if (cursor.peek()?.kind === "word" && !KEYWORDS.has(cursor.text) && !cursor.text.startsWith("\\"))
      skeleton.name = cursor.skip();
    add("x", cursor);
  }
  for (readAttributes(cursor, attributes); ; readAttributes(cursor, attributes)) {
    if (cursor.text === "[") add("[]", cursor.group("["));
    else if (cursor.text === "(") add("()", cursor.group("("));
    else if (cursor.accept("asm")) cursor.group("(");
    else return;
  }
}

function arrayOf(context: Context, element: CType, size: Cursor, span: Span): CType {
  if (
    element.kind === "function" ||
    element.kind === "void" ||
    (sizeOf(element) === undefined && !isVariablySized(element))
  )
    fail(span, `An array cannot have elements of type ${describeType(element)}, which has no known size.`);
  while (QUALIFIERS.has(size.text) || size.text === "static") size.skip();
  if (size.done) return { kind: "array", element };
  const lengthType = context.target.difference;
  if (size.text === "*" && !size.peek(1))
    return { kind: "array", element, variableLength: hiddenVariable(context, lengthType, span) };
  const written = valueOf(context, readOperand({ ...context, unevaluated: false }, size));
  if (!isInteger(written.type)) fail(written.span, "The length of an array must be an integer.");
  const length = fold(written, true);
  if (length.kind === "constant") {
    if (length.value < 0n) fail(length.span, `The length of an array cannot be ${length.value}.`);
    if (Number(length.value) * (sizeOf(element) || 1) > LIMITS.objectBytes)
      refuse(length.span, "This array has too many bytes", LIMITS.objectBytes);
    return { kind: "array", element, length: Number(length.value) };
  }
  if (context.logic || (!context.body && context.scope.kind !== "prototype"))
    fail(length.span, "The length of this array must be a constant.");
  const variable = hiddenVariable(context, lengthType, length.span);
  context.prelude.push({
    kind: "declare",
    span: length.span,
    variable,
    initialiser: [{ offset: 0, value: convert(written, lengthType) }],
  });
  return { kind: "array", element, variableLength: variable };
}

export function makeParameter(context: Context, declared: CType, name: Token | undefined, span: Span): Parameter {
  const { target, scope } = context;
  const type =
    declared.kind === "array"
      ? target.pointer(declared.element)
      : declared.kind === "function"
        ? target.pointer(declared)
        : declared;
  const variable = {
    ...hiddenVariable(context, type, span),
    name: name?.text ?? "",
    ...(declared.kind === "array" && { declaredArray: declared }),
  };
  if (name) scope.names.set(name.text, { kind: "object", entity: variable, type });
  return { name, variable };
}

function functionOf(outer: Context, result: CType, list: Cursor, span: Span): { type: CType; signature: Signature } {
  if (result.kind === "array" || result.kind === "function")
    fail(span, `A function cannot return ${describeType(result)}.`);
  const context: Context = { ...outer, scope: new Scope("prototype", outer.scope), prelude: [] };
  const parts = list.list();
  const variadic = parts.at(-1)?.text === "...";
  if (variadic) parts.pop();
  const isBareName = (part: Cursor): boolean =>
    part.peek()?.kind === "word" && !part.peek(1) && !startsType(context, part);
  const prototype = variadic || !parts.every(isBareName);
  const parameters: Parameter[] = [];
  for (const part of parts) {
    const start = part.index;
    const specifiers = readSpecifiers(context, part);
    if (prototype && part.index === start) failUntyped(part);
    const { name, type } = readDeclarator(context, part, specifiers);
    part.finish();
    if (type.kind === "void" && parts.length === 1 && !name) break;
    const place = name ? spanOf(name) : part.spanFrom(start);
    if (type.kind === "void") fail(place, "A parameter cannot have the type void.");
    if (name && context.scope.names.has(name.text)) fail(place, `There are two parameters named ${name.text}.`);
    parameters.push(makeParameter(context, type, name, place));
  }
  const types = prototype ? parameters.map(({ variable }) => unqualified(variable.type)) : [];
  const type: CType = { kind: "function", result: unqualified(result), parameters: types, variadic, prototype };
  return { type, signature: { parameters, prelude: context.prelude } };
}

function failUntyped(part: Cursor): never {
  if (part.peek()?.kind === "word") fail(spanOf(part.token), `${part.text} is not a type.`);
  return part.unexpected("the type of a parameter");
}

export function readDeclarator(context: Context, cursor: Cursor, specifiers: Specifiers): Declarator {
  const attributes: Attributes = new Map(specifiers.attributes);
  const skeleton: Skeleton = { pieces: [], contents: [] };
  const first = cursor.token;
  scan(context, cursor, skeleton, attributes);
  const { name, pieces, contents } = skeleton;
  let type = attributedType(context, specifiers.type, attributes);
  if (pieces.length === 1) return { name, type, attributes };
  const span = spanOf(name ?? first);
  const parse = parseDeclarator(pieces);
  if (typeof parse !== "object") fail(span, "This declarator is not valid.");
  let signature: Signature | undefined;
  for (let shape: Shape | undefined = parse; shape && shape.first < shape.last; shape = shape.children[0]) {
    if (shape.type === "parenthesized_declarator") continue;
    signature = undefined;
    if (shape.type === "array_declarator") type = arrayOf(context, type, at(contents, shape.last), span);
    else if (shape.type === "function_declarator")
      ({ type, signature } = functionOf(context, type, at(contents, shape.last), span));
    else {
      const words = at(contents, shape.first)
        .remaining()
        .map((token) => token.text);
      const qualifiers = {
        const: words.includes("const"),
        volatile: words.includes("volatile"),
        atomic: words.includes("_Atomic"),
      };
      type = qualify(context.target.pointer(type), qualifiers);
    }
  }
  return { name, type, attributes, signature };
}
