import type { Span } from "../model/source";
import type { Shape, Type } from "../model/types";
import type { Place } from "./memory";
import type { Run } from "./run";
import { functionIdAt, type Value } from "./values";

const LONGEST_TEXT = 160;

/** The path to the smallest part of a shape that holds `size` bytes at `offset`. With size 0, to the largest. */
function pathIn(shape: Shape, offset: number, size: number): { path: string; opaque: boolean } {
  const here = { path: "", opaque: shape.kind === "record" && shape.opaque === true };
  if (shape.kind === "scalar" || here.opaque || (size === 0 && offset === 0)) return here;
  let part: { name: string; offset: number; shape: Shape } | undefined;
  if (shape.kind === "array") {
    const index = Math.floor(offset / Math.max(1, shape.element.size));
    part = { name: `[${index}]`, offset: index * shape.element.size, shape: shape.element };
  } else {
    const fields = shape.fields.filter((field) => field.offset <= offset && offset < field.offset + field.shape.size);
    const field = fields.find((candidate) => candidate.shape.size === size) ?? fields[0];
    part = field && { ...field, name: field.name && `.${field.name}` };
  }
  if (!part || offset + size > part.offset + part.shape.size) return here;
  const inner = pathIn(part.shape, offset - part.offset, size);
  return { path: part.name + inner.path, opaque: inner.opaque };
}

/** Gives the things of a run the user's names. */
export class Names {
  private readonly threads = new Map<number, string>();
  private readonly lines = new Map<string, string[]>();

  constructor(
    private readonly run: Run,
    private readonly sources: ReadonlyMap<string, string>,
  ) {
    const groups = new Map<string, number[]>();
    for (const { id, name } of run.machine.world.threads.values()) groups.set(name, [...(groups.get(name) ?? []), id]);
    for (const [name, ids] of groups)
      ids.forEach((id, index) => this.threads.set(id, ids.length > 1 ? `${name}[${index}]` : name));
  }

  thread(id: number): string {
    return this.threads.get(id) ?? `thread ${id}`;
  }

  location({ instance, offset }: Place, size: number): string {
    const { object } = instance;
    const peers = this.run.machine.world.memory.instances.filter((other) => other.id === instance.id);
    let name = object.name;
    if (peers.length > 1)
      name += object.storage === "heap" ? `#${peers.indexOf(instance) + 1}` : `@${this.thread(instance.owner)}`;
    const element = object.shape;
    const many = object.storage === "heap" && element.size > 0 && instance.size > element.size;
    const shape: Shape = many ? { kind: "array", size: instance.size, element, length: 0 } : element;
    return name + pathIn(shape, offset, size).path;
  }

  /** Whether users see the location: it is neither the library's own nor the inside of a lock. */
  shows({ instance, offset }: Place): boolean {
    const { shape, hidden } = instance.object;
    return !hidden && !pathIn(shape, offset % Math.max(1, shape.size), 1).opaque;
  }

  lock(address: bigint): string {
    const place = this.run.machine.world.memory.locate(address);
    return place ? this.location(place, 1) : address === 0n ? "the processor" : `lock ${address}`;
  }

  value(value: Value | undefined, type: Type | undefined): string {
    if (value === undefined) return "?";
    if (typeof value === "object") return `[| ${value.join(", ")} |]`;
    if (typeof value === "number" || type?.kind !== "pointer") return String(value);
    const place = this.run.machine.world.memory.locate(value);
    if (place) return `&${this.location(place, 0)}`;
    const callee = this.run.program.functions[functionIdAt(value)];
    return callee?.name ?? (value === 0n ? "NULL" : `0x${value.toString(16)}`);
  }

  /** The source of a span, on one line. */
  text(span: Span): string {
    const lines = this.lines.get(span.file) ?? this.sources.get(span.file)?.split(/\r\n|\r|\n/) ?? [];
    this.lines.set(span.file, lines);
    const parts = lines.slice(span.line - 1, span.endLine);
    const cut = parts.map((line, index) =>
      line.slice(index === 0 ? span.column - 1 : 0, index === parts.length - 1 ? span.endColumn - 1 : undefined),
    );
    const text = cut.join(" ").replace(/\s+/g, " ").trim();
    return text.length > LONGEST_TEXT ? `${text.slice(0, LONGEST_TEXT - 3)}...` : text;
  }
}

export function listed(items: readonly string[]): string {
  return items.length < 2 ? items.join("") : `${items.slice(0, -1).join(", ")} and ${items.at(-1)}`;
}
