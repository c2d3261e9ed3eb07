import { readdirSync } from "node:fs";
import { homedir } from "node:os";
import { basename, dirname, join, resolve } from "node:path";
import { type Kind, KINDS } from "../model/property";
import type { DataModel } from "../model/source";
import { DEFAULT_OPTIONS, type VerifyOptions } from "../verify/options";

/** All paths are absolute. */
export interface Settings {
  readonly folder: string;
  readonly checkOn: "typing" | "saving" | "request";
  readonly delayMilliseconds: number;
  readonly includePaths: readonly string[];
  readonly defines: readonly string[];
  readonly dataModel?: DataModel;
  readonly compileCommands?: string;
  /** Each list is the files of one program. */
  readonly link: readonly (readonly string[])[];
  readonly spuriousWakeups: boolean;
  readonly verify: VerifyOptions;
}

const DEFAULT_DELAY_MILLISECONDS = 200;
const DAY_SECONDS = 86_400;

function strings(value: unknown): string[] {
  return Array.isArray(value) ? value.filter((item) => typeof item === "string" && item !== "") : [];
}

function oneOf<const Name extends string>(value: unknown, names: readonly Name[]): Name | undefined {
  return names.find((name) => name === value);
}

function numberIn(value: unknown, least: number, most: number): number | undefined {
  return typeof value === "number" && !Number.isNaN(value) ? Math.min(Math.max(value, least), most) : undefined;
}

/** The files that a path names, where a `*` in its last part stands for any text. */
function expand(path: string): string[] {
  if (!basename(path).includes("*")) return [path];
  const parts = basename(path).split("*");
  const pattern = new RegExp(`^${parts.map((part) => part.replace(/\W/g, "\\$&")).join(".*")}$`);
  try {
    const names = readdirSync(dirname(path)).filter((name) => pattern.test(name));
    return names.sort().map((name) => join(dirname(path), name));
  } catch {
    return [];
  }
}

/** Reads the `heddle` section of a client's settings. A value of the wrong type counts as not set. */
export function readSettings(section: unknown, folder: string, trusted: boolean): Settings {
  const values: Record<string, unknown> = typeof section === "object" ? { ...section } : {};
  const absolute = (path: string): string =>
    resolve(folder, path.replaceAll("${workspaceFolder}", () => folder).replace(/^~(?=[\\/])/, homedir));
  const [compileCommands] = strings([values.compileCommands]);
  const [z3] = trusted ? strings([values.z3Path]) : [];
  const programs = Array.isArray(values.link) ? [values.link, ...values.link] : [];
  const kinds = strings(values.checks).flatMap((name): Kind | [] => oneOf(name, KINDS) ?? []);
  return {
    folder,
    checkOn: oneOf(values.checkOn, ["saving", "request"]) ?? "typing",
    delayMilliseconds: numberIn(values.delay, 0, 60_000) ?? DEFAULT_DELAY_MILLISECONDS,
    includePaths: strings(values.includePaths).map(absolute),
    defines: strings(values.defines),
    dataModel: oneOf(values.dataModel, ["LP64", "ILP32", "INT16"]),
    compileCommands: compileCommands && absolute(compileCommands),
    link: programs.map((files) => [...new Set(strings(files).map(absolute).flatMap(expand))]),
    spuriousWakeups: values.spuriousWakeups !== false,
    verify: {
      ...DEFAULT_OPTIONS,
      timeoutSeconds: numberIn(values.timeout, 1, DAY_SECONDS) ?? DEFAULT_OPTIONS.timeoutSeconds,
      memoryMegabytes: numberIn(values.memory, 16, 1 << 20) ?? DEFAULT_OPTIONS.memoryMegabytes,
      fairness: oneOf(values.fairness, ["none"]) ?? "weak",
      kinds: kinds.length > 0 ? kinds : undefined,
      z3Path: z3 && (/[\\/]/.test(z3) ? absolute(z3) : z3),
    },
  };
}
