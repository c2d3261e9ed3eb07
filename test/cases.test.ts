import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { checkText, compileText } from "./helpers";

// Each program states its own verdicts: `// expect NAME_OR_KIND: VERDICT`, or `// expect-error LINE: WORD`.
const ACCEPTED = {
  proved: ["proved"],
  violated: ["violated"],
  bounded: ["bounded"],
  unknown: ["unknown"],
  holds: ["proved", "bounded"],
  unproved: ["violated", "bounded"],
};
const ROOT = join(import.meta.dirname, "cases");

function optionsOf(text) {
  const args = text.match(/^\/\/ args: (.*)/m)?.[1].split(" ") ?? [];
  const valuesOf = (flag) => args.filter((_, index) => args[index - 1] === flag);
  return {
    fairness: valuesOf("--fairness")[0] ?? "weak",
    dataModel: valuesOf("--data-model")[0] ?? "LP64",
    kinds: valuesOf("--check")[0]?.split(","),
    defines: valuesOf("-D"),
    ...(args.includes("--engine") && { engines: valuesOf("--engine")[0].split(",") }),
    spuriousWakeups: !args.includes("--no-spurious-wakeups"),
  };
}

/** Checks until each expected verdict is final, or, where it may be `bounded`, for a short budget. */
async function checkExpectations(text, expectations) {
  const open = expectations.some(([, wanted]) => wanted !== "proved" && wanted !== "violated");
  const { properties } = await compileText(text, optionsOf(text));
  const expected = properties.filter(({ name, kind }) => expectations.some(([key]) => key === name || key === kind));
  const stop = new AbortController();
  const onProgress = ({ pending }) => expected.every(({ id }) => !pending.includes(id)) && stop.abort();
  const hooks = { signal: stop.signal, onProgress };
  const brief = await checkText(text, { ...optionsOf(text), timeoutSeconds: open ? 3 : 60 }, hooks);
  const met = expectations.every(([key, wanted]) => ACCEPTED[wanted].includes(brief.verdict(key)));
  return met || !open ? brief : checkText(text, { ...optionsOf(text), timeoutSeconds: 30 }, hooks);
}

describe.each(readdirSync(ROOT))("%s", (folder) => {
  const files = readdirSync(join(ROOT, folder)).filter((name) => name.endsWith(".c"));
  test.each(files)("%s", { timeout: 120_000 }, async (name) => {
    const text = readFileSync(join(ROOT, folder, name), "utf8");
    const [, line, word] = text.match(/^\/\/ expect-error (\d+): (.*)/m) ?? [];
    if (line) {
      const { errors } = await compileText(text, optionsOf(text));
      const messages = errors.filter(({ span }) => span.line === Number(line)).map(({ message }) => message);
      return expect(messages.join("\n")).toContain(word);
    }
    const expectations = [...text.matchAll(/^\/\/ expect (\S+): (\w+)/gm)].map(([, key, wanted]) => [key, wanted]);
    expect(expectations).not.toEqual([]);
    const report = await checkExpectations(text, expectations);
    for (const [key, wanted] of expectations)
      expect(ACCEPTED[wanted], `${key}: ${report.result(key)?.message}`).toContain(report.verdict(key));
    for (const { verdict, kind, trace } of report.results)
      if (verdict === "violated" && kind !== "deadline") expect(trace.steps).toBeInstanceOf(Array);
  });
});
