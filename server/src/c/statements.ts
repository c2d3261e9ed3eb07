/**
 * Statements (C11 6.8). They are told apart here, before tree-sitter sees their expressions, because what an
 * expression means depends on the typedef names in scope, and so that one error spoils only one statement.
 */
import { readAttributes, startsAttribute } from "./attributes";
import { type Context, type LoopAnnotation, type Operand, Scope } from "./context";
import { coerce, condition, isPlace, promote, valueOf } from "./conversions";
import { isInteger, VOID } from "./ctypes";
import type { Cursor } from "./cursor";
import { readDeclaration, recover } from "./declarations";
import { readInteger, readOperand, readValue } from "./expressions";
import { fail, refuse } from "./fault";
import { LIMITS } from "./limits";
import { stringLiteral, wrapTo } from "./literals";
import { KEYWORDS, startsType, startsUnknownType } from "./specifiers";
import type { Block, Case, Expression, Label, Place, Statement } from "./syntax";
import { OPENMP, spanOf, type Token } from "./tokens";

const LOOPS = new Set(["while", "do", "for"]);
const NOT_GHOST = new Set(["return", "goto", "asm", "__label__"]);

function localLabel(scope: Scope | undefined, name: string): Label | undefined {
  return scope && (scope.labels?.get(name) ?? localLabel(scope.parent, name));
}

/** The label of the present function that has this name, which may be defined further on. */
export function labelNamed(context: Context, name: Token, defining = false): Label {
  const body = context.body ?? fail(spanOf(name), "A label can only be named inside a function.");
  let label = localLabel(context.scope, name.text) ?? body.labels.get(name.text);
  if (!label) {
    label = { name: name.text, owner: body.function, span: spanOf(name), observed: false };
    body.labels.set(name.text, label);
    body.wanted.set(label, name);
  }
  if (label.owner !== body.function) fail(spanOf(name), "Heddle cannot read a jump out of a nested function.");
  const { symbols } = context.unit.linker;
  if (!defining) symbols.use(label, name);
  else if (!body.wanted.delete(label))
    fail(spanOf(name), `The label ${name.text} is already defined, at line ${label.span.line}.`);
  else symbols.define(label, name, "label", `${name.text}:`, body.function.extent);
  if (defining) label.span = spanOf(name);
  return label;
}

function declareLabels(context: Context, cursor: Cursor): void {
  const { body, scope } = context;
  do {
    const name = cursor.word("a label");
    if (!body) continue;
    const label = { name: name.text, owner: body.function, span: spanOf(name), observed: false };
    (scope.labels ??= new Map()).set(name.text, label);
    body.wanted.set(label, name);
  } while (cursor.accept(","));
  cursor.expect(";");
}

function readCase(context: Context, cursor: Cursor): Statement {
  const start = cursor.index;
  const keyword = cursor.skip();
  const enclosing = context.switch ?? fail(spanOf(keyword), `This ${keyword.text} is not inside a switch.`);
  const bound = (part: Cursor): bigint => wrapTo(readInteger(context, part, "A case"), enclosing.type);
  const low = keyword.text === "case" ? bound(cursor.until(":", "...", ";")) : undefined;
  const entry: Case =
    low === undefined ? {} : { range: [low, cursor.accept("...") ? bound(cursor.until(":", ";")) : low] };
  cursor.expect(":");
  const span = cursor.spanFrom(start);
  if (low === undefined ? enclosing.cases.some(({ range }) => !range) : enclosing.values.has(low))
    fail(span, "This switch already has this case.");
  if (low !== undefined) enclosing.values.add(low);
  enclosing.cases.push(entry);
  return { kind: "case", span, case: entry };
}

function startsLabel(cursor: Cursor): boolean {
  const { text } = cursor;
  return (
    text === "case" ||
    text === "default" ||
    (cursor.peek(1)?.text === ":" && cursor.token.kind === "word" && !KEYWORDS.has(text))
  );
}

function readLabel(context: Context, cursor: Cursor): Statement {
  if (cursor.text === "case" || cursor.text === "default") return readCase(context, cursor);
  const name = cursor.skip();
  if (context.logic) fail(spanOf(name), "Ghost code cannot have labels.");
  return { kind: "label", span: spanOf(name, cursor.skip()), label: labelNamed(context, name, true) };
}

/** Ignoring the pragma would check one thread where the program has several. */
function readOpenMp(cursor: Cursor): Statement {
  const span = spanOf(cursor.skip());
  return { kind: "expression", span, expression: { kind: "unsupported", type: VOID, span, what: "OpenMP" } };
}

