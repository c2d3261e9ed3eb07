/** From C files to the programs that the engines check. */
import { type Reading, readProgram } from "../annotations";
import type { CFunction } from "../c/syntax";
import { canonicalName, NotLoaded, Shelf } from "../library/catalogue";
import type { Compilation, CompileOptions, Outline } from "../model/compilation";
import { before } from "../model/overdue";
import type { Program } from "../model/program";
import type { PropertyId } from "../model/property";
import type { Files, Span } from "../model/source";
import { dataInvariantsOf, isOperation } from "./abstraction";
import { aloneProgram, initialProgram } from "./alone";
import { assemble, propertyOf } from "./assemble";
import { holdsPointers } from "./shapes";
import { clausesOf, has, reachableFrom, survey, variablesIn } from "./survey";
import { rootsOf, setupFunctions, wholeProgram } from "./threads";
import { Unit } from "./unit";

interface Lowered {
  readonly programs: readonly Program[];
  readonly checked: ReadonlySet<CFunction>;
}

/** Ghost code and atomic statements in a static function claim nothing: they matter only to its callers. */
function isAnnotated({ clauses, body, static: isStatic }: CFunction): boolean {
  const kinds = isStatic ? ["assert", "assume"] : ["assert", "assume", "ghost", "atomic", "when", "unless"];
  return (
    clauses.length > 0 ||
    has(body, (node) => kinds.includes(node.kind) || (node.kind === "loop" && node.clauses.length > 0))
  );
}

/**
 * What the whole program cannot tell of a function that its threads call: whether it keeps the data invariants from
 * every state, and whether it writes outside its `assigns` to memory that only its caller can see.
 */
function goalsBeyondThreads(unit: Unit, source: CFunction, program: Program): number[] {
  const data = isOperation(unit, source)
    ? dataInvariantsOf(unit, source).map((formula) => propertyOf(unit, "invariant", formula))
    : [];
  const isOwnFrame = (goal: number): boolean =>
    unit.properties[goal]?.kind === "assigns" && unit.properties[goal].function === source.name;
  return program.goals.filter((goal) => data.includes(goal) || isOwnFrame(goal));
}

function mayAssignPrivateMemory({ target }: Unit, source: CFunction): boolean {
  if (clausesOf(source, "assigns").length === 0) return false;
  if (
    holdsPointers(
      target,
      source.parameters.map(({ type }) => type),
    )
  )
    return true;
  const named = variablesIn([...reachableFrom(source)].map(({ body }) => body));
  return [...named].some(({ storage, system }) => storage === "thread" && !system);
}

/** A `requires` that is proved says nothing of the calls in code that is not checked. */
function warnOfUncheckedCalls(unit: Unit, checked: ReadonlySet<CFunction>): void {
  for (const caller of unit.program.functions.filter((source) => !source.system && !checked.has(source)))
    survey(caller.body, (node) => {
      const callee = node.kind === "call" && node.callee.kind === "function" ? node.callee.function : undefined;
      if (!callee || clausesOf(callee, "requires").length === 0) return;
      const reason = `no thread reaches ${caller.name}, and it has no annotation`;
      unit.report("warnings", node.span, `This call is not checked against the requires of ${callee.name}: ${reason}.`);
    });
}

