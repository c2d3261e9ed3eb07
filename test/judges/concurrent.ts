/** Random concurrent programs with annotations. Each engine alone must agree with plain enumeration. */
import { chooseSetups, compareEngines, enumeratedTruth, prepare } from "./engines";
import type { Judge } from "./judge";
import type { Random } from "./random";

const FEATURES = [
  "arrays",
  "pointers",
  "locks",
  "atomics",
  "waits",
  "loops",
  "calls",
  "heap",
  "ghosts",
  "history",
  "choices",
  "faults",
  "posix",
] as const;

/** A declaration is written only if the program names it. */
const DECLARATIONS = {
  x: "int x;",
  y: "int y;",
  z: "unsigned char z = 1;",
  a: "int a[3];",
  s: "struct { int f, g; } s;",
  p: "int *p = &x;",
  h: "int *h;",
  c: "atomic_int c;",
  m: "pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;",
  n: "pthread_mutex_t n = PTHREAD_MUTEX_INITIALIZER;",
  rw: "pthread_rwlock_t rw = PTHREAD_RWLOCK_INITIALIZER;",
  cv: "pthread_cond_t cv = PTHREAD_COND_INITIALIZER;",
  own: "_Thread_local int own;",
  g: "//@ ghost int g;",
};

class Writer {
  private readonly has: Record<(typeof FEATURES)[number], boolean>;
  private readonly style: "declared" | "main" | "interrupts" | "tasks" | "alone";
  private readonly endless: boolean;
  private names = 0;

  constructor(private readonly random: Random) {
    this.style = random.pick([
      "declared",
      "declared",
      "declared",
      "declared",
      "main",
      "main",
      "main",
      "interrupts",
      "tasks",
      "alone",
    ]);
    this.has = Object.fromEntries(FEATURES.map((feature) => [feature, random.chance(0.3)]));
    const prioritised = this.style === "interrupts" || this.style === "tasks";
    if (prioritised || this.style === "alone")
      Object.assign(this.has, { locks: false, waits: false, posix: false, heap: false });
    // Each step of the surroundings tries every value of every variable.
    if (this.style === "alone")
      Object.assign(this.has, { arrays: false, pointers: false, atomics: false, ghosts: false });
    // Enumeration keeps whole histories, so it ends only where they do.
    this.endless = !this.has.history && !this.has.heap && random.chance(0.3);
  }

  private small(): number {
    return this.random.pick([1, 2, 0]);
  }

  private cell(): string {
    const { random, has } = this;
    return random.one(
      () => "x",
      () => "y",
      () => random.pick(["x", "y", "z"]),
      has.arrays && (() => random.pick(["a[0]", "a[1]", "a[2]", "s.f", "s.g"])),
    );
  }

  private place(): string {
    const { random, has } = this;
    return random.one(
      () => this.cell(),
      () => this.cell(),
      has.arrays && (() => `a[${random.pick(["r", "x", "y"])} % 3]`),
      has.pointers && (() => random.pick(["*p", "*q"])),
      has.faults && has.arrays && (() => random.pick(["a[r + 1]", "x", "y"])),
      has.posix && (() => random.pick(["x", "own"])),
    );
  }

  private value(): string {
    const { random, has } = this;
    return random.one(
      () => `${this.small()}`,
      () => `${this.small()}`,
      () => "r",
      () => this.place(),
      () => `(${this.place()} + 1) % 3`,
      () => `(r + ${random.pick(["1", "x", "y"])}) % 3`,
      has.choices && (() => "__VERIFIER_nondet_bool()"),
      has.faults && (() => `2 / (2 - ${this.cell()} % 3)`),
    );
  }

  private test(
    operand = () =>
      this.random.one(
        () => this.place(),
        () => "r",
      ),
  ): string {
    return `${operand()} ${this.random.pick(["==", "!=", "<", ">="])} ${this.small()}`;
  }

