import { describe } from "vitest";
import { testTwins } from "./twins";

const r = String.raw;

describe("contracts", () =>
  testTwins([
    [
      "pointers may be equal unless they are separated",
      "p",
      r`
      /*@ requires \valid(a) && \valid(b) «&& \separated(a, b)¦»;
          ensures p: *a == 1; */
      void set(int *a, int *b) { *a = 1; *b = 2; }`,
    ],
    [
      "a pointer may point at a global",
      "p",
      r`
      int total;
      /*@ requires \valid(a) «&& \separated(a, &total)¦»;
          ensures p: total == 0; */
      void set(int *a) { total = 0; *a = 1; }`,
    ],
    [
      "an array of any length is filled",
      "p",
      r`
      /*@ requires n >= 0 && \valid(a + (0 .. n - 1));
          assigns a[0 .. n - 1];
          ensures p: \forall int k; 0 <= k < n ==> a[k] == 7; */
      void fill(int *a, int n) {
        /*@ loop invariant 0 <= i «<= n¦»;
            loop invariant \forall int k; «0¦1» <= k < i ==> a[k] == 7; */
        for (int i = «0¦1»; i < n; i++) a[i] = 7;
      }`,
    ],
    [
      "a simple loop invariant is inferred",
      "p",
      r`
      /*@ requires n >= 0 && \valid(a + (0 .. n - 1));
          ensures p: \forall int k; 0 <= k < n ==> a[k] == 0; */
      void clear(int *a, int n) { for (int i = 0; i < n «¦- 1»; i++) a[i] = 0; }`,
    ],
    [
      "a search finds what it says",
      "p",
      r`
      /*@ requires n >= 0 && \valid(a + (0 .. n - 1));
          ensures p: \result <==> \exists int k; 0 <= k < n && a[k] == x; */
      int has(const int *a, int n, int x) {
        //@ loop invariant 0 <= i && \forall int k; 0 <= k < i ==> a[k] != x;
        for (int i = 0; i < n; i++) if (a[i] «==¦>=» x) return 1;
        return 0;
      }`,
    ],
    [
      "old values under a quantifier",
      "p",
      r`
      /*@ requires n >= 0 && \valid(a + (0 .. n - 1));
          ensures p: \forall int k; 0 <= k < n ==> a[k] == \old(a[k]) + 1; */
      void bump(int *a, int n) {
      start:
        /*@ loop invariant 0 <= i <= n;
            loop invariant \forall int k; 0 <= k < i ==> a[k] == \at(a[k], start) + 1;
            loop invariant \forall int k; i <= k < n ==> a[k] == \at(a[k], start); */
        for (int i = 0; i < n; i++) a[i] += «1¦2»;
      }`,
    ],
    [
      "a write outside the frame",
      "assigns",
      r`
      int a[100], b;
      /*@ requires 0 <= i < 50;
          assigns a[0 .. 49]; */
      void set(int i) { a[i «¦+ 1»] = 1; }`,
    ],
    [
      "a caller frames what the callee does not assign",
      "p",
      r`
      int x, y;
      /*@ assigns x «¦, y»; ensures x == 1; */
      void set(void) { x = 1; «¦y = 5;» }
      //@ ensures p: x == 1 && y == \old(y);
      void caller(void) { set(); }`,
    ],
    [
      "a false contract proves nothing for its caller",
      "p",
      r`
      /*@ assigns \nothing; ensures \result > 0; */
      int one(void) { return «1¦0»; }
      //@ ensures p: \result > 0;
      int caller(void) { return one(); }`,
    ],
    [
      "recursion by its own contract",
      "p",
      r`
      /*@ requires n >= 0; assigns \nothing; ensures p: \result == 2 * n; */
      int twice(int n) { return n == 0 ? 0 : twice(n - 1) + «2¦1»; }`,
    ],
    [
      "a recursive logic function",
      "p",
      r`
      //@ logic int sum(int n) = n <= 0 ? 0 : n + sum(n - 1);
      /*@ requires n >= 0; ensures p: \result == sum(n); */
      int add(int n) {
        int total = 0;
        //@ loop invariant 0 <= i <= n && total == sum(i);
        for (int i = 0; i < n; i++) total += i «+ 1¦»;
        return total;
      }`,
    ],
    [
      "a struct behind a pointer",
      "p",
      r`
      struct range { int low, high; };
      /*@ requires \valid(r) && r->low <= r->high;
          ensures p: r->low <= r->high; */
      void widen(struct range *r, int x) { if (x < r->low) r->low = «x¦r->high + 1»; if (x > r->high) r->high = x; }`,
    ],
    [
      "a stack as a list",
      "p",
      r`
      static int items[8], top;
      /*@ ghost \list<int> stack = \Nil;
          data invariant p: 0 <= top <= 8 && \length(stack) == top
            && \forall int k; 0 <= k < top ==> \nth(stack, k) == items[top - 1 - k]; */
      //@ requires top < 8;
      void push(int x) {
        items[top++] = x;
        //@ ghost stack = «[| x |] ^ stack¦stack ^ [| x |]»;
      }`,
    ],
  ]));

describe("algorithms", () =>
  testTwins([
    [
      "binary search",
      "absent",
      r`
      /*@ requires n >= 0 && \valid(a + (0 .. n - 1));
          requires \forall int i, j; 0 <= i <= j < n ==> a[i] <= a[j];
          assigns \nothing;
          ensures found: \result >= 0 ==> \result < n && a[\result] == x;
          ensures absent: \result < 0 ==> \forall int k; 0 <= k < n ==> a[k] != x; */
      int search(const int *a, int n, int x) {
        int low = 0, high = n - 1;
        /*@ loop invariant 0 <= low && high < n;
            loop invariant \forall int k; 0 <= k < n && a[k] == x ==> low <= k <= high;
            loop variant high - low; */
        while (low «<=¦<» high) {
          int mid = low + (high - low) / 2;
          if (a[mid] == x) return mid;
          if (a[mid] < x) low = mid + 1; else high = mid - 1;
        }
        return -1;
      }`,
    ],
    [
      "a copy between arrays that may not overlap",
      "same",
      r`
      #include <stddef.h>
      /*@ requires «\separated(to + (0 .. n - 1), from + (0 .. n - 1)) &&¦» \valid(to + (0 .. n - 1)) && \valid(from + (0 .. n - 1));
          assigns to[0 .. n - 1];
          ensures same: \forall int k; 0 <= k < n ==> to[k] == from[k]; */
      void copy(int *to, const int *from, size_t n) {
        /*@ loop invariant 0 <= i <= n;
            loop invariant \forall int k; 0 <= k < i ==> to[k] == from[k]; */
        for (size_t i = 0; i < n; i++) to[i] = from[i];
      }`,
    ],
  ]));
