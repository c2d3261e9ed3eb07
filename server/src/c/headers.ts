/** Finds and lexes source files: the user's, and the built-in ones. */
import { readFileSync } from "node:fs";
import { posix, win32 } from "node:path";
import { assetPath } from "../model/assets";
import type { Files } from "../model/source";
import { Refusal, refuse } from "./fault";
import { lex } from "./lexer";
import { LIMITS } from "./limits";
import { type SourceFile, sourceFile, type Token } from "./tokens";

export interface LexedFile {
  readonly source: SourceFile;
  readonly tokens: readonly Token[];
}

export interface Included extends LexedFile {
  /** Where `#include_next` goes on searching. */
  readonly nextFolder: number;
}

const builtIn = new Map<string, LexedFile | undefined>();

export function builtInFile(folder: "include" | "library", name: string): LexedFile | undefined {
  const key = `${folder}/${name}`;
  if (!builtIn.has(key)) {
    const text = name.includes("..") ? undefined : readAsset(assetPath(folder, name));
    if (text === undefined) return undefined;
    const source = sourceFile(assetPath(folder, name), text, true);
    builtIn.set(key, { source, tokens: lex(source) });
  }
  return builtIn.get(key);
}

function readAsset(path: string): string | undefined {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return undefined;
  }
}

function pathsLike(path: string): typeof posix {
  return /^[A-Za-z]:[\\/]|^\\\\/.test(path) || process.platform === "win32" ? win32 : posix;
}

function within(folder: string, name: string): string {
  const paths = pathsLike(folder);
  return paths.isAbsolute(name) ? name : paths.join(folder, name.replaceAll("\\", "/"));
}

/** The compiler's own headers are never used in place of the built-in ones. */
function isCompilerFolder(folder: string): boolean {
  return /^\/usr\/(?:include(?:\/[\w-]+-linux-\w+)?|lib\/(?:gcc|llvm|clang).*)\/?$/.test(folder);
}

export class SourceFinder {
  /** The text of each of the user's files that was read. */
  readonly sources = new Map<string, string>();
  private readonly lexed = new Map<string, LexedFile | undefined>();

  constructor(
    private readonly files: Files,
    private readonly includePaths: readonly string[],
  ) {}

  open(path: string): LexedFile | undefined {
    if (!this.lexed.has(path)) this.lexed.set(path, this.read(path));
    return this.lexed.get(path);
  }

  include(name: string, quoted: boolean, from: SourceFile, firstFolder = 0): Included | undefined {
    const own = (): Included | undefined => {
      const file = builtInFile("include", name);
      return file && { ...file, nextFolder: this.includePaths.length };
    };
    const beside = (): LexedFile | undefined =>
      from.system ? builtInFile("library", name) : this.open(within(pathsLike(from.path).dirname(from.path), name));
    const near = (quoted ? beside() : undefined) ?? (from.system ? own() : undefined);
    if (near) return { nextFolder: 0, ...near };
    for (const [index, folder] of this.includePaths.entries()) {
      if (index < firstFolder || (isCompilerFolder(folder) && own())) continue;
      const file = this.open(within(folder, name));
      if (file) return { ...file, nextFolder: index + 1 };
    }
    const absolute = pathsLike(name).isAbsolute(name) ? this.open(name) : undefined;
    return absolute ? { ...absolute, nextFolder: 0 } : own();
  }

  private read(path: string): LexedFile | undefined {
    const text = this.files.read(path)?.replace(/^\ufeff/, "");
    if (text === undefined) return undefined;
    const span = { file: path, line: 1, column: 1, endLine: 1, endColumn: 1 };
    if (text.length > LIMITS.fileCharacters) refuse(span, "This file has too many characters", LIMITS.fileCharacters);
    // Like gcc, it puts up with a stray zero byte, and with zeros that pad the end.
    if (/\0[^\0]/.test(text) && text.split("\0", 4).length > 3)
      throw new Refusal({ span, message: "This is a binary file, not C source text." });
    this.sources.set(path, text);
    const source = sourceFile(path, text, false);
    return { source, tokens: lex(source) };
  }
}
