import type { Program } from "../model/program";
import type { BuiltinKind, Kind, Property, PropertyId } from "../model/property";
import type { Result, Verdict } from "../model/result";
import { at } from "../model/walk";
import type { Doubt, Ledger } from "./ledger";

/** Faults that end a run, and what a proof assumes where they are not ruled out. */
export const FAULTS = {
  memory: "no invalid memory access",
  division: "no division by zero",
  overflow: "no signed overflow",
} as const satisfies Partial<Record<BuiltinKind, string>>;

/** What is out of bounds for a function alone may be in bounds for a caller whose objects are larger. */
export const BEYOND_LENT = "no access beyond the memory that the contract makes valid";

const CLEAN: Partial<Record<Kind, string>> = {
  "data-race": "No data race",
  deadlock: "No deadlock",
  "partial-deadlock": "No thread that is stuck for good",
  "lock-misuse": "No misuse of a lock",
  memory: "No invalid memory access",
  division: "No division by zero",
  overflow: "No signed overflow",
  deadline: "No missed deadline",
};

const WORST_FIRST: readonly Verdict[] = ["violated", "unknown", "bounded", "proved"];

interface Judgement {
  readonly verdict: Verdict;
  readonly assumptions: readonly string[];
  readonly bounds: readonly string[];
  readonly doubt?: Pick<Doubt, "reason" | "span">;
}

export function titleOf({ name, kind, text }: Property): string {
  if (name) return name;
  if (kind in CLEAN) return kind;
  const short = text.replace(/\s+/g, " ");
  return short && short.length <= 60 ? `${kind} ${short}` : `the ${kind}`;
}

/** How a result names a clause that it rests on. */
export function cite(property: Property): string {
  if (property.kind === "memory") return "the memory safety of its callees";
  const clause = property.name ? `${property.kind} ${property.name}` : titleOf(property);
  return property.function ? `${clause} of ${property.function}` : clause;
}

export function premisesOf(ledger: Ledger, goal: PropertyId): PropertyId[] {
  return [...new Set([...ledger.program.restsOn, ...(ledger.about(goal).proof?.restsOn ?? [])])];
}

function faultsOf(program: Program): [kind: keyof typeof FAULTS, property: PropertyId][] {
  return (Object.keys(FAULTS) as (keyof typeof FAULTS)[]).map((kind) => [kind, program.builtin[kind]]);
}

function withoutFault({ objects }: Program, kind: keyof typeof FAULTS): string[] {
  return kind === "memory" && objects.some(({ lent }) => lent) ? [FAULTS[kind], BEYOND_LENT] : [FAULTS[kind]];
}

/** Turns what the ledgers know into results. */
export class Verdicts {
  /** The properties that hold outright. Premises may be circular: they are all shown by one induction over time. */
  readonly established = new Set<PropertyId>();
  private readonly holders = new Map<PropertyId, Ledger[]>();

  constructor(
    private readonly properties: readonly Property[],
    ledgers: readonly Ledger[],
    private readonly noAnswer: string,
  ) {
    for (const ledger of ledgers)
      for (const goal of ledger.goals) this.holders.set(goal, [...(this.holders.get(goal) ?? []), ledger]);
    for (const goal of this.holders.keys()) this.established.add(goal);
    for (let size = -1; size !== this.established.size;) {
      size = this.established.size;
      for (const goal of this.established)
        if (this.judgements(goal).some(({ verdict }) => verdict !== "proved")) this.established.delete(goal);
    }
  }

  /** Whether no finding still to come can change the result. */
  isFinal(goal: PropertyId): boolean {
    return this.established.has(goal) || this.judgements(goal).some(({ verdict }) => verdict === "violated");
  }

