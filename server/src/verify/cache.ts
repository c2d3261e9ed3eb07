import { createHash } from "node:crypto";
import type { Witness } from "../model/finding";
import { type InstructionId, SYNTHETIC } from "../model/instruction";
import type { Program } from "../model/program";
import type { PropertyId } from "../model/property";
import { at } from "../model/walk";
import type { Fingerprint } from "./fingerprint";
import type { Knowledge, Ledger } from "./ledger";
import type { VerifyOptions } from "./options";

interface Entry {
  readonly knowledge: Knowledge;
  /** The properties of the program that it was learnt of, in its fingerprint's order. */
  readonly properties: readonly PropertyId[];
  /** The budget within which no more could be learnt; 0 if the check was stopped. */
  readonly seconds: number;
}

interface Counterexample {
  readonly witness: Witness;
  /** The function and the position of each instruction, which outlast an edit elsewhere. */
  readonly places: ReadonlyMap<InstructionId, string>;
}

const MOST_ENTRIES = 20_000;
const REPLAY_MILLISECONDS = 250;

function settingsOf({ engines, slicing, fairness, reductions, snapshots, z3Path }: VerifyOptions): string {
  return JSON.stringify([engines, slicing, fairness, reductions, snapshots, z3Path]);
}

function placesOf({ functions }: Program): [InstructionId, string][] {
  return functions.flatMap(({ name, code }) =>
    code.map(({ id, kind }, index): [InstructionId, string] => [id, `${name} ${code.length} ${index} ${kind}`]),
  );
}

function identityOf(program: Program, goal: PropertyId): string {
  const { kind, name, function: owner, text, span } = at(program.properties, goal);
  return JSON.stringify([span.file, program.subject, kind, name ?? text, owner]);
}

/** Words that name a line would be wrong after an edit above it. */
function namesLines({ proof, bounds, doubts }: Knowledge): boolean {
  const words = proof
    ? (proof.assumptions ?? [])
    : [...bounds.values(), ...[...doubts.values()].map(({ reason }) => reason)].flat();
  return words.some((text) => /\bline \d/.test(text));
}

function put<Value>(map: Map<string, Value>, key: string, value: Value): void {
  map.delete(key);
  map.set(key, value);
  for (const oldest of map.keys())
    if (map.size > MOST_ENTRIES) map.delete(oldest);
    else break;
}

/** What earlier checks in this process have learnt. After an edit, only what depends on it is checked again. */
export class Cache {
  private readonly entries = new Map<string, Entry>();
  private readonly counterexamples = new Map<string, Counterexample>();
  /** Filing waits for the next check, so that a single check pays nothing. */
  private unfiled: (() => void)[] = [];

  keep(ledgers: readonly Ledger[], options: VerifyOptions, seconds: number): void {
    this.unfiled.push(() => ledgers.forEach((ledger) => this.file(ledger, settingsOf(options), seconds)));
  }

  private file(ledger: Ledger, settings: string, seconds: number): void {
    const { program } = ledger;
    const [whole, modular] = [ledger.fingerprint(false), ledger.fingerprint(true)];
    for (const goal of [...ledger.goals, ...ledger.watched]) {
      const knowledge = ledger.about(goal);
      const { witness, proof } = knowledge;
      if (witness)
        put(this.counterexamples, settings + identityOf(program, goal), {
          witness,
          places: new Map(placesOf(program)),
        });
      // A place that was reached is taken to be reached still while the callees' contracts stay: it only decides a warning.
      const { hash, properties } = proof?.byContracts || (!proof && !ledger.replays) ? modular : whole;
      // A proof that failed is explained by line, so it is kept only for the very same layout.
      const isShown = proof !== undefined || ledger.replays;
      const layout = isShown && namesLines(knowledge) ? layoutOf(program) : "";
      const useful = ledger.replays ? !witness : true;
      if (useful && properties.includes(goal))
        put(this.entries, `${settings}${hash}${layout} ${properties.indexOf(goal)}`, {
          knowledge,
          properties,
          seconds,
        });
    }
  }

  /** Settles what can be settled without an engine. */
  recall(ledgers: readonly Ledger[], options: VerifyOptions): void {
    for (const file of this.unfiled.splice(0)) file();
    if (this.entries.size + this.counterexamples.size === 0) return;
    const settings = settingsOf(options);
    for (const ledger of ledgers) {
      const layout = layoutOf(ledger.program);
      for (const goal of [...ledger.open(), ...ledger.watched]) {
        const recalled = [true, false].some((contracts) =>
          ["", layout].some((place) =>
            this.restore(ledger, goal, ledger.fingerprint(contracts), settings, place, options.timeoutSeconds),
          ),
        );
        if (!recalled && ledger.replays) this.replayLast(ledger, goal, settings);
      }
    }
  }

  private restore(
    ledger: Ledger,
    goal: PropertyId,
    { hash, properties }: Fingerprint,
    settings: string,
    layout: string,
    seconds: number,
  ): boolean {
    const entry = this.entries.get(`${settings}${hash}${layout} ${properties.indexOf(goal)}`);
    if (!entry) return false;
    const { proof, witness, bounds, doubts } = entry.knowledge;
    if (proof) {
      const restsOn = proof.restsOn?.map((premise) => properties[entry.properties.indexOf(premise)]);
      if (restsOn?.includes(undefined)) return false;
      ledger.about(goal).proof = {
        ...proof,
        property: goal,
        restsOn: restsOn?.filter((premise) => premise !== undefined),
      };
    } else if (witness) ledger.about(goal).witness = witness;
    else if (entry.seconds < 0.9 * seconds || !ledger.isOpen(goal)) return false;
    for (const [engine, bound] of bounds) ledger.about(goal).bounds.set(engine, bound);
    for (const [engine, doubt] of doubts)
      ledger.about(goal).doubts.set(engine, layout ? doubt : { ...doubt, span: undefined });
    ledger.close(goal);
    return true;
  }

  /** The last counterexample often survives an edit. Replay decides whether it does. */
  private replayLast(ledger: Ledger, goal: PropertyId, settings: string): void {
    const last = this.counterexamples.get(settings + identityOf(ledger.program, goal));
    if (!last) return;
    const ids = new Map(placesOf(ledger.program).map(([id, place]) => [place, id]));
    const moved = (id: InstructionId): InstructionId => ids.get(last.places.get(id) ?? "") ?? id;
    // In code of another shape a thread could look for its next event for ever.
    if (last.witness.events.some(({ instruction: id }) => id !== SYNTHETIC && !ids.has(last.places.get(id) ?? "")))
      return;
    const events = last.witness.events.map((event) => ({
      ...event,
      instruction: moved(event.instruction),
      calls: event.calls?.map(moved),
    }));
    ledger.tryWitness(goal, { ...last.witness, events }, Date.now() + REPLAY_MILLISECONDS);
  }
}

function layoutOf({ functions }: Program): string {
  return createHash("sha256")
    .update(functions.map(({ code }) => code.map(({ span }) => span?.line).join()).join(";"))
    .digest("hex");
}
