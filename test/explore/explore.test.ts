import { describe, expect, test } from "vitest";
import { searchText } from "./harness";

const HEADERS = ["assert", "pthread", "stdlib", "string", "stdint"].map((name) => `#include <${name}.h>\n`).join("");

/** In each program `{{right|wrong}}` marks the fault of its broken twin. */
const TWINS = {
  "a lock keeps a counter whole": [
    "assertion",
    `int n; pthread_mutex_t m;
     void *add(void *a) { {{pthread_mutex_lock(&m);|}} n++; {{pthread_mutex_unlock(&m);|}} return a; }
     int main(void) { pthread_t t[3]; for (int i = 0; i < 3; i++) pthread_create(t + i, 0, add, 0);
       for (int i = 0; i < 3; i++) pthread_join(t[i], 0); assert(n == 3); }`,
  ],
  "threads that each have a cell do not race": [
    "data-race",
    `char cell[8]; void *set(void *a) { cell[(intptr_t)a {{|/ 7 * 6 + (intptr_t)a % 7}}] = 1; return a; }
     int main(void) { pthread_t t; for (intptr_t i = 0; i < 8; i++) pthread_create(&t, 0, set, (void *)i); }`,
  ],
  "threads that each have half of a long array are independent": [
    "data-race",
    `int cells[6000]; void *fill(void *a) { for (int i = 0; i < 3000; i++) ((int *)a)[i] = 1; return a; }
     int main(void) { pthread_t t; pthread_create(&t, 0, fill, cells + {{3000|2999}}); fill(cells); }`,
  ],
  "a spin loop needs no bound": [
    "deadlock",
    `int flag;
     /*@ thread; */ void wait(void) { while (flag != 1) {} }
     /*@ thread; */ void set(void) { flag = {{1|2}}; }`,
  ],
  "an idle loop is not waiting": [
    "deadlock",
    `int x;
     /*@ thread; */ void idle(void) { for (;;) { if (x) {{continue|break}}; } }
     /*@ thread; repeat; */ void look(void) { int seen = x; {{|while (!x) {} }} }`,
  ],
  "a daemon may wait": ["deadlock", `int x; /*@ thread; {{daemon;|}} */ void serve(void) { /*@ when x; */ {} }`],
  "a write before an endless local loop is seen": [
    "invariant",
    `int x; /*@ invariant x != 2; */ /*@ thread; */ void run(void) { x = {{1|2}}; for (;;) {} }`,
  ],
  "a loop that allocates and frees has few states": [
    "memory",
    `int *last;
     /*@ thread; repeat; */ void churn(void) { int *p = malloc(sizeof *p); if (!p) return; *p = 1;
       {{|if (last) *last = 2;}} last = p; free(p); }`,
  ],
  "bytes are little-endian and may be copied": [
    "assertion",
    `union { uint64_t whole; uint8_t bytes[8]; } u; uint64_t big = 0xF102030405060708u;
     int main(void) { memcpy(&u, &big, 8); u.bytes[3] = 0xFF; assert(u.whole == {{0xF1020304FF060708u|0xF1020304FF060709u}}); }`,
  ],
  "64-bit arithmetic is exact": [
    "assertion",
    `uint64_t h = 1; int main(void) { for (int i = 0; i < 5; i++) h = h * 6364136223846793005u + 1;
       assert(h >> 1 != h && h % 1000 {{==|!=}} ${[0, 1, 2, 3, 4].reduce((h) => BigInt.asUintN(64, h * 6364136223846793005n + 1n), 1n) % 1000n}); }`,
  ],
  "single precision rounds": [
    "assertion",
    `{{float|double}} sum = 16777216; int main(void) { sum += 1; assert(sum == 16777216); }`,
  ],
  "every value of a byte is tried": [
    "assertion",
    `unsigned char input(void); unsigned char v;
     int main(void) { v = input(); assert(v * v != {{30000|29929}}); }`,
  ],
  "an assumed range is tried in full": [
    "assertion",
    `int seen; /*@ thread 3; requires \\me < k <= \\me + 40; */ void run(int k) { assert(k * k != {{1849|1764}}); }`,
  ],
  "an invariant sees every order of independent writes": [
    "invariant",
    `int x, y; /*@ invariant !(x == 0 && y == {{2|1}}); */
     /*@ thread; */ void left(void) { x = 1; } /*@ thread; */ void right(void) { y = 1; }`,
  ],
  "a conflict that only a late value reveals is not missed": [
    "assertion",
    `int x, go, n;
     /*@ thread; */ void first(void) { x = 1; }
     /*@ thread; */ void second(void) { if (go == 9) { int seen = x; assert(seen {{<=|==}} 1); } }
     /*@ thread; */ void third(void) { for (n = 0; n < 9; n++) {} go = n; }`,
  ],
  "a call that is repeated at once has still ended": [
    "termination",
    `int x; /*@ thread; repeat; terminates; */ void run(void) { x = 1; while (x == {{2|1}}) {} }`,
  ],
  "a thread waits for ever while another goes on": [
    "partial-deadlock",
    `int x; /*@ thread; */ void wait(void) { while (x != {{1|2}}) {} }
     /*@ thread; repeat; */ void blink(void) { x = !x; }`,
  ],
  "a low job cannot run between two that arrive together": [
    "assertion",
    `int gap; /*@ task priority 3 period 8 wcet 1 arrival 1; */ void open(void) { gap = 1; }
     /*@ task priority 2 period 8 wcet 1 arrival {{1|3}}; */ void close(void) { gap = 0; }
     /*@ task priority 1 period 8 wcet 4; */ void look(void) { assert(!gap); }`,
  ],
  "periodic tasks are proved for all time": [
    "assertion",
    `int busy; /*@ task priority {{2|1}} period 4 wcet 1 arrival {{1|0}}; */ void set(void) { busy = 1; busy = 0; }
     /*@ task priority {{1|2}} period 8 wcet 2 arrival {{0|1}}; */ void look(void) { assert(!busy); }`,
  ],
};

