// Jones's rule for calls beside other threads. Each callee keeps its promises when checked alone under its demands,
// and the rest of the program meets those demands when the callees do only what they promise. By induction over time,
// whatever all the parts prove then holds of the whole. A violation in a part says nothing of the whole.
import { propertiesWithin, runningFunctions } from "../analysis/call-frames";
import { coveredCallees, hasInterference, withStandIns } from "../analysis/coverage";
import { analyse } from "../analysis/points-to";
import type { Compilation } from "../model/compilation";
import type { FunctionId } from "../model/expression";
import type { ModelFunction, Program } from "../model/program";
import { ENDLESS_KINDS, type Kind, type PropertyId } from "../model/property";
import { at } from "../model/walk";
import { fingerprint } from "./fingerprint";
import { Ledger, type Proof } from "./ledger";
import { cite } from "./verdicts";

export type Prover = (part: Ledger) => Promise<void>;

interface Callee extends NonNullable<ModelFunction["standIn"]> {
  readonly id: FunctionId;
  readonly alone: Ledger;
}

/** A contract says nothing of races, or of waiting. */
const OF_THE_WHOLE: readonly Kind[] = [...ENDLESS_KINDS, "data-race", "deadlock", "lock-misuse", "deadline"];

function isDivisible({ properties }: Program, goal: PropertyId): boolean {
  return !OF_THE_WHOLE.includes(at(properties, goal).kind);
}

function proves(ledger: Ledger, goals: readonly PropertyId[]): boolean {
  return goals.every((goal) => ledger.about(goal).proof);
}

/** What a program can break outside the functions that were replaced in it. */
function claimsOf(program: Program): Set<PropertyId> {
  const within = propertiesWithin(program, program.setup, ...program.threads.map((thread) => thread.function));
  const stated = [...program.invariants, ...program.finals].map(({ property }) => property);
  return new Set([...within, ...stated, program.builtin.memory]);
}

/** Proves programs part by part. Each callee is proved once, whoever calls it. */
export class Parts {
  /** The parts that are no programs of the compilation. */
  readonly ledgers: Ledger[] = [];
  private readonly callees = new Map<string, Ledger | undefined>();
  private readonly settled = new Set<Ledger>();

  constructor(
    private readonly compilation: Compilation,
    private readonly wholes: readonly Ledger[],
    private readonly recall: (part: Ledger) => void,
    private readonly deadline = Infinity,
  ) {}

  /** Records in `whole` the proofs that its parts give. */
  async settle(whole: Ledger, prove: Prover): Promise<void> {
    const { program } = whole;
    const wanted = (): PropertyId[] =>
      Date.now() > this.deadline ? [] : whole.open().filter((goal) => isDivisible(program, goal));
    if (this.settled.has(whole) || wanted().length === 0) return;
    this.settled.add(whole);
    const kept: Callee[] = [];
    for (const id of coveredCallees(program)) {
      const { standIn } = at(program.functions, id);
      const alone = standIn && wanted().length > 0 && (await this.alone(program, id, at(standIn.promises, 0), prove));
      // A run of a part ends at an invalid access, where the whole, with other memory, might go on.
      if (alone && proves(alone, [...standIn.promises, program.builtin.memory])) kept.push({ ...standIn, id, alone });
    }
    const ids = kept.map(({ id }) => id);
    const replaced = kept.length > 0 && wanted().length > 0 ? withStandIns(program, ids) : undefined;
    if (!replaced) return;
    const running = runningFunctions(replaced);
    const callees = kept.filter(({ id }) => running.has(id));
    const claims = claimsOf(replaced);
    const premises = callees.flatMap(({ demands, alone }) => [...demands, ...alone.program.restsOn]);
    const needed = [...new Set([...premises, program.builtin.memory])];
    if (!needed.every((premise) => claims.has(premise))) return;
    const isCalled = (goal: PropertyId): boolean => claims.has(goal) && isDivisible(program, goal);
    const asked = [...new Set([...needed, ...wanted().filter(isCalled)])];
    const callers = this.add(analyse({ ...replaced, goals: program.goals.filter(isCalled) }), asked);
    await prove(callers);
    if (proves(callers, needed)) this.join(whole, wanted(), { callers, claims, needed, callees });
  }