  /** Most are true at the start, so that finding out takes a search. */
  private formula(locals: boolean, history = this.has.history): string {
    const { random, has } = this;
    const term = (): string =>
      random.one(
        () => this.cell(),
        () => this.cell(),
        locals && (() => "r"),
        has.ghosts && (() => "g"),
        has.pointers && (() => "*p"),
      );
    const equal = (): string => `${term()} == ${random.pick([1, 2])}`;
    return random.one(
      () => `${term()} != 2`,
      () => `!(${equal()} && ${equal()})`,
      () => `${equal()} ==> ${this.test(term)}`,
      () => `${term()} + ${term()} <= ${random.pick([1, 2, 3])}`,
      () => `${term()} ${random.pick(["<=", "=="])} ${term()}`,
      has.arrays && (() => `\\forall int k; 0 <= k < 3 ==> a[k] ${random.pick(["!= 2", "<= x", "<= a[0] + 1"])}`),
      has.arrays && (() => `\\exists int k; 0 <= k < 3 && a[k] == ${random.pick(["0", "y"])}`),
      history && (() => `${equal()} ==> ${random.pick(["", "!"])}\\${random.pick(["once", "prev"])}(${equal()})`),
      history && (() => `${equal()} ==> \\since(${equal()}, ${this.test(term)})`),
      history && (() => `\\${random.pick(["once", "historically"])}(${this.test(term)})`),
      history && (() => `!\\then(${equal()}, ${equal()}, ${this.test(term)})`),
      history && (() => `\\forall int v; \\once(x == v) ==> v <= ${random.pick(["x", "1", "x + y"])}`),
    );
  }

  private stepFormula(): string {
    const cell = this.cell();
    return this.random.one(
      () => `${cell} == \\old(${cell})`,
      () => `${cell} >= \\old(${cell})`,
      () => `\\only(${[...new Set(this.random.some(1, 3, () => this.cell()))].join(", ")})`,
      () => `\\old(${this.cell()}) == ${this.small()} ==> ${cell} == \\old(${cell})`,
      () => `${cell} != 2`,
    );
  }

  private block(depth: number, atomic: boolean, most = 2): string {
    return `{\n${this.random.some(1, most, () => this.statement(depth + 1, atomic)).join("\n")}\n}`;
  }

  private lock(depth: number): string {
    const { random, has } = this;
    const lock = random.pick(["m", "m", "n"]);
    const held = (body: string): string => `pthread_mutex_lock(&${lock});\n${body}\npthread_mutex_unlock(&${lock});`;
    return random.one(
      () => held(this.block(depth, false)),
      () => held(this.block(depth, false)),
      () =>
        `if (pthread_mutex_trylock(&${lock}) == 0) {\n${this.block(depth, false)}\npthread_mutex_unlock(&${lock});\n}`,
      has.faults && (() => `if (${this.test()}) pthread_mutex_${random.pick(["lock", "unlock"])}(&${lock});`),
      has.posix &&
        (() =>
          `pthread_rwlock_${random.pick(["rd", "wr"])}lock(&rw);\n${this.statement(3, false)}\npthread_rwlock_unlock(&rw);`),
      has.posix &&
        (() =>
          `pthread_mutex_lock(&m);\n${random.pick(["while", "if"])} (y == 0) pthread_cond_wait(&cv, &m);\npthread_mutex_unlock(&m);`),
      has.posix && (() => held(`y = 1;\npthread_cond_${random.pick(["signal", "broadcast"])}(&cv);`)),
    );
  }

  private loop(depth: number, atomic: boolean): string {
    const { random } = this;
    const invariant = random.chance(0.3) ? `//@ loop invariant ${this.formula(true, false)};\n` : "";
    return random.one(
      () => `${invariant}for (int i = 0; i < 2; i++) ${this.block(depth, atomic)}`,
      () => `do ${this.block(depth, atomic, 1)} while (0);`,
      () =>
        `for (int i = 0; i < 2; i++) {\nif (${this.test()}) ${random.pick(["break", "continue"])};\n${this.statement(3, atomic)}\n}`,
      this.endless &&
        !atomic &&
        this.style !== "tasks" &&
        this.style !== "interrupts" &&
        (() => `while (${this.test(() => this.place())}) ${this.block(depth, atomic, 1)}`),
    );
  }

