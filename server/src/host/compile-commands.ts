/** Takes include paths and macros from a compilation database. Its commands are read as words, and never run. */
import { dirname, join, resolve } from "node:path";
import { parse } from "shell-quote";
import type { DataModel } from "../model/source";
import { messageOf } from "../report/outcome";
import { fileKey, InputError, readText, sizeOf } from "./files";

export interface CompilerFlags {
  readonly includePaths: readonly string[];
  readonly defines: readonly string[];
  readonly dataModel?: DataModel;
}

/** The flags of a file, or undefined if the database does not list it. */
export type CompileCommands = (path: string) => CompilerFlags | undefined;

interface Entry {
  readonly file: string;
  readonly directory?: unknown;
  readonly command?: unknown;
  readonly arguments?: unknown;
}

function isEntry(value: unknown): value is Entry {
  return typeof value === "object" && value !== null && "file" in value && typeof value.file === "string";
}

function wordsOf(entry: Entry): string[] {
  if (Array.isArray(entry.arguments)) return entry.arguments.map(String);
  if (typeof entry.command !== "string") return [];
  // On Windows a backslash parts folders, and escapes only a quote.
  const command = /^"?[A-Za-z]:\\/.test(entry.command) ? entry.command.replace(/\\(?!")/g, "/") : entry.command;
  try {
    return parse(command, (name) => `$${name}`).flatMap((word) =>
      typeof word === "string" ? [word] : "pattern" in word ? [word.pattern] : [],
    );
  } catch (error) {
    throw new InputError(`The compile command of ${entry.file} cannot be read: ${messageOf(error)}`);
  }
}

function flagsOf(words: readonly string[], directory: string): CompilerFlags {
  const includePaths: string[] = [];
  const defines = new Map<string, string>();
  const microsoft = /(^|[\\/-])cl(\.exe)?$/i.test(words[0] ?? "");
  const option = microsoft ? /^[-/]([IDU])(.*)$/s : /^-(isystem|iquote|idirafter|[IDU])(.*)$/s;
  let dataModel: DataModel | undefined;
  for (let index = 1; index < words.length; index++) {
    const word = words[index] ?? "";
    if (word === "-m32" || word === "-mthumb" || word.startsWith("-mcpu=cortex-m")) dataModel = "ILP32";
    if (word.startsWith("-mmcu=")) dataModel = "INT16";
    const [, flag, attached] = option.exec(word) ?? [];
    if (flag === undefined) continue;
    const value = attached || (words[++index] ?? "");
    if (flag === "D") defines.set(value.replace(/[=(].*/s, ""), value);
    else if (flag === "U") defines.delete(value);
    else includePaths.push(resolve(directory, value));
  }
  return { includePaths, defines: [...defines.values()], dataModel };
}

/** `path` names the database or its folder. */
export function readCompileCommands(path: string): CompileCommands {
  const file = sizeOf(path) === undefined ? join(path, "compile_commands.json") : path;
  const text = readText(file);
  if (text === undefined) throw new InputError(`There is no compilation database at ${path}.`);
  let entries: unknown;
  try {
    entries = JSON.parse(text);
  } catch (error) {
    throw new InputError(`${file} is not JSON: ${messageOf(error)}`);
  }
  if (!Array.isArray(entries)) throw new InputError(`${file} is not a list of compile commands.`);
  const folderOf = ({ directory }: Entry): string =>
    resolve(dirname(file), typeof directory === "string" ? directory : "");
  const listed = entries.filter(isEntry).reverse();
  const byFile = new Map(listed.map((entry) => [fileKey(resolve(folderOf(entry), entry.file)), entry]));
  return (source) => {
    const entry = byFile.get(fileKey(source));
    return entry && flagsOf(wordsOf(entry), folderOf(entry));
  };
}

/** The flags for one program. The user's own win over the database's. */
export function combineFlags(
  own: CompilerFlags,
  paths: readonly string[],
  commands: CompileCommands | undefined,
): Required<CompilerFlags> {
  const listed = paths.flatMap((path) => commands?.(path) ?? []);
  const defines = [...listed, own].flatMap((flags) => flags.defines);
  return {
    includePaths: [...new Set([own, ...listed].flatMap((flags) => flags.includePaths))],
    defines: [...new Map(defines.map((define) => [define.replace(/[=(].*/s, ""), define])).values()],
    dataModel: [own, ...listed].find((flags) => flags.dataModel)?.dataModel ?? "LP64",
  };
}
