import { expect, test } from "vitest";
import { checkText } from "../helpers";
import { formOf } from "../prove/twins";

const HEADERS = "#include <pthread.h>\n#include <stdio.h>\n#include <stdlib.h>\n#include <unistd.h>\n";

async function verdictsOf(text, kind) {
  const verdictOf = async (side) => (await checkText(formOf(text, side), { kinds: [kind] })).verdict(kind);
  return [await verdictOf(0), await verdictOf(1)];
}

test.each([
  ["memory", "char b[4]; read(0, b, «4¦8»);"],
  ["memory", "int b[2]; fread(b, sizeof *b, «2¦3», stdin);"],
  ["memory", "char b[4] = {0}; fwrite(b, 1, «4¦5», stdout);"],
  ["memory", "char b[4]; long n = read(0, b, «3¦4»); if (n >= 0) b[n] = 0;"],
  ["memory", "char b[4]; long n = read(0, b, 3); «if (n >= 0)¦» b[n] = 0;"],
  ["memory", "char *b = calloc(4, 1); «¦free(b);» write(1, b, rand() % 2 + 1);"],
  ["memory", "char *b = calloc(4, 1); «¦free(b);» atof(b);"],
  ["data-race", "pthread_t t; pthread_create(&t, 0, edit, 0); write(1, text, «2¦3»); pthread_join(t, 0);"],
  [
    "data-race",
    'pthread_t t; int n; pthread_create(&t, 0, edit, 0); sscanf(text + «0¦2», "%1d", &n); pthread_join(t, 0);',
  ],
])("a buffer of the C library is checked for %s: %s", async (kind, body) => {
  const text = `${HEADERS}char text[4]; void *edit(void *unused) { text[2] = 1; return 0; } int main(void) { ${body} }`;
  expect(await verdictsOf(text, kind)).toEqual(["proved", "violated"]);
});

test("a function of the program's own keeps its meaning under a name of the library's", async () => {
  const text = `int read(int port, int *to, int count);
    int main(void) { int row[2] = {0}; read(1, row, 2); /*@ assert row[1] == 0; */ }`;
  expect((await checkText(text)).verdict("assertion")).toBe("violated");
});

test.each([
  "unsigned seed = 1; int row[4]; row[rand_r(&seed) % «4¦5»] = 1;",
  "int row[4]; row[(getpid() - «1¦2») % 4] = 1;",
  "int row[4]; row[time(0) % «4¦5»] = 1;",
  "struct timespec now; int row[10]; clock_gettime(CLOCK_MONOTONIC, &now); row[now.tv_nsec / «100000000¦10000000»] = 1;",
  "time_t now = 0; struct tm date; int row[«12¦11»]; localtime_r(&now, &date); row[date.tm_mon] = 1;",
])("a value of the C library stays in its range: %s", async (body) => {
  const text = `${HEADERS}#include <time.h>\nint main(void) { ${body} }`;
  expect(await verdictsOf(text, "memory")).toEqual(["proved", "violated"]);
});
