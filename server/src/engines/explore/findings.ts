import type { EngineContext, Finding } from "../../model/finding";
import type { FlatProgram } from "../../model/program";
import type { PropertyId } from "../../model/property";
import type { Unsupported } from "../../model/unsupported";
import type { Step } from "./outcomes";
import { Lost } from "./search";
import type { Observer, Study } from "./study";
import { tell } from "./witness";

/** How many runs that cannot be reported are looked at, for each property, in the hope of one that can. */
const MOST_REJECTED = 4;

function plural(count: number, noun: string): string {
  return `${String(count).replace(/\B(?=(\d{3})+$)/g, ",")} ${noun}${count === 1 ? "" : "s"}`;
}

/** Decides what the studies have shown, and tells the context. */
export class Findings implements Observer {
  readonly studies: Study[] = [];
  /** The properties about which nothing final has been said. */
  readonly open: Set<PropertyId>;
  /** The properties that a run has broken which cannot be reported. They are neither proved nor bounded. */
  private readonly rejected = new Map<PropertyId, number>();
  /** The properties that fail past the time bound. */
  private readonly late = new Set<PropertyId>();

  constructor(
    private readonly flat: FlatProgram,
    private readonly context: EngineContext,
    /** The properties whose violations count only in a study that has a horizon. */
    private readonly timed: (property: PropertyId) => boolean,
  ) {
    this.open = new Set(flat.goals.filter((goal) => goal !== flat.builtin.deadline && context.wanted(goal)));
  }

  found(study: Study, property: PropertyId, steps: () => Step[], loopStart?: number): void {
    if (!study.open.has(property)) return;
    if (this.timed(property) && study.system.variant.horizon === undefined) {
      this.late.add(property);
      return void study.open.delete(property);
    }
    let told;
    try {
      told = tell(study.system, property, steps(), loopStart);
    } catch (error) {
      if (!(error instanceof Lost)) throw error;
    }
    // An overflow that only a sampled value causes says nothing of the values that the program really gets.
    const { overflow } = this.flat.builtin;
    const incidental = property === overflow && told?.sampled && this.flat.goals.some((goal) => goal !== overflow);
    const rejections = this.rejected.get(property) ?? 0;
    if (told && !incidental && (!told.unmodelled || rejections === 0))
      this.context.report({ property, outcome: "witness", witness: told.witness });
    this.rejected.set(property, rejections + 1);
    if ((told && !incidental && !told.unmodelled) || rejections === MOST_REJECTED) this.close(property);
  }

  gaveUp(property: PropertyId, { message, span }: Unsupported): void {
    this.context.report({ property, outcome: "unknown", reason: message, span });
    this.close(property);
  }

  /** Forgets the properties that are no longer wanted. */
  refresh(): void {
    for (const property of this.open) if (!this.context.wanted(property)) this.close(property);
  }

  /** Reports what a study that is complete proves. */
  conclude(study: Study): void {
    if (!study.complete || !study.exhaustive) return;
    const assumptions = study.system.run.jobs.scheduler?.table.assumptions;
    for (const property of [...study.open]) {
      if (this.rejected.has(property) || study.system.run.doubted.has(property)) continue;
      this.context.report({ property, outcome: "proved", assumptions });
      this.close(property);
    }
  }

  /** Reports the best that is known of the open properties. */
  reportBounds(): void {
    for (const property of this.open) {
      const studies = this.studies.filter((study) => study.open.has(property));
      if (!this.rejected.has(property) && studies.length > 0)
        this.context.report(this.unmodelled(property) ?? this.bounded(property, studies));
    }
  }

  private close(property: PropertyId): void {
    this.open.delete(property);
    for (const study of this.studies) study.open.delete(property);
  }

  private unmodelled(property: PropertyId): Finding | undefined {
    for (const { system } of this.studies)
      for (const point of [...system.cuts, ...system.run.unmodelled]) {
        const { node } = system.survey.point(point);
        const reason =
          node.kind === "havoc" ? node.unmodelled : node.kind === "cut" && node.verdict === "unknown" && node.reason;
        if (reason) return { property, outcome: "unknown", reason, span: node.span, unmodelled: true };
      }
    return undefined;
  }

  private bounded(property: PropertyId, all: readonly Study[]): Finding {
    const bounds = new Set<string>();
    const timed = all.filter(({ system, complete }) => system.variant.horizon !== undefined && complete);
    const studies = timed.length > 0 ? timed : all;
    const searched = studies.filter(({ search, earlierStates }) => earlierStates + search.expanded > 0);
    const copies = Math.max(1, ...searched.map(({ system }) => system.variant.copies));
    for (const { name, count } of this.flat.threads)
      if (count === "any") bounds.add(`up to ${plural(copies, "thread")} of ${name}`);
    for (const { system } of studies) {
      if (system.variant.horizon !== undefined) {
        const later = this.late.has(property) ? "; it fails later" : "";
        bounds.add(`the jobs that arrive before time ${system.variant.horizon}${later}`);
      }
      if (system.sampled) bounds.add("a sample of the arbitrary values");
      const doubt = system.run.doubted.get(property);
      if (doubt) bounds.add(doubt);
      for (const limit of system.limits) bounds.add(limit);
      for (const { node } of [...system.cuts].map((point) => system.survey.point(point)))
        if (node.kind === "cut") bounds.add(node.reason);
    }
    if (bounds.size === 0 || searched.some(({ complete, covered }) => !complete && !covered)) {
      const states = studies.reduce((sum, { search, earlierStates }) => sum + earlierStates + search.expanded, 0);
      const walks = studies.reduce((sum, { walker }) => sum + walker.walks, 0);
      bounds.add(`the first ${plural(states, "state")}${walks > 0 ? ` and ${plural(walks, "random run")}` : ""}`);
    }
    return { property, outcome: "bounded", bounds: [...bounds], exhaustive: all.every((study) => study.exhaustive) };
  }
}
