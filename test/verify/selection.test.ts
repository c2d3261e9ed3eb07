import { expect, test } from "vitest";
import { checkText, compileText } from "../helpers";

const TEXT = String.raw`
//@ requires \valid(p); assigns *p; ensures *p == 0;
void clear(int *p) { *p = 0; }

//@ assigns *p; ensures *p == 0;
void careless(int *p) { *p = 0; }

//@ ensures zero: \result == 0;
int caller(void) { int x; clear(&x); return x; }
`;

test.each([
  ["clear", "proved"],
  ["caller", "proved"],
  ["careless", "violated"],
])("a check of %s alone gives the memory result of that function", async (name, verdict) => {
  expect((await checkText(TEXT, { function: name })).verdict("memory")).toBe(verdict);
});

test("a call that nothing checks against a requires gets a warning", async () => {
  const warningsOf = async (annotation) => {
    const { warnings } = await compileText(`${TEXT}${annotation}\nvoid other(void) { clear(0); }`);
    return warnings.map(({ span, message }) => `${span.line}: ${message}`);
  };
  expect(await warningsOf("")).toEqual([expect.stringMatching(/^11: This call is not checked .* clear: .* other/)]);
  expect(await warningsOf(String.raw`//@ ensures \true;`)).toEqual([]);
});
