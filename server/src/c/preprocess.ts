/** Directives (C11 6.10). Line markers and `#line` are skipped: places are always in the text that the user sees. */
import { evaluateCondition } from "./condition";
import type { Target } from "./ctypes";
import { fail, type Problems, refuse } from "./fault";
import type { Included, LexedFile, SourceFinder } from "./headers";
import { lex } from "./lexer";
import { LIMITS } from "./limits";
import { defineMacro, Expander, type Macro, type MacroTable, spend } from "./macros";
import { predefinedMacros } from "./predefined";
import { lineOf, OPENMP, respell, type SourceFile, sourceFile, spanOf, spell, type Token } from "./tokens";

export interface PreprocessorSettings {
  readonly finder: SourceFinder;
  readonly target: Target;
  readonly defines: readonly string[];
  readonly problems: Problems;
  /** Gives a comment that starts with `@` its macros expanded, or nothing if it belongs to another tool. */
  readonly annotation: (comment: Token, table: MacroTable) => Token | undefined;
}

export interface Preprocessed {
  readonly user: readonly Token[];
  /** What the built-in headers declare. */
  readonly system: readonly Token[];
  readonly macros: ReadonlyMap<string, Macro>;
}

interface Conditional {
  readonly opening: Token;
  live: boolean;
  /** Whether no later branch may be taken. */
  settled: boolean;
  sawElse: boolean;
}

interface OpenFile extends Included {
  readonly conditionals: Conditional[];
  index: number;
}

const FEATURE_TESTS = new Set([
  "__has_attribute",
  "__has_builtin",
  "__has_feature",
  "__has_extension",
  "__has_c_attribute",
]);
const INCLUDE_TESTS = new Set(["__has_include", "__has_include_next"]);
const IGNORED = new Set(["line", "ident", "sccs", "assert", "unassert"]);
const predefined = new Map<Target, ReadonlyMap<string, Macro>>();

function commandLineMacro(definition: string): [string, Macro] {
  const text = definition.includes("=") ? definition.replace("=", " ") : `${definition} 1`;
  const source = sourceFile("<command line>", text, false);
  const [name, ...rest] = lex(source).filter((token) => !token.inner);
  const span = { file: source.path, line: 1, column: 1, endLine: 1, endColumn: 1 };
  if (name?.kind !== "word") fail(span, `-D ${definition} does not start with the name of a macro.`);
  return [name.text, defineMacro(name, rest)];
}

function startingMacros(target: Target, main: string): Map<string, Macro> {
  const fixed = predefined.get(target) ?? new Map(predefinedMacros(target).map(commandLineMacro));
  predefined.set(target, fixed);
  let counter = 0;
  const computed: Record<string, (use: Token) => string | number> = {
    __LINE__: (use) => lineOf(use.source, use.start),
    __COUNTER__: () => counter++,
    __FILE__: (use) => use.source.path,
    __BASE_FILE__: () => main,
    __DATE__: () => "Jan  1 1970",
    __TIME__: () => "00:00:00",
    __TIMESTAMP__: () => "Thu Jan  1 00:00:00 1970",
  };
  const macros = new Map(fixed);
  for (const [name, compute] of Object.entries(computed)) {
    const body = (use: Token): Token => {
      const value = compute(use);
      return respell(use, typeof value === "number" ? "number" : "string", JSON.stringify(value));
    };
    macros.set(name, { variadic: false, body });
  }
  return macros;
}

class Preprocessor {
  private readonly table: MacroTable;
  private readonly open: OpenFile[] = [];
  private readonly once = new Set<string>();
  private readonly saved = new Map<string, (Macro | undefined)[]>();
  private readonly packs: (number | undefined)[] = [undefined];
  private readonly systemViews = new Map<SourceFile, SourceFile>();
  private includes = 0;
  /** What the last directive left in the text. */
  private kept: Token | undefined;
  /** In a preprocessed file: whether the last line marker says that a system header follows. */
  private inExpandedHeader = false;

  constructor(
    main: LexedFile,
    private readonly settings: PreprocessorSettings,
  ) {
    this.table = { macros: startingMacros(settings.target, main.source.path), active: new Set(), work: 0 };
    for (const definition of settings.defines)
      settings.problems.attempt(() => this.table.macros.set(...commandLineMacro(definition)));
    this.open.push({ ...main, nextFolder: 0, conditionals: [], index: 0 });
  }

