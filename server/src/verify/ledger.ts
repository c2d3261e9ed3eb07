import type { Finding, Witness } from "../model/finding";
import type { Program } from "../model/program";
import type { PropertyId } from "../model/property";
import type { Result, Violation } from "../model/result";
import { type Fingerprint, fingerprint } from "./fingerprint";
import { CLOSED, OPEN, REFUTED, WATCHED } from "./job";
import type { EngineName } from "./options";

export type Proof = Extract<Finding, { outcome: "proved" }> & {
  readonly engine?: EngineName;
  /** It does not depend on the bodies of callees that have contracts. */
  readonly byContracts?: boolean;
};
export type Doubt = Extract<Finding, { outcome: "unknown" }>;

/** All that is known of one goal of one program. */
export interface Knowledge {
  violation?: Violation;
  witness?: Witness;
  proof?: Proof;
  /** A result that an analysis gives whole, with no engine. */
  answer?: Pick<Result, "verdict" | "message" | "assumptions"> & Partial<Pick<Result, "span" | "function">>;
  readonly bounds: Map<EngineName, readonly string[]>;
  readonly doubts: Map<EngineName, Doubt>;
}

export type Replayer = (
  goal: PropertyId,
  witness: Witness,
  deadline?: number,
) => { violation: Violation } | { failure: string };

/** Merges the engines' findings about one program. The first decisive one wins. */
export class Ledger {
  readonly states: Int32Array;
  private readonly fingerprints = new Map<boolean, Fingerprint>();
  private readonly knowledge = new Map<PropertyId, Knowledge>();

  constructor(
    readonly program: Program,
    readonly goals: readonly PropertyId[],
    readonly watched: readonly PropertyId[],
    /** With none, an engine's word is enough: no such run is ever shown. */
    private readonly replay?: Replayer,
  ) {
    this.states = new Int32Array(new SharedArrayBuffer(4 * program.properties.length)).fill(CLOSED);
    for (const goal of watched) this.states[goal] = WATCHED;
    for (const goal of goals) this.states[goal] = OPEN;
  }

  get replays(): boolean {
    return this.replay !== undefined;
  }

  fingerprint(contracts: boolean): Fingerprint {
    const known = this.fingerprints.get(contracts) ?? fingerprint(this.program, contracts);
    this.fingerprints.set(contracts, known);
    return known;
  }

  about(goal: PropertyId): Knowledge {
    const known = this.knowledge.get(goal) ?? { bounds: new Map(), doubts: new Map() };
    this.knowledge.set(goal, known);
    return known;
  }

  isOpen(goal: PropertyId): boolean {
    return this.states[goal] === OPEN;
  }

  open(): PropertyId[] {
    return this.goals.filter((goal) => this.isOpen(goal));
  }

  close(goal: PropertyId): void {
    if (this.states[goal] !== REFUTED) Atomics.store(this.states, goal, CLOSED);
  }

  /** Forgets a proof whose premises have failed. */
  reopen(goal: PropertyId): void {
    this.about(goal).proof = undefined;
    Atomics.store(this.states, goal, OPEN);
  }

  /** Whether the run is a violation. */
  tryWitness(goal: PropertyId, witness: Witness, deadline?: number): true | string {
    const outcome = this.replay?.(goal, witness, deadline) ?? { violation: undefined };
    if ("failure" in outcome) return outcome.failure;
    Object.assign(this.about(goal), { violation: outcome.violation, witness });
    Atomics.store(this.states, goal, REFUTED);
    return true;
  }

  record(finding: Finding, engine: EngineName, byContracts: boolean): void {
    const { property } = finding;
    const known = this.about(property);
    if (known.witness) return;
    if (finding.outcome === "bounded") known.bounds.set(engine, finding.bounds);
    else if (finding.outcome === "unknown") {
      if (!known.doubts.get(engine)?.unmodelled) known.doubts.set(engine, finding);
    } else if (finding.outcome === "proved") {
      known.proof ??= { ...finding, engine, byContracts };
      this.close(property);
    } else {
      const outcome = this.tryWitness(property, finding.witness);
      if (outcome === true) return;
      const reason = `a run that seemed to break it could not be replayed: ${outcome}`;
      known.doubts.set(engine, { property, outcome: "unknown", reason, unmodelled: true });
    }
  }
}
