/**
 * Threads that call functions with contracts, relies and guarantees, in places where a contract covers the call and
 * where it does not. What is proved part by part must hold in every interleaving of the whole.
 */
import { compareEngines, enumeratedTruth, prepare } from "./engines";
import type { Judge } from "./judge";
import type { Random } from "./random";

const r = String.raw;

/** Bodies, each with clauses that hold of it, some only under the right rely. */
const CALLEES = [
  {
    parameter: "int v",
    body: "x = v; return v;",
    clauses: [
      r`ensures \result == v`,
      r`guarantee \only(x) && x == v`,
      "assigns x",
      "ensures x == v",
      "requires v < 2",
    ],
  },
  {
    parameter: "int v",
    body: "x = 1; y = v; x = 0; return y;",
    clauses: [
      r`guarantee \only(x) && x <= 1 || \only(y) && y == v`,
      "assigns x, y",
      "ensures x == 0",
      r`ensures \result == v`,
    ],
  },
  {
    parameter: "int v",
    body: "int t = x; if (t < 2) x = t + 1; return t;",
    clauses: [
      r`guarantee \only(x) && x == \old(x) + 1`,
      r`guarantee x > 0`,
      r`ensures x >= \old(x)`,
      r`ensures \result <= x`,
    ],
  },
  {
    parameter: "int v",
    body: "int t = x; return t + y > v;",
    clauses: [
      r`assigns \nothing`,
      r`guarantee \only()`,
      r`ensures \result <= 1`,
      r`ensures \result == (\old(x) + y > v)`,
    ],
  },
  {
    parameter: "int v",
    body: "//@ atomic;\n{ a[y % 2] = v; y = (y + 1) % 2; } return 0;",
    clauses: [
      r`guarantee \only(y, a[\old(y) % 2]) && a[\old(y) % 2] == v`,
      r`guarantee \only(y, a[1 - y])`,
      r`guarantee \exists int k; 0 <= k < 2 && \only(y, a[k]) && a[k] == v`,
      "assigns y, a[0 .. 1]",
      "requires y >= 0",
    ],
    rely: r`y == \old(y)`,
  },
  {
    parameter: "int *p",
    body: "int t = x; *p = 1; y = t > 0; return t;",
    clauses: [
      "assigns *p, y",
      "ensures *p == 1",
      r`guarantee \only(y, *p)`,
      "guarantee y <= 1 || y == \\old(y)",
      "ensures y <= 1",
    ],
  },
  {
    parameter: "int *p",
    body: "int t = *p; y = 1; return t;",
    clauses: [
      r`ensures \result == \old(*p)`,
      "assigns y",
      r`guarantee \only(y) && y == 1`,
      r`ensures \result == *p || p == &y`,
    ],
  },
  {
    parameter: "int v",
    body: "x = v;\n//@ ghost g = v;\nreturn 0;",
    clauses: [r`guarantee \only(x, g) && g == x`, r`ensures \result == 0`, "assigns x, g"],
  },
  {
    parameter: "int v",
    body: "//@ ghost g = 1;\nx = v; return 0;",
    clauses: [r`guarantee \only(x) || \only(g)`, r`ensures \result == 0`, "assigns x, g"],
  },
  {
    parameter: "int v",
    body: "own = v; y = 1; return 0;",
    clauses: [r`guarantee \only(y)`, r`ensures \result == 0`, "assigns y"],
  },
];

const RELIES = [r`x == \old(x)`, r`y == \old(y)`, r`\only(x)`, r`\only(y)`, r`x >= \old(x)`, r`\only(z)`, r`\only()`];

function write(random: Random): string {
  const small = () => random.pick([1, 2, 0]);
  const cell = () => random.pick(["x", "y", "x", "y", "z", "a[0]", "a[1]", "g"]);
  const formula = (...locals: string[]): string => {
    const term = () => (locals.length > 0 && random.chance(0.6) ? random.pick(locals) : cell());
    return random.one(
      () => `${term()} != ${small()}`,
      () => `${term()} <= ${small()}`,
      () => `${term()} ${random.pick(["==", "<="])} ${term()}`,
      () => `!(${term()} == 1 && ${term()} == ${small()})`,
    );
  };
  const step = (): string =>
    random.one(
      () => random.pick(RELIES),
      () => `\\only(${cell()}, ${cell()})`,
      () => formula(),
    );
  const annotation = (clauses: string[]) => (clauses.length > 0 ? `/*@ ${clauses.join("; ")}; */\n` : "");

  const callee = random.pick(CALLEES);
  const pointer = callee.parameter.includes("*");
  const rely = random.chance(0.6) ? [`rely ${callee.rely ?? random.pick(RELIES)}`] : [];
  const clauses = [...new Set(random.some(1, 3, () => random.pick(callee.clauses))), ...rely];
  const functions = [
    `${annotation([...(pointer ? [r`requires \valid(p)`] : []), ...clauses])}static int inner(${callee.parameter}) {\n${callee.body}\n}`,
  ];
  const nested = random.chance(0.25);
  if (nested) {
    const outer = [...clauses.filter(() => random.chance(0.7)), ...(random.chance(0.5) ? [`rely ${step()}`] : [])];
    const head = annotation([...(pointer ? [r`requires \valid(p)`] : []), ...outer]);
    functions.push(`${head}static int outer(${callee.parameter}) {\nreturn inner(${pointer ? "p" : "v"});\n}`);
  }
  const argument = () => (pointer ? random.pick(["&l", "&l", "&z", "&y", "&a[1]"]) : random.pick(["1", "0", "2"]));
  const call = () => `t = ${nested ? "outer" : "inner"}(${argument()});`;
  const store = () => `${random.pick(["z", "z", "x", "y"])} = ${small()};`;
  const statement = (): string =>
    random.one(
      call,
      call,
      call,
      store,
      () => `${store()} ${call()}`,
      random.chance(0.3) && (() => `//@ atomic;\n{ ${store()} ${call()} }`),
      random.chance(0.3) && (() => `${call()}\n//@ ghost g = 2;\n;`),
      random.chance(0.3) && (() => `//@ unless x == 1;\n{ ${call()} }`),
    );
  const claims = () => random.some(1, 3, () => `//@ assert ${formula("t", "l", "own")};`).join("\n");
  const role = [`thread${random.chance(0.2) ? " 2" : ""}`, ...random.some(0, 1, () => `guarantee ${step()}`)];
  const first = `${annotation(role)}void first(void) {\nint t = 0, l = 0;\n${random.some(1, 2, statement).join("\n")}\n${claims()}\n}`;
  const second = random.some(0, 1, () => {
    const head = annotation(["thread", ...random.some(0, 1, () => `rely ${step()}`)]);
    return `${head}void second(void) {\nint t = 0, l = 0;\n${random.one(store, store, call)}\n${claims()}\n}`;
  });
  const setup = random.chance(0.1) ? [`//@ setup;\nvoid start(void) { int t, l = 0; ${store()} ${call()} }`] : [];
  const stated = random.some(0, 1, () => `//@ ${random.pick(["invariant", "finally"])} ${formula()};`);
  const globals = ["int x, y, z, a[2];", "_Thread_local int own;", "//@ ghost int g;"];
  return [...globals, ...stated, ...functions, ...setup, first, ...second].join("\n");
}

export const modular: Judge = (random) => {
  const text = write(random);
  return {
    text,
    async run(tally) {
      const compilation = await prepare(text);
      const setup = { engine: "parts", slicing: true, reductions: true } as const;
      return compareEngines(compilation, [setup], enumeratedTruth(compilation, tally), tally);
    },
  };
};
