/** Random sequential programs must give gcc's values in the interpreter and in every engine. */
import { chooseSetups, compareEngines, enumeratedTruth, prepare } from "./engines";
import type { Judge } from "./judge";
import type { Random } from "./random";
import { withFile } from "./tools";

const TYPES = [
  "int",
  "unsigned",
  "signed char",
  "unsigned char",
  "short",
  "unsigned short",
  "long",
  "unsigned long",
  "_Bool",
  "char",
  "long long",
  "enum E",
];
const NUMBERS = [
  "1",
  "0",
  "2",
  "3",
  "7",
  "-1",
  "-5",
  "100",
  "127",
  "128",
  "255",
  "256",
  "-128",
  "32767",
  "65535u",
  "0x7fffffff",
  "0x80000000",
  "4294967295u",
  "5L",
  "-3LL",
  "0xffffffffffffffff",
  "'a'",
  "'\\377'",
  "017",
  "B",
];
const SCALARS = ["a", "b", "c", "d"];

class Writer {
  constructor(private readonly random: Random) {}

  private place(): string {
    const { random } = this;
    return random.one(
      () => random.pick(SCALARS),
      () => random.pick(SCALARS),
      () => random.pick(["s.m0", "s.m1", "s.m2", "s.m3", "ps->m1", "(*ps).m2", "s.in.k", "t.m0", "t.m3"]),
      () =>
        random.pick([
          `v[${random.pick(SCALARS)} & 3]`,
          "v[1]",
          "*p",
          "p[1]",
          "*(p + 1)",
          "2[v]",
          "w[1][2]",
          "w[0][b & 1]",
          "**w",
        ]),
      () => random.pick(["u.whole", "u.bytes[1]", "u.halves[1]"]),
    );
  }

  /** Its signed operands are small, so that little overflows. */
  private expression(depth: number): string {
    const { random } = this;
    const leaf = (): string =>
      random.one(
        () => this.place(),
        () => this.place(),
        () => `(${random.pick(NUMBERS)})`,
      );
    if (depth === 0) return leaf();
    const inner = (): string => this.expression(depth - 1);
    const narrow = (): string =>
      `(${random.pick(["signed char", "unsigned char", "short", "unsigned", "unsigned long"])})${inner()}`;
    return random.one(
      leaf,
      () => `(${narrow()} ${random.pick(["+", "-", "*"])} ${narrow()})`,
      () => `(${inner()} ${random.pick(["&", "|", "^", "==", "!=", "<", "<=", ">", ">=", "&&", "||"])} ${inner()})`,
      () =>
        `(${inner()} ${random.pick(["/", "%"])} ${random.one(
          () => random.pick(["3", "-7", "5u", "2L"]),
          () => `((${inner()} & 15) + 1)`,
        )})`,
      () =>
        random.one(
          () => `(${inner()} >> (${inner()} & 15))`,
          () => `((${random.pick(["unsigned", "unsigned char", "unsigned long"])})${inner()} << (${inner()} & 15))`,
        ),
      () => `(${random.pick(["!", "~", "+", "- (short)"])}${inner()})`,
      () => `(${random.pick(TYPES)})${inner()}`,
      () => `(${inner()} ? ${random.chance(0.1) ? "" : inner()} : ${inner()})`,
      () =>
        `(${random.some(2, 4, () => `${random.pick(["", "!", "~", "-"])}(signed char)${leaf()} ${random.pick(["+", "-", "&", "|", "^", "<", "==", "&&", "||", ">=", "!="])} `).join("")}1)`,
      () =>
        random.pick([
          `sizeof(${random.pick(SCALARS)} + ${random.pick(SCALARS)})`,
          "sizeof s",
          "_Alignof(struct S)",
          "__builtin_offsetof(struct S, in.k)",
          "sizeof w / sizeof *w",
          "(p - v)",
          '"a\\tb"[b & 3]',
          "_Generic(a + b, int: 1, unsigned: 2, long: 3, default: 4)",
        ]),
      () => `f(${inner()}, ${inner()})`,
    );
  }

  private statement(depth: number): string {
    const { random } = this;
    const block = (): string => `{ ${random.some(1, 2, () => this.statement(depth + 1)).join(" ")} }`;
    const assign = (): string => `${this.place()} = ${this.expression(3)};`;
    return random.one(
      assign,
      assign,
      () =>
        `${this.place()} ${random.one(
          () => `${random.pick(["&=", "|=", "^="])} ${this.expression(2)}`,
          () => `${random.pick(["+=", "-=", "*="])} (unsigned long)${this.expression(1)}`,
          () => random.pick([">>= 3", "/= 3", "%= -5", "+= 1", "-= 2"]),
        )};`,
      () =>
        `e = ${random.pick(["#++", "#--", "++#", "--#", "-#++", "!#--", "(# = 300)", "(#++, 2)"]).replace("#", `(${this.place()})`)};`,
      () =>
        random.pick([
          "t = s;",
          "s = t;",
          "ps = &t;",
          "p = v + 2;",
          "p = &v[a & 1];",
          "e = *p++; p--;",
          "*p++ = 5; --p;",
          "t = (struct S){.m2 = 9, .in = {4}};",
          "e = g(s).m1;",
          "e = ({ int z = a & 7; z * z; });",
        ]),
      depth < 2 && (() => `if (${this.expression(2)}) ${block()} else ${block()}`),
      depth < 2 &&
        (() =>
          `for (int i = 0; i < 3; i++) { if (${this.expression(1)}) ${random.pick(["continue", "break"])}; e += i; ${this.statement(2)} }`),
      depth < 2 &&
        (() =>
          `switch (${this.expression(1)} & 7) { case 0: ${block()} case 1 ... 3: ${block()} break; default: ${block()} case 5: e++; }`),
    );
  }