  private statement(depth: number, atomic: boolean): string {
    const { random, has } = this;
    const nests = depth < 2;
    const store = (): string => `${this.place()} = ${this.value()};`;
    return random.one(
      store,
      store,
      store,
      () => `r = ${this.place()};`,
      nests &&
        (() =>
          `if (${this.test()}) ${this.block(depth, atomic)}${random.chance(0.3) ? ` else ${this.block(depth, atomic, 1)}` : ""}`),
      !atomic && (() => `{\n//@ assert ${this.formula(true)};\n}`),
      has.faults && (() => `assert(${this.test()} || ${this.test()});`),
      has.choices &&
        !atomic &&
        (() =>
          random.one(
            () => `__VERIFIER_assume(${this.test()});`,
            () => `{\n//@ assume ${this.formula(true, false)};\n}`,
          )),
      nests && !atomic && (() => `//@ atomic;\n${this.block(depth, true)}`),
      nests && !atomic && has.waits && (() => `//@ when ${this.test(() => this.cell())};\n${this.block(depth, true)}`),
      nests &&
        !atomic &&
        has.waits &&
        (() =>
          random.one(
            () => `while (${this.test(() => this.cell())}) {}`,
            () => `//@ unless ${this.test(() => this.cell())};\n${this.block(2, false)}`,
          )),
      nests && !atomic && has.locks && (() => this.lock(depth)),
      nests && !atomic && has.locks && (() => this.lock(depth)),
      nests &&
        !atomic &&
        this.style === "interrupts" &&
        (() => `__disable_irq();\n${this.block(2, false)}\n__enable_irq();`),
      nests && has.loops && (() => this.loop(depth, atomic)),
      has.pointers &&
        (() =>
          random.one(
            () => `p = &${random.pick(["y", "x", "a[1]", "s.g"])};`,
            () => "q = p;",
            () => `q = &${random.pick(["y", "r"])};`,
            has.faults && (() => random.pick(["p = 0;", "p = q;"])),
          )),
      has.atomics &&
        (() =>
          random.pick([
            "r = c;",
            `c = ${this.small()};`,
            "r = atomic_exchange(&c, r);",
            "atomic_compare_exchange_strong(&c, &r, 1);",
            "r = __sync_val_compare_and_swap(&x, 0, 2);",
            "r = atomic_fetch_xor(&c, 1) % 3;",
          ])),
      has.calls &&
        (() =>
          random.one(
            () => `r = bump(${random.pick(["&x", "&y", "&r"])});`,
            () => `put(${this.value()});`,
            () => `(r ? put : drop)(${this.small()});`,
          )),
      has.heap &&
        (() =>
          random.pick([
            "{ int *t = calloc(1, sizeof *t); if (t) h = t; }",
            "if (h) *h = 1;",
            "if (h) r = *h;",
            "{ int *t = h; h = 0; free(t); }",
          ])),
      has.ghosts && (() => `${store()}\n//@ ghost g = ${random.pick(["1", "r", "x", "(g + 1) % 3"])};\n;`),
    );
  }

  private body(most: number): string {
    const statements = this.random.some(2, most, () => this.statement(0, false)).join("\n");
    return `int r = 0;\n${/\bq\b/.test(statements) ? "int *q = &y;\n" : ""}${statements}`;
  }

  private named(keyword: string, formula: string): string {
    return `${keyword} c${++this.names}: ${formula};`;
  }

  private stepClauses(): string[] {
    return this.random.chance(0.4)
      ? this.random.some(1, 2, () => this.named(this.random.pick(["rely", "guarantee"]), this.stepFormula()))
      : [];
  }

  private role(index: number): string {
    const { random } = this;
    if (this.style === "tasks")
      return `task priority ${index + 1} period ${[16, 8, 4][index]} wcet ${random.pick([1, 2 - (index >> 1)])} arrival ${random.below(3)};`;
    if (this.style === "interrupts" && index > 0) return `interrupt priority ${random.pick([1, 2])};`;
    if (this.style === "alone")
      return `${this.named("requires", this.formula(false, false))} ${this.named("ensures", this.formula(false, false))}`;
    const count = index === 0 && this.style === "declared" ? random.pick(["", "", "", "", " 2", " 2", " *"]) : "";
    return `thread${count};${this.endless && random.chance(0.5) ? " repeat;" : ""}${random.chance(0.1) ? " daemon;" : ""}`;
  }

