import { localsIn, targetOf } from "../analysis/liveness";
import type { Instruction } from "../model/instruction";
import type { Property } from "../model/property";
import type { RelatedLocation, Violation } from "../model/result";
import { sizeOf } from "../model/types";
import { at } from "../model/walk";
import { listed, Names } from "./names";
import type { Breach, Run } from "./run";
import { type Failure, type MemoryAccess, type Move, type Site, siteOf, type Thread } from "./state";
import { type Ending, TraceBuilder } from "./steps";
import { type Racer, type Wait, waitOf } from "./stuck";

type Of<Kind> = Extract<Breach, { kind: Kind }>;

interface Story {
  readonly message: string;
  readonly site?: Site;
  readonly endings: readonly Ending[];
  readonly related: readonly RelatedLocation[];
  readonly variable?: string;
}

const MOST_FACTS = 4;
const MOST_WAITS = 6;
const NOUNS: Partial<Record<Property["kind"], string>> = {
  finally: "finally clause",
  requires: "precondition",
  ensures: "postcondition",
  assigns: "assigns clause",
  ltl: "temporal property",
  "loop-invariant": "loop invariant",
};

function lineOf(site: Site | undefined): string {
  return site?.span ? ` (line ${site.span.line})` : "";
}

function relate(site: Site | undefined, message: string): RelatedLocation[] {
  const span = site?.focus ?? site?.span;
  return span ? [{ span, message }] : [];
}

/** The loads whose values can reach these locals. It is empty if the result of a call can too. */
function loadsInto(code: readonly Instruction[], locals: Iterable<number>): Set<Instruction> {
  const reached = new Set(locals);
  const loads = new Set<Instruction>();
  for (const local of reached)
    for (const node of code.filter((each) => targetOf(each) === local)) {
      if (node.kind === "call") return new Set();
      if (node.kind === "load") loads.add(node);
      if (node.kind === "assign") for (const source of localsIn([node.value])) reached.add(source);
    }
  return loads;
}

/** Puts a confirmed breach into words and a trace. */
export function explain(run: Run, breach: Breach, sources: ReadonlyMap<string, string>): Violation {
  return new Narrator(run, new Names(run, sources)).tell(breach);
}

class Narrator {
  private readonly property: Property;
  private readonly remarks = new Map<MemoryAccess, string>();

  constructor(
    private readonly run: Run,
    private readonly names: Names,
  ) {
    this.property = at(run.program.properties, run.property);
  }

  tell(breach: Breach): Violation {
    const { property } = this;
    const { message, site, endings, related, variable } = this.story(breach);
    const builder = new TraceBuilder(this.run, this.names, this.remarks);
    const builtin = Object.values(this.run.program.builtin).includes(property.id);
    const atCall = property.kind === "requires" || property.kind === "assertion";
    return {
      message,
      span: (builtin ? (site?.focus ?? site?.span) : atCall ? site?.span : undefined) ?? property.span,
      function: (builtin ? site?.function : undefined) ?? property.function,
      trace: builder.build(endings, breach.kind === "lasso" ? breach.start : undefined),
      related,
      variable,
    };
  }

  private story(breach: Breach): Story {
    if (breach.kind === "race") return this.race(breach);
    if (breach.kind === "stuck") return this.stuck(breach);
    if (breach.kind === "lasso") return this.lasso(breach);
    return breach.failure.invalid ? this.invalid(breach.failure, breach.failure.invalid) : this.failure(breach.failure);
  }

  private get title(): string {
    return this.property.name ?? `The ${NOUNS[this.property.kind] ?? this.property.kind}`;
  }

  private holding(thread: Thread): string {
    return listed([...new Set(thread.held.map(({ address }) => this.names.lock(address)))]);
  }

  private race({ racers }: Of<"race">): Story {
    const { names } = this;
    const [first, second] = racers[1].access.writes && !racers[0].access.writes ? [racers[1], racers[0]] : racers;
    const smaller = first.access.size <= second.access.size ? first.access : second.access;
    const location = names.location(smaller, smaller.size);
    const verb = ({ access }: Racer): string => `${access.writes ? "writes" : "reads"}`;
    const act = (racer: Racer, what: string): string =>
      `${names.thread(racer.thread.id)} ${verb(racer)} ${what}${racer.access.atomic ? " atomically" : ""}` +
      `${lineOf(racer.access.site)} holding ${this.holding(racer.thread) || "no lock"}`;
    const ending = (racer: Racer, other: Racer): Ending => ({
      thread: racer.thread,
      site: racer.access.site,
      accesses: [racer.access],
      note: `races with ${names.thread(other.thread.id)} on ${location}`,
    });
    const { object } = smaller.instance;
    return {
      message: `Data race on ${location}: ${act(first, "it")}, while ${act(second, "it")}.`,
      site: first.access.site,
      endings: [ending(first, second), ending(second, first)],
      related: relate(second.access.site, act(second, location)),
      variable: object.storage === "global" ? object.name : undefined,
    };
  }