  private member(index: number): string {
    const type = this.random.pick(TYPES);
    const most = type === "_Bool" ? 1 : type.includes("char") ? 8 : type.includes("short") ? 16 : 31;
    return `${type} m${index}${this.random.chance(0.5) ? ` : ${1 + this.random.below(most)}` : ""};`;
  }

  /** `INPUT` and `RESULT` are defined for each judge. */
  program(): { text: string; results: string[] } {
    const { random } = this;
    const number = (): string => random.pick(NUMBERS);
    const element = random.pick(TYPES);
    const results = [
      ...SCALARS,
      "e",
      "s.m0",
      "s.m1",
      "s.m2",
      "s.m3",
      "s.in.k",
      "t.m1",
      "t.m2",
      "v[0]",
      "v[1]",
      "v[2]",
      "v[3]",
      "w[0][1]",
      "w[1][2]",
      "u.whole",
    ];
    const declarations = [
      `enum E { A${random.pick(["", " = -2"])}, B };`,
      `struct ${random.chance(0.2) ? "__attribute__((packed)) " : ""}S { ${[0, 1, 2, 3].map((index) => this.member(index)).join(" ")} struct { short j, k; } in; };`,
      `struct S s = ${random.pick([`{${number()}, ${number()}}`, `{.m2 = ${number()}, ${number()}, 5, 6}`, `{.in.k = 3, .m0 = ${number()}}`])}, t, *ps = &s;`,
      `${element} v[] = {${number()}, [2] = ${number()}, ${number()}}, *p = v;`,
      `short w[2][3] = ${random.pick(["{1, 2, 3, 4, 5, 6}", "{{1}, {2, 3, 4}}", "{[1] = {[2] = 8}, [0][1] = 9}", "{[0 ... 1] = {7, 8, 9}}"])};`,
      "union { unsigned whole; unsigned char bytes[4]; short halves[2]; } u = {0x01020304};",
      `static ${random.pick(TYPES)} f(${random.pick(TYPES)} x, ${random.pick(TYPES)} y) { return x < y ? x ^ y : y; }`,
      "static struct S g(struct S x) { x.m1 ^= 1; return x; }",
    ];
    const inputs = SCALARS.map((name) => `${random.pick(TYPES)} ${name} = INPUT(${number()});`);
    const statements = random.some(3, 7, () => this.statement(0));
    const text = [
      ...declarations,
      "int main(void) {",
      ...inputs,
      "unsigned long e = 0;",
      ...statements,
      "RESULTS",
      "return 0;",
      "}",
    ].join("\n");
    return { text, results };
  }
}

/** An input that constant propagation cannot see through, so that the solver does the arithmetic. */
const HIDDEN_INPUT = `unsigned long __VERIFIER_nondet_ulong(void);
void __VERIFIER_assume(int);
static unsigned long input(unsigned long value) {
  unsigned long any = __VERIFIER_nondet_ulong();
  __VERIFIER_assume(any + 3 == value + 3);
  return any;
}
#define INPUT(value) input(value)`;

function underGcc(text: string, results: readonly string[]): string[] | undefined {
  const prints = results.map((result) => `__builtin_printf("%lu\\n", (unsigned long)${result});`).join(" ");
  return withFile(
    "main.c",
    `#define INPUT(value) (unsigned long)(value)\n${text.replace("RESULTS", prints)}`,
    (run) => {
      const built = run(
        "gcc",
        "-w",
        "-fsanitize=undefined",
        "-fno-sanitize=alignment",
        "-fsanitize-undefined-trap-on-error",
        "main.c",
        "-o",
        "main",
      );
      if (!built.ok) throw new Error(built.output);
      const { ok, output } = run("./main");
      return ok ? output.trim().split("\n") : undefined;
    },
  );
}

export const sequential: Judge = (random) => {
  const setups = chooseSetups(random, 0.4);
  const { text, results } = new Writer(random).program();
  const altered = random.below(results.length);
  return {
    text,
    async run(tally) {
      const values = underGcc(text, results);
      if (!values) return void tally.add("undefined in C");
      const claims = results.map((result, index) => `(unsigned long)${result} == ${values[index]}ul`);
      const checks = `int same = ${claims.join(" && ")}, other = !(${claims[altered]});\n//@ assert same: same;\n//@ assert other: other;`;
      const plain = await prepare(`#define INPUT(value) (unsigned long)(value)\n${text.replace("RESULTS", checks)}`);
      const expected = ({ properties }) =>
        new Map<number, boolean>(properties.filter(({ name }) => name).map(({ id, name }) => [id, name === "same"]));
      const found = enumeratedTruth(plain, tally, { depth: 5000 });
      if (found.get(plain.programs[0].builtin.overflow) === false) return void tally.add("undefined in C");
      for (const [goal, holds] of expected(plain))
        if (found.get(goal) !== holds)
          return `the interpreter differs from gcc: ${plain.properties[goal].name} is ${found.get(goal)}; gcc has ${claims.join(", ")}`;
      tally.add("interpreter agrees");
      const hidden = await prepare(`${HIDDEN_INPUT}\n${text.replace("RESULTS", checks)}`);
      for (const setup of setups) {
        const compilation = setup.engine === "explore" ? plain : hidden;
        const truth = expected(compilation);
        const disagreement = await compareEngines(compilation, [setup], truth, tally, (goal) => truth.has(goal));
        if (disagreement) return `${disagreement}\nRESULTS is ${checks}`;
      }
      return undefined;
    },
  };
};