  private thread(index: number): string {
    const clauses = [...(this.style === "main" ? [] : [this.role(index)]), ...this.stepClauses()];
    const head = clauses.length > 0 ? `/*@ ${clauses.join(" ")} */\n` : "";
    if (this.style === "main") return `${head}void *t${index}(void *unused) {\n${this.body(3)}\nreturn 0;\n}`;
    return `${head}void t${index}(void) {\n${this.body(index < 2 ? 4 : 2)}\n}`;
  }

  private main(threads: number): string {
    const { random } = this;
    const started = [...Array(threads).keys(), ...(threads === 1 || (threads === 2 && random.chance(0.2)) ? [0] : [])];
    const between = (): string => (random.chance(0.25) ? `${this.statement(1, false)}\n` : "");
    const starts = started.map((routine, index) => `${between()}pthread_create(&id[${index}], 0, t${routine}, 0);\n`);
    const joins = started.map(
      (_, index) => between() + (random.chance(0.15) ? "" : `pthread_join(id[${index}], 0);\n`),
    );
    return `int main(void) {\nint r = 0, *q = &y;\npthread_t id[3];\n${starts.join("")}${joins.join("")}//@ assert ${this.formula(true)};\nreturn 0;\n}`;
  }

  private helpers(code: string): string[] {
    const { random } = this;
    const contract = (...clauses: string[]): string =>
      random.chance(0.4) ? `/*@ ${random.some(1, 2, () => random.pick(clauses)).join(" ")} */\n` : "";
    const helpers = {
      bump: `${contract("ensures \\result < 3;", "ensures \\result == *at;", "assigns *at;", "requires *at < 2;")}static int bump(int *at) {\nint old = *at;\n*at = (old + 1) % 3;\nreturn (old + 1) % 3;\n}`,
      put: `${contract("ensures y == v;", "assigns y;", "assigns x;", "requires v < 2;", "guarantee \\only(y);", "rely y == \\old(y);")}static void put(int v) {\ny = v;\n}`,
      drop: "static void drop(int v) {\nif (v) x = 0;\n}",
    };
    return Object.entries(helpers).flatMap(([name, text]) => (code.includes(name) ? [text] : []));
  }

  program(): string {
    const { random, style } = this;
    const threads = random.some(style === "alone" ? 1 : 2, style === "alone" ? 1 : random.pick([2, 2, 3]), (index) =>
      this.thread(index),
    );
    if (style === "main") threads.push(this.main(threads.length));
    const keywords = style === "declared" && !this.endless ? ["invariant", "finally"] : ["invariant"];
    const claims = random.some(
      style === "alone" ? 0 : 1,
      3,
      () => `//@ ${this.named(random.pick(keywords), this.formula(false))}`,
    );
    const code = [...claims, ...this.helpers(threads.join()), ...threads].join("\n");
    const declarations = Object.entries(DECLARATIONS).filter(
      ([name]) => name === "x" || new RegExp(`(?<![.\\w])${name}\\b`).test(code),
    );
    const headers = Object.entries({
      pthread: /pthread/,
      stdatomic: /\bc\b/,
      stdlib: /\bh\b/,
      assert: /assert\(/,
      cmsis_compiler: /irq/,
    });
    return [
      ...headers.filter(([, pattern]) => pattern.test(code)).map(([name]) => `#include <${name}.h>`),
      ...(code.includes("nondet") ? ["_Bool __VERIFIER_nondet_bool(void);"] : []),
      ...declarations.map(([, text]) => text),
      code,
    ].join("\n");
  }
}

export const concurrent: Judge = (random) => {
  const setups = chooseSetups(random, 0.12);
  const text = new Writer(random).program();
  return {
    text,
    async run(tally) {
      const compilation = await prepare(text);
      // The interpreter evaluates a history formula on the whole run so far, which is slow for long runs.
      const limits =
        /\\(?:once|historically|since|then)/.test(text) && /interrupt|repeat|while/.test(text) ? { depth: 20 } : {};
      const found = await compareEngines(compilation, setups, enumeratedTruth(compilation, tally, limits), tally);
      // The engines assume a quantified history formula for one value only, so they may find a past that it forbids.
      const loose = text.includes("\\forall int v") && compilation.programs.some(({ subject }) => subject);
      return loose && found?.includes("does not replay") ? undefined : found;
    },
  };
};
