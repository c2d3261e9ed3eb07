/** The memory that `assigns`, `\only` and `\valid` name. */
import { constant } from "../model/build";
import type { Expression, Region } from "../model/expression";
import { INTEGER, LONG } from "../model/types";
import { contains, substitute } from "../model/walk";
import type { Frame } from "./frame";
import * as term from "./terms";

/** The region as it is now, whatever later happens to the memory that its address and bounds read. */
export function frozen(frame: Frame, { address, size, indices }: Region): Region {
  const freeze = (expression: Expression): Expression =>
    substitute(expression, (part) => {
      if (part.kind !== "read" && part.kind !== "apply") return undefined;
      const isOpen = part.type.kind === "integer" || contains(part, ({ kind }) => kind === "bound");
      return isOpen ? { kind: "at", type: part.type, label: frame.entryLabel(), operand: part } : frame.code.hold(part);
    });
  const ranges = indices.map(({ binder, low, high }) => ({ binder, low: freeze(low), high: freeze(high) }));
  return { address: freeze(address), size, indices: ranges };
}

/** Calls `action` with each stretch of bytes of a region. */
export function forEachStretch(
  frame: Frame,
  region: Region,
  action: (address: Expression, size: Expression) => void,
): void {
  const { code } = frame;
  const { address, size, indices } = region;
  const [range, ...others] = indices;
  if (!range) return action(address, constant(size, LONG));
  const isIndex = (part: Expression): boolean => part.kind === "bound" && part.binder === range.binder;
  const at = (index: Expression, expression: Expression): Expression =>
    substitute(expression, (part) => (isIndex(part) ? term.convert(index, INTEGER) : undefined));
  const [low, high] = [code.hold(term.convert(range.low, LONG)), code.hold(term.convert(range.high, LONG))];
  const isRow = address.kind === "offset" && address.scale === size && isIndex(address.index);
  if (isRow && others.length === 0 && !contains(address.base, isIndex)) {
    const count = term.arithmetic("+", term.arithmetic("-", high, low), constant(1));
    const start = term.offset(address.base, low, size);
    return code.when(term.compare("<=", low, high), () => action(start, term.arithmetic("*", count, constant(size))));
  }
  const index = code.local(LONG);
  code.assign(index, low);
  const head = code.here();
  code.when(term.compare("<=", index, high), () => {
    const rest = others.map((other) => ({ ...other, low: at(index, other.low), high: at(index, other.high) }));
    forEachStretch(frame, { address: at(index, address), size, indices: rest }, action);
    code.assign(index, term.arithmetic("+", index, constant(1)));
    code.jump(head);
  });
}