  private waitsFor({ thread, moves, spinning }: Wait): { site: Site; text: string } {
    const { names } = this;
    const move = at(moves, 0);
    if (spinning) {
      const reads = moves.flatMap(({ accesses }) => accesses).filter((access) => !access.writes && names.shows(access));
      const watched = [...new Set(reads.map((access) => names.location(access, access.size)))].slice(0, MOST_FACTS);
      return { site: reads[0]?.site ?? move.site, text: watched.length > 0 ? `spins on ${listed(watched)}` : "spins" };
    }
    const { site = move.site, lock } = move.wait ?? {};
    if (lock !== undefined) {
      const holders = [...this.run.machine.world.threads.values()]
        .filter(({ held }) => held.some(({ address }) => address === lock))
        .map(({ id, status }) =>
          id === thread.id ? "itself" : names.thread(id) + (status === "ended" ? ", which has ended" : ""),
        );
      return { site, text: `waits for ${names.lock(lock)}${holders.length > 0 ? `, held by ${listed(holders)}` : ""}` };
    }
    const awaited = move.accesses.findLast(
      ({ instance }) => instance.object.storage === "thread" && instance.owner !== thread.id,
    );
    if (awaited && /join/.test(site.span ? names.text(site.span) : ""))
      return { site, text: `waits for ${names.thread(awaited.instance.owner)} to end` };
    const source = site.span && names.text(site.focus ?? site.span);
    const guard = source && /^when ([^;]*);/.exec(source)?.[1];
    return { site, text: guard ? `waits until ${guard}` : source ? `waits in ${source.replace(/;$/, "")}` : "waits" };
  }

  private stuck({ waits, others }: Of<"stuck">): Story {
    const { names } = this;
    const told = waits
      .filter(({ thread }) => thread.inJob || (thread.declaration?.schedule.kind ?? "free") === "free")
      .map((wait) => {
        const { site, text } = this.waitsFor(wait);
        const held = this.holding(wait.thread);
        const sentence = `${names.thread(wait.thread.id)} ${held ? `holds ${held} and ` : ""}${text}`;
        return {
          thread: wait.thread,
          site,
          note: text,
          sentence,
          rank: held ? 0 : wait.thread.declaration?.daemon ? 2 : 1,
        };
      })
      .sort((left, right) => left.rank - right.rank);
    const parts = told.slice(0, MOST_WAITS).map(({ sentence, site }) => sentence + lineOf(site));
    if (told.length > MOST_WAITS) parts.push(`${told.length - MOST_WAITS} more threads wait`);
    const going = listed(others.map((id) => names.thread(id)));
    return {
      message:
        others.length === 0
          ? `Deadlock: ${parts.join("; ")}.`
          : `Partial deadlock: ${parts.join("; ")}. Only ${going} can still move.`,
      site: told[0]?.site,
      endings: told,
      related: told.slice(1).flatMap(({ site, sentence }) => relate(site, sentence)),
    };
  }

