/** Questions about the typed program that need only a look at every node. */
import type { Definition, FunctionClause } from "../c/clauses";
import type { CFunction, Expression, Place, Statement, Variable } from "../c/syntax";

export type Node = Statement | Expression | Place;

/** Fields that name a declaration or a place in the text, and are not parts of the node. */
const REFERENCES = new Set(
  "type span head variable variables function label from to member computation case cases definition".split(" "),
);

/** Visits the statements, expressions and places in any piece of the tree, and in the definitions that it uses. */
export function survey(root: unknown, action: (node: Node) => void): void {
  const seen = new Set<Definition>();
  const pending = [root];
  while (pending.length > 0) {
    const next = pending.pop();
    if (typeof next !== "object" || next === null) continue;
    if ("kind" in next) {
      const node = next as Node;
      action(node);
      if (node.kind === "string") continue;
      if (node.kind === "apply" && !seen.has(node.definition)) {
        seen.add(node.definition);
        pending.push(node.definition.body);
      }
    }
    if (Array.isArray(next)) for (const part of next) pending.push(part);
    else
      for (const key in next) {
        const part = (next as Record<string, unknown>)[key];
        if (typeof part === "object" && !REFERENCES.has(key)) pending.push(part);
      }
  }
}

export function nodesIn(root: unknown): Node[] {
  const nodes: Node[] = [];
  survey(root, (node) => nodes.push(node));
  return nodes;
}

export function has(root: unknown, test: (node: Node) => boolean): boolean {
  let found = false;
  survey(root, (node) => {
    found ||= test(node);
  });
  return found;
}

export function variablesIn(root: unknown): Set<Variable> {
  const found = new Set<Variable>();
  survey(root, (node) => {
    if (node.kind === "variable" || node.kind === "declare") found.add(node.variable);
  });
  return found;
}

/** The function, and all that it names, directly or not. */
export function reachableFrom(start: CFunction): Set<CFunction> {
  const found = new Set([start]);
  for (const source of found)
    survey(source.body, (node) => {
      if (node.kind === "function") found.add(node.function);
    });
  return found;
}

export function isRecursive(source: CFunction): boolean {
  const callsBack = ({ body }: CFunction): boolean =>
    has(body, (node) => node.kind === "function" && node.function === source);
  return [...reachableFrom(source)].some(callsBack);
}

export function withoutCasts(node: Expression): Expression {
  return node.kind === "convert" ? withoutCasts(node.operand) : node;
}

export function stringIn(node: Expression | undefined): string | undefined {
  const inner = node && withoutCasts(node);
  return inner?.kind === "decay" && inner.place.kind === "string" ? inner.place.text : undefined;
}

export function conjunctsOf(node: Expression): Expression[] {
  return node.kind === "and" ? [...conjunctsOf(node.left), ...conjunctsOf(node.right)] : [node];
}

export type ClauseOf<Kind extends FunctionClause["kind"]> = FunctionClause & { readonly kind: Kind };

export function clausesOf<Kind extends FunctionClause["kind"]>(
  source: CFunction,
  ...kinds: readonly Kind[]
): ClauseOf<Kind>[] {
  return source.clauses.filter((clause): clause is ClauseOf<Kind> => kinds.some((kind) => kind === clause.kind));
}
