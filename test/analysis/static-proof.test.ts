import { expect, test } from "vitest";
import { flatten } from "../../server/src/analysis/flatten";
import { provedStatically } from "../../server/src/analysis/static-proof";
import { load } from "../bounded/engine";

/** Whether the kind is proved for a thousand threads that run `body`. */
async function isProved(kind, body, before = "", after = "") {
  const { only } = await load(`#include <assert.h>
    #include <pthread.h>
    #include <stdlib.h>
    int x, slot, table[8];
    pthread_mutex_t a, b, many[2], *heap;
    pthread_rwlock_t rw;
    #define HOLDING(lock, code) pthread_mutex_lock(lock); code; pthread_mutex_unlock(lock);
    void *run(void *p) { ${body} return 0; }
    int main(void) { pthread_t t; ${before} for (int i = 0; i < 1000; i++) pthread_create(&t, 0, run, 0); ${after} }`);
  const program = only(kind);
  return provedStatically(flatten(program, { contracts: false, slicing: true })).length === program.goals.length;
}

const MAKE = "heap = malloc(sizeof *heap); if (!heap) abort(); pthread_mutex_init(heap, 0);";

test.each([
  ["one lock", true, "HOLDING(&a, x++)", "pthread_mutex_init(&a, 0); x = 1;"],
  ["two locks", false, "HOLDING(&a, x++) HOLDING(&b, x++)"],
  ["either of two locks", false, "pthread_mutex_t *m = &many[rand() % 2]; HOLDING(m, x++)"],
  ["a lock of each thread's own", false, "pthread_mutex_t own = PTHREAD_MUTEX_INITIALIZER; HOLDING(&own, x++)"],
  ["a lock on the heap", true, "HOLDING(heap, x++)", MAKE],
  ["a lock that is initialised again", false, "HOLDING(&a, x++)", "", "pthread_mutex_init(&a, 0);"],
  ["a lock that another releases", false, "HOLDING(&a, x++)", "", "pthread_mutex_unlock(&a);"],
  ["a lock that is destroyed", true, "HOLDING(&a, x++)", "", "pthread_mutex_destroy(&a);"],
  ["a write lock", true, "pthread_rwlock_wrlock(&rw); x++; pthread_rwlock_unlock(&rw);"],
  ["a read lock", false, "pthread_rwlock_rdlock(&rw); x++; pthread_rwlock_unlock(&rw);"],
  ["main without the lock", false, "HOLDING(&a, x++)", "", "x = 0;"],
])("data-race under %s: %s", async (_, expected, ...parts) => {
  expect(await isProved("data-race", ...parts)).toBe(expected);
});

test.each([
  ["assertion", true, "x++; assert(x > 0);"],
  ["assertion", false, "assert(x > 0); x++;"],
  ["assertion", false, "x++; assert(x > 0); x--;"],
  ["assertion", false, "x++; assert(x > 0); ((char *)&x)[3] = -1;"],
  ["memory", true, "table[slot] = 1; slot = (slot + 1) % 8;"],
  ["memory", false, "table[slot] = 1; slot = (slot + 1) % 9;"],
])("%s: %s for %s", async (kind, expected, body) => {
  expect(await isProved(kind, body)).toBe(expected);
});
