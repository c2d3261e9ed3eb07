import { describe, expect, test } from "vitest";
import { checkText } from "../helpers";
import { testTwins } from "../prove/twins";

const r = String.raw;
const SLOW = { timeout: 120_000 };
const CLAUSES = ["assertion", "requires", "ensures", "rely", "guarantee", "assigns", "loop-invariant"];
const PROVER = { engines: ["prove"], kinds: CLAUSES, timeoutSeconds: 60 };

const ticker = (increment = "count++", rely = r`count >= \old(count)`) => r`
  int count;
  /*@ requires n >= 0;
      rely ${rely};
      guarantee ticks: \only(count) && count == \old(count) + 1;
      ensures grown: count >= \old(count) + n; */
  static void tick(int n) {
    //@ loop invariant i <= n && count >= \at(count, Pre) + i;
    for (int i = 0; i < n; i++) {
      //@ atomic;
      ${increment};
    }
  }`;

const WORKERS = r`
  /*@ thread *; requires n > 0; guarantee count >= \old(count); */
  void worker(int n) {
    int before = count;
    tick(n);
    tick(n);
    //@ assert p: count >= before + 2 * n;
  }`;

describe("calls beside other threads", () =>
  testTwins([
    ["any number of threads use a contract", "p", ticker() + WORKERS.replace("2 * n", "2 * n «¦+ 1»")],
    [
      "the others must keep the callee's rely",
      "p",
      r`${ticker()}
      /*@ thread; requires n > 0; */
      void worker(int n) { int before = count; tick(n); /*@ assert p: count > before; */ }
      //@ thread;
      void other(void) {
        //@ atomic;
        count«++¦--»;
      }`,
    ],
    [
      "a function alone passes its rely on",
      "p",
      r`${ticker()}
      /*@ requires n > 0; rely «count >= \old(count)¦\true»; ensures p: count >= \old(count) + 2 * n; */
      void twice(int n) { tick(n); tick(n); }`,
    ],
    [
      "others see the steps that a guarantee allows",
      "p",
      r`int level;
      /*@ guarantee \only(level) && level <= 2; ensures \result == 0; */
      static int pulse(void) { level = 2; level = 0; return 0; }
      //@ invariant p: level <= «2¦1»;
      //@ thread 2;
      void run(void) { pulse(); }`,
    ],
    [
      "a guarantee says nothing of the caller's own memory",
      "p",
      r`int x;
      /*@ requires \valid(out); guarantee \only(x) || \only(*out); assigns x, *out; */
      static void get(int *out) { x = 1; *out = 5; }
      //@ thread 2;
      void run(void) { int kept = 0, given = 0; get(&given); /*@ assert p: «kept¦given» == 0; */ }`,
    ],
    [
      "a call in an atomic section joins its caller's step",
      "p",
      r`int x, y;
      /*@ guarantee p: \only(x); */
      static void set(void) { x = 1; }
      //@ thread;
      void run(void) {
        «¦//@ atomic;»
        { y = 1; set(); }
      }`,
    ],
    [
      "a ghost statement joins the callee's last step",
      "p",
      r`int x, y;
      //@ ghost int g;
      /*@ guarantee p: \only(x); */
      static void set(void) { x = 1; }
      //@ thread;
      void run(void) {
        set();
        «y = 1;¦»
        //@ ghost g = 1;
      }`,
    ],
    [
      "a number that a callee returns may be an address",
      "p",
      r`int x;
      /*@ assigns \nothing; ensures \true; */
      long where(void) { return (long)&x; }
      //@ ensures p: x == 0;
      void use(void) { x = 0; «where();¦*(int *)where() = 1;» }`,
    ],
    [
      "a callee that leaves the memory that it was promised",
      "p",
      r`/*@ requires \valid(a); assigns *a; ensures \result == 0; */
      int set(int *a) { a[«0¦1»] = 1; return 0; }
      //@ ensures p: \result == 0;
      int use(void) { int a[2] = {0, 0}; set(a); return a[1]; }`,
    ],
  ]));

describe("a guarantee with no body", () =>
  testTwins([
    [
      "any number of its steps are taken",
      "p",
      r`int level;
      //@ guarantee \only(level) && level == \old(level) + 1 && level <= 3;
      void raise_level(void);
      //@ invariant p: level <= «3¦2»;
      //@ thread;
      void run(void) { raise_level(); }`,
    ],
    [
      "a step changes the cell that it names",
      "p",
      r`int queue[4], head;
      /*@ guarantee \only(queue[\old(head)], head) && \old(head) < 4 && head == \old(head) + 1
                    && queue[«\old(head)¦0»] == v; */
      void push(int v);
      //@ invariant p: head >= 0 && \forall int k; 0 <= k < head ==> queue[k] == 7;
      //@ thread 2;
      void run(void) { push(7); }`,
    ],
  ]));

test("a result names the callee's clauses, and an edit of its body leaves the callers alone", SLOW, async () => {
  const check = (text) => checkText(text.replaceAll("count", "total"), PROVER);
  const first = await check(ticker() + WORKERS);
  expect(first.result("p").assumptions).toEqual(
    expect.arrayContaining(["guarantee ticks of tick", "ensures grown of tick"]),
  );
  const second = await check(ticker("count = 1 + count") + WORKERS);
  expect(second.verdict("p")).toBe("proved");
  const [all, again] = [first, second].map(({ statistics }) => statistics["prove.proofs"]);
  expect(again).toBeGreaterThan(0);
  // The callers' assertion and guarantee, the callee's requires and rely, and memory.
  expect(all - again).toBe(5);
});

test("nothing is proved from a clause that the body breaks", SLOW, async () => {
  const report = await checkText(ticker("count += 0") + WORKERS, { kinds: ["assertion", "ensures"] });
  expect([report.verdict("grown"), report.verdict("p")]).toEqual(["violated", "violated"]);
});
