export type SExpression = string | readonly SExpression[];

/** All the S-expressions in a solver's answer. */
export function parseSExpressions(text: string): SExpression[] {
  const top: SExpression[] = [];
  const open = [top];
  for (const token of text.match(/[()]|"(?:[^"]|"")*"|\|[^|]*\||[^\s()]+/g) ?? []) {
    const current = open.at(-1) ?? top;
    if (token === "(") {
      const list: SExpression[] = [];
      current.push(list);
      open.push(list);
    } else if (token === ")") open.pop();
    else current.push(token);
  }
  return top;
}

/** The number that a literal stands for: a truth value is 0 or 1, and a bit-vector is unsigned. */
export function numberOf(literal: SExpression): bigint {
  if (typeof literal === "string") {
    if (literal === "true" || literal === "false") return literal === "true" ? 1n : 0n;
    return BigInt(literal.replace(/^#/, "0"));
  }
  const [operator, operand] = literal;
  if (operator === "-" && operand !== undefined) return -numberOf(operand);
  if (operator === "_" && typeof operand === "string") return BigInt(operand.slice(2));
  throw new Error(`the solver gave a value that is no number: ${JSON.stringify(literal)}`);
}
