/** What the pointers in unknown memory point to. */
import { type CType, sizeOf } from "../c/ctypes";
import type { CFunction } from "../c/syntax";
import { constant } from "../model/build";
import type { Expression } from "../model/expression";
import { LONG } from "../model/types";
import { anyOf, anyPointer, type Area, isBytes, pointersInto } from "./arbitrary";
import { isGhost, makeArea } from "./areas";
import type { Frame } from "./frame";
import { BYTES_WITHIN, type Pointer } from "./pointer-arguments";
import { compatible, countOf, offsetsOf, pointee, positionsIn } from "./shapes";
import { surroundingsOf } from "./surroundings";
import * as term from "./terms";

/** The most pointers in unknown memory that get something to point to, and how many links deep they do. */
const MOST_POINTERS = 32;
const DEPTH = 2;

function pointerCells({ unit }: Frame, area: Area): { address: Expression; target: CType }[] | undefined {
  const length = Number(term.valueOf(area.count) ?? Infinity);
  const positions = positionsIn(
    { kind: "array", element: area.type, length },
    ({ kind }) => kind === "pointer",
    unit.target,
  );
  if (positions.reduce((sum, position) => sum + countOf(position), 0) > MOST_POINTERS) return undefined;
  return positions.flatMap((position) => {
    const target = position.type.kind === "pointer" ? position.type.target : position.type;
    return offsetsOf(position).map((offset) => ({ address: term.moved(area.address, offset), target }));
  });
}

/**
 * Arbitrary bytes are no pointer to anything, so each pointer in unknown memory gets memory of its own, to a fixed
 * depth, and may point there or anywhere else that has its type. Gives all the memory that is made.
 */
export function linkPointers(frame: Frame, source: CFunction, start: readonly Area[]): Area[] {
  const { builder, code, unit } = frame;
  const { linksRows, exposed } = surroundingsOf(builder, source);
  const hasRows = linksRows || exposed.has("memory");
  const cells: { address: Expression; target: CType }[] = [];
  const made: Area[] = [];
  let complete = true;
  let layer = start;
  for (let depth = 0; layer.length > 0; depth++) {
    const found = layer.map((area) => pointerCells(frame, area));
    const next = found.flatMap((some) => some ?? []).slice(0, MOST_POINTERS - cells.length);
    complete &&= next.length === found.reduce((sum, some) => sum + (some?.length ?? Infinity), 0);
    cells.push(...next);
    const data = next.filter(({ target }) => target.kind !== "function");
    complete &&= depth < DEPTH || data.length === 0;
    layer = (depth < DEPTH ? data : []).map(({ target }) => {
      const type = target.kind === "void" || !sizeOf(target) ? unit.target.char : { ...target, const: false };
      return makeArea(
        frame,
        `unknown${made.length + 1}`,
        type,
        hasRows || sizeOf(type) === 1 ? undefined : constant(1, LONG),
      );
    });
    made.push(...layer);
  }
  if (!complete) builder.bounds.add(`data that is linked by pointers is at most ${DEPTH} links deep at the start`);
  if (cells.length > 0) builder.assumptions.add("a pointer in memory points to objects of its own type, as C requires");
  if (hasRows && cells.some(({ target }) => isBytes(target))) builder.assumptions.add(BYTES_WITHIN);
  const areas = [...start.filter(({ address }) => !isGhost(builder, address)), ...made];
  for (const { address, target } of cells) code.store(address, anyPointer(frame, target, areas));
  return made;
}

/** An argument may also point into what the links lead to. Where they could as well lead to it, nothing is new. */
export function pointIntoLinked(frame: Frame, { local, variable, target }: Pointer, linked: readonly Area[]): void {
  const larger = linked.filter(({ type, count }) => term.valueOf(count) !== 1n || !compatible(type, target));
  const ways = pointersInto(frame, pointee(variable.type), larger);
  if (ways.length > 0) frame.code.assign(local, anyOf(frame, [() => local, ...ways]));
}