/** A condition with an error counts as false, so that the statement's body is still read. */
function readCondition(context: Context, cursor: Cursor): Expression {
  const span = spanOf(cursor.token);
  const value = context.unit.linker.problems.attempt(() => condition(context, readOperand(context, cursor)));
  return value ?? { kind: "constant", type: context.target.int, span, value: 0n };
}

function asOne(statements: readonly Statement[], cursor: Cursor, start: number): Statement {
  const [only] = statements;
  return only && statements.length === 1 ? only : { kind: "block", span: cursor.spanFrom(start), body: statements };
}

/** The statement that another governs. Annotations just before the word `closer` belong to it too. */
function readBody(outer: Context, cursor: Cursor, closer?: string): Statement {
  const start = cursor.index;
  if (cursor.done) cursor.unexpected("a statement");
  const context = { ...outer, scope: new Scope("block", outer.scope, outer.scope.end) };
  const statements = readGuarded(context, cursor);
  let ahead = 0;
  while (cursor.peek(ahead)?.inner) ahead++;
  if (ahead > 0 && closer && cursor.peek(ahead)?.text === closer)
    statements.push(...context.unit.annotator.amongStatements(context, cursor, () => undefined));
  return asOne(statements, cursor, start);
}

function readIf(context: Context, cursor: Cursor, start: number): Statement {
  const test = readCondition(context, cursor.group("("));
  const head = cursor.spanFrom(start);
  const yes = readBody(context, cursor, "else");
  const no = cursor.accept("else") ? readBody(context, cursor) : undefined;
  return { kind: "if", span: cursor.spanFrom(start), head, condition: test, yes, no };
}

function readDo(context: Context, cursor: Cursor, start: number, annotation?: LoopAnnotation): Statement {
  const clauses = annotation?.(context) ?? [];
  const body = readBody({ ...context, inLoop: true }, cursor, "while");
  const tail = cursor.index;
  cursor.expect("while");
  const test = readCondition(context, cursor.group("("));
  const head = cursor.spanFrom(tail);
  cursor.expect(";");
  return { kind: "loop", span: cursor.spanFrom(start), head, testFirst: false, condition: test, body, clauses };
}

function readLoop(outer: Context, cursor: Cursor, start: number, annotation?: LoopAnnotation): Statement {
  const isFor = cursor.previous.text === "for";
  const header = cursor.group("(");
  const head = cursor.spanFrom(start);
  const end = cursor.text === "{" ? cursor.slice().group("{").last : outer.scope.end;
  const context: Context = { ...outer, scope: new Scope("block", outer.scope, end) };
  const first = isFor ? readGuarded(context, header) : [];
  const tested = isFor ? header.until(";") : header;
  const test = isFor && tested.done ? undefined : readCondition(context, tested);
  if (isFor) header.expect(";");
  const step =
    isFor && !header.done ? context.unit.linker.problems.attempt(() => readValue(context, header)) : undefined;
  const clauses = annotation?.(context) ?? [];
  const body = readBody({ ...context, inLoop: true }, cursor);
  return asOne(
    [
      ...first,
      { kind: "loop", span: cursor.spanFrom(start), head, testFirst: true, condition: test, step, body, clauses },
    ],
    cursor,
    start,
  );
}

function readSwitch(context: Context, cursor: Cursor, start: number): Statement {
  const subject = promote(context, readCondition(context, cursor.group("(")));
  if (!isInteger(subject.type)) fail(subject.span, "A switch needs an integer.");
  const head = cursor.spanFrom(start);
  const cases: Case[] = [];
  const body = readBody({ ...context, switch: { type: subject.type, cases, values: new Set() } }, cursor);
  return { kind: "switch", span: cursor.spanFrom(start), head, subject, cases, body };
}

function readAssembly(context: Context, cursor: Cursor, start: number): Statement {
  while (/^(?:volatile|inline|goto)$/.test(cursor.text)) cursor.skip();
  const inner = cursor.group("(");
  const strings = inner.until(":").remaining();
  if (strings.some((token) => token.kind !== "string")) fail(cursor.spanFrom(start), "asm starts with a string.");
  const section = (): Cursor[] => (inner.accept(":") ? inner.until(":").list() : []);
  const operandOf = (part: Cursor): Operand => {
    part.until("(");
    return readOperand(context, part.group("("));
  };
  const outputs = section().map((part): Place => {
    const operand = operandOf(part);
    return isPlace(operand) ? operand : fail(operand.span, "An output of asm must be an object.");
  });
  const inputs = section().map((part) => valueOf(context, operandOf(part)));
  section();
  cursor.expect(";");
  const span = cursor.spanFrom(start);
  if (section().length > 0)
    return { kind: "expression", span, expression: { kind: "unsupported", type: VOID, span, what: "asm goto" } };
  return { kind: "asm", span, template: stringLiteral(strings, context.target).text, outputs, inputs };
}

