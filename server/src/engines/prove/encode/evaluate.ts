import { valuesWhere } from "../../../analysis/monitors-ranges";
import { baseObject } from "../../../analysis/steps";
import type { Binder, Expression, Region } from "../../../model/expression";
import { INT, INTEGER, sizeOf, type Type } from "../../../model/types";
import { Unsupported } from "../../../model/unsupported";
import { at } from "../../../model/walk";
import { add, atMost, equal, less, number, scale, subtract } from "../logic/arithmetic";
import { and, exists, forall, ite, not, or } from "../logic/boolean";
import { concat, length, nil, nth, tail, unit } from "../logic/containers";
import { bare, moved, offsetOf, pointer, tagOf } from "../logic/pointers";
import { substitution } from "../logic/substitute";
import { freeVariables, type Term, twin } from "../logic/term";
import { type Area, changesOnly, forEachElement, placesOf, stretchOf } from "./frames";
import { logicInputs } from "./logic-functions";
import type { Place } from "./memory";
import { Store } from "./state";
import {
  arithmetic,
  compare,
  convertInteger,
  exactly,
  fitsIn,
  integer,
  opaque,
  operatorName,
  truth,
  typeName,
  wrap,
} from "./values";
import type { Frame, World } from "./world";

type Of<Kind extends Expression["kind"]> = Expression & { readonly kind: Kind };

/** A quantifier over at most this many constants becomes its instances. */
const MOST_INSTANCES = 16;

export interface Scope {
  readonly world: World;
  readonly frame?: Frame;
  /** Memory and monitors. */
  readonly state: Store;
  /** Locals, where `old` has made them differ from `state`. */
  readonly locals?: Store;
  /** The state before the step, in a formula about one. */
  readonly before?: Store;
  readonly bindings?: ReadonlyMap<number, Term>;
  /** Told of what must hold for the value to be right. With none, the value is made opaque instead. */
  readonly require?: (condition: Term) => void;
}

export function holds(node: Expression, scope: Scope): Term {
  const value = evaluate(node, scope);
  return truth(node.type.kind === "float" ? opaque(`nonzero.${typeName(node.type)}`, [value], INT) : value);
}

/** An integer, a pointer or a list. */
export function valueIn(node: Expression, scope: Scope): Term {
  return integer(evaluate(node, scope));
}

function frameOf({ frame }: Scope): Frame {
  if (!frame) throw new Unsupported("a claim about the whole program names a thread's own state");
  return frame;
}

function evaluate(node: Expression, scope: Scope): Term {
  const { world, state } = scope;
  const value = (part: Expression): Term => valueIn(part, scope);
  switch (node.kind) {
    case "constant":
      return node.type.kind === "pointer" ? bare(number(node.value)) : number(node.value);
    case "float":
      return opaque(`real${new BigUint64Array(new Float64Array([node.value]).buffer)[0]}`, [], node.type);
    case "local":
      return (scope.locals ?? state).get(at(frameOf(scope).locals, node.index));
    case "self":
    case "me":
      return frameOf(scope)[node.kind];
    case "address":
      if (!world.memory.tracked(node.object).multiple) return world.memory.base(node.object);
      return world.memory.base(node.object, node.thread ? value(node.thread) : frameOf(scope).self);
    case "function":
      return pointer(number(-1 - node.function), number(0));
    case "arithmetic":
      return arithmetic(node.operator, value(node.left), value(node.right), node.type);
    case "compare":
      if (node.left.type.kind !== "float")
        return compare(node.operator, evaluate(node.left, scope), evaluate(node.right, scope));
      return truth(
        opaque(
          `${operatorName(node.operator)}.${typeName(node.left.type)}`,
          [value(node.left), value(node.right)],
          INT,
        ),
      );
    case "not":
      return not(holds(node.operand, scope));
    case "and":
    case "or":
      return (node.kind === "and" ? and : or)(holds(node.left, scope), holds(node.right, scope));
    case "choose":
      return ite(holds(node.condition, scope), value(node.yes), value(node.no));
    case "convert":
      return convert(value(node.operand), node.operand.type, node.type, scope);
    case "offset":
      return moved(value(node.base), scale(value(node.index), BigInt(node.scale)));
    case "distance":
      return subtract(offsetOf(value(node.left)), offsetOf(value(node.right)));
    case "fits":
      return fits(node, scope);
    case "read":
      return read(node, scope);
    case "bound":
      return scope.bindings?.get(node.binder.id) ?? world.bound(node.binder);
    case "forall":
    case "exists":
      return quantify(node, node.binders, scope);
    case "valid":
      return valid(areaOf(node.region, scope), scope);
    case "separated":
      return separated(areaOf(node.left, scope), areaOf(node.right, scope));
    case "started":
      return truth(world.memory.unknown(state, "started", [value(node.thread)], INT));
    case "apply": {
      const memory = logicInputs(world, node.logic).map((input) => state.get(input));
      return opaque(
        `logic${node.logic}`,
        [...node.operands.map(value), ...memory],
        node.type.kind === "int" ? INTEGER : node.type,
      );
    }
    case "list":
      return list(node.operator, node.operands.map(value));
    case "monitor":
      return state.get(at(world.monitors, node.index));
    case "action":
      return evaluate(node.operand, scope);
    case "old":
      return evaluate(node.operand, { ...scope, state: scope.before ?? state, locals: scope.locals ?? state });
    case "only":
      return changesOnly(
        world.memory,
        scope.before ?? state,
        state,
        node.regions.map((region) => areaOf(region, scope)),
      );
    case "at":
      return atLabel(node, scope);
    default:
      throw new Unsupported("the prover does not handle this form of temporal formula");
  }
}

