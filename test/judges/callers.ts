/**
 * A function with pointer arguments, checked alone, and many calls of it with pointers into a few small objects.
 * What is proved of it alone must hold at each call that meets its `requires`.
 */
import { BEYOND_LENT } from "../../server/src/verify/verdicts";
import { enumerate } from "../../server/src/trace/enumerate";
import { compareEngines, prepare, type Setup, type Truth } from "./engines";
import type { Judge } from "./judge";
import type { Random } from "./random";

const r = String.raw;
const CALLS = 80;

const TYPES = `struct pair { int a, b; };
struct box { int n; int *d; struct pair *in; };
int G[3], *cursor;`;
const MEMORY = "int A[8], one; struct pair P[3]; struct box B;";

type Kind = "int" | "unsigned char" | "struct pair" | "struct box";

/** An expression that points to objects of a kind, and how many of them the contract asks for. */
interface Row {
  readonly text: string;
  readonly kind: Kind;
  readonly length: number;
}

function validity(random: Random, { text, length }: Row): string {
  const whole = length === 1 ? r`\valid(${text})` : r`\valid(${text} + (0 .. ${length - 1}))`;
  if (length === 1 || random.chance(0.7)) return whole;
  return random.pick([
    r`\valid(${text}) && (n > 0 ==> ${whole})`,
    r`(\valid(${text}) && n == 0 || ${whole})`,
    r`(\forall int i; 0 <= i < ${length} ==> \valid(${text} + i))`,
    r`\valid(${text}) && \valid(${text} + ${length - 1})`,
    r`\valid(${text} + (0 .. n * ${length - 1}))`,
  ]);
}

function writeFunction(random: Random) {
  const kinds: Kind[] = ["int", "int", "int", "unsigned char", "struct pair", "struct box"];
  const lengthFor = (kind: Kind) =>
    kind === "struct box" ? 1 : random.pick(kind === "unsigned char" ? [1, 6, 2] : [1, 2, 3]);
  const parameters: Row[] = ["p", "q", ...random.some(0, 1, () => "s")].map((text) => {
    const kind = random.pick(kinds);
    return { text, kind, length: lengthFor(kind) };
  });
  const linked = parameters
    .filter(({ kind }) => kind === "struct box")
    .map(({ text }): Row => {
      const kind = random.pick(["int", "struct pair"] as const);
      return { text: `${text}->${kind === "int" ? "d" : "in"}`, kind, length: random.pick([1, 2]) };
    });
  const rows = [...parameters, ...linked];
  const index = ({ length }: Row, beyond: number) => (random.chance(beyond) ? length : random.below(length));
  const cell = (beyond = 0): string => {
    if (random.chance(0.1)) return "G[1]";
    const row = random.pick(rows);
    const member = { "struct pair": random.pick([".a", ".b"]), "struct box": ".n" }[row.kind] ?? "";
    return `${row.text}[${index(row, beyond)}]${member}`;
  };
  const pair = (): [Row, Row] => {
    const first = random.pick(rows);
    const others = rows.filter((row) => row !== first);
    const alike = others.filter(({ kind }) => kind === first.kind);
    return [first, random.pick(alike.length > 0 ? alike : others)];
  };
  const comparison = (operators: string[]): string => {
    const [left, right] = pair();
    const cast = left.kind === right.kind ? "" : "(char *)";
    return `${cast}${left.text} ${random.pick(operators)} ${cast}(${right.text} + ${index(right, 0.6)})`;
  };
  const range = (row: Row, beyond = 0) => `${row.text} + (0 .. ${random.chance(beyond) ? row.length : row.length - 1})`;
  const separation = (beyond = 0) => r`\separated(${pair().map((row) => range(row, beyond))})`;
  const kept = (beyond = 0.15) => ((place) => r`${place} == \old(${place})`)(cell(beyond));
  const next = () => ((row) => `${row.text} + ${row.length}`)(random.pick(rows));

  const ranged = random.chance(0.1);
  const requires = [
    "0 <= n <= 1",
    ...rows.map((row) => validity(random, row)),
    ...random.some(0, 2, () => random.one(separation, separation, separation, () => comparison(["==", "!="]))),
    ...(ranged ? ["cursor == G + 2 || cursor == G + 3"] : []),
  ];
  const statement = (): string =>
    random.one(
      () => `${cell()} = ${random.pick([1, 2])};`,
      () => `${cell()} = ${random.pick([1, 2])};`,
      () => `t = ${cell()};`,
      () => `t = ${comparison(["=="])};`,
      () => `if (n) ${cell(0.1)} = 3;`,
      ranged && (() => "t = cursor == G + 3;"),
      random.chance(0.2) && (() => `if (n) {\n//@ assume \\valid(${next()});\nt = 1; }`),
    );
  const claim = (): string =>
    random.one(
      kept,
      kept,
      () => `${kept(0)} || ${kept(0)}`,
      () => r`\result == 0`,
      () => `${cell()} != ${random.pick([1, 2])} || ${kept(0)}`,
      () => comparison(["!="]),
      () => separation(0.4),
      () => r`\valid(${next()}) ==> n == 0`,
    );
  const clauses = [
    ...requires.map((formula) => `requires ${formula};`),
    ...random.some(2, 4, (number) => `ensures e${number}: ${claim()};`),
  ];
  const signature = `${parameters.map(({ kind, text }) => `${kind} *${text}`).join(", ")}, int n`;
  const body = random.some(1, 3, statement).join("\n");
  const text = `/*@ ${clauses.join("\n    ")} */\nint f(${signature}) {\nint t = 0;\n${body}\nreturn t;\n}`;
  return { text, signature, parameters, requires };
}