  run(): Preprocessed {
    const { problems, annotation } = this.settings;
    const user: Token[] = [];
    const system: Token[] = [];
    const expander = new Expander(this.table, () => this.pull());
    let braces = 0;
    const drain = (): boolean => {
      for (let token = expander.next(); token; token = expander.next()) {
        const pack = this.packs.at(-1);
        const last = user.at(-1)?.text ?? ";";
        const expandedHeader = this.inExpandedHeader && braces === 0 && (last === ";" || last === "}");
        const output = token.source.system || expandedHeader ? system : user;
        if (output === user) braces += token.text === "{" ? 1 : token.text === "}" ? -1 : 0;
        else if (expandedHeader) token = { ...token, source: this.asSystem(token.source) };
        if (token.inner) {
          const ours = annotation(token, { ...this.table, active: new Set() });
          if (ours?.inner) spend(this.table, ours.inner.length, token);
          if (ours) output.push(ours);
        } else if (token.text === "_Pragma") this.pragmaOperator(token, expander);
        else output.push(pack && (token.text === "struct" || token.text === "union") ? { ...token, pack } : token);
      }
      return true;
    };
    while (!problems.attempt(drain)) expander.abandon();
    return { user, system, macros: this.table.macros };
  }

  private asSystem(source: SourceFile): SourceFile {
    const view = this.systemViews.get(source) ?? { ...source, system: true };
    this.systemViews.set(source, view);
    return view;
  }

  private pull(): Token | undefined {
    for (let file = this.open.at(-1); file; file = this.open.at(-1)) {
      const current = file;
      const token = file.tokens[file.index++];
      if (!token) {
        this.open.pop();
        for (const { opening } of file.conditionals)
          this.settings.problems.error({ span: spanOf(opening), message: `This #${opening.text} has no #endif.` });
      } else if (token.startsLine && token.text === "#") {
        const start = file.index;
        while (file.tokens[file.index]?.startsLine === false) file.index++;
        this.settings.problems.attempt(() => this.directive(current, current.tokens.slice(start, current.index)));
        const { kept } = this;
        this.kept = undefined;
        if (kept) return kept;
      } else if (file.conditionals.at(-1)?.live !== false) return token;
    }
    return undefined;
  }

  private directive(file: OpenFile, line: readonly Token[]): void {
    const [name, ...rest] = line.filter((token) => !token.inner);
    if (!name || this.conditional(file, name, rest) || file.conditionals.at(-1)?.live === false) return;
    for (const token of line)
      if (token.inner && this.settings.annotation(token, this.table))
        this.settings.problems.error({
          span: spanOf(token),
          message: "An annotation cannot be part of a directive. Give it a line of its own.",
        });
    const span = spanOf(name, rest.at(-1));
    switch (name.text) {
      case "define": {
        const macro = this.macroName(name, rest);
        return void this.table.macros.set(macro.text, defineMacro(macro, rest.slice(1)));
      }
      case "undef":
        return void this.table.macros.delete(this.macroName(name, rest).text);
      case "include":
      case "include_next":
        return this.include(file, name, rest);
      case "pragma":
        return void (this.kept = this.pragma(name, rest));
      case "error":
        return fail(span, `#error ${spell(rest)}`);
      case "warning":
        return this.settings.problems.warn({ span, message: `#warning ${spell(rest)}` });
      default:
        if (name.kind === "number") this.inExpandedHeader = /\.h"( \d)* 3/.test(spell(rest));
        else if (!IGNORED.has(name.text)) fail(spanOf(name), `#${name.text} is not a directive.`);
    }
  }

  private macroName(directive: Token, [name]: readonly Token[]): Token {
    return name?.kind === "word"
      ? name
      : fail(spanOf(name ?? directive), `#${directive.text} needs the name of a macro.`);
  }

  /** Obeys the directive if it is one of `#if` and its kin. */
  private conditional(file: OpenFile, name: Token, rest: readonly Token[]): boolean {
    if (!/^(?:(?:el)?if(?:n?def)?|else|endif)$/.test(name.text)) return false;
    const { conditionals } = file;
    if (name.text.startsWith("if"))
      conditionals.push({ opening: name, live: false, settled: conditionals.at(-1)?.live === false, sawElse: false });
    const top = conditionals.at(-1) ?? fail(spanOf(name), `This #${name.text} has no #if.`);
    if (name.text === "endif") return Boolean(conditionals.pop());
    if (top.sawElse) fail(spanOf(name), `#${name.text} cannot follow #else.`);
    top.sawElse = name.text === "else";
    top.live = false;
    if (top.settled) return true;
    if (name.text.endsWith("def"))
      top.live = this.isDefined(this.macroName(name, rest).text) !== name.text.endsWith("ndef");
    else top.live = top.sawElse || evaluateCondition(this.expandCondition(file, rest), name);
    top.settled = top.live;
    return true;
  }

