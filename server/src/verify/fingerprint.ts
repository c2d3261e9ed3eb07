import { createHash } from "node:crypto";
import { summaryCovers } from "../analysis/call-frames";
import type { Program } from "../model/program";
import type { PropertyId } from "../model/property";
import { at } from "../model/walk";

/** Numbers things in the order that they are met, so that an edit elsewhere leaves the numbers alone. */
class Numbering {
  readonly met: number[] = [];
  private readonly numbers = new Map<number, number>();

  of(id: number): number {
    const number = this.numbers.get(id) ?? this.met.push(id) - 1;
    this.numbers.set(id, number);
    return number;
  }
}

export interface Fingerprint {
  /** Equal for programs that differ only in positions, in numbering and in code that they never run. */
  readonly hash: string;
  /** The properties that it mentions, in an order that equal programs share. */
  readonly properties: readonly PropertyId[];
}

const IGNORED = new Set(["span", "focus", "targets", "callees", "actions", "labels", "text"]);

/** With `contracts`, the body of a function is left out where its contract stands for it. */
export function fingerprint(program: Program, contracts: boolean): Fingerprint {
  const [functions, objects, properties, labels, binders] = [
    new Numbering(),
    new Numbering(),
    new Numbering(),
    new Numbering(),
    new Numbering(),
  ];
  const hash = createHash("sha256");
  const add = (part: unknown): void => void hash.update(JSON.stringify(part, renumber));
  function renumber(this: Record<string, unknown>, key: string, value: unknown): unknown {
    if (IGNORED.has(key)) return undefined;
    if (typeof value === "bigint") return `${value}n`;
    if (key === "restsOn") return (value as PropertyId[]).map((property) => properties.of(property));
    if (typeof value !== "number") return value;
    if (key === "id") return "kind" in this ? undefined : binders.of(value);
    if (key === "function" || key === "setup") return functions.of(value);
    if (key === "object") return objects.of(value);
    if (key === "property") return properties.of(value);
    if (key === "label" || (this["kind"] === "during" && (key === "from" || key === "to"))) return labels.of(value);
    return Object.is(value, -0) ? "-0" : String(value);
  }
  for (const property of Object.values(program.builtin)) properties.of(property);
  add({
    ...program,
    functions: undefined,
    objects: undefined,
    properties: undefined,
    goals: undefined,
    builtin: undefined,
  });
  for (let [bodies, memory] = [0, 0]; bodies < functions.met.length || memory < objects.met.length;) {
    if (memory < objects.met.length) add(at(program.objects, at(objects.met, memory++)));
    else {
      const id = at(functions.met, bodies++);
      const body = at(program.functions, id);
      add(contracts && summaryCovers(program, id) ? [body.name, body.summary] : body);
    }
  }
  add(properties.met.map((property) => [at(program.properties, property).kind, program.goals.includes(property)]));
  return { hash: hash.digest("hex"), properties: properties.met };
}