  private lasso({ start, thread, never }: Of<"lasso">): Story {
    const { names, run, property } = this;
    const { machine } = run;
    const movers = [...new Set(run.moves.slice(start).map((move) => move.thread.id))];
    const waits = machine
      .running()
      .filter(({ id }) => !movers.includes(id))
      .flatMap(({ id }) => waitOf(machine, id, false) ?? [])
      .map((wait) => ({ thread: wait.thread, ...this.waitsFor(wait) }));
    const endings = waits.map((wait) => ({ ...wait, note: `${wait.text}, for ever` }));
    const resting = listed(
      waits.slice(0, MOST_WAITS).map(({ thread: { id }, text, site }) => `${names.thread(id)} ${text}${lineOf(site)}`),
    );
    const going = `${listed(movers.map((id) => names.thread(id)))} ${movers.length > 1 ? "repeat their" : "repeats its"} steps for ever`;
    const meanwhile = movers.length > 0 ? going : resting ? `${resting} for ever` : "every thread has ended";
    const related = waits.flatMap((wait) => relate(wait.site, `${names.thread(wait.thread.id)} ${wait.text}`));
    if (thread === undefined)
      return { message: `${this.title} fails: ${never}, while ${meanwhile}.`, endings, related };
    const site = siteOf(machine.thread(thread).frames);
    const fate =
      property.kind === "starvation"
        ? `starves: its wait${lineOf(site)} never ends`
        : `never gets past line ${site.span?.line ?? property.span.line}`;
    const endless = property.kind === "termination" && movers.includes(thread);
    const subject = `${property.name ? `${property.name} fails: ` : ""}${names.thread(thread)}`;
    return {
      message: `${subject} ${endless ? `never finishes${lineOf(site)}` : fate}, while ${meanwhile}.`,
      site,
      endings: movers.length > 0 ? [] : endings,
      related: relate(site, `${names.thread(thread)} is here`),
    };
  }

  private invalid({ thread, site }: Failure, { verb, pointer, size }: NonNullable<Failure["invalid"]>): Story {
    const { names, run } = this;
    const place = run.machine.world.memory.locate(pointer);
    let related: RelatedLocation[] = [];
    let what = `${verb === "frees" ? "" : "through "}${pointer >= 0n && pointer < 4096n ? "a null" : "an invalid"} pointer`;
    if (place) {
      const { instance, offset } = place;
      const name = names.location({ instance, offset: 0 }, 0);
      const freeing = this.lastWrite(
        (access) => access.instance === instance && access.site.instruction.kind === "free",
      );
      if (freeing) related = relate(freeing.access.site, `${names.thread(freeing.move.thread.id)} frees ${name}`);
      if (!instance.live && instance.object.storage === "heap")
        what = `${name}, which ${freeing ? `${names.thread(freeing.move.thread.id)} has freed${lineOf(freeing.access.site)}` : "has been freed"}`;
      else if (!instance.live) what = `${name} after its lifetime has ended`;
      else if (verb === "frees")
        what = `${names.value(pointer, { kind: "pointer" })}, which is not the start of allocated memory`;
      else if (offset >= 0 && offset + size <= instance.size) what = `${name}, which is read-only`;
      else if (verb !== "calls") what = `outside ${name}: ${size} bytes at offset ${offset} of its ${instance.size}`;
    }
    const note = `${verb} ${what}`;
    return {
      message: `${names.thread(thread?.id ?? 0)} ${note}.`,
      site,
      related,
      endings: thread ? [{ thread, site, note }] : [],
    };
  }

  private lastWrite(
    test: (access: MemoryAccess, move: Move) => boolean,
  ): { move: Move; access: MemoryAccess } | undefined {
    for (const move of this.run.moves.toReversed()) {
      const access = move.accesses.findLast(
        (candidate) => candidate.changes && this.names.shows(candidate) && test(candidate, move),
      );
      if (access) return { move, access };
    }
    return undefined;
  }

  /** The write that best explains a false formula: of what it read, or else of what its thread last read. */
  private culprit({ thread, frame, evidence }: Failure): { move: Move; access: MemoryAccess } | undefined {
    const { moves } = this.run;
    if (["rely", "guarantee", "assigns"].includes(this.property.kind))
      return this.lastWrite((access) => !access.instance.object.ghost) ?? this.lastWrite(() => true);
    const reads = evidence?.reads ?? [];
    const covers = (access: MemoryAccess, { instance, offset }: { instance: unknown; offset: number }): boolean =>
      access.instance === instance && access.offset <= offset && offset < access.offset + access.size;
    const { first = -1, last = Infinity } = evidence?.window ?? {};
    const direct = (access: MemoryAccess, { entry = 0 }: Move): boolean =>
      first < entry && entry <= last && reads.some((read) => covers(access, read));
    const found = this.lastWrite(direct);
    if (found || !thread || (reads.length > 0 && !evidence?.locals.size)) return found;
    const sources = loadsInto(frame?.function.code ?? [], evidence?.locals.keys() ?? []);
    const counts = ({ writes, site }: MemoryAccess): boolean =>
      !writes && (sources.size === 0 || sources.has(site.instruction));
    for (const [index, move] of [...moves.entries()].slice(-200).reverse())
      for (const read of move.thread.id === thread.id ? move.accesses.filter(counts) : []) {
        const earlier = new Set(moves.slice(0, index));
        const source = this.lastWrite((access, writer) => earlier.has(writer) && covers(access, read));
        if (source && source.move.thread.id !== thread.id) return source;
      }
    return undefined;
  }

