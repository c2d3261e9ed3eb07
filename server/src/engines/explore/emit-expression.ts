import { readsThroughPointer } from "../../analysis/steps";
import type { Arithmetic, Binder, Expression, Region } from "../../model/expression";
import type { FlatProgram } from "../../model/program";
import { highest, type IntType, lowest, sizeOf, type Type } from "../../model/types";
import { Unsupported } from "../../model/unsupported";
import { at } from "../../model/walk";
import { binderLimits, type Limit } from "../../trace/ranges";
import { functionPointer } from "../../trace/values";
import type { Instance, Layout } from "./layout";
import { formatOf } from "./memory";
import { narrow } from "./wide";

type Of<Kind> = Expression & { kind: Kind };

const WIDE_OPERATIONS: Record<Arithmetic, string> = {
  "+": "add",
  "-": "subtract",
  "*": "multiply",
  "/": "divide",
  "%": "remainder",
  "&": "and",
  "|": "or",
  "^": "xor",
  "<<": "shiftLeft",
  ">>": "shiftRight",
};
const COMPARISONS = { "==": "===", "!=": "!==", "<": "<", "<=": "<=", ">": ">", ">=": ">=" };
const LIST_OPERATIONS = { make: "make", concat: "concat", length: "length", nth: "nth", tail: "tail" };

export function literal(value: bigint): string {
  return typeof narrow(value) === "bigint" ? `(${value}n)` : `(${value})`;
}

/** An integer type whose values fit into a word. */
function isShort(type: Type): type is IntType {
  return type.kind === "int" && type.bits <= 32;
}

/** `bits` is any safe integer. */
function wrapShort(bits: string, type: IntType): string {
  if (type.bits === 32) return type.signed ? `(${bits}|0)` : `(${bits}>>>0)`;
  return type.signed ? `(${bits}<<${32 - type.bits}>>${32 - type.bits})` : `(${bits}&${highest(type)})`;
}

/** The code that reads a value of this type from the word `bits`. */
export function fromWord(bits: string, type: Type): string {
  if (!isShort(type)) return `boxes.open(${bits})`;
  return type.bits === 32 && !type.signed ? `(${bits}>>>0)` : bits;
}

export function toWord(value: string, type: Type): string {
  if (isShort(type)) return value;
  return type.kind === "float" ? `boxes.boxFloat(${value})` : `boxes.box(${value})`;
}

/**
 * Writes expressions as JavaScript. The text is made of numbers and fixed words only: no name or string of the
 * user's program gets into it. Integers that do not fit a word are `Wide`.
 */
export class ExpressionEmitter {
  constructor(
    private readonly flat: FlatProgram,
    private readonly layout: Layout,
    private readonly firstMonitor: number,
  ) {}

  /** A JavaScript condition. */
  test(node: Expression): string {
    switch (node.kind) {
      case "compare":
        return `(${this.value(node.left)}${COMPARISONS[node.operator]}${this.value(node.right)})`;
      case "not":
        return `(!${this.test(node.operand)})`;
      case "and":
      case "or":
        return `(${this.test(node.left)}${node.kind === "and" ? "&&" : "||"}${this.test(node.right)})`;
      case "forall":
      case "exists":
        return this.quantifier(node);
      case "valid":
        return `formulas.valid(${this.region(node.region)})`;
      case "separated":
        return `formulas.separated(${this.region(node.left)},${this.region(node.right)})`;
      case "only":
        return `formulas.only(()=>[${node.regions.map((region) => this.region(region)).join()}])`;
      case "started":
        return `run.started(${this.value(node.thread)})`;
      case "standsAt":
        return `run.standsAt(${node.label})`;
      default:
        return `(${this.value(node)}!==0)`;
    }
  }

  value(node: Expression): string {
    switch (node.kind) {
      case "constant":
        return literal(
          node.type.kind === "pointer" ? BigInt.asUintN(8 * this.flat.pointerSize, node.value) : node.value,
        );
      case "float": {
        const value = sizeOf(node.type, 8) === 4 ? Math.fround(node.value) : node.value;
        return Object.is(value, -0) ? "(-0)" : `(${Number(value)})`;
      }
      case "local":
        return fromWord(`locals[${node.index}]`, node.type);
      case "monitor":
        return fromWord(`memory.getWord(${this.firstMonitor + node.index})`, node.type);
      case "bound":
        return `b${node.binder.id}`;
      case "self":
        return "run.thread";
      case "me":
        return "run.me()";
      case "function":
        return literal(functionPointer(node.function));
      case "address":
      case "offset":
        return this.pointer(node);
      case "arithmetic":
        return this.arithmetic(node);
      case "fits":
        return this.fits(node);
      case "distance":
        return this.wrap(`wide.subtract(${this.value(node.left)},${this.value(node.right)})`, node.type);
      case "choose":
        return `(${this.test(node.condition)}?${this.value(node.yes)}:${this.value(node.no)})`;
      case "convert":
        return this.convert(this.value(node.operand), node.operand.type, node.type);
      case "read":
        return this.read(node);
      case "old":
        return `formulas.old(()=>${this.value(node.operand)})`;
      case "apply":
        return `logic[${node.logic}](${node.operands.map((operand) => this.value(operand)).join()})`;
      case "list":
        return `lists.${LIST_OPERATIONS[node.operator]}(${node.operands.map((operand) => this.value(operand)).join()})`;
      case "action":
      case "previously":
      case "once":
      case "historically":
      case "since":
      case "at":
      case "during":
        throw new Unsupported("a history formula was not turned into a monitor");
      default:
        return `(${this.test(node)}?1:0)`;
    }
  }

