import { join } from "node:path";
import { analyse } from "../analysis/points-to";
import { combineFlags, type CompileCommands, readCompileCommands } from "../host/compile-commands";
import { fileKey, stampOf } from "../host/files";
import type { Input } from "../host/job";
import { complaintOf } from "../host/load";
import { prepareParser } from "../host/parser";
import { compile } from "../lower/compile";
import type { Compilation, CompileOptions } from "../model/compilation";
import type { Program } from "../model/program";
import type { Files } from "../model/source";
import { SourceText } from "../report/lines";
import { startOf } from "../report/outcome";
import type { Settings } from "./settings";

const databases = new Map<string, { readonly stamp?: string; readonly commands: CompileCommands }>();

function compileCommandsFor({ compileCommands, folder }: Settings): CompileCommands | undefined {
  const folders = compileCommands === undefined ? [folder, join(folder, "build")] : [compileCommands];
  const candidates = [...folders, ...folders.map((each) => join(each, "compile_commands.json"))];
  const path = candidates.find((each) => stampOf(each) !== undefined) ?? compileCommands;
  if (path === undefined) return undefined;
  const known = databases.get(path);
  if (known && known.stamp === stampOf(path)) return known.commands;
  const commands = readCompileCommands(path);
  databases.set(path, { stamp: stampOf(path), commands });
  return commands;
}

function looksConcurrent(path: string, files: Files): boolean {
  try {
    return /\/[*/]@\s|\b(pthread|thrd)_create\b/.test(files.read(path) ?? "");
  } catch {
    return false;
  }
}

function failed(error: unknown, paths: readonly string[], files: Files): Compilation {
  const [path = ""] = paths;
  const concurrent = paths.some((each) => looksConcurrent(each, files));
  return {
    errors: [{ span: startOf(path), message: complaintOf(error, paths).message }],
    warnings: [],
    properties: [],
    programs: [],
    outline: { concurrent, annotations: [], functions: [], symbols: [] },
    sources: new Map(),
  };
}

/** A program as it was at one moment. */
export class Snapshot {
  private analysed: readonly Program[] | undefined;
  private readonly texts = new Map<string, SourceText>();

  private constructor(
    readonly compilation: Compilation,
    /** It holds every text that was read, so another process compiles exactly this program. */
    readonly input: Input,
  ) {}

  /** `subject` is a function to check alone, though no thread reaches it. */
  static async take(paths: readonly string[], files: Files, settings: Settings, subject?: string): Promise<Snapshot> {
    const { spuriousWakeups } = settings;
    let options: CompileOptions = { includePaths: [], defines: [], dataModel: "LP64", spuriousWakeups };
    let compilation: Compilation;
    try {
      options = { ...combineFlags(settings, paths, compileCommandsFor(settings)), spuriousWakeups, function: subject };
      await prepareParser();
      compilation = await compile(paths, files, options);
    } catch (error) {
      compilation = failed(error, paths, files);
    }
    const unsaved = new Map([...compilation.sources].map(([path, text]) => [fileKey(path), text]));
    return new Snapshot(compilation, { paths, unsaved, compile: options });
  }

  /** With the shared objects and the targets of pointers filled in. */
  get programs(): readonly Program[] {
    return (this.analysed ??= this.compilation.programs.map((program) => analyse(program)));
  }

  /** The name that spans use for this path. */
  fileFor(path: string): string {
    return [...this.compilation.sources.keys()].find((file) => fileKey(file) === fileKey(path)) ?? path;
  }

  text(file: string): SourceText {
    const text = this.texts.get(file) ?? new SourceText(this.compilation.sources.get(file) ?? "");
    this.texts.set(file, text);
    return text;
  }
}
