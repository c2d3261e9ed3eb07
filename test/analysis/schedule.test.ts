import { expect, test } from "vitest";
import { deadline, finishesBefore, mayPreempt, timetable } from "../../server/src/analysis/schedule";
import { load } from "../bounded/engine";

const LOCKED = "pthread_mutex_lock(&m); pthread_mutex_unlock(&m);";

/** Each task is its priority, period, wcet, arrival and body. */
async function tableOf(tasks, rest = "") {
  const functions = tasks.map(
    ([priority, period, wcet, arrival = 0, body = ""], index) =>
      `//@ task priority ${priority} period ${period} wcet ${wcet} arrival ${arrival};\nvoid t${index}(void) { ${body} }`,
  );
  const lock = "pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;";
  return timetable((await load(`#include <pthread.h>\n${rest}\n${lock}\n${functions.join("\n")}`)).program);
}

const responses = (table) => table.tasks.map(({ response }) => response);

test("the orders of the paper's first example", async () => {
  const table = await tableOf([
    [1, 8, 2],
    [2, 4, 1, 1],
  ]);
  const [slow, fast] = table.tasks;
  expect(responses(table)).toEqual([3, 1]);
  expect(slow.preemptedBy).toEqual(["t1"]);
  expect(mayPreempt({ task: fast, index: 0 }, { task: slow, index: 0 })).toBe(true);
  expect(finishesBefore({ task: slow, index: 0 }, { task: fast, index: 1 })).toBe(true);
  expect(deadline(table).verdict).toBe("proved");
});

test("a lower task blocks those up to its lock's ceiling", async () => {
  const table = await tableOf(
    [
      [1, 20, 6, 0, LOCKED],
      [2, 20, 1, 1, LOCKED],
      [3, 10, 1, 5],
    ],
    "//@ ceiling 2;",
  );
  expect(table.tasks.map(({ blocking }) => blocking)).toEqual([0, 6, 0]);
  expect(responses(table)).toEqual([8, 8, 1]);
});

test("a later job of a busy period can be the worst", async () => {
  const table = await tableOf([
    [2, 70, 26],
    [1, 100, 62],
  ]);
  expect(responses(table)).toEqual([26, 118]);
  expect(deadline(table)).toMatchObject({ verdict: "violated", message: expect.stringMatching(/t1 .*118.*100/) });
});

test("overload names the task and the load", async () => {
  const table = await tableOf([
    [2, 5, 3],
    [1, 10, 5],
  ]);
  expect(responses(table)).toEqual([3, Infinity]);
  expect(deadline(table).message).toMatch(/t1 .*110%/);
});

test("tasks of equal priority delay each other and never preempt", async () => {
  const table = await tableOf([
    [1, 10, 2],
    [1, 10, 3, 1],
  ]);
  expect(responses(table)).toEqual([5, 5]);
  expect(table.tasks.flatMap(({ preemptedBy }) => preemptedBy)).toEqual([]);
});

test("a lock with no ceiling leaves the deadline open, and is named", async () => {
  const answer = deadline(
    await tableOf([
      [1, 10, 2, 0, LOCKED],
      [2, 10, 1, 1, LOCKED],
    ]),
  );
  expect(answer).toMatchObject({ verdict: "unknown", message: expect.stringMatching(/t1 may wait for m, which t0/) });
});

test("the default time bound lets a late task run, and a huge hyper-period is no error", async () => {
  expect(
    (
      await tableOf([
        [1, 10, 1],
        [2, 5, 1, 23],
      ])
    ).horizon,
  ).toBe(30);
  expect(
    (
      await tableOf([
        [1, 1000003, 1],
        [2, 999983, 1],
        [3, 999979, 1],
      ])
    ).hyperPeriod,
  ).toBe(Infinity);
});
