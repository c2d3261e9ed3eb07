import type { Expression } from "../model/expression";
import type { Instruction } from "../model/instruction";
import type { FlatProgram, Routine } from "../model/program";
import { at, expressionsOf, operandsOf, successors } from "../model/walk";
import { liveLocals, localsIn, targetOf, usesOf } from "./liveness";
import { gcd } from "./pointer-graph";
import { exactly, type Range, rangeOf, truthIn, typeRange, within } from "./ranges";

const MOST_VALUES = 256;
/** How many instructions are looked at for one `havoc`. */
const EFFORT = 4_000;

/** What the rest of a run can see of a value that lies in some range. */
type Sight =
  /** It sees the value modulo this: 1 for nothing, `Infinity` for all. */
  | { readonly modulus: number }
  /** It sees whether the value is below this one, so the two parts of the range must be looked at apart. */
  | { readonly splitAt: bigint };

const NOTHING: Sight = { modulus: 1 };
const EVERYTHING: Sight = { modulus: Infinity };

function both(left: Sight, right: Sight): Sight {
  if ("splitAt" in left) return left;
  if ("splitAt" in right) return right;
  if (Math.max(left.modulus, right.modulus) > MOST_VALUES) return EVERYTHING;
  return { modulus: (left.modulus * right.modulus) / gcd(left.modulus, right.modulus) };
}

/** Follows the value that one `havoc` chose from `range`, through the locals that hold copies of it. */
class Follower {
  constructor(
    private readonly range: Range,
    private readonly holders: readonly number[],
  ) {}

  /** Whether the expression is the value itself. */
  isValue(node: Expression): boolean {
    if (node.kind === "local") return this.holders.includes(node.index);
    if (node.kind !== "convert" || !this.isValue(node.operand)) return false;
    const room = typeRange(node.type);
    return room ? within(this.range, room) : node.type.kind === "integer";
  }

  truth(condition: Expression): boolean | undefined {
    return truthIn(condition, new Map(this.holders.map((local) => [local, this.range])));
  }

  sight(node: Expression, asCondition = false): Sight {
    if (this.isValue(node)) return asCondition ? this.split(0n, 1n) : EVERYTHING;
    if (node.kind === "not" || node.kind === "and" || node.kind === "or")
      return operandsOf(node).reduce((seen, operand) => both(seen, this.sight(operand, true)), NOTHING);
    if (node.kind === "compare" || node.kind === "arithmetic") {
      const other = this.isValue(node.left)
        ? node.right
        : node.kind === "compare" && this.isValue(node.right)
          ? node.left
          : undefined;
      const bound = other && rangeOf(other, new Map());
      if (bound && bound.low === bound.high) {
        if (node.kind === "compare") return this.split(bound.low, bound.low + 1n);
        if (node.operator === "%" && bound.low > 0n) return both(this.split(0n), { modulus: Number(bound.low) });
        if (node.operator === "&" && bound.low >= 0n) return { modulus: 2 ** bound.low.toString(2).length };
      }
    }
    if (node.kind === "convert" && node.type.kind === "int" && this.isValue(node.operand))
      return { modulus: 2 ** node.type.bits };
    if (node.kind === "at")
      return localsIn([node]).some((local) => this.holders.includes(local)) ? EVERYTHING : NOTHING;
    return operandsOf(node).reduce((seen, operand) => both(seen, this.sight(operand)), NOTHING);
  }

  private split(...points: bigint[]): Sight {
    const splitAt = points.find((point) => this.range.low < point && point <= this.range.high);
    return splitAt === undefined ? NOTHING : { splitAt };
  }
}

class Narrower {
  private readonly live: number[][];
  private readonly uses: number[][];
  private effort = 0;

  constructor(private readonly routine: Routine) {
    this.live = liveLocals(routine);
    this.uses = usesOf(routine);
  }

  /** Values that between them lead to every behaviour; undefined if they would be too many. */
  values(index: number, target: number, all: Range): bigint[] | undefined {
    this.effort = EFFORT;
    const values: bigint[] = [];
    const pending = [all];
    for (let range = pending.pop(); range; range = pending.pop()) {
      const sight = range.low === range.high ? NOTHING : this.sight(index + 1, target, range);
      if ("splitAt" in sight) {
        pending.push({ low: range.low, high: sight.splitAt - 1n }, { low: sight.splitAt, high: range.high });
        continue;
      }
      const count = Math.min(sight.modulus, Number(range.high - range.low) + 1);
      if (values.length + count > MOST_VALUES) return undefined;
      // Values near zero make the plainest traces.
      const first =
        range.high < 0n
          ? range.high - BigInt(count - 1)
          : within(exactly(0n), range) && range.high >= count
            ? 0n
            : range.low;
      for (let step = 0; step < count; step++) values.push(first + BigInt(step));
    }
    return values.sort((left, right) => Number(left * left - right * right));
  }

  private sight(start: number, target: number, range: Range): Sight {
    let seen = NOTHING;
    const visited = new Set<string>();
    const pending: [number, number[]][] = [[start, [target]]];
    for (let next = pending.pop(); next && !("splitAt" in seen); next = pending.pop()) {
      const [index, all] = next;
      const holders = all.filter((local) => at(this.live, index).includes(local));
      const key = `${index} ${holders.join()}`;
      if (holders.length === 0 || visited.has(key)) continue;
      visited.add(key);
      if (this.effort-- <= 0) return EVERYTHING;
      const node = at(this.routine.code, index);
      const follower = new Follower(range, holders);
      const copies = node.kind === "assign" && follower.isValue(node.value);
      if (!copies) seen = both(seen, this.sightOf(node, index, follower, holders));
      const after = holders.filter((local) => local !== targetOf(node)).concat(copies ? [node.target] : []);
      for (const successor of this.continuations(node, index, follower)) pending.push([successor, after.sort()]);
    }
    return seen;
  }

  private sightOf(node: Instruction, index: number, follower: Follower, holders: number[]): Sight {
    const expressions = expressionsOf(node);
    const inClausesOrLabels = at(this.uses, index).slice(localsIn(expressions).length);
    if (inClausesOrLabels.some((local) => holders.includes(local))) return EVERYTHING;
    const condition = "condition" in node ? node.condition : undefined;
    return expressions.reduce((seen, part) => both(seen, follower.sight(part, part === condition)), NOTHING);
  }

  private continuations(node: Instruction, index: number, follower: Follower): number[] {
    const truth = "condition" in node ? follower.truth(node.condition) : undefined;
    if (node.kind === "branch" && truth !== undefined) return [truth ? node.yes : node.no];
    const stops = node.kind === "assume" || (node.kind === "check" && node.fatal);
    return stops && truth === false ? [] : successors(node, index);
  }
}

/**
 * Gives each `havoc` a short list of values where no other can make a difference: the value is only compared with
 * constants or taken modulo one, or a test that follows lets few through. It must run last, for the values are
 * enough only for the code as it stands.
 */
export function narrowChoices(flat: FlatProgram): FlatProgram {
  const routines = flat.routines.map((routine) => {
    let narrower: Narrower | undefined;
    const code = routine.code.map((node, index) => {
      const all = node.kind === "havoc" && typeRange(at(routine.locals, node.target).type);
      if (!all || node.values) return node;
      narrower ??= new Narrower(routine);
      const values = narrower.values(index, node.target, all);
      return values ? { ...node, values } : node;
    });
    return { ...routine, code };
  });
  return { ...flat, routines };
}