  result(goal: PropertyId): Result {
    const property = at(this.properties, goal);
    const { kind, name, span } = property;
    const base = { property: goal, kind, name, function: property.function, span, assumptions: [], bounds: [] };
    const answer = this.holders.get(goal)?.[0]?.about(goal).answer;
    if (answer) return { ...base, related: [], ...answer };
    const violation = this.holders
      .get(goal)
      ?.find((ledger) => ledger.about(goal).violation)
      ?.about(goal).violation;
    if (violation) {
      return { ...base, ...violation, function: property.function ?? violation.function, verdict: "violated" };
    }
    const all = this.judgements(goal);
    const verdict = WORST_FIRST.find((candidate) => all.some((each) => each.verdict === candidate)) ?? "unknown";
    const bounds = verdict === "bounded" ? [...new Set(all.flatMap((each) => each.bounds))] : [];
    const doubt = all.find((each) => each.verdict === verdict && each.doubt)?.doubt;
    return {
      ...base,
      verdict,
      message: messageFor(property, verdict, bounds, doubt),
      assumptions: verdict === "unknown" ? [] : [...new Set(all.flatMap((each) => each.assumptions))],
      bounds,
      related: doubt?.span ? [{ span: doubt.span, message: doubt.reason }] : [],
    };
  }

  private judgements(goal: PropertyId): Judgement[] {
    return (this.holders.get(goal) ?? []).map((ledger) => this.judge(ledger, goal));
  }

  private judge(ledger: Ledger, goal: PropertyId): Judgement {
    const { program } = ledger;
    const known = ledger.about(goal);
    if (known.answer) return { ...known.answer, bounds: [] };
    if (known.witness) return { verdict: "violated", assumptions: [], bounds: [] };
    const premises = premisesOf(ledger, goal).filter((premise) => premise !== goal);
    const assumptions = [
      ...(program.subject === undefined || program.threads.length > 1 ? ["sequential consistency"] : []),
      ...program.assumptions,
      ...(ledger.about(program.builtin.deadline).answer?.assumptions ?? []),
      ...(known.proof?.assumptions ?? []),
      ...faultsOf(program).flatMap(([kind, fault]) =>
        fault === goal || ledger.about(fault).proof ? [] : withoutFault(program, kind),
      ),
      ...premises.map((premise) => cite(at(this.properties, premise))),
    ];
    const missing = premises.find((premise) => !this.established.has(premise));
    if (missing !== undefined && known.proof) {
      const premise = at(this.properties, missing);
      const reason = `it rests on ${cite(premise)}, which is not proved`;
      return { verdict: "unknown", assumptions, bounds: [], doubt: { reason, span: premise.span } };
    }
    if (known.proof) {
      const bounds = [...program.bounds, ...unreportedFaults(ledger, known.proof.engine === "explore")];
      return { verdict: bounds.length > 0 ? "bounded" : "proved", assumptions, bounds };
    }
    const doubts = [...known.doubts.values()];
    const blocking = doubts.find((doubt) => doubt.unmodelled);
    const doubt = blocking ?? known.doubts.get("prove");
    if (blocking || known.bounds.size === 0)
      return { verdict: "unknown", assumptions, bounds: [], doubt: doubt ?? doubts[0] ?? { reason: this.noAnswer } };
    return {
      verdict: "bounded",
      assumptions,
      bounds: [...[...known.bounds.values()].flat(), ...program.bounds],
      doubt,
    };
  }
}

/** A fault that happens, but that the user did not ask about, hides whatever would come after it. */
function unreportedFaults(ledger: Ledger, exactValues: boolean): string[] {
  return faultsOf(ledger.program).flatMap(([kind, fault]) => {
    const { violation } = ledger.about(fault);
    if (!violation || !ledger.watched.includes(fault) || (kind === "overflow" && !exactValues)) return [];
    return [`runs stop at the ${kind} fault on line ${violation.span.line} (see it with --check ${kind})`];
  });
}

function messageFor(
  property: Property,
  verdict: Verdict,
  bounds: readonly string[],
  doubt: Judgement["doubt"],
): string {
  const title = titleOf(property);
  const clean = CLEAN[property.kind];
  const line = doubt?.span && !/\bline \d/.test(doubt.reason) ? ` (line ${doubt.span.line})` : "";
  const reason = doubt ? `${doubt.reason.replace(/\.$/, "")}${line}.` : "";
  if (verdict === "proved") return clean ? `${clean} in any execution.` : `${title} holds in every execution.`;
  if (verdict === "unknown") return `${title} is not proved: ${reason}`;
  const found = clean
    ? `${clean} was found, but that is not proved`
    : `${title} is not proved, but no violation was found`;
  const isNew = doubt && !bounds.includes(doubt.reason);
  return `${found}: ${bounds.join("; ")}.${isNew ? ` No proof: ${reason}` : ""}`;
}
