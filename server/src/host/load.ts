import { compile } from "../lower/compile";
import type { Compilation } from "../model/compilation";
import { Overdue } from "../model/overdue";
import { type Complaint, messageOf, startOf } from "../report/outcome";
import { diskFiles, InputError } from "./files";
import type { Input } from "./job";
import { prepareParser } from "./parser";

export function complaintOf(error: unknown, paths: readonly string[]): Complaint {
  const span = paths[0] === undefined ? undefined : startOf(paths[0]);
  if (error instanceof InputError) return { span, message: error.message };
  if (error instanceof Overdue) return { span, internal: true, message: error.message };
  const detail = process.env.HEDDLE_DEBUG && error instanceof Error ? error.stack : messageOf(error);
  return { span, internal: true, message: `Heddle failed, through no fault of this program: ${detail}` };
}

/** Reads and compiles a program. It throws only what `complaintOf` explains. */
export async function load({ paths, unsaved, compile: options }: Input): Promise<Compilation> {
  await prepareParser();
  const compilation = await compile(paths, diskFiles(unsaved), options);
  const { errors, outline } = compilation;
  if (errors.length === 0 && options.function && !outline.functions.some(({ name }) => name === options.function))
    throw new InputError(`No function named ${options.function} is defined in ${paths.join(", ")}.`);
  return compilation;
}
