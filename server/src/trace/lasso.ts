import type { Expression, Temporal } from "../model/expression";
import type { Fairness, Witness } from "../model/finding";
import { at, mapTemporal } from "../model/walk";
import type { Follower } from "./follow";
import { controlKey, isEnvironment } from "./machine";
import type { Breach, Run } from "./run";

type Atom = Extract<Temporal, { kind: "state" }>;

/** The truth of a formula at each position of a run whose positions from `start` on repeat for ever. */
export function evaluateOnLasso(
  formula: Temporal,
  length: number,
  start: number,
  holds: (atom: Atom, position: number) => boolean,
): boolean[] {
  const positions = Array.from({ length }, (_, position) => position);
  const of = (part: Temporal): boolean[] => evaluateOnLasso(part, length, start, holds);
  const until = (left: readonly boolean[], right: readonly boolean[]): boolean[] => {
    const truths = positions.map(() => false);
    for (let round = 0; round < 2; round++)
      for (const position of positions.toReversed())
        truths[position] = at(right, position) || (at(left, position) && (truths[position + 1] ?? at(truths, start)));
    return truths;
  };
  const negated = (truths: readonly boolean[]): boolean[] => truths.map((truth) => !truth);
  const always = positions.map(() => true);
  switch (formula.kind) {
    case "state":
      return positions.map((position) => holds(formula, position));
    case "not":
      return negated(of(formula.operand));
    case "eventually":
      return until(always, of(formula.operand));
    case "always":
      return negated(until(always, negated(of(formula.operand))));
    case "until":
      return until(of(formula.left), of(formula.right));
    default: {
      const right = of(formula.right);
      return of(formula.left).map((left, position) =>
        formula.kind === "and" ? left && at(right, position) : left || at(right, position),
      );
    }
  }
}

function show(formula: Temporal): string {
  if (formula.kind === "state") return formula.text;
  const group = (part: Temporal): string => ("operand" in part ? show(part) : `(${show(part)})`);
  if ("operand" in formula) return { not: "!", always: "[]", eventually: "<>" }[formula.kind] + group(formula.operand);
  return `${group(formula.left)} ${{ and: "&&", or: "||", until: "U" }[formula.kind]} ${group(formula.right)}`;
}

/** Says in words why a formula is false at a position. */
function blame(formula: Temporal, position: number, truths: (part: Temporal) => boolean[], start: number): string {
  const deeper = (part: Temporal, where = position): string => blame(part, where, truths, start);
  switch (formula.kind) {
    case "always": {
      const where = truths(formula.operand).findIndex((truth, index) => !truth && index >= Math.min(position, start));
      return deeper(formula.operand, where);
    }
    case "eventually":
      if (formula.operand.kind === "always") return `${show(formula.operand.operand)} never holds for good`;
      return `${show(formula.operand)} never holds${truths(formula.operand).includes(true) ? " again" : ""}`;
    case "and":
      return deeper(truths(formula.left)[position] ? formula.right : formula.left);
    case "or":
      if (formula.left.kind !== "not") return `${deeper(formula.left)}, and ${deeper(formula.right)}`;
      return `${show(formula.left.operand)} holds, and then ${deeper(formula.right)}`;
    case "until":
      if (truths(formula.right).includes(true, Math.min(position, start)))
        return `${show(formula.left)} is false before ${show(formula.right)} holds`;
      return `${show(formula.right)} never holds`;
    case "not":
      return `${show(formula.operand)} holds`;
    case "state":
      return `${formula.text} is false`;
  }
}

/** What is known of one state of the run. */
interface Position {
  readonly atoms: ReadonlyMap<Expression, boolean | undefined>;
  readonly enabled: readonly number[];
  readonly inside: readonly number[];
  /** The thread whose move led here. */
  readonly mover?: number;
  /** That thread, if its move left the property. */
  readonly leaver?: number;
  readonly kept: number;
}

const MOST_TURNS = 24;
/** After this many turns, a loop that comes back to the same places counts although data that was sliced away differs. */
const TURNS_FOR_DATA = 4;

