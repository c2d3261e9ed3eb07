import { dice, formulaText, randomFormula } from "./harness";

/** A small finite program that is rich in what partial-order reduction must get right. */
export function randomProgram(seed) {
  const roll = dice(seed);
  const { among, below } = roll;
  const posix = below(3) === 0;
  const cells = ["a", "b", "c", "d", "v[0]", "v[1]", "v[r & 1]", "*p"].slice(0, 3 + below(6));
  const count = 2 + below(2);
  // Half of the programs seldom wait, and so have many more states.
  const gentle = below(2) === 0;
  let labels = 0;
  const body = (own, endless) => {
    const cell = () => (below(3) > 0 ? own : among(cells));
    const value = () => among(["0", "1", "2", "r", "(r + 1) % 3"]);
    const test = () => `${among([cell(), cell(), among(cells)])} ${among(["==", "!="])} ${below(3)}`;
    const open = () => (gentle ? `${cell()} != 2` : test());
    const note = (text) => `/*@ ${text} */`;
    const statement = (depth) => {
      const inner = () => (depth > 0 ? statement(depth - 1) : `${cell()} = ${value()};`);
      const lock = below(2);
      return among([
        () => `${cell()} = ${value()};`,
        () => `${cell()} = ${value()};`,
        () => `r = ${cell()};`,
        () => `r = ${among(cells)};`,
        () => `if (${test()}) { ${inner()} }`,
        () => `if (r == ${below(3)}) { ${inner()} } else { ${inner()} }`,
        () => `${note("atomic;")} { r = ${cell()}; ${cell()} = ${value()}; }`,
        () => `${note(`when ${open()};`)} { ${cell()} = ${value()}; }`,
        () => `${below(2) ? note("loop terminates;") : ""} while (!(${open()})) {}`,
        () => `${note(`assert ${test()} || ${test()};`)}`,
        () => (below(3) === 0 ? `assert(r != ${1 + below(2)});` : `r = coin();`),
        () => (below(3) === 0 ? `__VERIFIER_assume(r != ${below(3)});` : `p = &${among(["a", "b", "c"])};`),
        () =>
          below(2)
            ? `at${labels++}: ;`
            : `${note(`unless ${among(["a", "b"])} == 1;`)} { r = ${cell()}; ${cell()} = ${value()}; }`,
        () => `pthread_mutex_lock(&m[${lock}]); ${inner()} pthread_mutex_unlock(&m[${lock}]);`,
        () =>
          below(3) === 0 && !endless
            ? "{ int *q = malloc(sizeof *q); if (q) { *q = 1; p = q; r = *p; free(q); } }"
            : inner(),
      ])();
    };
    return `int r = 0; ${Array.from({ length: 1 + below(4) + (gentle ? 3 : 0) }, () => statement(1)).join("\n  ")}`;
  };
  const atoms = ["a == 0", "a == 1", "b == 1", "c != 2", "a == b"];
  const threads = Array.from({ length: count }, (_, index) => {
    const endless = below(4) === 0;
    const first = labels;
    const code = body(cells[index], endless);
    if (labels > first && below(2)) atoms.push(`t${index}@at${first}`);
    if (posix) return `void *t${index}(void *unused) { ${endless ? `for (;;) { ${code} }` : code} return unused; }`;
    const clauses = [`thread${index === 0 && below(3) === 0 ? " 2" : ""};`, endless ? "repeat;" : ""];
    clauses.push(among(["", "", "", "", "daemon;", "terminates;", "starvation_free;"]));
    if (below(8) === 0)
      clauses.push(among(["rely a >= \\old(a);", "guarantee \\only(a, b);", "rely \\only(b, c, d);"]));
    return `/*@ ${clauses.join(" ")} */\nvoid t${index}(void) { ${code} }`;
  });
  const each = (line) => threads.map((_, index) => line(index)).join(" ");
  const main = `int main(void) { pthread_t t[${count}];
  ${each((index) => `pthread_create(&t[${index}], 0, t${index}, 0);`)}
  ${each((index) => (below(4) > 0 ? `pthread_join(t[${index}], 0);` : ""))} ${body("a", false)} return 0; }`;
  const claims = [
    () => `invariant !(a == ${below(3)} && b == ${1 + below(2)});`,
    () => `invariant a != 2 || v[b & 1] != 1 || c == 1;`,
    () => `invariant b == 1 ==> ${among(["\\once(a == 1)", "\\prev(a == 0)", "\\since(c == 1, a != 1)"])};`,
    () => `finally a != ${below(3)} || b != ${below(3)};`,
    () => `ltl ${formulaText(randomFormula(roll, atoms, 3))};`,
    () => `ltl [](${among(atoms)} ==> <>(${among(atoms)}));`,
  ].filter(() => below(4) === 0);
  return `#include <assert.h>
#include <pthread.h>
#include <stdlib.h>
int a, b, c, d, v[2], *p = &d;
pthread_mutex_t m[2];
_Bool coin(void);
void __VERIFIER_assume(int);
${threads.join("\n")}
${posix ? main : ""}
${claims.map((claim) => `//@ ${claim()}`).join("\n")}
`;
}
