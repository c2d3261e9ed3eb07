import { testTwins } from "./twins";

const r = String.raw;
const ROW = r`requires n >= 0 && \valid(p + (0 .. n - 1))`;

testTwins([
  [
    "a pointer walks while a count falls",
    "memory",
    `//@ ${ROW};
    void clear(int *p, int n) { while (n-- «>¦>=» 0) *p++ = 0; }`,
  ],
  [
    "two pointers walk while an unsigned count falls",
    "memory",
    r`/*@ requires n < 1000 && \valid(to + (0 .. n - 1)) && \valid(from + (0 .. n - 1));
          requires \separated(to + (0 .. n - 1), from + (0 .. n - 1)); */
    void copy(char *to, const char *from, unsigned long n) { while (n--) *to++ = «*from++¦*++from»; }`,
  ],
  [
    "a pointer walks up to another",
    "memory",
    `//@ ${ROW} && end == p + n && n > 0;
    void clear(int *p, int *end, int n) { while (p «<¦<=» end) *p++ = 0; }`,
  ],
  [
    "bytes are read that may lie in a struct",
    "ensures",
    r`struct ring { unsigned head; char data[8]; };
    //@ ${ROW} && \valid(ring) && ring->head < 8; ensures ring->head < 8;
    void put(struct ring *ring, const char *p, int n) {
      for (int i = 0; i < n; i++) { ring->data[ring->head] = p[i]; ring->head = (ring->head + 1) % «8¦9»; }
    }`,
  ],
  [
    "a byte is written that may lie in an integer",
    "ensures",
    r`int pair[2];
    //@ ensures pair[«1¦0»] == \old(pair[«1¦0»]);
    void mark(void) { ((char *)pair)[3] = 1; }`,
  ],
]);
