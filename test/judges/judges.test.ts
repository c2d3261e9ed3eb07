import { expect, test } from "vitest";
import { JUDGES } from "./catalogue";
import { type Judge, shrink, Tally, trySeed } from "./judge";
import { isInstalled } from "./tools";

/** What each judge must have seen, or it has compared nothing. */
const EVIDENCE = {
  concurrent: ["explore proved", "explore violated", "enumerated fully"],
  history: ["interpreter holds", "interpreter violated", "explore proved"],
  modular: ["enumerated fully", "parts proved"],
  callers: ["broken by a caller", "explore violated", "prove proved, unjudged"],
  sequential: ["interpreter agrees", "explore proved", "explore violated"],
  spin: ["explore proved", "explore violated"],
  preprocessor: ["accepted", "refused"],
  fuzz: ["accepted", "refused"],
};

for (const [name, { judge, quick, tools }] of Object.entries(JUDGES))
  test.runIf(tools.every(isInstalled))(`the ${name} judge finds no disagreement`, async () => {
    const tally = new Tally();
    for (let seed = 1; seed <= quick; seed++) {
      const failure = await trySeed(judge, seed, tally);
      expect(failure && (await shrink(judge, failure, 30))).toBeUndefined();
    }
    expect(Object.keys(tally.counts)).toEqual(expect.arrayContaining(EVIDENCE[name]));
  });

test("a failure shrinks to what causes it", async () => {
  const judge: Judge = (random) => {
    const text = random.some(30, 30, () => random.below(10)).join("");
    return { text, run: async () => (text.includes("7") ? "seven" : undefined) };
  };
  const failure = await trySeed(judge, 1, new Tally());
  expect(failure.text).toHaveLength(30);
  expect((await shrink(judge, failure, 200)).text).toBe("7");
});
