/** Predicates, logic functions and actions. */
import type { Definition } from "../c/clauses";
import { type Context, Scope } from "../c/context";
import { coerce, condition, valueOf } from "../c/conversions";
import { fail, type Problems, refuse } from "../c/fault";
import { LIMITS } from "../c/limits";
import { readTypeName } from "../c/specifiers";
import { spanOf, textOf } from "../c/tokens";
import { type Clause, clauseContext } from "./clause";
import type { Mentions } from "./setting";
import { logicType, readBinders, readTerm } from "./terms";

export class Definitions {
  private readonly mentions = new Map<Definition, Mentions>();

  /** Declares the name at once, and gives a function that reads the body. */
  declare(outer: Context, clause: Clause): { definition: Definition; readBody: () => void } {
    const kind = clause.keyword === "logic" ? "logic" : clause.keyword === "action" ? "action" : "predicate";
    const mentions: Mentions = new Set();
    const context = { ...clauseContext(outer, clause), scope: new Scope("block", outer.scope), mentions };
    const cursor = clause.body.slice();
    const head = cursor.until("(", "=");
    const name = head.done || head.last.kind !== "word" ? head.unexpected("a name") : head.last;
    const span = spanOf(name);
    const written = head.slice(head.index, head.end - 1);
    if (kind !== "logic" && !written.done) written.slice(written.index + 1, head.end).unexpected("=");
    if (kind === "logic" && written.done)
      fail(span, `logic needs the type of its result, as in logic int ${name.text}.`);
    const result = kind === "logic" ? logicType(readTypeName(context, written), span) : outer.target.int;
    const list = cursor.text === "(" ? cursor.group("(") : undefined;
    const binders = list && !(list.text === "void" && !list.peek(1)) ? readBinders(context, list, clause.span) : [];
    const detail = textOf(clause.first, cursor.previous);
    cursor.expect("=");
    if (outer.scope.names.has(`@${name.text}`) || outer.scope.names.has(name.text))
      fail(span, `${name.text} is already declared.`);
    const body = { kind: "constant", type: result, span, value: 0n } as const;
    const definition: Definition = {
      kind,
      name: name.text,
      span,
      parameters: binders.map(([variable]) => variable),
      result,
      body,
      recursive: false,
    };
    outer.scope.names.set(`@${name.text}`, { kind: "definition", definition });
    outer.unit.linker.symbols.define(definition, name, kind, detail);
    this.mentions.set(definition, mentions);
    if (this.mentions.size > LIMITS.definitions) refuse(span, "There are too many definitions", LIMITS.definitions);
    const readBody = (): void => {
      const term = readTerm(context, cursor);
      const value = kind === "logic" ? coerce(context, valueOf(context, term), result) : condition(context, term);
      const isTruth =
        /^(?:compare|and|or|forall|exists|only|valid|separated|since|then|once|historically|previously|during)$/.test(
          value.kind,
        );
      const negation = { kind: "unary", type: result, span: value.span, operator: "!" } as const;
      definition.body = kind === "logic" || isTruth ? value : { ...negation, operand: { ...negation, operand: value } };
    };
    return { definition, readBody };
  }

  /** All that `direct` names, through definitions too. */
  closure(direct: Mentions): Mentions {
    const all = new Set(direct);
    for (const item of all)
      if (item !== "me" && item.kind !== "variable") for (const inner of this.mentions.get(item) ?? []) all.add(inner);
    return all;
  }

  /** Call it once all the bodies are read. */
  markRecursion(problems: Problems): void {
    for (const [definition, mentions] of this.mentions) {
      definition.recursive = this.closure(mentions).has(definition);
      if (definition.recursive && definition.kind !== "logic")
        problems.error({
          span: definition.span,
          message: `${definition.name} is defined in terms of itself, which only a logic function may be.`,
        });
    }
  }
}
