/** Struct, union and enum specifiers. */
import { readAttributes, requestedAlignment } from "./attributes";
import type { Binding, Context, Scope } from "./context";
import { type CType, describeType, isVariablySized, type Rank, type RecordType, sizeOf } from "./ctypes";
import type { Cursor } from "./cursor";
import { readStaticAssertion } from "./declarations";
import { readDeclarator } from "./declarators";
import { readInteger } from "./expressions";
import { fail, refuse } from "./fault";
import { LIMITS } from "./limits";
import { wrapTo } from "./literals";
import { type DeclaredMember, layOut } from "./records";
import { readSpecifiers, readTypeName } from "./specifiers";
import { spanOf, type Token } from "./tokens";

const RANKS: readonly Rank[] = ["char", "short", "int", "long", "long long"];

function typeOfTag(binding: Binding | undefined): CType | undefined {
  return binding?.kind === "typedef" ? binding.type : undefined;
}

/** A tag that a parameter list is the first to name is surely meant to outlive it. */
function homeOfTags(scope: Scope): Scope {
  return scope.kind === "prototype" && scope.parent ? homeOfTags(scope.parent) : scope;
}

function taggedRecord(context: Context, tag: Token, union: boolean, next: string): RecordType {
  const key = `tag ${tag.text}`;
  const scope = homeOfTags(context.scope);
  const local = next === "{" || (next === ";" && scope.kind === "block");
  const known = typeOfTag(local ? scope.names.get(key) : scope.find(key));
  if (known?.kind === "record" && known.record.union === union) return known;
  if (known) fail(spanOf(tag), `${tag.text} is already the tag of another kind of type.`);
  const type: RecordType = { kind: "record", record: { union, tag: tag.text } };
  scope.names.set(key, { kind: "typedef", type });
  return type;
}

function readMemberDeclaration(context: Context, cursor: Cursor, members: DeclaredMember[]): void {
  const start = cursor.index;
  const specifiers = readSpecifiers(context, cursor);
  if (cursor.index === start) cursor.unexpected("the type of a member");
  if (cursor.text === ";" || cursor.done) {
    const { type } = specifiers;
    if (type.kind === "record" && !type.record.tag) members.push({ name: "", type, packed: false });
    return;
  }
  do {
    const { name, type, attributes } = readDeclarator(context, cursor, specifiers);
    const span = spanOf(name ?? cursor.token);
    let width: number | undefined;
    if (cursor.accept(":")) {
      width = Number(readInteger(context, cursor.until(",", ";", "__attribute__"), "The width of a bit-field"));
      if (type.kind !== "int" || width < (name ? 1 : 0) || width > type.size * 8)
        fail(span, `A bit-field of type ${describeType(type)} cannot have ${width} bits.`);
      readAttributes(cursor, attributes);
    } else if (!name) cursor.unexpected("the name of a member");
    if (isVariablySized(type)) fail(span, "The size of a member must be constant.");
    if (type.kind === "function" || type.kind === "void" || (sizeOf(type) === undefined && type.kind !== "array"))
      fail(span, `A member cannot have the type ${describeType(type)}, which has no known size.`);
    members.push({
      name: name?.text ?? "",
      type,
      width,
      packed: attributes.has("packed"),
      alignment: requestedAlignment(context, attributes),
    });
  } while (cursor.accept(","));
}

export function readRecord(context: Context, cursor: Cursor): CType {
  const keyword = cursor.skip();
  const union = keyword.text === "union";
  const attributes = readAttributes(cursor);
  const tag = cursor.text === "{" ? undefined : cursor.word("a tag or {");
  const type: RecordType = tag ? taggedRecord(context, tag, union, cursor.text) : { kind: "record", record: { union } };
  if (cursor.text !== "{") return type;
  const span = spanOf(tag ?? keyword);
  const body = cursor.group("{");
  const members: DeclaredMember[] = [];
  while (!body.done) {
    if (body.accept(";")) continue;
    if (body.text === "_Static_assert") readStaticAssertion(context, body);
    else readMemberDeclaration(context, body, members);
    if (!body.done) body.expect(";");
  }
  const names = new Set<string>();
  const repeated = members.find(({ name }) => name !== "" && names.size === names.add(name).size);
  if (repeated) fail(span, `${describeType(type)} has two members named ${repeated.name}.`);
  if (type.record.layout) fail(span, `${describeType(type)} is already defined.`);
  readAttributes(cursor, attributes);
  const packing = {
    union,
    packed: attributes.has("packed"),
    maximum: keyword.pack,
    alignment: requestedAlignment(context, attributes),
  };
  type.record.layout = layOut(members, packing, context.target);
  if (type.record.layout.size > LIMITS.objectBytes) refuse(span, "This type has too many bytes", LIMITS.objectBytes);
  return type;
}

function readEnumerators(context: Context, body: Cursor): bigint[] {
  const { target, unit } = context;
  const scope = homeOfTags(context.scope);
  const values: bigint[] = [];
  while (!body.done) {
    const name = body.word();
    readAttributes(body);
    const value = body.accept("=")
      ? readInteger(context, body.until(","), "The value of an enumerator")
      : (values.at(-1) ?? -1n) + 1n;
    const types = [target.int, target.integer("int", false), target.integer("long long", true)];
    const type = types.find((candidate) => wrapTo(value, candidate) === value) ?? target.integer("long long", false);
    const binding: Binding = { kind: "enumerator", value, type };
    if (scope.names.has(name.text)) fail(spanOf(name), `${name.text} is already declared.`);
    scope.names.set(name.text, binding);
    unit.linker.symbols.define(
      binding,
      name,
      "constant",
      `${name.text} = ${value}`,
      scope.end && spanOf(name, scope.end),
    );
    values.push(value);
    if (!body.done) body.expect(",");
  }
  return values;
}

export function readEnum(context: Context, cursor: Cursor): CType {
  const { target, scope } = context;
  cursor.skip();
  const attributes = readAttributes(cursor);
  const tag = cursor.text === "{" || cursor.text === ":" ? undefined : cursor.word("a tag or {");
  const ahead = cursor.slice();
  const base = ahead.accept(":") ? ahead.until("{", ";", ",") : undefined;
  const fixed = base && ahead.text === "{" ? readTypeName(context, base) : undefined;
  if (fixed) cursor.index = ahead.index;
  if (tag && cursor.text !== "{") return typeOfTag(scope.find(`tag ${tag.text}`)) ?? target.integer("int", false);
  const values = readEnumerators(context, cursor.group("{"));
  readAttributes(cursor, attributes);
  const signed = values.some((value) => value < 0n);
  const holding = RANKS.slice(attributes.has("packed") ? 0 : 2)
    .map((rank) => target.integer(rank, signed))
    .find((candidate) => values.every((value) => wrapTo(value, candidate) === value));
  const type = fixed ?? holding ?? target.integer("long long", signed);
  if (!tag) return type;
  const named = { ...type, aliases: [`enum ${tag.text}`] };
  homeOfTags(scope).names.set(`tag ${tag.text}`, { kind: "typedef", type: named });
  return named;
}
