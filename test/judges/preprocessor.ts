/** Random macros and conditionals must give the same tokens as `gcc -E`, or be refused by both. */
import { TARGETS } from "../../server/src/c/ctypes";
import { Problems } from "../../server/src/c/fault";
import { SourceFinder } from "../../server/src/c/headers";
import { lex } from "../../server/src/c/lexer";
import { preprocess } from "../../server/src/c/preprocess";
import { sourceFile } from "../../server/src/c/tokens";
import type { Judge } from "./judge";
import type { Random } from "./random";
import { withFile } from "./tools";

const OBJECTS = ["A", "B", "C"];
const FUNCTIONS = { F: ["p"], G: ["p", "q"], H: [], V: ["p", "..."], W: ["..."], N: ["p", "rest..."] };
const PLAIN = ["x", "1", "y", "2", "+", "-", "*", '"s\\n"', "'c'", "/* note */", "0x1f", "\\\n"];

function tokens(random: Random, depth: number, parameters: readonly string[]): string {
  const parameter = (): string => random.pick(parameters);
  const word = (): string =>
    random.one(
      () => random.pick(["x", "1", ...OBJECTS, "F"]),
      parameters.length > 0 && parameter,
      parameters.length > 0 && parameter,
    );
  const variadic = parameters.find((name) => name === "__VA_ARGS__" || name === "rest");
  const call = (): string => {
    const [name, formal] = random.pick(Object.entries(FUNCTIONS));
    const count = formal.at(-1)?.endsWith("...") ? formal.length - 1 + random.below(3) : formal.length;
    return `${name}${random.pick(["", " "])}(${Array.from({ length: count }, () => (random.chance(0.85) ? tokens(random, depth + 1, parameters) : "")).join(random.pick([",", ", "]))})`;
  };
  const part = (): string =>
    random.one(
      () => random.pick(PLAIN),
      word,
      word,
      () => random.pick(Object.keys(FUNCTIONS)),
      depth < 2 && call,
      depth < 2 && call,
      depth < 2 && (() => `(${tokens(random, depth + 1, parameters)})`),
      parameters.length > 0 && (() => `#${parameter()}`),
      parameters.length > 0 && (() => `${word()} ## ${word()}`),
      variadic !== undefined && (() => `(x , ## ${variadic})`),
      variadic === "__VA_ARGS__" && depth === 0 && (() => `__VA_OPT__(${tokens(random, 2, parameters)})`),
    );
  return random.some(1, 3, part).join(" ");
}

function condition(random: Random, depth: number): string {
  const inner = (): string => condition(random, depth - 1);
  const leaf = (): string =>
    random.pick([
      "1",
      "0",
      "-1",
      "2u",
      "7",
      "'a'",
      "0x7fffffff",
      "18446744073709551615u",
      "K",
      "unknown",
      "defined A",
      "defined(F)",
      "__LINE__",
    ]);
  if (depth === 0) return leaf();
  return random.one(
    leaf,
    () => `${inner()} ${random.pick("+ - & | ^ < <= > >= == != && ||".split(" "))} ${inner()}`,
    () => `(${inner()}) ${random.pick(["* 3", "/ 2", "% 5", ">> 2", "/ -3"])}`,
    () => `${random.pick(["!", "~", "- "])}(${inner()})`,
    () => `(${inner()} ? ${inner()} : ${inner()})`,
  );
}

function line(random: Random, depth: number): string {
  const lines = (): string => random.some(1, 2, () => line(random, depth + 1)).join("\n");
  return random.one(
    () => `${tokens(random, 0, [])} ;`,
    () => `${tokens(random, 0, [])} ;`,
    () => definition(random, random.pick([...OBJECTS, ...Object.keys(FUNCTIONS)])),
    depth === 0 &&
      (() =>
        `#if ${condition(random, 3)}\n${lines()}\n#elif ${condition(random, 2)}\n${lines()}\n#else\nneither\n#endif`),
    depth < 2 && (() => `#${random.pick(["ifdef", "ifndef"])} ${random.pick(OBJECTS)}\n${lines()}\n#endif`),
  );
}

function definition(random: Random, name: string): string {
  const formal: string[] | undefined = FUNCTIONS[name];
  const parameters = (formal ?? []).map((parameter) =>
    parameter === "..." ? "__VA_ARGS__" : parameter.replace("...", ""),
  );
  return `#undef ${name}\n#define ${name}${formal ? `(${formal.join(", ")})` : ""} ${tokens(random, 0, parameters)} `;
}

export const preprocessor: Judge = (random) => {
  const definitions = [...OBJECTS, ...Object.keys(FUNCTIONS)].flatMap((name) =>
    random.some(1, 1, () => definition(random, name)),
  );
  const text = ["#define K 3 + 1", ...definitions, ...random.some(2, 5, () => line(random, 0)), ""].join("\n");
  return {
    text,
    async run(tally) {
      const problems = new Problems();
      const finder = new SourceFinder({ read: () => text }, []);
      const ours = preprocess(finder.open("main.c"), {
        finder,
        problems,
        target: TARGETS.LP64,
        defines: [],
        annotation: () => undefined,
      }).user;
      const { ok, output } = withFile("main.c", text, (run) => run("gcc", "-E", "-P", "-w", "main.c"));
      tally.add(ok ? "accepted" : "refused");
      if (ok !== (problems.errors.length === 0))
        return ok ? `only gcc accepts it: ${problems.errors[0].message}` : `only gcc refuses it: ${output}`;
      // Inside a string made by #, the standard leaves some of the spacing open.
      const spelling = (list): string => list.map((token) => token.text.replaceAll(" ", "")).join(" ");
      const [mine, theirs] = [spelling(ours), spelling(lex(sourceFile("", output, false)))];
      return ok && mine !== theirs ? `the tokens differ: ours are\n${mine}\nand gcc's are\n${theirs}` : undefined;
    },
  };
};