describe.each(Object.entries(TWINS))("%s", (_, [kind, template]) => {
  test.each([
    ["proved", "$1"],
    ["violated", "$2"],
  ])("%s", async (verdict, side) => {
    const found = await searchText(HEADERS + template.replace(/\{\{(.*?)\|(.*?)\}\}/g, side), { only: [kind] });
    expect(found.verdict(kind), found.result(kind)?.failure).toBe(verdict);
  });
});

describe("what leaves runs out proves nothing", () => {
  const bounds = async (text) => {
    const result = (await searchText(HEADERS + text, { only: ["assertion"], milliseconds: 300 })).result("assertion");
    expect(result.verdict).toBe("bounded");
    return result.bounds.join("; ");
  };

  test("sampled values", async () => {
    const text = "unsigned input(void); int main(void) { assert(input() * 2654435761u != 77); }";
    expect(await bounds(text)).toBe("a sample of the arbitrary values");
  });

  test("a few copies", async () => {
    const text = "int n; /*@ thread *; */ void run(void) { /*@ atomic; */ { n++; assert(n < 100); } }";
    expect(await bounds(text)).toContain("up to 3 threads of run");
  });

  test("too many states", async () => {
    const text = "unsigned long n; /*@ thread; repeat; */ void run(void) { assert(++n != 0); }";
    expect(await bounds(text)).toMatch(/^the first [\d,]+ states/);
  });

  test("a setup that waits", async () => {
    const text = "int x; /*@ setup; */ void init(void) { /*@ when x; */ {} } int main(void) { assert(x); }";
    expect(await bounds(text)).toContain("setup does not wait");
  });

  test("a failure past the time bound", async () => {
    const text = "int n; /*@ task priority 1 period 4 wcet 1; */ void tick(void) { assert(++n < 5); }";
    expect(await bounds(text)).toContain("before time 4");
  });
});

test("a bug that needs one reader to overtake a hundred writers is found", async () => {
  const found = await searchText(
    `${HEADERS} int first, second;
     void *write(void *a) { first = 1; second = 1; return a; }
     void *read(void *a) { if (first) assert(second); return a; }
     int main(void) { pthread_t t; for (int i = 0; i < 100; i++) pthread_create(&t, 0, write, 0);
       pthread_create(&t, 0, read, 0); pthread_join(t, 0); }`,
    { only: ["assertion"] },
  );
  const { steps } = found.result("assertion").trace;
  expect(steps.filter(({ thread }) => thread.startsWith("write"))).toHaveLength(1);
});

test("a violation does not hide the other properties", async () => {
  const found = await searchText(`int x; /*@ invariant low: x < 1; invariant lower: x < 2; invariant any: x < 3; */
    /*@ thread; */ void run(void) { x = 1; x = 2; }`);
  expect(["low", "lower", "any"].map(found.verdict)).toEqual(["violated", "violated", "proved"]);
});

test.each([
  [
    "independent threads",
    "int x[6]; /*@ thread 6; requires me == \\me; */ void run(int me) { x[me] = 1; x[me]++; assert(x[me] == 2); }",
  ],
  ["interchangeable threads", "int x; /*@ thread 6; */ void run(void) { x++; assert(x > 0); }"],
])("reductions leave a tenth of the states of %s", async (_, text) => {
  const [reduced, full] = await Promise.all(
    [true, false].map((reductions) => searchText(HEADERS + text, { only: ["assertion"], reductions })),
  );
  expect([reduced.verdict("assertion"), full.verdict("assertion")]).toEqual(["proved", "proved"]);
  expect(reduced.counts.states * 10).toBeLessThan(full.counts.states);
});
