import type { Instruction } from "../model/instruction";
import type { Program } from "../model/program";
import type { PropertyId } from "../model/property";
import type { Span } from "../model/source";
import { at } from "../model/walk";
import { keepGoals } from "./goals";
import { inlineCalls } from "./inline";
import { refineTargets } from "./points-to";
import { Need, relevance } from "./relevance";

/** The spans of the user's instructions. None is in both lists. */
export interface SliceSpans {
  readonly kept: readonly Span[];
  readonly dropped: readonly Span[];
}

function keyOfSpan({ file, line, column, endLine, endColumn }: Span): string {
  return `${line}:${column}-${endLine}:${endColumn} ${file}`;
}

/**
 * What the goals of an analysed program depend on. Constants are not propagated first, as they are for the engines,
 * so the statements that give them stay, and what is kept makes sense as a program. A function with anything kept
 * keeps its jumps and returns.
 */
export function sliceSpans(program: Program, goals: readonly PropertyId[]): SliceSpans {
  const flat = refineTargets(inlineCalls(keepGoals({ ...program, goals }), false));
  const ids = new Set<number>();
  const kept = new Map<string, Span>();
  const keep = ({ span }: Instruction): unknown => span && kept.set(keyOfSpan(span), span);
  for (const { code, needs } of relevance(flat))
    code.forEach((node, index) => {
      if (at(needs, index) < Need.access && node.kind !== "exit") return;
      keep(node);
      for (const id of [node.id, ...(node.calls ?? [])]) ids.add(id);
    });
  for (const { code } of program.functions) {
    for (const node of code) if (ids.has(node.id)) keep(node);
    if (!code.some(({ span }) => span && kept.has(keyOfSpan(span)))) continue;
    const jumps = (node: Instruction): boolean => node.kind === "jump" || node.kind === "return";
    const others = new Set(code.flatMap((node) => (node.span && !jumps(node) ? [keyOfSpan(node.span)] : [])));
    for (const node of code) if (node.span && (node.kind === "return" || !others.has(keyOfSpan(node.span)))) keep(node);
  }
  const all = program.functions.flatMap(({ code }) => code.flatMap(({ span }) => span ?? []));
  const dropped = new Map(all.map((span) => [keyOfSpan(span), span]));
  for (const key of kept.keys()) dropped.delete(key);
  return { kept: [...kept.values()], dropped: [...dropped.values()] };
}
