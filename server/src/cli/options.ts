/** The options of the commands, and the jobs that they describe. */
import { statSync } from "node:fs";
import { type Command, InvalidArgumentError, Option } from "commander";
import { combineFlags, readCompileCommands } from "../host/compile-commands";
import { InputError, sizeOf } from "../host/files";
import type { Job } from "../host/job";
import type { Fairness, SnapshotStrategy } from "../model/finding";
import { type Kind, KINDS } from "../model/property";
import type { DataModel } from "../model/source";
import { DEFAULT_OPTIONS, type EngineName, ENGINES } from "../verify/options";

/** Timers count milliseconds in 31 bits. */
const LONGEST_TIMEOUT_SECONDS = 2_000_000;

export interface Flags {
  readonly include?: readonly string[];
  readonly define?: readonly string[];
  readonly dataModel?: DataModel;
  readonly compileCommands?: string;
  readonly link?: boolean;
  readonly spuriousWakeups: boolean;
  readonly function?: string;
  readonly check?: readonly Kind[];
  readonly timeout?: number;
  readonly fairness?: Fairness;
  readonly engine?: readonly EngineName[];
  readonly snapshots?: SnapshotStrategy;
  readonly slicing?: boolean;
  readonly reductions?: boolean;
  readonly z3?: string;
  readonly memory?: number;
}

export interface Shard {
  readonly index: number;
  readonly count: number;
}

export interface CheckFlags extends Flags {
  readonly format: "text" | "json" | "sarif";
  readonly requireProof?: boolean;
  readonly html?: string;
  readonly shard?: Shard;
  readonly jobs?: number;
}

function append(value: string, earlier: readonly string[] = []): string[] {
  return [...earlier, value];
}

function macro(value: string, earlier?: readonly string[]): string[] {
  if (!/^[A-Za-z_$][\w$]*(\([^()]*\))?(=.*)?$/.test(value)) throw new InvalidArgumentError("Write NAME or NAME=VALUE.");
  return append(value, earlier);
}

function listOf<Name extends string>(names: readonly Name[]): (value: string, earlier?: readonly Name[]) => Name[] {
  return (value, earlier = []) => [
    ...earlier,
    ...value.split(",").map((word) => {
      const name = names.find((each) => each === word.trim());
      if (name === undefined) throw new InvalidArgumentError(`Choose among ${names.join(", ")}.`);
      return name;
    }),
  ];
}

function seconds(value: string): number {
  if (!(Number(value) > 0)) throw new InvalidArgumentError("Give a number of seconds above 0.");
  return Math.min(Number(value), LONGEST_TIMEOUT_SECONDS);
}

function wholeFrom(least: number): (value: string) => number {
  return (value) => {
    if (!/^\d{1,9}$/.test(value) || Number(value) < least)
      throw new InvalidArgumentError(`Give a whole number, at least ${least}.`);
    return Number(value);
  };
}

function shard(value: string): Shard {
  const [index = 0, count = 0] = /^\d+\/\d+$/.test(value) ? value.split("/").map(Number) : [];
  if (index < 1 || index > count) throw new InvalidArgumentError("Write K/N with K from 1 to N, such as 2/4.");
  return { index, count };
}

export function withSourceOptions(command: Command): Command {
  return command
    .option("-I, --include <DIR>", "look for headers here", append)
    .option("-D, --define <NAME[=VALUE]>", "define a macro", macro)
    .option("--compile-commands <PATH>", "take include paths and macros from a compile_commands.json")
    .addOption(new Option("--data-model <MODEL>", "sizes of types (default: LP64)").choices(["LP64", "ILP32", "INT16"]))
    .option("--no-spurious-wakeups", "condition variables wake only when signalled");
}

export function withGoalOptions(command: Command): Command {
  return command
    .option("--link", "the files are one program")
    .option("--function <NAME>", "only the properties of this function")
    .option("--check <KIND,...>", "only these kinds (default: all but overflow)", listOf(KINDS));
}

export function withSolverOptions(command: Command): Command {
  return command
    .option("--timeout <SECONDS>", "the budget for one program", seconds, DEFAULT_OPTIONS.timeoutSeconds)
    .option("--memory <MB>", "the memory for a search", wholeFrom(16), DEFAULT_OPTIONS.memoryMegabytes)
    .option("--z3 <PATH>", "run this native z3 instead of the built-in one");
}

export function withCheckOptions(command: Command): Command {
  return command
    .addOption(new Option("--format <FORMAT>", "the report's form").choices(["text", "json", "sarif"]).default("text"))
    .option("--html <FILE>", "also write the results and their traces as one page")
    .option("--require-proof", "exit with 3 if a result is only bounded")
    .addOption(
      new Option("--fairness <FAIRNESS>", "which endless runs count (default: weak)").choices(["weak", "none"]),
    )
    .option("--engine <NAME,...>", `only these of ${ENGINES.join(", ")}`, listOf(ENGINES))
    .addOption(
      new Option("--snapshots <STRATEGY>", "for periodic tasks (default: modified)").choices([
        "none",
        "all",
        "modified",
      ]),
    )
    .option("--no-slicing", "keep the code that no property depends on")
    .option("--no-reductions", "search without partial-order and symmetry reduction")
    .option("--jobs <N>", "how many programs to check at once", wholeFrom(1))
    .option("--shard <K/N>", "check only the Kth of N equal shares of the files", shard);
}

/** Why a path that the user gave is no C file to read, if it is not. */
export function unreadable(path: string): string | undefined {
  if (sizeOf(path) !== undefined) return undefined;
  try {
    return statSync(path).isDirectory()
      ? `${path} is a folder. Name the C files in it.`
      : `${path} is not a regular file.`;
  } catch {
    return `${path} does not exist.`;
  }
}

export function jobsOf(files: readonly string[], flags: Flags): Job[] {
  const commands = flags.compileCommands === undefined ? undefined : readCompileCommands(flags.compileCommands);
  if (flags.z3 !== undefined && /[\\/]/.test(flags.z3) && sizeOf(flags.z3) === undefined)
    throw new InputError(`There is no program at ${flags.z3}, which --z3 names.`);
  const own = { includePaths: flags.include ?? [], defines: flags.define ?? [], dataModel: flags.dataModel };
  const distinct = [...new Set(files)];
  return (flags.link ? [distinct] : distinct.map((file) => [file])).map((paths) => ({
    paths,
    compile: {
      ...combineFlags(own, paths, commands),
      spuriousWakeups: flags.spuriousWakeups,
      function: flags.function,
    },
    verify: {
      timeoutSeconds: flags.timeout ?? DEFAULT_OPTIONS.timeoutSeconds,
      kinds: flags.check,
      function: flags.function,
      engines: flags.engine ?? DEFAULT_OPTIONS.engines,
      slicing: flags.slicing ?? DEFAULT_OPTIONS.slicing,
      reductions: flags.reductions ?? DEFAULT_OPTIONS.reductions,
      fairness: flags.fairness ?? DEFAULT_OPTIONS.fairness,
      snapshots: flags.snapshots ?? DEFAULT_OPTIONS.snapshots,
      memoryMegabytes: flags.memory ?? DEFAULT_OPTIONS.memoryMegabytes,
      z3Path: flags.z3,
    },
  }));
}

/** The job, with the time that this process has already run taken from its budget. */
export function fromProcessStart(job: Job): Job {
  const timeoutSeconds = Math.max(0, job.verify.timeoutSeconds - process.uptime());
  return { ...job, verify: { ...job.verify, timeoutSeconds } };
}