/** A call whose pointers lie close together. Bytes stay within objects that hold no pointer. */
function writeCall(random: Random, parameters: readonly Row[]): string {
  const home = random.pick(["A", "A", "P", "P", "G"]);
  const pointer = (kind: Kind): string => {
    const object = random.chance(0.85) ? home : random.pick(["A", "P", "one"]);
    if (kind === "struct box") return "&B";
    if (kind === "struct pair") return `P + ${random.below(3)}`;
    if (kind === "unsigned char") return `(unsigned char *)&${object} + ${random.below(object === "one" ? 4 : 12)}`;
    if (object === "P") return `&P[${random.below(3)}].${random.pick(["a", "b"])}`;
    return object === "one" ? "&one" : `${object} + ${random.below(object === "A" ? 6 : 3)}`;
  };
  // In C a row of `int` does not run across the members of structs.
  const fitting = ({ kind, length }: Row) => (kind === "int" && length > 1 ? `A + ${random.below(6)}` : pointer(kind));
  const row = random.pick(["A", "A", "G"]);
  const links = `B.d = ${row} + ${random.below(3)}; B.in = ${pointer("struct pair")}; cursor = G + ${random.below(4)};`;
  return `${links} call(${parameters.map(fitting).join(", ")}, ${random.below(2)});`;
}

export const callers: Judge = (random) => {
  const { text: subject, signature, parameters, requires } = writeFunction(random);
  const engine = random.pick(["explore", "prove", "bounded"] as const);
  const calls = Array.from({ length: CALLS }, (_, k) => `case ${k}: ${writeCall(random, parameters)} break;`);
  const text = `${TYPES}\n${subject}`;
  const whole = `${text}\n${MEMORY}
static void call(${signature}) {
${requires.map((formula) => `//@ assume ${formula};`).join("\n")}
f(${parameters.map((parameter) => parameter.text).join(", ")}, n);
}
//@ thread; requires 0 <= k < ${CALLS};
void caller(int k) { switch (k) {\n${calls.join("\n")}\n} }`;
  return {
    text,
    async run(tally) {
      const [alone, called] = [await prepare(text), await prepare(whole)];
      const keyOf = ({ name, kind }) => name ?? kind;
      const broken = [...enumerate(called.programs[0]).violated].map((goal) => keyOf(called.properties[goal]));
      tally.add("broken by a caller", broken.length);
      const truth: Truth = new Map(
        alone.properties.filter((property) => broken.includes(keyOf(property))).map(({ id }) => [id, false]),
      );
      const engines = new Set([process.env.JUDGE_ENGINE ?? "explore", process.env.JUDGE_ENGINE ?? engine]);
      const setups = [...engines].map((name) => ({ engine: name, slicing: true, reductions: true }) as Setup);
      return compareEngines(alone, setups, truth, tally, undefined, BEYOND_LENT);
    },
  };
};