/** Follows a witness round its loop until the run repeats, and judges the liveness property on it. */
export function confirmLasso(follower: Follower, witness: Witness, fairness: Fairness): Breach | string {
  const { run } = follower;
  const { machine } = run;
  const formula = run.program.temporals.find(({ property }) => property === run.property)?.formula;
  const positions = [observe(run, formula)];
  const note = (): boolean => {
    positions.push({ ...observe(run, formula), mover: run.moves.at(-1)?.thread.id });
    return false;
  };
  run.matters = () => true;
  const loopStart = witness.loopStart ?? witness.events.length;
  const marks: { readonly position: number; readonly key: string; readonly control: string }[] = [];
  for (let turn = 0; turn <= MOST_TURNS; turn++) {
    const from = positions.length - 1;
    const events = turn === 0 ? witness.events.slice(0, loopStart) : witness.events.slice(loopStart);
    for (const event of events) {
      const obstacle = follower.follow(event, note);
      if (obstacle) return obstacle;
    }
    // Steps that slicing dropped are still to be made by threads that the loop does not name.
    const idle = positions.length - 1 === from;
    if (turn > 0 && (fairness === "weak" || idle))
      for (const id of neglected(positions.slice(from)))
        if (fairness === "weak" || events.length === 0 || events.some(({ thread }) => thread === id))
          for (let count = 0; count < 2 ** Math.min(turn - 1, 16) && run.step(id, { strict: true }); count++) note();
    if (machine.stopping) return "a thread stops, so the run does not go on for ever";
    const control = [...machine.world.threads.values()].map(controlKey).join();
    const mark = { position: positions.length - 1, key: machine.key(true), control };
    const earlier = marks.findLast(({ key }) => key === mark.key) ?? marks.at(-1);
    marks.push(mark);
    if (earlier?.control !== control || (earlier.key !== mark.key && turn < TURNS_FOR_DATA)) continue;
    const cycle = positions.slice(earlier.position);
    if ((fairness === "weak" || cycle.length === 1) && neglected(cycle).length > 0) continue;
    return judge(positions, earlier.position, formula);
  }
  return "the loop of the run does not come back to its start";
}

function observe(run: Run, formula: Temporal | undefined): Position {
  const { machine } = run;
  const atoms = new Map<Expression, boolean | undefined>();
  if (formula) mapTemporal(formula, (atom) => (atoms.set(atom, machine.evaluator.truth(atom, { locals: [] })), atom));
  // Fairness does not make a handler fire.
  const threads = machine
    .running()
    .filter((thread) => !isEnvironment(thread) && (thread.inJob || thread.declaration?.schedule.kind !== "interrupt"));
  const last = run.moves.at(-1);
  const canMove = (id: number): boolean =>
    machine.scheduled(id) && machine.preview(id, { strict: true }).outcome !== "blocked";
  return {
    atoms,
    enabled: threads.map(({ id }) => id).filter(canMove),
    inside: threads.filter(({ entered }) => entered.includes(run.property)).map(({ id }) => id),
    leaver: last?.left?.includes(run.property) ? last.thread.id : undefined,
    kept: run.moves.length,
  };
}

/** The threads that can move in all of these states, and do not. */
function neglected(states: readonly Position[]): number[] {
  return at(states, 0).enabled.filter((id) =>
    states.every(({ enabled, mover }, index) => enabled.includes(id) && (index === 0 || mover !== id)),
  );
}

function judge(all: readonly Position[], start: number, formula: Temporal | undefined): Breach | string {
  const positions = start === all.length - 1 ? all : all.slice(0, -1);
  const { kept, inside } = at(positions, start);
  if (!formula) {
    const thread = inside.find((id) =>
      all.slice(start + 1).every((position) => position.inside.includes(id) && position.leaver !== id),
    );
    return thread === undefined
      ? "every thread gets on in the loop of the run"
      : { kind: "lasso", start: kept, thread };
  }
  if (positions.some(({ atoms }) => [...atoms.values()].includes(undefined)))
    return "a quantifier without bounds leaves the formula open";
  const holds = (atom: Atom, position: number): boolean => at(positions, position).atoms.get(atom.formula) === true;
  const truths = (part: Temporal): boolean[] => evaluateOnLasso(part, positions.length, start, holds);
  if (truths(formula)[0]) return "the formula holds on the run";
  return { kind: "lasso", start: kept, never: blame(formula, 0, truths, start) };
}
