/** What the analyses know of shared variables and of tasks, for hovers and highlighting. */
import { type SharedAccess, sharedAccesses } from "../analysis/accesses";
import { timetable } from "../analysis/schedule";
import type { SymbolOutline } from "../model/compilation";
import type { Program } from "../model/program";
import type { Span } from "../model/source";
import { covers } from "../report/lines";
import type { Place } from "./documents";
import { code, plain, table } from "./markdown";
import { occurrencesOf, spellsOut, symbolAt } from "./symbols";
import type { View } from "./workspace";

const MOST_ROWS = 20;

const accessesByProgram = new WeakMap<Program, readonly SharedAccess[]>();

function accessesOf(program: Program): readonly SharedAccess[] {
  const accesses = accessesByProgram.get(program) ?? sharedAccesses(program);
  accessesByProgram.set(program, accesses);
  return accesses;
}

function keyOf({ file, line, column }: Span): string {
  return `${line}:${column} ${file}`;
}

function sharedDeclarations(program: Program): Span[] {
  return program.objects.flatMap(({ shared, hidden, span }) => (shared && !hidden && span ? span : []));
}

export function sharedSpans(view: View): Span[] {
  if (view.unit.phase === "silent") return [];
  const { programs, compilation } = view.snapshot;
  const declared = new Set(programs.flatMap(sharedDeclarations).map(keyOf));
  return compilation.outline.symbols
    .filter((symbol) => declared.has(keyOf(symbol.definition)))
    .flatMap((symbol) =>
      occurrencesOf(symbol).filter((span) => span.file === view.file && spellsOut(view, span, symbol.name)),
    );
}

function accessesTo({ definition }: SymbolOutline, program: Program): SharedAccess[] {
  const declaredHere = ({ shared, span }: Program["objects"][number]): boolean =>
    shared === true && !!span && keyOf(span) === keyOf(definition);
  const objects = program.objects.flatMap((object, id) => (declaredHere(object) ? id : []));
  return objects.length > 0 ? accessesOf(program).filter(({ object }) => objects.includes(object)) : [];
}

export function sharingAt(view: View, place: Place): string | undefined {
  const symbol = symbolAt(view, place);
  const accesses = symbol ? view.snapshot.programs.flatMap((program) => accessesTo(symbol, program)) : [];
  if (!symbol || accesses.length === 0) return undefined;
  const groups = new Map<string, { access: SharedAccess; lines: Set<number> }>();
  for (const access of accesses.toSorted((left, right) => Number(right.writes) - Number(left.writes))) {
    const key = JSON.stringify([access.function, access.threads, access.writes, access.atomic, access.locks]);
    groups.set(key, { access, lines: (groups.get(key)?.lines ?? new Set<number>()).add(access.span.line) });
  }
  const rows = [...groups.values()]
    .slice(0, MOST_ROWS)
    .map(({ access, lines }) => [
      plain(access.threads.join(", ")),
      `${access.writes ? "writes" : "reads"}${access.atomic ? " atomically" : ""}`,
      `${plain(access.function)}, line ${[...lines].sort((left, right) => left - right).join(", ")}`,
      access.locks.map(code).join(", ") || "none",
    ]);
  const more = groups.size > MOST_ROWS ? `\n\nAnd ${groups.size - MOST_ROWS} more.` : "";
  return `${code(symbol.name)} is shared.\n\n${table(["Thread", "Access", "Where", "Locks held"], rows)}${more}`;
}

/** Over the name of a task's function, or over its annotation. */
export function taskAt({ snapshot }: View, place: Place): string | undefined {
  const outline = snapshot.compilation.outline.functions.find(({ span, nameSpan }) =>
    covers({ ...span, endLine: nameSpan.endLine, endColumn: nameSpan.endColumn }, place),
  );
  const periodic = (program: Program): boolean =>
    program.threads.some(({ name, schedule }) => schedule.kind === "task" && name === outline?.name);
  const program = snapshot.compilation.programs.some(periodic) ? snapshot.programs.find(periodic) : undefined;
  const task = program && timetable(program).tasks.find(({ name }) => name === outline?.name);
  if (!task) return undefined;
  const response = Number.isFinite(task.response)
    ? `Response time: ${task.response} of its period of ${task.period}, with ${task.blocking} of blocking by lower tasks.`
    : `Its response time has no bound${task.obstacle ? `: ${plain(task.obstacle)}` : ""}.`;
  const preemption =
    task.preemptedBy.length > 0
      ? `Can be preempted by ${task.preemptedBy.map(code).join(", ")}.`
      : "Nothing can preempt it.";
  return `Task ${code(task.name)}, priority ${task.priority}.\n\n${response}\n\n${preemption}`;
}