function lowerAll(unit: Unit): Lowered {
  const { functions } = unit.program;
  const roots = rootsOf(unit);
  const threadless = roots.length === 0;
  const results = threadless ? [] : [assemble(unit, undefined, (builder) => wholeProgram(builder, roots))];
  const hasStart =
    unit.clauses("dataInvariant").length > 0 ||
    (threadless && (unit.clauses("invariant").length > 0 || setupFunctions(unit).length > 0));
  if (hasStart) results.push(assemble(unit, undefined, (builder) => initialProgram(builder, threadless)));
  const reached = new Set(results.flatMap(({ builder }) => [...builder.reached]));
  // With no threads, each non-static function may be called, and so must keep each `invariant`.
  const keepsInvariants = threadless && unit.clauses("invariant").length > 0;
  for (const source of functions) {
    if (source.system || (source.body && reached.has(source))) continue;
    const asked = source.name === unit.options.function || isAnnotated(source) || (keepsInvariants && !source.static);
    if ((source.body && asked) || isOperation(unit, source)) unit.verifiedAlone.add(source);
  }
  const programs = results.map(({ program }) => program);
  const checked = new Set(reached);
  for (const source of functions) {
    const inFull = unit.verifiedAlone.has(source);
    if (
      !inFull &&
      !(source.body && reached.has(source) && (mayAssignPrivateMemory(unit, source) || isOperation(unit, source)))
    )
      continue;
    const { program, builder } = assemble(unit, source, (made) =>
      aloneProgram(made, source, keepsInvariants && !source.static),
    );
    programs.push(inFull ? program : { ...program, goals: goalsBeyondThreads(unit, source, program) });
    for (const callee of builder.reached) checked.add(callee);
  }
  for (const clause of threadless ? [...unit.clauses("finally"), ...unit.clauses("ltl")] : [])
    unit.report(
      "warnings",
      clause.span,
      `This ${clause.kind} clause is not checked: the file has no main, thread, task or handler.`,
    );
  warnOfUncheckedCalls(unit, checked);
  const [whole] = threadless ? [] : programs;
  // Like the built-in kinds, assertions have a result even when there is none to break.
  if (whole && !unit.properties.some(({ kind }) => kind === "assertion")) {
    const none = unit.property(unit, { kind: "assertion", span: unit.anchor, text: "" });
    programs[0] = { ...whole, goals: [...whole.goals, none] };
  }
  return { programs, checked };
}

/** A function alone starts with no past and with the library at rest, and keeps its memory; a call need not. */
const BEYOND_CALLEES = ["the library", "history", "labelled history", "frees"];

function calleeProgram(unit: Unit, promise: PropertyId, interfered: boolean): Program | undefined {
  const source = unit.promising.get(promise);
  if (!source) return undefined;
  const features = interfered && clausesOf(source, "rely").length === 0 ? ["interference"] : [];
  const { program, builder } = assemble(unit, source, (made) => aloneProgram(made, source, false), features);
  return BEYOND_CALLEES.some((feature) => builder.uses(feature)) ? undefined : program;
}

/** Where results about the whole program are shown. */
function anchorOf({ program }: Reading, paths: readonly string[]): Span {
  const defined = program.functions.filter(({ body, system }) => body && !system);
  const first =
    defined.find(({ name }) => name === "main") ?? defined.find(({ clauses }) => clauses.length > 0) ?? defined[0];
  return first?.span ?? { file: paths[0] ?? "", line: 1, column: 1, endLine: 1, endColumn: 1 };
}

function outlineOf(reading: Reading, isChecked: (source: CFunction) => boolean): Outline {
  const { program, concurrent, annotations } = reading;
  const functions = program.functions
    .filter((source) => !source.system && (source.body || source.clauses.length > 0))
    .map((source) => ({
      name: source.name,
      nameSpan: source.span,
      span: source.extent,
      get checked() {
        return isChecked(source);
      },
    }));
  return {
    concurrent,
    annotations,
    functions,
    // Only an editor pays for these.
    get symbols() {
      return reading.symbols;
    },
  };
}

export async function compile(paths: readonly string[], files: Files, options: CompileOptions): Promise<Compilation> {
  const reading = await readProgram(paths, files, options);
  const { program, sources } = reading;
  const nothing = { properties: [], programs: [], sources };
  if (reading.errors.length > 0)
    return { ...nothing, errors: reading.errors, warnings: reading.warnings, outline: outlineOf(reading, isAnnotated) };
  const shelf = new Shelf(options.dataModel);
  // Most library files are opened when lowering first needs them, as a preprocessed file declares everything.
  await shelf.load(
    program.functions.filter(({ body, system }) => !body && system).map(({ name }) => canonicalName(name)),
  );
  for (;;) {
    const unit = new Unit(program, options, shelf, paths, anchorOf(reading, paths), sources);
    try {
      const { programs, checked } = before(options.deadline, () => lowerAll(unit));
      const errors = unit.reported("errors");
      const common = {
        errors,
        warnings: [...reading.warnings, ...unit.reported("warnings")],
        outline: outlineOf(reading, (source) => checked.has(source)),
      };
      return errors.length > 0
        ? { ...nothing, ...common }
        : {
            ...common,
            sources,
            programs,
            properties: unit.properties,
            alone: (...asked) => calleeProgram(unit, ...asked),
          };
    } catch (error) {
      if (!(error instanceof NotLoaded)) throw error;
      await shelf.load([error.wanted]);
    }
  }
}