  /** The global and the offset in it that a pointer is fixed at. */
  fixed(node: Expression): { instance: Instance; offset: number } | undefined {
    if (node.kind === "address" && at(this.flat.objects, node.object).storage === "global")
      return { instance: this.layout.instanceOf(node.object, 0), offset: 0 };
    const base = node.kind === "offset" && node.index.kind === "constant" ? this.fixed(node.base) : undefined;
    if (!base || node.kind !== "offset" || node.index.kind !== "constant") return undefined;
    const offset = base.offset + Number(node.index.value) * node.scale;
    return offset >= 0 && offset <= base.instance.size ? { ...base, offset } : undefined;
  }

  convert(value: string, from: Type, to: Type): string {
    if (to.kind === "list") return value;
    if (to.kind === "float") {
      if (to.bits === 64) return `Number(${value})`;
      return from.kind === "float" || isShort(from) ? `Math.fround(${value})` : `run.toSingle(${value})`;
    }
    if (from.kind === "float") return this.wrap(`wide.truncate(${value})`, to);
    if (from.kind === "int" && to.kind === "int" && lowest(to) <= lowest(from) && highest(from) <= highest(to))
      return value;
    return isShort(from) && isShort(to) ? wrapShort(value, to) : this.wrap(value, to);
  }

  /** The tightest of some limits, or `undefined`. */
  limit(limits: readonly Limit[], side: "larger" | "smaller"): string {
    const values = limits.map(({ expression, shift }) => `wide.add(${this.value(expression)},${shift})`);
    return values.length === 0 ? "undefined" : values.reduce((left, right) => `wide.${side}(${left},${right})`);
  }

  private wrap(value: string, type: Type): string {
    if (type.kind === "pointer")
      return this.flat.pointerSize === 8 ? `wide.unsigned(${value})` : `(wide.low(${value})>>>0)`;
    if (type.kind !== "int") return value;
    if (type.bits === 64) return `wide.${type.signed ? "signed" : "unsigned"}(${value})`;
    return wrapShort(`wide.low(${value})`, type);
  }

  private pointer(node: Of<"address" | "offset">): string {
    const fixed = this.fixed(node);
    if (fixed) return `${fixed.instance.base + fixed.offset}`;
    if (node.kind === "address")
      return `run.address(${node.object},${node.thread ? this.value(node.thread) : "run.thread"})`;
    return `layout.offset(${this.value(node.base)},wide.multiply(${this.value(node.index)},${node.scale}))`;
  }

  private read(node: Of<"read">): string {
    const format = formatOf(node.type, this.flat.pointerSize);
    const fixed = this.fixed(node.address);
    if (!fixed || fixed.offset + sizeOf(node.type, this.flat.pointerSize) > fixed.instance.size)
      return `formulas.read(${this.value(node.address)},${format},${readsThroughPointer(node)})`;
    const position = fixed.instance.position + fixed.offset;
    const whole = node.type.kind === "int" && node.type.bits === 32 && position % 4 === 0 && fixed.instance.shadow < 0;
    return whole ? fromWord(`memory.getWord(${position / 4})`, node.type) : `memory.get(${position},${format},true)`;
  }

  private arithmetic(node: Of<"arithmetic">): string {
    const { operator, type } = node;
    const left = this.value(node.left);
    let right = this.value(node.right);
    if (!(operator in WIDE_OPERATIONS)) throw new Error("unknown operator");
    if (type.kind === "float") return `${type.bits === 32 ? "Math.fround" : ""}(${left}${operator}${right})`;
    if (operator === "<<" || operator === ">>")
      right = `(wide.low(${right})&${type.kind === "int" ? type.bits - 1 : 4095})`;
    const exact = `wide.${WIDE_OPERATIONS[operator]}(${left},${right})`;
    if (!isShort(type)) return this.wrap(exact, type);
    if (operator === "*") return wrapShort(`Math.imul(${left},${right})`, type);
    if (operator === "%") return wrapShort(exact, type);
    // A quotient of words is never so close to the next integer as to be rounded to it, and `x / 0 | 0` is 0.
    return wrapShort(`(${left}${operator === ">>" && !type.signed ? ">>>" : operator}${right})`, type);
  }

  private fits(node: Of<"fits">): string {
    const { type } = node.left;
    if (type.kind !== "int") return "1";
    const shifts = node.operator === "<<" || node.operator === ">>";
    const right = shifts ? `(wide.low(${this.value(node.right)})&${type.bits - 1})` : this.value(node.right);
    const exact = `wide.${WIDE_OPERATIONS[node.operator === "%" ? "/" : node.operator]}(${this.value(node.left)},${right})`;
    return `wide.within(${exact},${literal(lowest(type))},${literal(highest(type))})`;
  }

  private quantifier(node: Of<"forall" | "exists">): string {
    const sign = node.kind === "forall" ? "!" : "";
    const limits = binderLimits(node);
    const search = node.binders.reduceRight(
      (inner: string, binder: Binder, index) => {
        const { lows, highs } = at(limits, index);
        return `formulas.some(${this.limit(lows, "larger")},${this.limit(highs, "smaller")},b${binder.id}=>${inner})`;
      },
      sign + this.test(node.body),
    );
    return `(${sign}${search})`;
  }

  private region({ address, size, indices }: Region): string {
    if (indices.length === 0) return `[${size},${this.value(address)}]`;
    const loops = indices.reduceRight(
      (inner, { binder, low, high }) =>
        `formulas.each(pieces,${this.value(low)},${this.value(high)},b${binder.id}=>${inner})`,
      `pieces.push(${this.value(address)})`,
    );
    return `(pieces=>(${loops},pieces))([${size}])`;
  }
}
