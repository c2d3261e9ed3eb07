import { expect, test } from "vitest";
import { checkText } from "../helpers";

export const formOf = (text, side) => text.replace(/«([^¦]*)¦([^»]*)»/g, (_, right, wrong) => (side ? wrong : right));

/**
 * Each row is a program with one choice, `«right¦wrong»`, and the property that it decides. The prover
 * alone must prove the first form and must not prove the second, which the other engines must refute.
 */
export function testTwins(rows, options = {}) {
  test.each(rows)("%s", { timeout: 120_000 }, async (_, key, text) => {
    const run = async (side, engines, timeoutSeconds) => {
      const stop = new AbortController();
      const decided = ({ settled }) =>
        settled.some((result) => result.verdict === "violated" && [result.name, result.kind].includes(key));
      const hooks = { signal: stop.signal, onProgress: (progress) => decided(progress) && stop.abort() };
      const kinds = [
        "assertion",
        "invariant",
        "finally",
        "rely",
        "guarantee",
        "requires",
        "ensures",
        "assigns",
        "loop-invariant",
        key,
      ];
      return checkText(formOf(text, side), { ...options, kinds, engines, timeoutSeconds }, hooks);
    };
    const right = await run(0, ["prove"], 40);
    expect(right.verdict(key), right.result(key)?.message).toBe("proved");
    expect((await run(1, ["prove"], 1.5)).verdict(key)).toBe("unknown");
    expect((await run(1, ["explore", "bounded"], 30)).verdict(key)).toBe("violated");
  });
}
