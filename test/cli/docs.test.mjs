// Every C example in the manual is a whole program, whose `// expect` lines give its verdicts.
import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { CLAUSES, TERMS } from "../../server/src/lsp/keywords.ts";
import { project } from "./run.mjs";

const examples = readdirSync("docs")
  .filter((name) => name.endsWith(".md"))
  .flatMap((name) =>
    [...readFileSync(`docs/${name}`, "utf8").matchAll(/^```c\n([^]*?)^```/gm)].map(([, text], index) => [
      `${name}, example ${index + 1}`,
      text,
    ]),
  );

test.each(examples)("%s", (_, text) => {
  const words = /^\/\/ args: (.*)/m.exec(text)?.[1].split(" ") ?? [];
  const { errors, results, status } = project({ "example.c": text }).json("example.c", "--timeout", "90", ...words);
  expect(errors).toEqual([]);
  const expectations = [...text.matchAll(/^\/\/ expect (\S+): (\w+)/gm)];
  for (const [, key, wanted] of expectations) {
    const verdicts = results.filter(({ name, kind }) => name === key || kind === key).map(({ verdict }) => verdict);
    expect(
      ["violated", "unknown", "bounded", "proved"].find((verdict) => verdicts.includes(verdict)),
      key,
    ).toBe(wanted);
  }
  if (expectations.every(([, , wanted]) => wanted === "proved")) expect(status).toBe(0);
});

test("the reference has every word that completion offers", () => {
  const reference = readFileSync("docs/annotations.md", "utf8");
  expect([...CLAUSES, ...TERMS].map(({ word }) => word).filter((word) => !reference.includes(word))).toEqual([]);
});
