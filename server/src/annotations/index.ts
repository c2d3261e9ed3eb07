/** The front end's entry points: from C text with annotations to a typed, linked program. */
import { type Context, type Linker, SymbolTable } from "../c/context";
import { type FunctionType, type Target, TARGETS } from "../c/ctypes";
import { Cursor } from "../c/cursor";
import { refusalByContent, refusalByName } from "../c/dialect";
import { Problems, Refusal } from "../c/fault";
import { builtInFile, type LexedFile, SourceFinder } from "../c/headers";
import { preprocess, type Preprocessed } from "../c/preprocess";
import { loadParser } from "../c/shapes";
import type { CFunction, TypedProgram, Variable } from "../c/syntax";
import { spanOf } from "../c/tokens";
import { completeVariables, openUnit, readExternals } from "../c/unit";
import type { SymbolOutline } from "../model/compilation";
import { before } from "../model/overdue";
import type { Files, Problem, SourceOptions, Span } from "../model/source";
import { Annotations } from "./annotator";
import { recognise } from "./recognise";

export interface Reading {
  /** With errors, it holds what could be read. */
  readonly program: TypedProgram;
  readonly errors: readonly Problem[];
  readonly warnings: readonly Problem[];
  readonly annotations: readonly Span[];
  readonly symbols: readonly SymbolOutline[];
  /** Whether the user's text has an annotation or names a call that starts a thread, errors or not. */
  readonly concurrent: boolean;
  readonly sources: ReadonlyMap<string, string>;
}

/** C files whose declarations are parsed and typed only when they are asked for. Their faults are thrown. */
export interface Library {
  /** What has this name at file level. What it refers to has its body or initialiser too. */
  lookup(name: string): CFunction | Variable | undefined;
}

const THREAD_STARTERS = new Set(["pthread_create", "thrd_create"]);
const libraries = new Map<string, Library>();

function newLinker(target: Target, knownFunction: Linker["knownFunction"]): Linker {
  return {
    target,
    problems: new Problems(),
    symbols: new SymbolTable(),
    externals: new Map(),
    variables: [],
    functions: [],
    labels: new Map(),
    knownFunction,
  };
}

function preprocessUnit(
  file: LexedFile,
  { target, problems }: Linker,
  finder: SourceFinder,
  defines: readonly string[],
): Preprocessed {
  return preprocess(file, {
    finder,
    target,
    defines,
    problems,
    annotation: (comment, table) => recognise(comment, table, problems),
  });
}

function library(folder: "include" | "library", name: string, target: Target, defines: readonly string[]): Library {
  const key = JSON.stringify([folder, name, target.model, defines]);
  const known = libraries.get(key);
  if (known) return known;
  const file = builtInFile(folder, name);
  if (!file) throw new Error(`the built-in file ${name} is missing`);
  const linker = newLinker(target, (callee) => (folder === "library" ? standardFunction(callee, target) : undefined));
  const annotations = new Annotations(linker.problems);
  const text = preprocessUnit(file, linker, new SourceFinder({ read: () => undefined }, []), defines);
  const { scope } = openUnit(linker, annotations, file.source.path, text);
  const lookup = (wanted: string): CFunction | Variable | undefined => {
    const binding = scope.find(wanted);
    annotations.finish();
    const [fault] = linker.problems.errors;
    if (fault) throw new Error(`${fault.span.file}:${fault.span.line}:${fault.span.column}: ${fault.message}`);
    return binding?.kind === "object" ? binding.entity : undefined;
  };
  libraries.set(key, { lookup });
  return { lookup };
}

function standardFunction(name: string, target: Target): FunctionType | undefined {
  const entity = library("include", "bits/builtins.h", target, []).lookup(name);
  return entity?.kind === "function" ? entity.type : undefined;
}

/** Opens one file of `server/library`, such as `mutex.c`. The result is cached for its options. */
export async function openLibrary(
  name: string,
  options: Pick<SourceOptions, "dataModel" | "defines">,
): Promise<Library> {
  await loadParser();
  return library("library", name, TARGETS[options.dataModel], options.defines);
}

function startOf(file: string): Span {
  return { file, line: 1, column: 1, endLine: 1, endColumn: 1 };
}

class ProgramReader {
  private readonly linker: Linker;
  private readonly finder: SourceFinder;
  private readonly annotator: Annotations;
  private readonly annotations = new Map<string, Span>();
  /** After an error in the directives or the brackets, the others are mostly its echoes. */
  private readonly decisive: Problem[] = [];
  private startsThreads = false;

  constructor(
    files: Files,
    private readonly options: SourceOptions,
  ) {
    const target = TARGETS[options.dataModel];
    this.linker = newLinker(target, (name) => standardFunction(name, target));
    this.finder = new SourceFinder(files, options.includePaths);
    this.annotator = new Annotations(this.linker.problems);
  }

  read(paths: readonly string[]): Reading {
    const { linker, annotator } = this;
    for (const path of new Set(paths)) this.guard(path, () => this.readUnit(path));
    this.guard(paths[0] ?? "", () => {
      completeVariables(linker);
      annotator.finish();
    });
    const { target, variables, functions, problems } = linker;
    const order = [...this.finder.sources.keys()];
    const inOrder = ({ span: first }: Problem, { span: second }: Problem): number =>
      order.indexOf(first.file) - order.indexOf(second.file) ||
      first.line - second.line ||
      first.column - second.column;
    let symbols: SymbolOutline[] | undefined;
    return {
      program: { target, variables, functions, clauses: annotator.clauses },
      errors: this.decisive.length > 0 ? this.decisive : problems.errors.toSorted(inOrder),
      warnings: problems.warnings,
      annotations: [...this.annotations.values()],
      get symbols() {
        return (symbols ??= linker.symbols.outline());
      },
      concurrent: this.startsThreads || this.annotations.size > 0,
      sources: this.finder.sources,
    };
  }

  private guard(path: string, action: () => void): void {
    try {
      action();
    } catch (error) {
      if (error instanceof Refusal) this.decisive.push(error.problem);
      else if (error instanceof RangeError && /call stack/.test(error.message))
        this.decisive.push({
          span: startOf(path),
          message: "This file nests expressions, statements or types too deeply to be read.",
        });
      else throw error;
    }
  }

  private readUnit(path: string): void {
    const { linker } = this;
    const { errors } = linker.problems;
    const file = this.finder.open(path);
    if (!file) throw new Refusal({ span: startOf(path), message: `${path} cannot be read: there is no such file.` });
    const byName = refusalByName(file.source);
    if (byName) throw new Refusal(byName);
    const before = errors.length;
    const text = preprocessUnit(file, linker, this.finder, this.options.defines);
    for (const token of text.user) {
      if (token.inner) this.annotations.set(`${token.start} ${token.source.path}`, spanOf(token));
      else if (token.kind === "word") this.startsThreads ||= THREAD_STARTERS.has(token.text);
    }
    const cursor = Cursor.over(text.user, linker.problems);
    const early = errors.slice(before);
    const context: Context = openUnit(linker, this.annotator, path, text);
    readExternals(context, cursor);
    const byContent = errors.length > before ? refusalByContent(file.tokens, text.user) : undefined;
    this.decisive.push(...(byContent ? [byContent] : early));
  }
}

/** Reads the files as the translation units of one program. */
export async function readProgram(paths: readonly string[], files: Files, options: SourceOptions): Promise<Reading> {
  await loadParser();
  return before(options.deadline, () => new ProgramReader(files, options).read(paths));
}
