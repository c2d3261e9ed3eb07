import type { Binder, Expression, Region } from "../../model/expression";
import { Unsupported } from "../../model/unsupported";
import { binderLimits, type Limit, type Limits } from "../../trace/ranges";
import type { Evaluator, Wish } from "./evaluate";
import { INTEGER_BOUND, INTEGER_RANGE } from "./layout";
import type { Term } from "./terms";

type Quantifier = Expression & { readonly kind: "forall" | "exists" };

const MOST_INSTANCES = 300n;
const limitsByNode = new WeakMap<Quantifier, Limits[]>();

/** Whether `body` holds for each value of the binder from `low` to `high`. A wide range is followed only so far. */
function forEach(evaluator: Evaluator, binder: Binder, low: Term, high: Term, body: () => Term): Term {
  const { terms, bindings, encoding } = evaluator;
  const few = high.high - low.low < MOST_INSTANCES;
  const count = few ? Number(high.high - low.low) + 1 : encoding.lists.capacity;
  if (!few) evaluator.limit(terms.atMost(terms.plus(low, count), high), `up to ${count} values of ${binder.name}`);
  const results: Term[] = [];
  for (let step = 0; step < count; step++) {
    const value = few ? terms.number(low.low + BigInt(step)) : terms.plus(low, step);
    const inside = terms.and(few ? terms.atMost(low, value) : terms.true, terms.atMost(value, high));
    bindings.set(binder.id, value);
    results.push(terms.implies(inside, evaluator.provided(inside, terms.true, body)));
  }
  return terms.all(results);
}

/** The tightest of some limits, or undefined if there is none. */
function tightest(evaluator: Evaluator, limits: readonly Limit[], side: "low" | "high"): Term | undefined {
  const { terms } = evaluator;
  const values = limits.map(({ expression, shift }) => terms.plus(evaluator.value(expression), shift));
  return values.sort((left, right) => Number(side === "low" ? right.low - left.low : left.high - right.high))[0];
}

export function quantify(evaluator: Evaluator, node: Quantifier, wish: Wish): Term {
  const { terms, bindings, encoding } = evaluator;
  const limits = limitsByNode.get(node) ?? binderLimits(node);
  limitsByNode.set(node, limits);
  const universal = node.kind === "forall";
  const chosen = wish === !universal;
  // An `exists` is the negation of a `forall`.
  const signed = (truth: Term): Term => (universal ? truth : terms.not(truth));
  const from = (index: number): Term => {
    const [binder, { lows = [], highs = [] } = {}] = [node.binders[index], limits[index]];
    if (!binder) return signed(evaluator.truth(node.body, wish));
    if (binder.type.kind !== "int" && binder.type.kind !== "integer")
      throw new Unsupported(`${binder.name} does not range over integers`);
    const [low, high] = [tightest(evaluator, lows, "low"), tightest(evaluator, highs, "high")];
    if (low && high && (!chosen || high.high - low.low < 8n))
      return forEach(evaluator, binder, low, high, () => from(index + 1));
    if (!chosen) throw new Unsupported(`${binder.name} needs a lower and an upper bound`);
    if (!low || !high) encoding.events.bounds.add(INTEGER_BOUND);
    const value = terms.anyNumber({ low: (low ?? INTEGER_RANGE).low, high: (high ?? INTEGER_RANGE).high });
    bindings.set(binder.id, value);
    evaluator.hints.push(value);
    return from(index + 1);
  };
  return signed(from(0));
}

/** Whether `body` holds for the address of each piece of the region. */
function forPieces(evaluator: Evaluator, region: Region, body: () => Term, position = 0): Term {
  const index = region.indices[position];
  if (!index) return body();
  const [low, high] = [evaluator.value(index.low), evaluator.value(index.high)];
  return forEach(evaluator, index.binder, low, high, () => forPieces(evaluator, region, body, position + 1));
}

export function valid(evaluator: Evaluator, region: Region): Term {
  const { memory, scene, terms } = evaluator;
  return forPieces(evaluator, region, () =>
    memory.isValid(scene.state, evaluator.reference(region.address), terms.number(region.size)),
  );
}

export function separated(evaluator: Evaluator, left: Region, right: Region): Term {
  const { terms } = evaluator;
  return forPieces(evaluator, left, () => {
    const first = evaluator.value(left.address);
    return forPieces(evaluator, right, () => {
      const second = evaluator.value(right.address);
      return terms.or(
        terms.atMost(terms.plus(first, left.size), second),
        terms.atMost(terms.plus(second, right.size), first),
      );
    });
  });
}

export function only(evaluator: Evaluator, regions: readonly Region[]): Term {
  const { terms, scene } = evaluator;
  const allowed = (scene.step?.changes() ?? []).map(([{ place }, changed]) => {
    if (!place) return terms.true;
    const start = place.instance.base + BigInt(place.offset);
    const covers = (region: Region): Term => {
      const address = evaluator.value(region.address);
      const latest = terms.number(start);
      const earliest = terms.number(start + BigInt(place.size - region.size));
      return region.size === place.size
        ? terms.equal(address, latest)
        : terms.and(terms.atMost(earliest, address), terms.atMost(address, latest));
    };
    const covered = regions.map((region) => terms.not(forPieces(evaluator, region, () => terms.not(covers(region)))));
    return terms.implies(changed, terms.some(covered));
  });
  return terms.all(allowed);
}
