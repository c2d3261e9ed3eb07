import { readFileSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { decode } from "../c/decode";
import type { Files } from "../model/source";
import { messageOf } from "../report/outcome";

const LARGEST_FILE_MEGABYTES = 64;

/** The call or the input is wrong, in a way that has no place in a file. */
export class InputError extends Error {}

/** One spelling for all the paths of a file, links aside. */
export function fileKey(path: string): string {
  const absolute = resolve(path);
  return process.platform === "win32" ? absolute.toLowerCase() : absolute;
}

/** The size of a regular file. A device or a pipe has none: reading it might never end. */
export function sizeOf(path: string): number | undefined {
  try {
    const status = statSync(path, { throwIfNoEntry: false });
    return status?.isFile() ? status.size : undefined;
  } catch {
    return undefined;
  }
}

export function readText(path: string): string | undefined {
  const size = sizeOf(path);
  if (size === undefined) return undefined;
  if (size > LARGEST_FILE_MEGABYTES << 20)
    throw new InputError(`${path} is past the limit on a file's size, ${LARGEST_FILE_MEGABYTES} MB.`);
  try {
    return decode(readFileSync(path));
  } catch (error) {
    throw new InputError(`${path} cannot be read: ${messageOf(error)}`);
  }
}

/** The disk, seen through the texts that an editor holds, which are listed by `fileKey`. */
export function diskFiles(unsaved: ReadonlyMap<string, string> = new Map()): Files {
  return { read: (path) => unsaved.get(fileKey(path)) ?? readText(path) };
}