function readJump(context: Context, cursor: Cursor, keyword: Token): Statement {
  const rest = cursor.until(";");
  const span = spanOf(keyword, cursor.token);
  let statement: Statement;
  if (keyword.text === "return") {
    const result = context.body?.function.type.result ?? VOID;
    statement = {
      kind: "return",
      span,
      value: rest.done ? undefined : coerce(context, readValue(context, rest), result),
    };
  } else if (keyword.text !== "goto") {
    const kind = keyword.text === "break" ? "break" : "continue";
    if (!context.inLoop && !(kind === "break" && context.switch))
      fail(spanOf(keyword), `This ${kind} is not inside a loop${kind === "break" ? " or a switch" : ""}.`);
    statement = { kind, span };
  } else if (rest.accept("*")) {
    readValue(context, rest);
    statement = {
      kind: "expression",
      span,
      expression: { kind: "unsupported", type: VOID, span, what: "a computed goto" },
    };
  } else statement = { kind: "goto", span, label: labelNamed(context, rest.word("a label")) };
  if (!rest.done) rest.expect(";");
  cursor.expect(";");
  return statement;
}

function startsDeclaration(context: Context, cursor: Cursor): boolean {
  if (cursor.text === "_Static_assert" || startsType(context, cursor) || startsUnknownType(context, cursor))
    return !startsLabel(cursor);
  return startsAttribute(cursor);
}

function readUnlabelled(context: Context, cursor: Cursor, loop?: LoopAnnotation): Statement[] {
  const { index: start, text, token } = cursor;
  if (context.logic && NOT_GHOST.has(text)) fail(spanOf(token), `Ghost code cannot use ${text}.`);
  if (text === "{") return [readBlock(context, cursor)];
  if (cursor.accept(";")) return [];
  if (cursor.accept("if")) return [readIf(context, cursor, start)];
  if (cursor.accept("switch")) return [readSwitch(context, cursor, start)];
  if (LOOPS.has(text)) return [(cursor.skip().text === "do" ? readDo : readLoop)(context, cursor, start, loop)];
  if (text === "return" || text === "break" || text === "continue" || text === "goto")
    return [readJump(context, cursor, cursor.skip())];
  if (cursor.accept("asm")) return [readAssembly(context, cursor, start)];
  if (cursor.accept("__label__")) {
    declareLabels(context, cursor);
    return [];
  }
  if (startsAttribute(cursor)) {
    readAttributes(cursor);
    if (!startsType(context, cursor)) return cursor.done ? [] : readUnlabelled(context, cursor, loop);
    cursor.index = start;
  }
  if (startsDeclaration(context, cursor)) return readDeclaration(context, cursor).statements;
  const expression = readValue(context, cursor.until(";"));
  cursor.expect(";");
  return [{ kind: "expression", span: cursor.spanFrom(start), expression }];
}

/** One statement with its labels and annotations, or one declaration. */
export function readStatement(outer: Context, cursor: Cursor, loop?: LoopAnnotation): Statement[] {
  if (outer.depth > LIMITS.depth) refuse(spanOf(cursor.token), "Statements are nested too deeply", LIMITS.depth);
  const context = { ...outer, depth: outer.depth + 1 };
  const labels: Statement[] = [];
  while (startsLabel(cursor) || cursor.text === OPENMP)
    labels.push(cursor.text === OPENMP ? readOpenMp(cursor) : readLabel(context, cursor));
  if (cursor.done) return labels;
  if (!cursor.token.inner) return labels.concat(readUnlabelled(context, cursor, loop));
  const next = (annotation?: LoopAnnotation): Statement[] | undefined => {
    const both: LoopAnnotation | undefined =
      annotation && loop ? (inner) => [...loop(inner), ...annotation(inner)] : (annotation ?? loop);
    return cursor.done ? undefined : readGuarded(context, cursor, both);
  };
  return labels.concat(context.unit.annotator.amongStatements(context, cursor, next));
}

function readGuarded(context: Context, cursor: Cursor, loop?: LoopAnnotation): Statement[] {
  const start = cursor.index;
  const statements = context.unit.linker.problems.attempt(() => readStatement(context, cursor, loop));
  if (!statements) recover(context, cursor, start);
  return statements ?? [];
}

export function readStatements(context: Context, cursor: Cursor): Statement[] {
  const statements: Statement[] = [];
  while (!cursor.done) for (const statement of readGuarded(context, cursor)) statements.push(statement);
  return statements;
}

export function readBlock(context: Context, cursor: Cursor): Block {
  const start = cursor.index;
  const inner = cursor.group("{");
  const scope = new Scope("block", context.scope, cursor.previous);
  return { kind: "block", span: cursor.spanFrom(start), body: readStatements({ ...context, scope }, inner) };
}
