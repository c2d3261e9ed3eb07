import type { Expression } from "../model/expression";
import type { Access, Instruction } from "../model/instruction";
import { sizeOf, type Type } from "../model/types";
import { at } from "../model/walk";
import { type Byte, isVisible, type Place, sameByte } from "./memory";
import { type Failure, type Frame, type Move, siteOf } from "./state";
import { integer, type Value } from "./values";
import type { World } from "./world";

export type MemoryInstruction = Instruction & {
  kind: "load" | "store" | "touch" | "copy" | "fill" | "scramble" | "free";
};

/** An access that is not allowed. */
export class Invalid {
  constructor(readonly details: NonNullable<Failure["invalid"]>) {}
}

/** Carries out the accesses of one move, and records them in it. */
export class Accessor {
  /** What each changed shared byte held before the move, by address. */
  private readonly original = new Map<number, Place & { readonly byte: Byte }>();
  atomic = false;

  constructor(
    private readonly world: World,
    private readonly move: Move,
    private readonly evaluate: (node: Expression) => Value,
  ) {}

  /** The shared bytes that differ from what they were before the move. */
  changed(): Place[] {
    const { memory } = this.world;
    return [...this.original.values()].filter(
      ({ instance, offset, byte }) => !sameByte(byte, memory.byte(instance, offset)),
    );
  }

  changedHistory(): boolean {
    return this.changed().some(({ instance }) => isVisible(instance));
  }

  touchesShared(node: MemoryInstruction): boolean {
    return (node.kind === "copy" ? [node.to, node.from] : [node]).some(
      ({ address }) => this.world.memory.locate(integer(this.evaluate(address)))?.instance.object.shared === true,
    );
  }

  execute(node: MemoryInstruction, frame: Frame): void {
    const { memory } = this.world;
    switch (node.kind) {
      case "load":
        return this.load(node, frame);
      case "store": {
        const value = this.evaluate(node.value);
        const bytes = memory.encode(value, node.value.type);
        return this.write(node, this.place(node, bytes.length, "writes"), bytes, node.value.type, value);
      }
      case "touch": {
        const place = this.place(node, node.size, node.writes ? "writes" : "reads");
        return this.record(node, place, node.size, { writes: node.writes, changes: false });
      }
      case "copy": {
        const size = Number(this.evaluate(node.size));
        if (size === 0) return;
        const [from, to] = [this.place(node.from, size, "reads"), this.place(node.to, size, "writes")];
        this.record(node.from, from, size, { writes: false, changes: false });
        return this.write(node.to, to, memory.bytes(from, size));
      }
      case "fill": {
        const size = Number(this.evaluate(node.size));
        if (size === 0) return;
        const place = this.place(node, size, "writes");
        return this.write(node, place, Array<Byte>(size).fill(Number(integer(this.evaluate(node.byte)) & 255n)));
      }
      case "scramble":
        return this.scramble(node);
      case "free":
        return this.free(integer(this.evaluate(node.address)));
    }
  }

  private place(access: Access, size: number, verb: "reads" | "writes"): Place {
    const pointer = integer(this.evaluate(access.address));
    const place = this.world.memory.locate(pointer);
    const allowed = place && size >= 0 && !(verb === "writes" && place.instance.object.readOnly);
    if (!allowed || !this.world.memory.holds(place, size)) throw new Invalid({ verb, pointer, size });
    return place;
  }

  private load(node: MemoryInstruction & { kind: "load" }, frame: Frame): void {
    const { memory, oracle } = this.world;
    const { type } = at(frame.function.locals, node.target);
    const size = sizeOf(type, memory.pointerSize);
    const place = this.place(node, size, "reads");
    const value = memory.read(place, type, () => {
      const chosen = oracle.choose(node, type, place);
      this.move.choices.push({ site: siteOf(this.move.thread.frames), value: chosen, type, place });
      return chosen;
    });
    frame.locals[node.target] = value;
    this.record(node, place, size, { writes: false, changes: false, type, value });
  }

  private scramble(node: MemoryInstruction & { kind: "scramble" }): void {
    const pointer = integer(this.evaluate(node.address));
    if (pointer === 0n) return;
    const start = this.world.memory.locate(pointer);
    // With no size it stands for what an unknown function may do, and that does not write where it cannot.
    if (!node.size && (!start || start.instance.object.readOnly)) return;
    const size = node.size ? Number(this.evaluate(node.size)) : (start?.instance.size ?? 0) - (start?.offset ?? 0);
    if (size === 0) return;
    const place = this.place(node, size, "writes");
    this.write(
      node,
      place,
      Array.from({ length: size }, () => ({})),
    );
  }

  private free(pointer: bigint): void {
    if (pointer === 0n) return;
    const place = this.world.memory.locate(pointer);
    if (!place?.instance.live || place.offset !== 0 || place.instance.object.storage !== "heap")
      throw new Invalid({ verb: "frees", pointer, size: 0 });
    this.world.memory.setLive(place.instance, false);
    this.move.changed ||= place.instance.object.shared === true;
    const site = siteOf(this.move.thread.frames);
    this.move.accesses.push({ ...place, site, size: 0, writes: true, atomic: true, changes: true });
  }

  private write(access: Access, place: Place, bytes: readonly Byte[], type?: Type, value?: Value): void {
    const { memory, oracle } = this.world;
    const { instance } = place;
    if (type && oracle.knows?.(place)) memory.read(place, type, () => oracle.cell(place, type));
    const old = memory.bytes(place, bytes.length);
    const changed = memory.write(place, bytes);
    if (!instance.object.shared) return;
    const before = type && memory.decode(old, type);
    this.record(access, place, bytes.length, { writes: true, changes: changed.length > 0, type, value, before });
    for (const offset of changed)
      if (!this.original.has(instance.base + offset))
        this.original.set(instance.base + offset, { instance, offset, byte: at(old, offset - place.offset) });
    if (!isVisible(instance)) return;
    const { frames } = this.move.thread;
    for (const frame of frames)
      for (const clause of frame.function.clauses)
        if (clause.steps === "own" && !this.move.owed.some((owed) => owed.clause === clause && owed.frame === frame))
          this.move.owed.push({ clause, frame, site: siteOf(frames) });
  }

  private record(
    access: Access,
    { instance, offset }: Place,
    size: number,
    details: { writes: boolean; changes: boolean; type?: Type; value?: Value; before?: Value },
  ): void {
    if (!instance.object.shared) return;
    if (this.world.reach !== "present")
      for (const value of [details.value, details.before]) if (typeof value === "bigint") this.world.seen.add(value);
    const { writes, changes, type, value, before } = details;
    const [site, atomic] = [siteOf(this.move.thread.frames), access.atomic || this.atomic];
    this.move.accesses.push({ instance, offset, site, size, atomic, writes, changes, type, value, before });
  }
}
