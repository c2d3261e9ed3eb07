/** History operators against their definitions, evaluated directly on every whole trace of two small threads. */
import { chooseSetups, compareNamed } from "./engines";
import type { Judge } from "./judge";
import type { Random } from "./random";

type State = Readonly<Record<string, number>>;

/** A history, where the labels were passed in it, and the value of the quantified variable. */
interface View {
  readonly entries: readonly State[];
  readonly labels: Readonly<Record<string, number>>;
  readonly v: number;
}

interface Formula {
  readonly text: string;
  holds(view: View, now: number): boolean;
}

type Event = { readonly write: string; readonly value: number } | { readonly label: string };

const ACTIONS = "//@ action Rise = x > \\old(x);\n//@ action OnlyY = \\only(y);\n//@ action Kept = y == \\old(y);";

function upTo(last: number, first = 0): number[] {
  return Array.from({ length: Math.max(0, last - first + 1) }, (_, index) => first + index);
}

function atom(random: Random, quantified: boolean): Formula {
  const name = random.pick(["x", "y"]);
  const value = random.pick([1, 2, 0]);
  const state = (text: string, test: (entry: State, v: number) => boolean): Formula => ({
    text,
    holds: ({ entries, v }, now) => test(entries[now], v),
  });
  const action = (text: string, test: (before: State, after: State) => boolean): Formula => ({
    text,
    holds: ({ entries }, now) => now > 0 && test(entries[now - 1], entries[now]),
  });
  return random.one(
    () => state(`${name} == ${value}`, (entry) => entry[name] === value),
    () => state(`${name} != ${value}`, (entry) => entry[name] !== value),
    () => state("x <= y", ({ x, y }) => x <= y),
    quantified && (() => state(`${name} == v`, (entry, v) => entry[name] === v)),
    quantified && (() => state(`${name} >= v`, (entry, v) => entry[name] >= v)),
    () =>
      random.pick([
        action("Rise", (before, after) => after.x > before.x),
        action("OnlyY", (before, after) => after.x === before.x),
        action("Kept", (before, after) => after.y === before.y),
      ]),
  );
}

function inOrder(parts: readonly Formula[], view: View, from: number, now: number): boolean {
  return (
    parts.length === 0 ||
    upTo(now, from).some((entry) => parts[0].holds(view, entry) && inOrder(parts.slice(1), view, entry, now))
  );
}

function past(random: Random, depth: number, quantified: boolean): Formula {
  if (depth === 0 || !random.chance(0.8)) return atom(random, quantified);
  const operator = random.pick(["once", "prev", "historically", "since", "then", "!", "&&", "||", "==>"]);
  const count = ["once", "prev", "historically", "!"].includes(operator)
    ? 1
    : operator === "then"
      ? random.pick([2, 3])
      : 2;
  const parts = Array.from({ length: count }, () => past(random, depth - 1, quantified));
  const [a, b] = parts;
  const definitions: Record<string, Formula["holds"]> = {
    once: (view, now) => upTo(now).some((entry) => a.holds(view, entry)),
    prev: (view, now) => now > 0 && a.holds(view, now - 1),
    historically: (view, now) => upTo(now).every((entry) => a.holds(view, entry)),
    since: (view, now) =>
      upTo(now).some((entry) => a.holds(view, entry) && upTo(now, entry + 1).every((later) => b.holds(view, later))),
    then: (view, now) => inOrder(parts, view, 0, now),
    "!": (view, now) => !a.holds(view, now),
    "&&": (view, now) => a.holds(view, now) && b.holds(view, now),
    "||": (view, now) => a.holds(view, now) || b.holds(view, now),
    "==>": (view, now) => !a.holds(view, now) || b.holds(view, now),
  };
  const texts = parts.map(({ text }) => text);
  const text = /\w/.test(operator)
    ? `\\${operator}(${texts.join(", ")})`
    : count === 1
      ? `!(${a.text})`
      : `(${texts.join(` ${operator} `)})`;
  return { text, holds: definitions[operator] };
}