  /** The values that the formula saw, by name. */
  private facts({ evidence, frame, thread }: Failure): [string, string][] {
    const { names } = this;
    const { pointerSize } = this.run.program;
    const facts = new Map<string, string>();
    for (const { name, value } of [...(evidence?.bindings.values() ?? [])].reverse())
      facts.set(name, names.value(value, undefined));
    for (const [index, value] of evidence?.locals ?? []) {
      const local = frame?.function.locals[index];
      if (local?.name && local.type.kind !== "pointer" && !frame?.function.library)
        facts.set(local.name, names.value(value, local.type));
    }
    const temporaries = [...(evidence?.locals.keys() ?? [])].filter((index) => !frame?.function.locals[index]?.name);
    const recent = this.run.moves.slice(-200).flatMap((move) => (move.thread.id === thread?.id ? move.accesses : []));
    for (const load of frame?.function.code ?? []) {
      const read =
        load.kind === "load" &&
        temporaries.includes(load.target) &&
        recent.findLast(({ site }) => site.instruction === load);
      if (read && names.shows(read)) facts.set(names.location(read, read.size), names.value(read.value, read.type));
    }
    for (const read of evidence?.reads ?? [])
      if (read.present && names.shows(read))
        facts.set(names.location(read, sizeOf(read.type, pointerSize)), names.value(read.value, read.type));
    return [...facts];
  }

  private failure(failure: Failure): Story {
    const { names, property, run } = this;
    const { thread, site, evidence } = failure;
    const check =
      site?.instruction.kind === "check" && site.instruction.property === property.id ? site.instruction : undefined;
    const who = names.thread(thread?.id ?? 0);
    const culprit = this.culprit(failure);
    let cause = "";
    if (culprit) {
      const { access, move } = culprit;
      const name = names.location(access, access.size);
      const from = access.before === undefined ? "" : ` from ${names.value(access.before, access.type)}`;
      const to = access.value === undefined ? "" : ` to ${names.value(access.value, access.type)}`;
      const label = evidence?.window && run.program.labels.get(evidence.window.from)?.replace(/^.*@/, "");
      cause = `${names.thread(move.thread.id)} changed ${name}${from}${to}${lineOf(access.site)}`;
      if (label) cause += ` after ${who} passed ${label}`;
      if (check) this.remarks.set(access, label ? "breaks \\during" : "the write that matters");
    }
    const waking = culprit ? undefined : run.moves.findLast((move) => move.spurious);
    if (waking) cause = `${names.thread(waking.thread.id)} woke with no signal${lineOf(waking.site)}`;
    const related = relate(culprit?.access.site ?? waking?.site, cause);
    const facts = this.facts(failure);
    const shown = listed(facts.slice(0, MOST_FACTS).map(([name, value]) => `${name} = ${value}`));
    const note = check?.fault ?? `${property.name ?? this.title.toLowerCase()} fails here`;
    const endings = [{ thread: thread ?? run.setup.thread, site: check && site, note }];
    const fault =
      check?.fault ?? { division: "divides by zero", overflow: "overflows a signed integer" }[property.kind as string];
    if (fault && !property.name) {
      const where = site?.focus && property.kind !== "assertion" ? ` in ${names.text(site.focus)}` : "";
      return { message: `${who} ${fault}${where}${shown ? `, with ${shown}` : ""}.`, site, related: [], endings };
    }
    const head = `${this.title}${property.name || ["", "0", "false"].includes(property.text) ? "" : ` ${property.text.replace(/\s+/g, " ")}`} fails`;
    if (["rely", "guarantee", "assigns"].includes(property.kind) && cause)
      return {
        message: `${head}: ${cause}${property.kind === "rely" ? ` while ${who} ran` : ""}.`,
        site,
        related,
        endings,
      };
    const when = check
      ? ` in ${who}`
      : property.kind === "finally"
        ? " at the end"
        : run.moves.length === 0
          ? " at the start"
          : "";
    return {
      message: `${head}${when}${shown ? `, with ${shown}` : ""}${cause ? `: ${cause}` : ""}.`,
      site,
      related,
      endings,
    };
  }
}
