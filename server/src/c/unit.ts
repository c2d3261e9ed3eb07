/** One translation unit, from its tokens to the functions and variables that it adds to the program. */
import { type Annotator, type Context, type Declared, type Linker, Scope, type Unit } from "./context";
import { describeType, sizeOf } from "./ctypes";
import { Cursor } from "./cursor";
import { readDeclaration, recover } from "./declarations";
import { DeferredDeclarations } from "./deferred";
import type { Preprocessed } from "./preprocess";
import { OPENMP } from "./tokens";

/** Contexts are copied all the time, which is many times quicker when they all have the same fields. */
const UNSET = Object.fromEntries(
  ["body", "inLoop", "switch", "logic", "unevaluated", "clause", "subject", "underHistory", "ranges", "mentions"].map(
    (field) => [field, undefined],
  ),
);

function readExternal(context: Context, cursor: Cursor): readonly Declared[] {
  const start = cursor.index;
  const declared = context.unit.linker.problems.attempt(() => {
    if (cursor.accept(OPENMP)) return [];
    if (!cursor.accept("asm")) return readDeclaration(context, cursor).declared;
    cursor.group("(");
    return [];
  });
  if (!declared) recover(context, cursor, start);
  return declared ?? [];
}

export function readExternals(context: Context, cursor: Cursor): void {
  while (!cursor.done) {
    if (cursor.token.inner)
      context.unit.annotator.atFileLevel(context, cursor, () => (cursor.done ? [] : readExternal(context, cursor)));
    else readExternal(context, cursor);
  }
}

/** The context at the start of a unit, where only the built-in headers have declared anything. */
export function openUnit(linker: Linker, annotator: Annotator, path: string, text: Preprocessed): Context {
  const unit: Unit = { linker, path, annotator, macroNames: () => text.macros.keys(), doubtful: new Set() };
  const deferred = new DeferredDeclarations((cursor) => readExternals(system, cursor));
  const declarations = Cursor.over(text.system, linker.problems);
  linker.problems.attempt(() => deferred.index(declarations));
  const scope = new Scope("system", undefined, undefined, (name) => deferred.force(name));
  const system: Context = { unit, target: linker.target, scope, prelude: [], depth: 0, ...UNSET };
  return { ...system, scope: new Scope("file", scope) };
}

/** C11 6.9.2: an array that is still only tentatively defined has one element. */
export function completeVariables({ variables, problems }: Linker): void {
  for (const variable of variables) {
    const { type, name, span } = variable;
    if (!variable.defined || sizeOf(type) !== undefined) continue;
    if (type.kind === "array") variable.type = { ...type, length: 1 };
    else if (problems.errors.length === 0)
      problems.error({ span, message: `${name} has the type ${describeType(type)}, which is never defined.` });
  }
}