function convert(value: Term, from: Type, to: Type, scope: Scope): Term {
  if (typeName(from) === typeName(to)) return value;
  if (from.kind === "float" || to.kind === "float") return opaque(`from.${typeName(from)}`, [value], to);
  const bits = scope.world.program.pointerSize === 4 ? 32 : 64;
  if (to.kind === "pointer") return bare(wrap(value, { kind: "int", bits, signed: false }));
  const plain = from.kind === "pointer" ? offsetOf(value) : value;
  const converted = to.kind === "int" ? convertInteger(plain, from, to) : plain;
  if (from.kind !== "pointer") return converted;
  const isBare = equal(tagOf(value), number(0));
  scope.require?.(isBare);
  return scope.require ? converted : ite(isBare, converted, opaque("address", [value], to));
}

function fits(node: Of<"fits">, scope: Scope): Term {
  const { type } = node.left;
  const [left, right] = [valueIn(node.left, scope), valueIn(node.right, scope)];
  const exact = exactly(node.operator === "%" ? "/" : node.operator, left, right, type);
  if (exact && type.kind === "int") return fitsIn(exact, type);
  return truth(opaque(`fits.${operatorName(node.operator)}.${typeName(type)}`, [left, right], INT));
}

function read(node: Of<"read">, scope: Scope): Term {
  const { memory } = scope.world;
  const address = valueIn(node.address, scope);
  const unknown = (): Term => memory.unknown(scope.state, "read", [address], node.type);
  // Where an object has died, or not yet come to be, there is no memory, and the formula reads 0.
  // Beyond lent memory a caller may have more, which is unknown.
  const size = number(sizeOf(node.type, scope.world.program.pointerSize));
  const exists = (place: Place): Term =>
    place.tracked.object.lent && memory.hasNeighbours
      ? memory.valid(scope.state, [place], size, address)
      : and(place.when, scope.state.get(place.tracked.alive));
  const places = memory.places(address, baseObject(node.address)).map((place) => ({ ...place, when: exists(place) }));
  return memory.read(scope.state, places, node.type, unknown) ?? unknown();
}

function quantify(node: Of<"forall" | "exists">, binders: readonly Binder[], scope: Scope): Term {
  const [binder, ...rest] = binders;
  if (!binder) return holds(node.body, scope);
  const universal = node.kind === "forall";
  const values = valuesWhere(binder, node.body, !universal, MOST_INSTANCES);
  if (!values) return (universal ? forall : exists)(scope.world.bound(binder), quantify(node, rest, scope));
  const instance = (each: bigint): Term =>
    quantify(node, rest, { ...scope, bindings: new Map([...(scope.bindings ?? []), [binder.id, number(each)]]) });
  return (universal ? and : or)(...values.map(instance));
}

export function areaOf({ address, size, indices }: Region, scope: Scope): Area {
  const start = valueIn(address, scope);
  return {
    tag: tagOf(start),
    offset: offsetOf(start),
    object: baseObject(address),
    size: number(size),
    indices: indices.map(({ binder, low, high }) => ({
      variable: scope.world.bound(binder),
      low: valueIn(low, scope),
      high: valueIn(high, scope),
    })),
  };
}

function valid(area: Area, { world: { memory }, state }: Scope): Term {
  const exist = (start: Term, size: Term): Term =>
    memory.valid(state, placesOf(memory, area, start), size, pointer(area.tag, start));
  const stretch = stretchOf(area);
  if (!stretch) return forEachElement(area, exist(area.offset, area.size));
  return or(atMost(stretch.end, stretch.start), exist(stretch.start, subtract(stretch.end, stretch.start)));
}

function separated(left: Area, right: Area): Term {
  const [first, second] = [stretchOf(left), stretchOf(right)];
  const together = equal(left.tag, right.tag);
  if (first && second) {
    const empty = [first, second].map(({ start, end }) => atMost(end, start));
    return or(not(together), ...empty, atMost(first.end, second.start), atMost(second.end, first.start));
  }
  const overlap = and(
    together,
    less(left.offset, add(right.offset, right.size)),
    less(right.offset, add(left.offset, left.size)),
  );
  return forEachElement(left, forEachElement(right, not(overlap)));
}

function list(operator: Of<"list">["operator"], operands: readonly Term[]): Term {
  if (operator === "make") return operands.map(unit).reduce(concat, nil());
  if (operator === "concat") return operands.reduce(concat, nil());
  if (operator === "nth") return nth(at(operands, 0), at(operands, 1));
  return (operator === "tail" ? tail : length)(at(operands, 0));
}

/** The operand over copies of its variables, which the label keeps up to date. */
function atLabel(node: Of<"at">, scope: Scope): Term {
  const frame = frameOf(scope);
  const label = node.label ?? -1;
  const copies = frame.snapshots.get(label) ?? new Map<Term, Term>();
  frame.snapshots.set(label, copies);
  const value = evaluate(node.operand, {
    ...scope,
    state: new Store(),
    locals: undefined,
    before: undefined,
    bindings: undefined,
  });
  const changing = new Set([...scope.world.shared, ...scope.world.personal, ...frame.locals]);
  const replacements = new Map<Term, Term>();
  for (const free of freeVariables(value)) {
    if (!changing.has(free)) continue;
    const copy = copies.get(free) ?? twin(free);
    copies.set(free, copy);
    replacements.set(free, (scope.locals ?? scope.state).get(copy));
  }
  for (const [id, bound] of scope.bindings ?? [])
    replacements.set(scope.world.bound({ id, name: "", type: INTEGER }), bound);
  return substitution(replacements)(value);
}
