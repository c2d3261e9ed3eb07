import { expect, test } from "vitest";
import { checkText } from "../helpers";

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
