/** Random finite programs, written both in C and in Promela at the same grain of steps, against SPIN. */
import { chooseSetups, compareEngines, prepare } from "./engines";
import type { Judge } from "./judge";
import type { Random } from "./random";
import { withFile } from "./tools";

interface Twin {
  readonly c: string;
  readonly promela: string;
}

const NAMES = ["x", "y", "z"];

/**
 * Under weak fairness SPIN can miss a violation in a run whose processes have all ended. This one keeps every run
 * going, and fairness keeps it from starving the others.
 */
const IDLER = "active proctype idler() { bit tick; do :: tick = 1 - tick od }";

function test(random: Random): string {
  return `${random.pick(NAMES)} ${random.pick(["==", "!=", "<"])} ${random.pick([1, 2, 0])}`;
}

function assignment(random: Random): string {
  return `${random.pick(NAMES)} = ${random.one(
    () => `${random.pick([1, 2, 0])}`,
    () => `(${random.pick(NAMES)} + 1) % 3`,
    () => random.pick(NAMES),
  )}`;
}

function sequence(random: Random, depth: number): Twin {
  const parts = random.some(1, depth === 0 ? 3 : 2, () => statement(random, depth));
  if (parts.length === 0) parts.push({ c: "z = 0;", promela: "z = 0" });
  return { c: parts.map(({ c }) => c).join("\n"), promela: parts.map(({ promela }) => promela).join(";\n") };
}

function statement(random: Random, depth: number): Twin {
  const [name, value, guard, effect] = [random.pick(NAMES), random.pick([1, 2, 0]), test(random), assignment(random)];
  const other = random.pick(NAMES);
  return random.one(
    () => ({ c: `${name} = ${value};`, promela: `${name} = ${value}` }),
    () => ({ c: `${name} = (${other} + 1) % 3;`, promela: `r = ${other}; d_step { ${name} = (r + 1) % 3; r = 0 }` }),
    () => ({ c: `//@ atomic;\n{ ${effect}; }`, promela: effect }),
    () => ({ c: `//@ when ${guard};\n{ ${effect}; }`, promela: `atomic { ${guard} -> ${effect} }` }),
    depth === 0 &&
      (() => {
        const [yes, no] = [sequence(random, 1), sequence(random, 1)];
        return {
          c: `if (${guard}) {\n${yes.c}\n} else {\n${no.c}\n}`,
          promela: `if\n:: ${guard} -> ${yes.promela}\n:: else -> ${no.promela}\nfi`,
        };
      }),
    depth === 0 &&
      (() => {
        const body = sequence(random, 1);
        return {
          c: `while (${guard}) {\n${body.c}\n}`,
          promela: `do\n:: ${guard} -> ${body.promela}\n:: else -> break\nod; skip`,
        };
      }),
  );
}

/** With brackets everywhere, the two languages write formulas alike but for `==>`. */
function temporal(random: Random, depth: number): string {
  const inner = (): string => `(${temporal(random, depth - 1)})`;
  if (depth === 0) return test(random);
  return random.one(
    () => `<>${inner()}`,
    () => `[]${inner()}`,
    () => `[](<>(${test(random)}))`,
    () => `<>([](${test(random)}))`,
    () => `[]((${test(random)}) ==> <>${inner()})`,
    () => `${inner()} ${random.pick(["U", "||", "&&", "==>"])} ${inner()}`,
    () => `!${inner()}`,
  );
}

function underSpin(model: string, claims: readonly string[], fair: boolean): boolean[] {
  return withFile("model.pml", model, (run) => {
    for (const [command, ...operands] of [
      ["spin", "-o3", "-a", "model.pml"],
      ["gcc", "-w", "-DNOREDUCE", "-DNFAIR=3", "pan.c", "-o", "pan"],
    ]) {
      const { ok, output } = run(command, ...operands);
      if (!ok) throw new Error(output);
    }
    return claims.map((claim) => {
      let output = "";
      for (const depth of [200_000, 10_000_000]) {
        ({ output } = run("./pan", "-a", ...(fair ? ["-f"] : []), "-w18", `-m${depth}`, "-n", "-N", claim));
        const errors = Number(/errors: (\d+)/.exec(output)?.[1]);
        if (errors > 0) return false;
        if (errors === 0 && !output.includes("max search depth too small")) return true;
      }
      throw new Error(output);
    });
  });
}

export const spin: Judge = (random) => {
  const fairness = random.pick(["weak", "none"] as const);
  const setups = chooseSetups(random, 0.5).map((setup) => ({ ...setup, fairness }));
  const threads = random.some(2, 3, () => ({ repeats: random.chance(0.6), body: sequence(random, 0) }));
  if (threads.length === 0) threads.push({ repeats: false, body: sequence(random, 0) });
  const claims = random.some(4, 6, (index) => {
    const safety = random.chance(0.3);
    return {
      name: `c${index}`,
      safety,
      formula: safety ? `!(${test(random)} && ${test(random)} && ${test(random)})` : temporal(random, 2),
    };
  });
  const text = [
    "unsigned char x, y, z;",
    ...claims.map(({ name, safety, formula }) => `//@ ${safety ? "invariant" : "ltl"} ${name}: ${formula};`),
    ...threads.map(
      ({ repeats, body }, index) => `//@ thread;${repeats ? " repeat;" : ""}\nvoid t${index}(void) {\n${body.c}\n}`,
    ),
  ].join("\n");
  const model = [
    "byte x, y, z;",
    ...(fairness === "weak" ? [IDLER] : []),
    ...threads.map(
      ({ repeats, body }, index) =>
        `active proctype t${index}() {\nbyte r;\n${repeats ? `do\n:: ${body.promela}\nod` : body.promela}\n}`,
    ),
    ...claims.map(
      ({ name, safety, formula }) => `ltl ${name} { ${safety ? `[](${formula})` : formula.replaceAll("==>", "->")} }`,
    ),
  ].join("\n");
  return {
    text: `${text}\n/* With fairness ${fairness}:\n${model}\n*/`,
    async run(tally) {
      const names = claims.map(({ name }) => name);
      if (names.length === 0) return undefined;
      const holds = underSpin(model, names, fairness === "weak");
      const compilation = await prepare(text);
      const truth = new Map(
        names.map((name, index) => [
          compilation.properties.find((property) => property.name === name).id,
          holds[index],
        ]),
      );
      return compareEngines(compilation, setups, truth, tally, (goal) => truth.has(goal));
    },
  };
};
