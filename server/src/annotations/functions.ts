/** The clauses that stand before a function. */
import type { FunctionClause } from "../c/clauses";
import { type Context, Scope } from "../c/context";
import { isPlace, valueOf } from "../c/conversions";
import { fail, Fault, unknownName } from "../c/fault";
import { addressOf } from "../c/operators";
import type { CFunction } from "../c/syntax";
import { spanOf } from "../c/tokens";
import { type Clause, clauseContext, clauseText, expectEnd, readFormula, readNumber } from "./clause";
import { locationsOf } from "./forms";
import { OPENERS } from "./keywords";
import type { TermContext } from "./setting";
import { readTerm } from "./terms";

const MOST_THREADS = 1000;
const ROLES = new Set(["thread", "setup", "task", "interrupt"]);

/** The least value of each word that follows `task` or `interrupt`. */
const PARAMETERS: Readonly<Record<string, Readonly<Record<string, number>>>> = {
  task: { priority: -(2 ** 31), period: 1, wcet: 1, arrival: 0 },
  interrupt: { priority: -(2 ** 31), line: -(2 ** 31) },
};

function readSchedule(context: TermContext, { keyword, body, span }: Clause): FunctionClause {
  const least = PARAMETERS[keyword] ?? {};
  const words = Object.keys(least);
  const values = new Map<string, number>();
  while (!body.done) {
    if (OPENERS.has(body.text)) expectEnd(body);
    const word = body.word(words.join(" or "));
    if (!words.includes(word.text))
      throw new Fault(unknownName(spanOf(word), word.text, `${keyword} takes ${words.join(", ")}.`, words));
    if (values.has(word.text)) fail(spanOf(word), `The ${word.text} is already given.`);
    const start = body.index;
    // The value ends where a word follows a whole operand.
    for (let after = false; !body.done && !(after && body.token.kind === "word");)
      after = body.skip().kind !== "punctuator" || body.previous.text === ")";
    values.set(
      word.text,
      readNumber(context, body.slice(start, body.index), `The ${word.text}`, least[word.text] ?? 0),
    );
  }
  const needed = (word: string): number => values.get(word) ?? fail(span, `This ${keyword} needs a ${word}.`);
  if (keyword === "interrupt")
    return { kind: "interrupt", span, priority: needed("priority"), line: values.get("line") };
  return {
    kind: "task",
    span,
    priority: needed("priority"),
    period: needed("period"),
    wcet: needed("wcet"),
    arrival: values.get("arrival") ?? 0,
  };
}

function readAssigns(context: TermContext, clause: Clause): FunctionClause {
  const { body, name, span } = clause;
  if (body.done) body.unexpected("a location or \\nothing");
  const text = clauseText(clause);
  const items = body.text === "\\nothing" && !body.peek(1) ? [] : body.list();
  return {
    kind: "assigns",
    span,
    name,
    text,
    locations: items.map((item) => locationsOf(context, false, (inner) => readTerm(inner, item))),
  };
}

function readOne(context: TermContext, clause: Clause): FunctionClause {
  const { keyword, body, span, name } = clause;
  switch (keyword) {
    case "thread": {
      const any = body.accept("*");
      if (any) expectEnd(body);
      return {
        kind: keyword,
        span,
        count: any ? "any" : body.done ? 1 : readNumber(context, body, "The number of threads", 1, MOST_THREADS),
      };
    }
    case "repeat":
    case "daemon":
    case "setup":
      expectEnd(body);
      return { kind: keyword, span };
    case "task":
    case "interrupt":
      return readSchedule(context, clause);
    case "rely":
    case "guarantee":
    case "requires":
    case "ensures":
      return { kind: keyword, span, formula: readFormula(context, clause) };
    case "assigns":
      return readAssigns(context, clause);
    case "acquires":
    case "releases": {
      if (context.subject?.body)
        fail(span, `${keyword} is for a function without a body, and ${context.subject.name} has one.`);
      const lock = readTerm(context, body);
      const isPointer = lock.type.kind === "pointer" || lock.type.kind === "array";
      if (!isPointer && !(isPlace(lock) && !(lock.kind === "variable" && lock.variable.storage === "automatic")))
        fail(lock.span, `${keyword} needs a pointer to the lock.`);
      return { kind: keyword, span, lock: isPointer ? valueOf(context, lock) : addressOf(context, lock, lock.span) };
    }
    default:
      return { kind: keyword === "terminates" ? keyword : "starvationFree", span, name: nameOfFlag(clause) ?? name };
  }
}

/** `terminates name;` names the property, as `terminates name: ;` does. */
export function nameOfFlag({ body }: Clause): string | undefined {
  const name =
    body.peek()?.kind === "word" && !OPENERS.has(body.text) && !body.text.startsWith("\\")
      ? body.skip().text
      : undefined;
  expectEnd(body);
  return name;
}

export function readFunctionClause(
  outer: Context,
  subject: CFunction,
  parameterNames: readonly string[],
  clause: Clause,
): void {
  const scope = new Scope("block", outer.scope);
  for (const [index, entity] of subject.parameters.entries()) {
    const name = parameterNames[index];
    if (name) scope.names.set(name, { kind: "object", entity, type: entity.type });
  }
  const read = readOne(clauseContext({ ...outer, scope, subject }, clause), clause);
  const rival = ROLES.has(read.kind) ? subject.clauses.find(({ kind }) => ROLES.has(kind)) : undefined;
  if (rival)
    fail(
      clause.span,
      `${subject.name} already has ${rival.kind === read.kind ? "this clause" : `the clause ${rival.kind}`}, at line ${rival.span.line}.`,
    );
  subject.clauses.push(read);
}
