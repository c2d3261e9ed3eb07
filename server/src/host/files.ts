import { readFileSync, type Stats, statSync } from "node:fs";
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

/** Only regular files count: reading a device or a pipe might never end. */
function statusOf(path: string): Stats | undefined {
  try {
    const status = statSync(path, { throwIfNoEntry: false });
    return status?.isFile() ? status : undefined;
  } catch {
    return undefined;
  }
}

export function sizeOf(path: string): number | undefined {
  return statusOf(path)?.size;
}

/** A text that changes when the file does. */
export function stampOf(path: string): string | undefined {
  const status = statusOf(path);
  return status && `${status.mtimeMs} ${status.size}`;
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
