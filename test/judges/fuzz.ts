/** Mutations of the project's own C files: the compiler must answer with a program or with well-placed errors. */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { compile } from "../../server/src/lower/compile";
import type { Judge } from "./judge";
import type { Random } from "./random";

const FRAGMENTS =
  String.raw`; ( ) { } [ ] , * & # ## " ' /* */ /*@ //@ \ @ : ? .. ... = == ==> <> [] [| |] U 0 -1 1e999 0x 99999999999999999999
  \forall \old \at \only \result \me \list \valid \during \Nil int void struct enum typedef static sizeof ghost thread atomic when loop
  predicate logic ltl racy else case goto return _Atomic typeof __attribute__ 😀 é #if #else #endif #define #include`.split(
    /\s+/,
  );

let samples: string[] | undefined;

function readSamples(): string[] {
  const files = ["test/cases", "examples"].flatMap((folder) =>
    readdirSync(folder, { recursive: true }).map((name) => join(folder, name)),
  );
  return files
    .filter((path) => path.endsWith(".c"))
    .sort()
    .map((path) => readFileSync(path, "utf8").replace(/^\/\/ .*\n/gm, ""));
}

function mutate(random: Random, parts: string[]): void {
  const place = (): number => random.below(Math.max(1, parts.length));
  const words = parts.filter((part) => /^\\?\w/.test(part));
  const word = (): number => parts.findIndex((part, index) => index >= start && /^\\?\w/.test(part));
  const start = place();
  random.one(
    () => parts.splice(start, 1),
    () => parts.splice(start, random.below(2), ` ${random.pick(FRAGMENTS)} `),
    () => parts.splice(word(), 1, random.pick([...words, "x"])),
    () => parts.splice(word(), 1, random.pick([...words, "x"])),
    () => parts.splice(start, 0, "\n"),
    () => parts.splice(start, random.below(20)),
    () => parts.splice(place(), 0, ...parts.slice(start, start + random.below(20))),
    () => parts.splice(start),
  );
}

export const fuzz: Judge = (random) => {
  const parts = random.pick((samples ??= readSamples())).match(/\\?\w+\s*|\/\*@|\/\/@|[^]\s*/g) ?? [];
  random.some(1, 3, () => mutate(random, parts));
  const text = parts.join("");
  return {
    text,
    async run(tally) {
      const files = { read: (path) => (path === "main.c" ? text : undefined) };
      const { errors, outline } = await compile(["main.c"], files, {
        includePaths: [],
        defines: [],
        dataModel: "LP64",
        spuriousWakeups: true,
      });
      tally.add(errors.length > 0 ? "refused" : "accepted");
      const lines = text.split("\n");
      const isInText = ({ file, line, column, endLine }): boolean =>
        file === "main.c" &&
        line >= 1 &&
        line <= endLine &&
        endLine <= lines.length &&
        column >= 1 &&
        column <= lines[line - 1].length + 1;
      const wrong = errors.find(({ span, message }) => !isInText(span) || /internal|undefined|\[object/.test(message));
      if (wrong) return `a badly made error: ${JSON.stringify(wrong)}`;
      const lost = outline.symbols.find(({ definition, references }) => ![definition, ...references].every(isInText));
      return lost && `a symbol outside the text: ${JSON.stringify(lost)}`;
    },
  };
};
