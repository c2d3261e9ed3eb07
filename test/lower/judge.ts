import { expect, test } from "vitest";
import { analyse } from "../../server/src/analysis/points-to";
import { enumerate } from "../../server/src/trace/enumerate";
import { compileText } from "../helpers";

export const HEADERS = ["assert", "errno", "pthread", "semaphore", "stdatomic", "stdio", "stdlib", "string", "unistd"]
  .map((name) => `#include <${name}.h>\n`)
  .join("");

/** The properties that some run breaks, by the interpreter alone, so that no engine stands between. */
export async function broken(text, options = {}) {
  const { errors, programs, properties } = await compileText(text, options);
  expect(errors.map(({ span, message }) => `${span.line}: ${message}`).join()).toBe("");
  const limits = { depth: 2000, states: 5000, ...options.limits };
  const ids = programs.flatMap((program) => [...enumerate(analyse(program), limits).violated]);
  return [...new Set(ids)].map((id) => properties[id]);
}

/** Each row has choices, `«right¦wrong»`. The right form breaks nothing, and the wrong one breaks what is named. */
export function testTwins(rows, prefix = HEADERS) {
  const form = (text, side) => prefix + text.replace(/«([^¦]*)¦([^»]*)»/g, (_, right, wrong) => (side ? wrong : right));
  const names = (properties) => properties.map(({ name, kind }) => name ?? kind);
  test.each(rows.map(([title, key, text, options]) => ({ title, key, text, options })))(
    "$title",
    async ({ key, text, options }) => {
      expect(names(await broken(form(text, 0), options))).toEqual([]);
      expect(names(await broken(form(text, 1), options))).toContain(key);
    },
  );
}
