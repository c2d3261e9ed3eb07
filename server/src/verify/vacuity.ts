// A proof is empty if no run gets to the claim. Each place in question gets a check that always fails:
// if that check is proved, the place is never reached.
import { and, FALSE, not, TRUE } from "../model/build";
import type { Expression } from "../model/expression";
import { type Instruction, SYNTHETIC } from "../model/instruction";
import type { Program } from "../model/program";
import type { Property, PropertyId } from "../model/property";
import type { Problem, Span } from "../model/source";
import { INT } from "../model/types";
import { at, contains, expandCode, substitute } from "../model/walk";
import { Ledger } from "./ledger";

interface Probe {
  readonly property: PropertyId;
  readonly span: Span;
  readonly role: "claim" | "before" | "after" | "rely";
}

export interface Probed {
  readonly ledger: Ledger;
  readonly probes: readonly Probe[];
}

/** The program with its probes, if one of its proofs could be empty. */
export function probed(source: Ledger): Probed | undefined {
  const { program } = source;
  const functions = functionsRun(program);
  const properties: Property[] = [...program.properties];
  const probes: Probe[] = [];
  const probe = (span: Span, role: Probe["role"]): Instruction => {
    const property = properties.length;
    properties.push({ id: property, kind: "assertion", span, text: "" });
    probes.push({ property, span, role });
    return { kind: "check", id: SYNTHETIC, property, condition: FALSE, fatal: false, span };
  };
  const expand = (node: Instruction): Instruction[] => {
    if (node.kind === "assume" && node.span) return [probe(node.span, "before"), node, probe(node.span, "after")];
    if (node.kind !== "check" || !source.goals.includes(node.property) || !source.about(node.property).proof)
      return [node];
    const { kind, span, function: owner } = at(program.properties, node.property);
    // Code that must never be reached is often marked by an assertion that is plainly false.
    const meant = contains(node.condition, (part) => ["local", "read", "only"].includes(part.kind));
    const own = program.subject === undefined || owner === program.subject;
    return !node.fatal && meant && own && (kind === "assertion" || kind === "ensures")
      ? [probe(span, "claim"), node]
      : [node];
  };
  const bodies = program.functions.map((body, id) =>
    body.library || !functions.has(id) ? body : { ...body, code: expandCode(body.code, expand) },
  );
  const anyProof = source.goals.some((goal) => source.about(goal).proof);
  if (probes.length === 0 || !anyProof) return undefined;
  const goals = probes.map(({ property }) => property);
  const marked: Program = { ...program, properties, functions: bodies, goals: [...program.goals, ...goals] };
  return { ledger: new Ledger(marked, goals, []), probes };
}

/** The formula about a step, for one that changes nothing. */
function standingStill(formula: Expression): Expression {
  return substitute(formula, (part) => {
    if (part.kind === "old" || part.kind === "action") return standingStill(part.operand);
    return part.kind === "only" ? TRUE : undefined;
  });
}

/** A function's surroundings, free to do anything, with the invariant that no step satisfies its rely. */
export function probedRely({ program }: Ledger): Probed | undefined {
  const threads = program.threads.filter(({ environment }) => environment);
  const span = threads[0] && at(program.functions, threads[0].function).span;
  if (!span) return undefined;
  const rely = and(...program.environment);
  const property = program.properties.length;
  const formula = and(not({ kind: "action", type: INT, name: "rely", operand: rely }), not(standingStill(rely)));
  const properties: Property[] = [...program.properties, { id: property, kind: "invariant", span, text: "" }];
  const marked: Program = {
    ...program,
    properties,
    threads,
    environment: [],
    invariants: [{ property, formula }],
    goals: [property],
  };
  return { ledger: new Ledger(marked, [property], []), probes: [{ property, span, role: "rely" }] };
}

/** The functions that the program can run. */
function functionsRun(program: Program): Set<number> {
  const found = new Set([program.setup, ...program.threads.map((thread) => thread.function)]);
  for (const id of found)
    for (const node of at(program.functions, id).code) {
      if (node.kind === "spawn") found.add(node.function);
      if (node.kind === "call") for (const callee of node.callees ?? []) found.add(callee);
    }
  return found;
}

export function emptyProofs(all: readonly Probed[]): Problem[] {
  const places = new Map<string, { span: Span; unreached: Map<Probe["role"], boolean>; excused: boolean }>();
  for (const { ledger, probes } of all) {
    const never = (probe: Probe): boolean => ledger.about(probe.property).proof !== undefined;
    const blocked = probes.some(
      (probe, index) => probe.role === "after" && never(probe) && !never(at(probes, index - 1)),
    );
    for (const probe of probes) {
      const key = JSON.stringify(probe.span);
      const place = places.get(key) ?? { span: probe.span, unreached: new Map(), excused: false };
      places.set(key, place);
      const earlier = place.unreached.get(probe.role);
      // A clause may be several instructions: it is contradictory if the first is reached and the last is not passed.
      place.unreached.set(
        probe.role,
        probe.role === "after" ? never(probe) || earlier === true : never(probe) && earlier !== false,
      );
      place.excused ||= blocked;
    }
  }
  return [...places.values()].flatMap(({ span, unreached, excused }) => {
    if (unreached.get("rely"))
      return [{ span, message: "No step satisfies this rely, so the function is checked as if no other thread ran." }];
    if (unreached.get("after") && !unreached.get("before"))
      return [
        {
          span,
          message: "No execution satisfies this, so whatever is proved after it is empty. Look for a contradiction.",
        },
      ];
    return unreached.get("claim") && !excused
      ? [{ span, message: "No execution reaches this, so its proof is empty." }]
      : [];
  });
}