function labelled(random: Random): Formula {
  const inner = past(random, 1, false);
  const throughout = (view: View, last: number): boolean =>
    upTo(last, view.labels.L).every((entry) => inner.holds(view, entry));
  const label = random.pick(["L", "M", "Init"]);
  return random.pick<Formula>([
    { text: `\\during(L, ${inner.text})`, holds: throughout },
    { text: `\\during(L, M, ${inner.text})`, holds: (view) => throughout(view, view.labels.M) },
    {
      text: `\\at(x, ${label}) <= x`,
      holds: ({ entries, labels }, now) => entries[labels[label] ?? 0].x <= entries[now].x,
    },
    { text: `\\at(y, ${label}) != 1`, holds: ({ entries, labels }) => entries[labels[label] ?? 0].y !== 1 },
  ]);
}

/** A guard that is false at the start makes more of the claims true, or false only late. */
function claim(random: Random, labels: boolean): Formula {
  const quantified = !labels && random.chance(0.3);
  const inner = labels ? labelled(random) : past(random, 3, quantified);
  const [name, value, negated] = [random.pick(["x", "y"]), random.pick([1, 2]), random.chance(0.4)];
  const body = `${name} == ${value} ==> ${negated ? "!" : ""}(${inner.text})`;
  const holds = (view: View, now: number): boolean =>
    view.entries[now][name] !== value || inner.holds(view, now) !== negated;
  if (!quantified) return { text: body, holds };
  const all = !random.chance(0.3);
  const text = all ? `\\forall int v; 0 <= v <= 2 ==> ${body}` : `\\exists int v; 0 <= v <= 2 && (${body})`;
  return { text, holds: (view, now) => upTo(2)[all ? "every" : "some"]((v) => holds({ ...view, v }, now)) };
}

/** Visits every state of every interleaving, with how many events each thread has left. */
function walk(threads: readonly (readonly Event[])[], view: View, visit: (view: View, left: number[]) => void): void {
  visit(
    view,
    threads.map(({ length }) => length),
  );
  for (const [index, [event, ...rest]] of threads.entries()) {
    if (!event) continue;
    const last = view.entries.at(-1);
    let next = view;
    if ("label" in event) next = { ...view, labels: { ...view.labels, [event.label]: view.entries.length - 1 } };
    else if (last[event.write] !== event.value)
      next = { ...view, entries: [...view.entries, { ...last, [event.write]: event.value }] };
    walk(threads.with(index, rest), next, visit);
  }
}

export const history: Judge = (random) => {
  const setups = chooseSetups(random, 0.12);
  const writes = (least: number, most: number): Event[] =>
    random.some(least, most, () => ({ write: random.pick(["x", "y"]), value: random.pick([1, 2, 0]) }));
  const threads = [[...writes(0, 1), { label: "L" }, ...writes(1, 2), { label: "M" }, ...writes(0, 1)], writes(1, 3)];
  const claims = random.some(2, 4, (index) => {
    const keyword = random.pick(["invariant", "finally", "assert", "assert"]);
    return { keyword, name: `c${index}`, formula: claim(random, keyword === "assert" && random.chance(0.7)) };
  });
  const clauses = (asserts: boolean): string[] =>
    claims
      .filter(({ keyword }) => (keyword === "assert") === asserts)
      .map(({ keyword, name, formula }) => `//@ ${keyword} ${name}: ${formula.text};`);
  const code = (events: Event[]): string[] =>
    events.map((event) => ("label" in event ? `${event.label}:;` : `${event.write} = ${event.value};`));
  const text = [
    ...["int x, y;", ACTIONS, ...clauses(false)],
    ...["//@ thread;", "void first(void) {", ...code(threads[0]), ...clauses(true), "}"],
    ...["//@ thread;", "void second(void) {", ...code(threads[1]), "}"],
  ].join("\n");
  return {
    text,
    run(tally) {
      const expected = new Map(claims.map(({ name }) => [name, true]));
      walk(threads, { entries: [{ x: 0, y: 0 }], labels: {}, v: 0 }, (view, [first, second]) => {
        for (const { keyword, name, formula } of claims) {
          const due = keyword === "invariant" || (first === 0 && (keyword === "assert" || second === 0));
          if (due && expected.get(name) && !formula.holds(view, view.entries.length - 1)) expected.set(name, false);
        }
      });
      return compareNamed(text, expected, setups, tally);
    },
  };
};