  private join(
    whole: Ledger,
    goals: readonly PropertyId[],
    parts: { callers: Ledger; claims: Set<PropertyId>; needed: PropertyId[]; callees: Callee[] },
  ): void {
    const { program } = whole;
    const { callers, claims, needed, callees } = parts;
    const proofsIn = (ledger: Ledger, all: readonly PropertyId[]): Proof[] =>
      all.flatMap((goal) => ledger.about(goal).proof ?? []);
    const common = [...proofsIn(callers, needed), ...callees.flatMap((each) => proofsIn(each.alone, each.promises))];
    const contracts = callees.flatMap(({ promises }) => promises);
    const insides = callees.map(({ id, alone }) => ({ alone, within: propertiesWithin(program, id) }));
    // The callers have shown that they keep the callees' relies.
    const isStillAssumed = (text: string): boolean =>
      !callees.some(({ id }) => text.startsWith(`other threads keep the rely of ${at(program.functions, id).name}:`));
    const ofCallees = callees.flatMap(({ alone }) => alone.program.assumptions);
    for (const goal of goals) {
      const isOwed = (alone: Ledger): boolean =>
        !callees.some((each) => each.alone === alone && each.demands.includes(goal));
      const holders = [
        ...(claims.has(goal) ? [callers] : []),
        ...insides.flatMap(({ alone, within }) => (within.has(goal) && isOwed(alone) ? [alone] : [])),
      ];
      if (holders.length === 0 || !holders.every((holder) => proves(holder, [goal]))) continue;
      const proofs = [...common, ...holders.flatMap((holder) => proofsIn(holder, [goal]))];
      const assumptions = [
        ...[...proofs.flatMap((proof) => proof.assumptions ?? []), ...ofCallees].filter(isStillAssumed),
        ...contracts.filter((clause) => clause !== goal).map((clause) => cite(at(program.properties, clause))),
      ];
      const restsOn = proofs.flatMap((proof) => proof.restsOn ?? []).filter((premise) => !needed.includes(premise));
      const unique = { assumptions: [...new Set(assumptions)], restsOn: [...new Set(restsOn)] };
      whole.record({ property: goal, outcome: "proved", ...unique }, "prove", false);
    }
  }

  private async alone(
    caller: Program,
    id: FunctionId,
    promise: PropertyId,
    prove: Prover,
  ): Promise<Ledger | undefined> {
    const { clauses } = at(caller.functions, id);
    const interfered = clauses.some(({ steps }) => steps === "others") || hasInterference(caller);
    const key = `${promise} ${interfered}`;
    if (this.callees.has(key)) return this.callees.get(key);
    const lowered = this.compilation.alone?.(promise, interfered);
    const analysed = lowered && analyse(lowered);
    const ledger = analysed?.bounds.length === 0 ? this.ledgerOf(analysed) : undefined;
    this.callees.set(key, ledger);
    if (!ledger) return undefined;
    await this.settle(ledger, prove);
    await prove(ledger);
    return ledger;
  }

  /** A function that no thread reaches is checked alone in any case. */
  private ledgerOf(program: Program): Ledger {
    const checksOverflow = this.wholes.some(({ goals }) => goals.includes(program.builtin.overflow));
    const goals = program.goals.filter(
      (goal) => isDivisible(program, goal) && (checksOverflow || goal !== program.builtin.overflow),
    );
    const { hash } = fingerprint(program, false);
    const isSame = (whole: Ledger): boolean =>
      whole.program.subject === program.subject &&
      goals.every((goal) => whole.goals.includes(goal)) &&
      whole.fingerprint(false).hash === hash;
    return this.wholes.find(isSame) ?? this.add(program, goals);
  }

  private add(program: Program, goals: readonly PropertyId[]): Ledger {
    const ledger = new Ledger(program, goals, []);
    this.ledgers.push(ledger);
    this.recall(ledger);
    return ledger;
  }
}
