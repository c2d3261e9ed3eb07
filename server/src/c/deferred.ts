/** The declarations of system headers, each read only when the program first uses one of its names. */
import type { Cursor } from "./cursor";
import { KEYWORDS } from "./specifiers";

interface Pending {
  readonly order: number;
  readonly cursor: Cursor;
  started: boolean;
}

const AFTER_NAME = new Set(["(", "[", ";", ",", "=", "", "__attribute__", "asm"]);
const TAGGED = new Set(["struct", "union", "enum"]);

function addTags(cursor: Cursor, names: string[]): void {
  const isEnum = cursor.skip().text === "enum";
  while (cursor.accept("__attribute__")) cursor.skip();
  const tag = cursor.text === "{" ? undefined : cursor.skip();
  if (tag && (cursor.text === "{" || cursor.text === ";")) names.push(`tag ${tag.text}`);
  if (cursor.text !== "{") return;
  const body = cursor.group("{");
  if (isEnum) names.push(...body.list().map((item) => item.text));
  else
    while (!body.done)
      if (TAGGED.has(body.text)) addTags(body, names);
      else body.skip();
}

/** Passes one declaration or definition, and adds the names that it declares. */
function addNames(cursor: Cursor, names: string[]): void {
  while (!cursor.done && !cursor.accept(";")) {
    const { text, token } = cursor;
    if (TAGGED.has(text)) addTags(cursor, names);
    else if (cursor.accept("__attribute__") || cursor.accept("asm")) cursor.skip();
    else if (cursor.accept("=")) cursor.until(",", ";");
    else if (text === "(" && (cursor.peek(1)?.text === "*" || cursor.following === "("))
      addNames(cursor.group("("), names);
    else {
      cursor.skip();
      if (text === "{") return;
      const pointerFollows = cursor.text === "(" && (cursor.peek(1)?.text === "*" || cursor.following === "(");
      if (token.kind === "word" && !KEYWORDS.has(text) && AFTER_NAME.has(cursor.text) && !pointerFollows)
        names.push(text);
    }
  }
}

export class DeferredDeclarations {
  private readonly byName = new Map<string, readonly Pending[]>();
  private readonly queue: Pending[] = [];
  /** The order of the declaration that is being read. */
  private present = Infinity;

  constructor(private readonly read: (declaration: Cursor) => void) {}

  index(cursor: Cursor): void {
    while (!cursor.done) {
      const order = cursor.index;
      const names: string[] = [];
      addNames(cursor, names);
      const pending = { order, cursor: cursor.slice(order, cursor.index), started: false };
      for (const name of names) this.byName.set(name, [...(this.byName.get(name) ?? []), pending]);
    }
  }

  /** A declaration sees those before it, as in C. Later ones, such as the body of a function that it calls, wait. */
  force(name: string): void {
    const wanted = this.byName.get(name);
    if (!wanted) return;
    for (const pending of wanted) if (!pending.started && !this.queue.includes(pending)) this.queue.push(pending);
    if (wanted.every((pending) => pending.started)) this.byName.delete(name);
    for (let next = this.takeNext(); next; next = this.takeNext()) {
      const outer = this.present;
      this.present = next.order;
      try {
        this.read(next.cursor);
      } finally {
        this.present = outer;
      }
    }
  }

  private takeNext(): Pending | undefined {
    this.queue.sort((first, second) => second.order - first.order);
    const next = this.queue.at(-1);
    if (!next || next.order >= this.present) return undefined;
    next.started = true;
    return this.queue.pop();
  }
}