  private isDefined(name: string): boolean {
    return this.table.macros.has(name) || INCLUDE_TESTS.has(name) || FEATURE_TESTS.has(name);
  }

  private expandCondition(file: OpenFile, tokens: readonly Token[]): Token[] {
    const expander = Expander.over(this.table, tokens);
    const output: Token[] = [];
    const operandOf = (test: Token): Token[] => {
      const next = (): Token =>
        expander.nextUnexpanded() ?? fail(spanOf(test), `This use of ${test.text} is incomplete.`);
      const first = next();
      if (first.text !== "(") return [first];
      const inner: Token[] = [];
      for (let token = next(); token.text !== ")"; token = next()) inner.push(token);
      return inner;
    };
    try {
      for (let token = expander.next(); token; token = expander.next()) {
        let holds: boolean | undefined;
        if (token.text === "defined") holds = this.isDefined(spell(operandOf(token)));
        else if (INCLUDE_TESTS.has(token.text)) holds = this.find(file, token, operandOf(token)).found !== undefined;
        else if (FEATURE_TESTS.has(token.text)) holds = operandOf(token).length > 0 && token.text === "__has_attribute";
        output.push(holds === undefined ? token : respell(token, "number", holds ? "1" : "0"));
      }
    } finally {
      expander.abandon();
    }
    return output;
  }

  private find(file: OpenFile, directive: Token, operand: readonly Token[]): { name: string; found?: Included } {
    const written = spell(operand[0]?.kind === "word" ? Expander.over(this.table, operand).rest() : operand);
    const [, quoted, angled] = /^(?:"([^"]+)"|<([^>]+)>)/.exec(written) ?? [];
    const name =
      quoted ?? angled ?? fail(spanOf(directive, operand.at(-1)), 'A header is named as "file" or as <file>.');
    const next = directive.text.endsWith("_next");
    return {
      name,
      found: this.settings.finder.include(name, Boolean(quoted) && !next, file.source, next ? file.nextFolder : 0),
    };
  }

  private include(file: OpenFile, directive: Token, operand: readonly Token[]): void {
    const { name, found } = this.find(file, directive, operand);
    const span = spanOf(operand[0] ?? directive, operand.at(-1));
    if (!found)
      fail(span, `The header ${name} was not found. Name its folder with -I, or in the setting heddle.includePaths.`);
    if (this.once.has(found.source.path)) return;
    if (this.open.length > LIMITS.includeDepth) refuse(span, "Includes are nested too deeply", LIMITS.includeDepth);
    if (++this.includes > LIMITS.includes) refuse(span, "There are too many includes", LIMITS.includes);
    spend(this.table, found.tokens.length >> 4, directive);
    this.open.push({ ...found, conditionals: [], index: 0 });
  }

  private pragmaOperator(operator: Token, expander: Expander): void {
    const [open, text, close] = [expander.next(), expander.next(), expander.next()];
    if (open?.text !== "(" || text?.kind !== "string" || close?.text !== ")")
      fail(spanOf(operator), "_Pragma takes one string.");
    const kept = this.pragma(operator, lex(sourceFile("", text.text.slice(1, -1).replace(/\\(["\\])/g, "$1"), false)));
    if (kept) expander.putBack(kept);
  }

  /** Gives a token if the pragma must stay in the text. */
  private pragma(place: Token, tokens: readonly Token[]): Token | undefined {
    const [name, , first] = tokens.map((token) => token.text);
    const macro = first?.slice(1, -1) ?? "";
    if (name === "once") this.once.add(place.source.path);
    else if (name === "push_macro")
      this.saved.set(macro, [...(this.saved.get(macro) ?? []), this.table.macros.get(macro)]);
    else if (name === "pop_macro" && this.saved.get(macro)?.length) {
      const restored = this.saved.get(macro)?.pop();
      if (restored) this.table.macros.set(macro, restored);
      else this.table.macros.delete(macro);
    } else if (name === "pack") {
      const bytes = Number(tokens.find((token) => token.kind === "number")?.text) || undefined;
      if (first === "push") this.packs.push(bytes ?? this.packs.at(-1));
      else if (first !== "pop") this.packs[this.packs.length - 1] = bytes;
      else if (this.packs.length > 1) this.packs.pop();
    }
    return name === "omp" ? respell(place, "punctuator", OPENMP) : undefined;
  }
}

export function preprocess(main: LexedFile, settings: PreprocessorSettings): Preprocessed {
  return new Preprocessor(main, settings).run();
}
